package equations

import "github.com/maxkin-dev/maxkin/closure"

// assumptions say what each closure does with the moments above the order. The linear noise approximation needs none.
var assumptions = map[closure.Scheme]struct {
	sentence       string
	dividesByMeans bool // so the solver raises a mean below 2 to 1 or more
}{
	closure.Normal:  {"The normal closure sets their cumulants to 0.", false},
	closure.Zero:    {"The zero closure sets their central moments to 0.", false},
	closure.Poisson: {"The Poisson closure sets their factorial cumulants to 0.", false},
	closure.LogNormal: {"The log-normal closure takes their central moments from the log-normal distribution " +
		"with the same means and covariances.", true},
	closure.Gamma: {"The gamma closure takes their cumulants from the gamma distribution " +
		"with the same means, variances (Var) and covariances (Cov).", true},
	closure.DerivativeMatching: {"Derivative matching writes each as a product of powers of the lower ones.", true},
}
