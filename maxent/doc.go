// Package maxent turns the moments of a count, or a sample of it, into its distribution, by the principle of maximum entropy.
//
// Of all distributions on a [Lattice] that have the given [Moments], [Reconstruct] returns the one that adds least
// to them: q(x) ∝ base(x)·exp(−Σ λₖ·zᵏ), where z is the standardised count. The method follows Andreychenko,
// Mikeev and Wolf, "Maximum Entropy Reconstruction for Discrete Distributions with Unbounded Support"
// (arXiv:1408.2653).
//
// # Lattice and base
//
// Say which counts can occur: a species that is always odd, or never above 301, is reconstructed far better on that
// lattice than on 0, 1, 2, …. The [Base] is what is believed before the moments are seen. [Uniform] gives Shannon's
// entropy; [Matched] starts from a Poisson, binomial or negative binomial law, which suits most counts of molecules.
//
// # Moments that cannot be met
//
// Moments from a solver or a sample are rarely exact. Errors of about a millionth of a moment's size are taken for
// noise, so moments at the boundary of what is possible give the few counts that they imply. Higher moments that
// are impossible, or for which no distribution has the greatest entropy, are left out: see the Used and Shortfall
// fields of [Fit]. Only an impossible mean or variance is an error, an [*ImpossibleError].
//
// A slight upturn at the window's end is cut off, and the mean and variance are restored. That takes part of the
// higher moments with it, and makes the answer depend a little on the window. Ripples of about 1e-6 in a heavy
// tail belong to the maximiser, not to the data.
//
// # Tails
//
// A reconstruction is most accurate where its mass is. For a rare event, [Bounds] gives the range of
// probabilities that the moments allow, whatever the distribution.
//
// # Samples and other features
//
// [FitSample] fits a sample by other [Features] than powers, and gives an [Estimate] of the error.
// [FitExpectations] fits the same features to exact expectations.
//
// # Two counts
//
// [ReconstructJoint] and [FitJointSample] do for a pair of counts what Reconstruct and FitSample do for one.
//
// # Departures from the paper
//
//   - Orthonormal polynomials replace powers of the count, whose Hessian is singular in double precision after a few orders.
//   - The Gauss nodes come from the Jacobi matrix, not from the roots of Δ⁰. For odd m there are (m + 1)/2 of them,
//     since Δ¹ as printed has a leading coefficient of zero.
//   - The support first grows until it can hold the moments, since the dual has no minimum on a narrower one.
//   - Both of its edges are tested and moved, and neither ends close to the Gauss nodes: a tight window makes an edge look low.
//   - The stepwise rule adds 1/128 of the window once that is over one count, or a broad law would take thousands of fits.
//   - Chebyshev's rule takes z = σ/√ξ and an increment of max(2, |μ₁ + z − x_R|): the inequality has z² in it, and x_R is
//     a position where z is a width.
//   - A tail that turns up shows that no maximiser exists, as for two moments once the variance passes mean·(1 + mean).
//   - The search stops on the Newton decrement, which estimates the distance to the solution in any basis.
//   - Coordinate descent makes its basis orthonormal again before each sweep, which uncouples the multipliers.
//
// # Cost
//
// A fit to eight moments takes about a tenth of a millisecond, and several hundred times that for a joint. Broad laws are
// solved on a few hundred points and evaluated once on all their counts.
package maxent
