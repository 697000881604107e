package reactions

import (
	"regexp"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/input/tomlfile"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
)

const (
	gammaForm     = `{ law = "gamma", mean = 20, cv = 0.5 }`
	lognormalForm = `{ law = "lognormal", mean = 20, cv = 0.5 }`
	uniformForm   = `{ law = "uniform", from = 10, to = 30 }`
)

// lawGuesses hold the names of laws, which people write as keys, as functions, or after law.
var lawGuesses = []guess{
	{[]string{"gamma", "erlang"}, "write " + gammaForm + ", where mean is shape × scale and cv is 1/√shape"},
	{[]string{"lognormal", "log-normal", "log_normal"}, "write " + lognormalForm + ", with the mean and cv of the value itself"},
	{[]string{"uniform"}, "write " + uniformForm},
	{[]string{"exponential"}, `write { law = "gamma", mean = 20, cv = 1 }, which is the exponential distribution`},
	{[]string{"normal", "gaussian"}, "a normal distribution can be negative, so write " + gammaForm + ", where cv is sd/mean"},
}

var quantityGuesses = slices.Concat(lawGuesses, []guess{
	{[]string{"distribution", "dist", "type", "kind"}, "name the distribution with the key law, as in " + gammaForm},
	{[]string{"shape", "scale", "rate"}, "write " + gammaForm + ", where mean is shape × scale and cv is 1/√shape"},
	{[]string{"sd", "std", "stdev", "variance", "var"}, "give cv, the standard deviation over the mean, as in " + gammaForm},
	{[]string{"mu", "sigma", "meanlog", "sdlog", "median"}, "write " + lognormalForm + ", where mean is exp(μ + σ²/2) and cv is √(exp(σ²) − 1)"},
	{[]string{"min", "max", "low", "high", "lower", "upper"}, "write " + uniformForm},
	{[]string{"times", "values", "file"}, "a course in time goes under [inputs]"},
})

var callOfName = regexp.MustCompile(`^\s*([A-Za-z_]+)\s*\(`)

// failAsLaw reports a mistake, with the right form, if a word is the name of a law.
func failAsLaw(v *tomlfile.Value, word string) bool {
	i := slices.IndexFunc(lawGuesses, func(g guess) bool { return slices.Contains(g.keys, strings.ToLower(word)) })
	if i >= 0 {
		v.Fail("cannot read %s as the distribution of a random value; %s", text.Quote(v.Text), lawGuesses[i].advice)
	}
	return i >= 0
}

// readQuantity reads an expression, or a table with a law. After a mistake it has no expression.
func readQuantity(v *tomlfile.Value) *kinetics.Quantity {
	if v.Kind != tomlfile.Table {
		if call := callOfName.FindStringSubmatch(v.Text); call != nil && failAsLaw(v, call[1]) {
			return &kinetics.Quantity{}
		}
		return &kinetics.Quantity{A: v.Expression()}
	}
	fields, ok := fieldsOf(v, quantityGuesses, "law", "mean", "cv", "from", "to")
	law := fields["law"]
	if ok && law == nil {
		v.Fail("%s is a table without the key law; write a number, or a random value such as %s", text.Quote(v.Key), gammaForm)
	}
	if !ok || law == nil {
		return &kinetics.Quantity{}
	}
	families := []kinetics.Family{kinetics.Gamma, kinetics.Lognormal, kinetics.Uniform}
	words := []string{families[0].String(), families[1].String(), families[2].String()}
	if !slices.Contains(words, strings.ToLower(law.Text)) && failAsLaw(law, law.Text) {
		return &kinetics.Quantity{}
	}
	i := readWord(law, words...)
	if i < 0 {
		return &kinetics.Quantity{}
	}
	a, b := families[i].Keys()
	if fields[a] == nil || fields[b] == nil || len(fields) > 3 {
		v.Fail("the %s distribution of %s takes %s and %s, as in %s", words[i], text.Quote(v.Key), a, b, []string{gammaForm, lognormalForm, uniformForm}[i])
		return &kinetics.Quantity{}
	}
	return &kinetics.Quantity{Family: families[i], A: fields[a].Expression(), B: fields[b].Expression()}
}

func readParameter(v *tomlfile.Value) kinetics.UncheckedValue {
	q := readQuantity(v)
	if q.Family == kinetics.Exactly {
		return kinetics.UncheckedValue{Name: v.Key, Value: q.A, Line: v.Line}
	}
	return kinetics.UncheckedValue{Name: v.Key, Random: q, Line: v.Line}
}
