package reactions

import (
	"regexp"
	"strings"

	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/input/tomlfile"
	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
)

// readReaction reads "equation @ rates", or a table with an equation and its propensity or rate.
func readReaction(v *tomlfile.Value) kinetics.UncheckedReaction {
	reaction := kinetics.UncheckedReaction{Name: v.Key, Line: v.Line, MassAction: true}
	equation, law := v, (*tomlfile.Value)(nil)
	if v.Kind == tomlfile.Table {
		fields := v.Fields("equation", "propensity", "rate", "delay", "then")
		readDelay(&reaction, fields["delay"], fields["then"])
		if equation, law = fields["equation"], fields["rate"]; equation == nil || law != nil && fields["propensity"] != nil {
			v.Fail(`reaction %s needs an equation and either a rate or a propensity, as in { equation = "0 -> X", propensity = "k / (1 + X)" }`, text.Quote(v.Key))
			return reaction
		}
		if fields["propensity"] != nil {
			law, reaction.MassAction = fields["propensity"], false
		}
	}
	if !equation.Is(tomlfile.String, `"A + B -> C @ k"`) {
		return reaction
	}
	sides, constants, inline := strings.Cut(equation.Text, "@")
	err := readEquation(sides, &reaction)
	if err != nil && inline {
		equation.Fail("cannot read reaction %s: %v", text.Quote(v.Key), err)
	} else if err != nil {
		equation.Fail("cannot read reaction %s: %v%s", text.Quote(v.Key), err, rateReminder(law))
		return reaction
	}
	var rates []*expr.Node
	switch {
	case inline && law != nil:
		equation.Fail(`reaction %s has both a rate after "@" and a %s; keep one`, text.Quote(v.Key), law.Key)
	case delayGuess.MatchString(constants):
		equation.Fail("cannot read the rate of reaction %s; a delay is written %s", text.Quote(v.Key), delayForm)
	case law != nil:
		rates = readLaw(law, v.Key)
	case expr.SkipSpace(constants) == "":
		equation.Fail(`reaction %s has no rate; end it with "@" and a rate constant, as in "A -> B @ k"`, text.Quote(v.Key))
	default:
		rates = readRates(equation, constants, v.Key)
	}
	if err == nil && rates != nil {
		assignRates(&reaction, rates, v)
	}
	return reaction
}

const delayForm = `{ equation = "G -> G + N", rate = 8, delay = 3, then = "N -> M" }`

// delayGuess finds a delay that is set off behind a rate, as in "@ k, delay = 3" or "@ k after 3".
var delayGuess = regexp.MustCompile(`(?i)[,;\s]delay\s*[=:]|[\w)][,;]?\s+(delay|after)\s+\w`)

// readDelay reads the second half of a delayed reaction, if there is one.
func readDelay(reaction *kinetics.UncheckedReaction, delay, then *tomlfile.Value) {
	name := text.Quote(reaction.Name)
	switch {
	case delay == nil && then == nil:
	case then == nil:
		delay.Fail(`reaction %s has a delay but no "then"; its equation happens at once and "then" later, as in %s`, name, delayForm)
	case delay == nil:
		then.Fail(`reaction %s has "then" but no delay; write %s`, name, delayForm)
	case !then.Is(tomlfile.String, `"N -> M"`):
	case strings.Contains(then.Text, "@"):
		then.Fail(`"then" of reaction %s has a rate; it happens when the delay is over, so leave that out`, name)
	default:
		reaction.Then, reaction.Delay = new(kinetics.UncheckedReaction), readQuantity(delay)
		if err := readEquation(then.Text, reaction.Then); err != nil {
			then.Fail(`cannot read "then" of reaction %s: %v`, name, err)
		}
	}
}

// rateReminder helps those who set off the rate as other tools do, with ";" or ",".
func rateReminder(law *tomlfile.Value) string {
	if law != nil {
		return ""
	}
	return `; its rate goes after "@"`
}

// readLaw reads the value of "propensity" or "rate", which for two directions may be a list.
func readLaw(law *tomlfile.Value, reaction string) []*expr.Node {
	if law.Kind == tomlfile.String {
		return readRates(law, law.Text, reaction)
	}
	rates := []*expr.Node{}
	for _, element := range law.Elements() {
		rates = append(rates, element.Expression())
	}
	return rates
}

func readRates(v *tomlfile.Value, source, reaction string) []*expr.Node {
	rates, err := expr.ParseList(source)
	if err != nil {
		v.Fail("cannot read the rate of reaction %s: %v", text.Quote(reaction), err)
	}
	return rates
}

func assignRates(reaction *kinetics.UncheckedReaction, rates []*expr.Node, v *tomlfile.Value) {
	switch {
	case reaction.Reversible && len(rates) == 2:
		reaction.Rate, reaction.ReverseRate = rates[0], rates[1]
	case reaction.Reversible:
		v.Fail(`reaction %s goes both ways, so it needs two rates and has %d; write "forward, backward", with points in decimals`,
			text.Quote(v.Key), len(rates))
	case len(rates) == 1:
		reaction.Rate = rates[0]
	default:
		v.Fail(`reaction %s goes one way, so it needs one rate and has %d; write "<->" for both ways, and decimals with a point`,
			text.Quote(v.Key), len(rates))
	}
}
