// Package fit finds the parameters of a reaction network under which measured cells are most likely.
//
// A [Problem] names the network, what was counted, and the unknowns with their ranges. [New] checks it
// once, and its [Fitter] then fits any number of sets of cells, such as one for each gene, from any
// number of goroutines.
//
// # The likelihood
//
// The log-likelihood is Σ ln p(cell). No cell is dropped and no probability is floored. The probabilities
// come from the master equation where that is affordable, and otherwise from the distribution of maximum entropy
// with the network's closed moments. The choice is made before the search, and the value is computed
// again, more strictly, at its end.
//
// # Uncertainty
//
// Intervals are by profile likelihood unless the [Options] say otherwise. An end that only a range sets,
// and not the cells, is infinite. A [Result] has a status, which is not OK if the cells reject the fitted
// model, and notes that name bounds and ridges. The manual's page docs/method/fitting.md has the details.
//
// # Errors
//
// A mistake in the problem or the cells is a *reactions.Error. Any other error means that no fit was found.
package fit
