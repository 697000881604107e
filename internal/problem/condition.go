package problem

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/maxent"
)

// Condition is the event Low ≤ count ≤ High, whose probability is wanted.
type Condition struct {
	Text, Species string
	Low, High     int64 // High is NoUpperEnd where there is none
}

// NoUpperEnd is beyond any count, and far enough from the integers' end to add to.
const NoUpperEnd = 1 << 60

// ParseConditions reads conditions on the counts of the given names.
func ParseConditions(texts, names []string) ([]Condition, error) {
	var faults fault.List
	var events []Condition
	for _, source := range texts {
		e, ok := parseCondition(source)
		switch {
		case !ok:
			faults.Add(0, `cannot read %s as a range of counts; compare one species or observable with numbers, as in "P >= 100", `+
				`"P == 0" or "10 <= P < 20"; for two species, --joint A,B gives the probability of each pair of counts`, text.Quote(source))
		case !slices.Contains(names, e.Species):
			faults.Add(0, "the range %s names %s, which is not a species or an observable%s",
				text.Quote(source), text.Quote(e.Species), text.DidYouMean(e.Species, names))
		}
		events = append(events, e)
	}
	return events, faults.Err()
}

func parseCondition(source string) (Condition, bool) {
	e := Condition{Text: strings.TrimSpace(source), High: NoUpperEnd}
	rest := strings.NewReplacer("≥", ">=", "≤", "<=", "==", "=").Replace(source)
	var operands, signs []string
	for {
		at := strings.IndexAny(rest, "<>=")
		if at < 0 {
			break
		}
		end := at + 1
		if rest[at] != '=' && strings.HasPrefix(rest[end:], "=") {
			end++
		}
		operands, signs, rest = append(operands, strings.TrimSpace(rest[:at])), append(signs, rest[at:end]), rest[end:]
	}
	operands = append(operands, strings.TrimSpace(rest))
	name := slices.IndexFunc(operands, func(s string) bool { _, isNumber := threshold(s); return !isNumber })
	oneSided, twoSided := len(signs) == 1 && name >= 0, len(signs) == 2 && name == 1
	if !oneSided && !twoSided || operands[name] == "" {
		return e, false
	}
	e.Species = operands[name]
	for i, sign := range signs {
		other := i + 1
		if i < name {
			other, sign = i, strings.NewReplacer("<", ">", ">", "<").Replace(sign)
		}
		value, isNumber := threshold(operands[other])
		if !isNumber {
			return e, false
		}
		e.restrict(sign, value)
	}
	return e, true
}

// threshold reads a number. A word such as "inf" is a name.
func threshold(s string) (float64, bool) {
	value, err := strconv.ParseFloat(s, 64)
	return min(max(value, -1), NoUpperEnd), err == nil && !math.IsInf(value, 0) && !math.IsNaN(value)
}

func (e *Condition) restrict(sign string, value float64) {
	up, down := int64(math.Ceil(value)), int64(math.Floor(value))
	switch sign {
	case ">":
		e.Low = max(e.Low, down+1)
	case ">=":
		e.Low = max(e.Low, up)
	case "<":
		e.High = min(e.High, up-1)
	case "<=":
		e.High = min(e.High, down)
	default:
		e.Low, e.High = max(e.Low, up), min(e.High, down)
	}
}

// Probability returns the probability that a distribution gives the condition.
func (e Condition) Probability(d maxent.Distribution) float64 {
	sum := 0.0
	for i, p := range d.P {
		if count := d.First + int64(i)*d.Step; e.Low <= count && count <= e.High {
			sum += p
		}
	}
	return min(sum, 1)
}
