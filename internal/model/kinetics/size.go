package kinetics

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/maxkin-dev/maxkin/internal/model/expr"
	"github.com/maxkin-dev/maxkin/internal/model/stoich"
)

// Size is the law of the number of molecules in a burst.
type Size struct {
	Law    Law
	Mean   float64
	Trials int64     // for Binomial
	Chance float64   // for Binomial
	PMF    []float64 // for Tabulated, from size 0; sums to 1
	// Varies holds the law's arguments if they hold traits. Mean is then 1, and only At gives the law.
	Varies []*expr.Node
}

// NewSize returns the law with the arguments that a model file gives it. If they make none, the flaw says
// why, as the rest of a sentence about the burst size.
func NewSize(law Law, arguments []float64) (size Size, flaw string) {
	for _, x := range arguments {
		if !(x >= 0) || math.IsInf(x, 1) {
			return Size{Law: law}, describe(x) + "; make it a finite number, 0 or more"
		}
	}
	size = Size{Law: law, Mean: arguments[0]}
	count, whole := Molecules(arguments[0])
	switch {
	case law == Poisson || law == Geometric:
	case law == Tabulated:
		sum := floats.Sum(arguments)
		if math.Abs(sum-1) > pmfSlack {
			return Size{Law: law}, "has probabilities that sum to " + brief(sum) + "; make them sum to 1, the first being that of size 0"
		}
		size.Mean, size.PMF = 0, floats.ScaleTo(make([]float64, len(arguments)), 1/sum, arguments)
		for k, p := range size.PMF {
			size.Mean += float64(k) * p
		}
	case !whole || count > MaxCoefficient:
		return Size{Law: law}, "is " + expr.FormatNumber(arguments[0]) + "; give a whole number up to a million, or a random size such as poisson(mean)"
	case law == Fixed:
		size.Mean = float64(count)
	case arguments[1] > 1:
		return Size{Law: law}, "has the probability " + brief(arguments[1]) + "; write binomial(trials, probability), the second from 0 to 1"
	default:
		size.Trials, size.Chance, size.Mean = count, arguments[1], float64(count)*arguments[1]
	}
	return size, ""
}

// Kept returns the law of how many of some molecules stay in a division.
func Kept(count int64, keep float64) Size {
	return Size{Law: Binomial, Trials: count, Chance: keep, Mean: float64(count) * keep}
}

// Molecules returns a value as a count, and whether it is one. It forgives the rounding of a product
// such as 0.07 * 100.
func Molecules(value float64) (count int64, ok bool) {
	whole := math.Round(value)
	if !(value >= 0 && value <= MaxCount && math.Abs(value-whole) <= CountRounding*whole) {
		return 0, false
	}
	return int64(whole), true
}

// At returns the law of a size that Varies, in one cell.
func (s Size) At(values *expr.Values) (size Size, flaw string) {
	arguments := make([]float64, 0, 2)
	for _, argument := range s.Varies {
		arguments = append(arguments, argument.Eval(values))
	}
	return NewSize(s.Law, arguments)
}

// meanOf returns the mean of a burst's law, given its arguments.
func meanOf(law Law, arguments []*expr.Node) *expr.Node {
	switch law {
	case Binomial:
		return expr.Binary(expr.Mul, arguments[0], arguments[1])
	case Tabulated:
		mean := expr.Constant(0)
		for k, p := range arguments {
			mean = expr.Simplified(expr.Add, mean, expr.Simplified(expr.Mul, expr.Constant(float64(k)), p))
		}
		return mean
	}
	return arguments[0]
}

// Largest returns the greatest size, if there is one.
func (s Size) Largest() (largest int64, bounded bool) {
	switch {
	case s.Varies != nil:
		return 0, false
	case s.Law == Binomial:
		return s.Trials, true
	case s.Law == Tabulated:
		return int64(len(s.PMF) - 1), true
	}
	return int64(s.Mean), s.Law == Fixed || s.Mean == 0
}

// Probability returns that of a size.
func (s Size) Probability(size int64) float64 {
	k := float64(size)
	switch largest, bounded := s.Largest(); {
	case size < 0 || bounded && size > largest:
		return 0
	case s.Law == Tabulated:
		return s.PMF[size]
	case s.Law == Fixed || s.Mean == 0 || s.Chance == 1:
		if k == s.Mean {
			return 1
		}
		return 0
	case s.Law == Binomial:
		return distuv.Binomial{N: float64(s.Trials), P: s.Chance}.Prob(k)
	case s.Law == Poisson:
		return distuv.Poisson{Lambda: s.Mean}.Prob(k)
	}
	return math.Pow(s.Mean/(1+s.Mean), k) / (1 + s.Mean)
}

// Listed returns the count that a uniform random number picks from a table of probabilities.
func Listed(pmf []float64, uniform float64) float64 {
	last := 0
	for count, p := range pmf {
		if p > 0 {
			last = count
		}
		if uniform -= p; uniform < 0 {
			break
		}
	}
	return float64(last)
}

// Step returns the greatest number that divides every size, which is 0 if nothing is made.
func (s Size) Step() (step int64) {
	switch {
	case s.Varies != nil:
		return 1
	case s.Law == Fixed || s.Mean == 0 || s.Chance == 1:
		return int64(s.Mean)
	case s.Law != Tabulated:
		return 1
	}
	for size, p := range s.PMF {
		if p > 0 {
			step = stoich.GCD(step, int64(size))
		}
	}
	return step
}

// Variance returns that of the size.
func (s Size) Variance() float64 {
	switch s.Law {
	case Poisson:
		return s.Mean
	case Geometric:
		return s.Mean * (1 + s.Mean)
	}
	return s.Cumulants(2)[2]
}

// Cumulants returns those of the size up to an order, from the 0th, which is 0.
func (s Size) Cumulants(order int) []float64 {
	if s.Law == Tabulated {
		return s.listedCumulants(order)
	}
	cumulants := make([]float64, order+1)
	s.eachCumulantTerm(order, func(k, power int, factor, x float64) { cumulants[k] += factor * math.Pow(x, float64(power)) })
	return cumulants
}

// eachCumulantTerm visits the terms factor·x^power of each cumulant of a law that is not a table. Those have
// κ₁ = n·x and κₖ₊₁ = x(1 + c·x)·dκₖ/dx, where x is the law's last argument.
func (s Size) eachCumulantTerm(order int, visit func(k, power int, factor, x float64)) {
	n, x, c := 1.0, s.Mean, 0.0
	switch s.Law {
	case Geometric:
		c = 1
	case Binomial:
		n, x, c = float64(s.Trials), s.Chance, -1
	case Fixed:
		n, x, c = s.Mean, 1, -1
	}
	factors := make([]float64, order+2)
	factors[1] = n
	for k := 1; k <= order; k++ {
		for j := k; j > 0; j-- {
			visit(k, j, factors[j], x)
			factors[j] *= float64(j)
			factors[j+1] += c * factors[j]
		}
	}
}

// listedCumulants solves μₖ = Σⱼ C(k − 1, j − 1)·κⱼ·μₖ₋ⱼ for the cumulants, given the central moments.
func (s Size) listedCumulants(order int) []float64 {
	central := make([]float64, order+1)
	for size, p := range s.PMF {
		for k := range central {
			central[k] += p * math.Pow(float64(size)-s.Mean, float64(k))
		}
	}
	cumulants := slices.Clone(central)
	for k := 2; k <= order; k++ {
		for j, ways := 1, 1.0; j < k; j, ways = j+1, ways*float64(k-j)/float64(j) {
			cumulants[k] -= ways * cumulants[j] * central[k-j]
		}
	}
	if cumulants[0] = 0; order > 0 {
		cumulants[1] = s.Mean
	}
	return cumulants
}

// sizes returns the laws of a reaction's bursts, with the parameters as they are now.
func (e *evaluator) sizes(r *Reaction) (sizes []Size) {
	for _, burst := range r.Bursts {
		where, size := place{"the burst size of reaction", r.Name, r.Line}, Size{Law: burst.Law, Mean: 1}
		bound := make([]*expr.Node, len(burst.Arguments))
		for i, argument := range burst.Arguments {
			switch bound[i] = e.bind(argument); {
			case bound[i].Uses(expr.Time):
				e.faults.Add(r.Line, "%s follows the time; let it change at events, or with an input that holds its values", where)
			case bound[i].Op != expr.Number:
				size.Varies = bound
			default:
				e.nonNegative(argument, where)
			}
		}
		if size.Varies == nil && e.faults.Empty() {
			var flaw string
			if size, flaw = (Size{Law: burst.Law, Varies: bound}).At(&e.values); flaw != "" {
				e.faults.Add(r.Line, "%s%s %s", where, e.moment, flaw)
			}
		}
		sizes = append(sizes, size)
	}
	return sizes
}
