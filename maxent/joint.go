package maxent

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

const maxJointOrder = 12

// JointMoments are the means and the central moments of two counts A and B.
type JointMoments struct {
	MeanA, MeanB float64
	// Central[i][j] is E[(A − MeanA)^i·(B − MeanB)^j], for i + j up to the order, which is len(Central) − 1
	// and from 2 to 12. Entries with i + j below 2 or above the order are not read.
	Central [][]float64
}

func (m JointMoments) check() error {
	order := len(m.Central) - 1
	if order < 2 || order > maxJointOrder {
		return fmt.Errorf("joint moments of order %d were given, but the order must lie between 2 and %d", order, maxJointOrder)
	}
	for i, row := range m.Central {
		if len(row) <= order-i {
			return fmt.Errorf("row %d of the joint moments has %d entries, but order %d needs %d", i, len(row), order, order-i+1)
		}
		for j, c := range row[:order-i+1] {
			if i+j >= 2 && !finite(c) {
				return fmt.Errorf("joint central moment (%d, %d) is %g, not a finite number", i, j, c)
			}
		}
	}
	return nil
}

// marginals returns the moments of each count alone.
func (m JointMoments) marginals(order int) (a, b Moments) {
	a, b = Moments{Mean: m.MeanA}, Moments{Mean: m.MeanB, Central: m.Central[0][2 : order+1]}
	for _, row := range m.Central[2 : order+1] {
		a.Central = append(a.Central, row[0])
	}
	return a, b
}

// JointOptions steer a joint reconstruction. The zero value gives the defaults.
type JointOptions struct {
	// Base applies to each count, and the joint base is their product. AutoBase chooses for each by its marginal.
	Base      Base
	Optimizer Optimizer
	// Edge and Tolerance are as in [Options].
	Edge, Tolerance float64
	// Allowed, if not nil, reports whether a pair of counts can occur.
	Allowed func(a, b int64) bool
}

// A Cell is the probability of one pair of counts.
type Cell struct {
	A, B int64
	P    float64
}

func compareCells(x, y Cell) int { return cmp.Or(cmp.Compare(x.A, y.A), cmp.Compare(x.B, y.B)) }

// A JointFit is a reconstructed distribution of two counts.
type JointFit struct {
	Cells      []Cell    // the pairs of positive probability, sorted by A and then B; they sum to 1
	Used       int       // the order up to which it matches the moments
	Shortfall  Shortfall // why Used is less than the order given
	Iterations int       // of the optimizer, over every attempt
	Work       int64     // a rough count of floating-point operations
}

// At returns the probability of a pair of counts.
func (f *JointFit) At(a, b int64) float64 {
	if i, found := slices.BinarySearchFunc(f.Cells, Cell{A: a, B: b}, compareCells); found {
		return f.Cells[i].P
	}
	return 0
}

// ReconstructJoint returns the distribution of maximum entropy on two lattices among those with the given moments.
//
// Like [Reconstruct], it lowers the order where the higher moments cannot be met, and returns an
// [*ImpossibleError] for impossible means, variances or covariance. It is safe for concurrent use.
func ReconstructJoint(m JointMoments, a, b Lattice, o JointOptions) (*JointFit, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	options, err := Options{Base: o.Base, Optimizer: o.Optimizer, Edge: o.Edge, Tolerance: o.Tolerance}.withDefaults()
	if err != nil {
		return nil, err
	}
	fit := new(JointFit)
	for order := len(m.Central) - 1; order >= 1; order-- {
		j := jointAttempt{Options: options, allowed: o.Allowed, degree: order, fit: fit}
		failure, err := j.run(m, [2]Lattice{a, b})
		if err != nil {
			return nil, err
		}
		if failure == NoShortfall {
			fit.Used = order
			return fit, nil
		}
		fit.Shortfall = failure
	}
	return nil, errors.New("no distribution on the allowed pairs of counts has these means")
}
