package closure

// LinearNoise is the linear noise approximation. Its order is at most 2.
const LinearNoise Scheme = 6

var linearNoise = definition{name: "lna", cumulants: true, neglects: true, rule: normalCumulant, linearised: true}

// The linear noise approximation (van Kampen, Stochastic Processes in Physics and Chemistry,
// chapter X) replaces each propensity by its tangent at the mean. The means then follow the rate
// equations, the covariances follow dC/dt = JC + CJᵀ + Σ a v vᵀ, and nothing is left to close. It is
// exact in both for a linear network.

// linearised turns a nonlinear reaction into one that is expanded to degree 1 about the mean.
func (r reaction) linearised() reaction {
	if r.degree > 1 {
		r.expanded, r.truncated, r.degree = true, true, 1
	}
	return r
}
