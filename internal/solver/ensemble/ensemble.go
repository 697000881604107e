// Package ensemble makes the runs of a simulator on every core, and tallies them.
//
// Runs are made in parts that do not depend on the cores, and tallied in their order, so a seed gives
// the same bits on any number of them.
package ensemble

import (
	"context"
	"math"

	"github.com/maxkin-dev/maxkin/internal/solver/exact"
	"github.com/maxkin-dev/maxkin/internal/solver/ssa"
	"github.com/maxkin-dev/maxkin/internal/work"
	"github.com/maxkin-dev/maxkin/maxent"
)

const (
	// A part is what one call of a simulator makes. It has up to mostBlocks blocks, which keep the lanes full
	// where runs differ in length. It has fewer where they take over partWork, so that the cores can share
	// them, or over cachedValues values; but leastBlocks, unless those have over mostValues.
	mostBlocks, leastBlocks, partWork, cachedValues, mostValues = 16, 4, 5e7, 1 << 16, 1 << 22
	// affordableShare leaves room for runs that are longer than those so far.
	affordableShare = 0.95
)

// Setup says how to make the runs.
type Setup struct {
	// NewSimulator is ssa.New if it is nil.
	NewSimulator func(exact.Simulation) exact.Simulator
	// Pair is empty, or the positions of two readouts whose joint counts are wanted.
	Pair    []int
	Workers int
	// Progress, if not nil, is told the number of runs after each part.
	Progress func(runs int)
}

// Ensemble is the runs so far.
type Ensemble struct {
	ctx        context.Context
	simulation exact.Simulation
	setup      Setup
	workers    []*worker
	tallies    []*tally // by time
	recorded   []int    // the times that further runs are tallied at
	certain    [][]bool // by time and readout
	runs       int
	// work is that of the latest runs, which were made for the recorded times.
	work, latest float64
}

// New returns an ensemble without runs. The simulation's Spend is not used.
func New(ctx context.Context, simulation exact.Simulation, setup Setup) *Ensemble {
	if setup.NewSimulator == nil {
		setup.NewSimulator = ssa.New
	}
	e := &Ensemble{ctx: ctx, simulation: simulation, setup: setup, certain: certainties(simulation.Network, simulation.Times)}
	for time := range simulation.Times {
		e.tallies, e.recorded = append(e.tallies, newTally(len(simulation.Network.Readouts), setup.Pair)), append(e.recorded, time)
	}
	return e
}

// Record limits further runs to some of the times that are recorded now, in rising order.
func (e *Ensemble) Record(times []int) {
	e.recorded, e.workers = times, nil
	e.work, e.latest = e.RunWork(), 1
}

// Recorded returns the number of times that further runs are tallied at.
func (e *Ensemble) Recorded() int { return len(e.recorded) }

// RunsAt returns the number of runs that were tallied at a time.
func (e *Ensemble) RunsAt(time int) int { return e.tallies[time].runs }

// Runs returns the number of runs so far.
func (e *Ensemble) Runs() int { return e.runs }

// RunWork returns the mean work of a run so far, of which there must be one.
func (e *Ensemble) RunWork() float64 { return e.work / e.latest }

// Affordable returns how many more runs a meter is likely to allow, in whole blocks.
func (e *Ensemble) Affordable(meter *work.Meter) int {
	return int(min(affordableShare*meter.Left()/e.RunWork(), math.MaxInt32)) / ssa.Block * ssa.Block
}

// Sample returns what the runs saw of a readout at the time with a given index. Its counts are distinct
// and rising. Goroutines may ask at once for different samples.
func (e *Ensemble) Sample(time, readout int) maxent.Sample {
	return e.tallies[time].counters[readout].sample()
}

// Pairs returns what the runs saw of the setup's pair, in rising order.
func (e *Ensemble) Pairs(time int) maxent.JointSample { return e.tallies[time].pairs.sample() }

// Covariances returns those of the readouts over the runs.
func (e *Ensemble) Covariances(time int) [][]float64 { return e.tallies[time].products.Covariances() }

// Certain reports whether a readout is the same in every possible run.
func (e *Ensemble) Certain(time, readout int) bool { return e.certain[time][readout] }

// Add makes more runs. If the meter runs out it returns exact.ErrBudget, and keeps the runs that it paid for.
func (e *Ensemble) Add(runs int, meter *work.Meter) error {
	if runs <= 0 {
		return nil
	}
	if starts := e.simulation.Network.DrawStarts(e.simulation.Seed, e.runs+runs); starts != nil {
		e.simulation.Starts, e.workers = starts, nil
	}
	b := &batch{Ensemble: e, meter: meter, first: e.runs, count: runs, partSize: e.partSize()}
	return b.run()
}

func (e *Ensemble) partSize() int {
	perBlock := ssa.Block * max(len(e.recorded)*len(e.simulation.Network.Readouts), 1)
	blocks := min(mostBlocks, max(cachedValues/perBlock, leastBlocks), mostValues/perBlock)
	if e.runs > 0 {
		blocks = int(min(float64(blocks), partWork/(e.RunWork()*ssa.Block)))
	}
	return max(blocks, 1) * ssa.Block
}
