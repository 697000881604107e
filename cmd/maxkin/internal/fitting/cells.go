package fitting

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash/fnv"
	"math"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/fit"
	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/counts"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/reactions"
)

// Cells are those of a fit file, in groups that are fitted apart.
type Cells struct {
	Warnings []string

	dataTable
	table  *counts.Table
	groups []group
	// columns holds the one series of a table in columns. A matrix is unpacked a gene at a time.
	columns map[string][]counts.Histogram // by value of by
	// The places among the query's numbers and labels; −1 for none. The settings come first.
	timeAt, captureAt, byAt int
	captureParameter        string

	// dataDigest covers all that a fit reads, and countsDigest only which counts each group has.
	dataDigest, countsDigest string
}

type group struct {
	name   string
	series int
	level  string // of by
}

// Load reads the cells.
func (f *File) Load(ctx context.Context, network *reactions.Network) (*Cells, error) {
	c := &Cells{dataTable: f.data, timeAt: -1, captureAt: -1, byAt: -1}
	known := network.Species()
	for _, p := range network.Parameters() {
		known = append(known, p.Name)
	}
	q := &c.query
	q.Partial, q.Alike = true, true
	for _, entry := range c.set {
		if q.Numbers = append(q.Numbers, strings.TrimSpace(entry.Text)); !slices.Contains(known, entry.Key) {
			entry.Fail("set names %s, which is neither a parameter nor a species%s", text.Quote(entry.Key),
				text.Advice(entry.Key, known, "write parameter = column"))
		}
		if slices.ContainsFunc(f.Unknowns, func(u fit.Unknown) bool { return u.Name == entry.Key }) {
			entry.Fail("%s is both set by a column and estimated; keep one", text.Quote(entry.Key))
		}
	}
	if err := f.Err(); err != nil {
		return nil, err
	}
	if c.time.name != "" {
		c.timeAt, q.Numbers = len(q.Numbers), append(q.Numbers, c.time.name)
	}
	estimated := slices.ContainsFunc(f.Unknowns, func(u fit.Unknown) bool { return u.Name == c.capture.name })
	if estimated || slices.Contains(known[len(network.Species()):], c.capture.name) {
		c.captureParameter = c.capture.name
	} else if c.capture.name != "" {
		c.captureAt, q.Numbers = len(q.Numbers), append(q.Numbers, c.capture.name)
	}
	for _, u := range f.Unknowns {
		if u.Per != "" && !slices.Contains(q.Labels, u.Per) {
			q.Labels = append(q.Labels, u.Per)
		}
	}
	if c.by != "" {
		if !slices.Contains(q.Labels, c.by) {
			q.Labels = append(q.Labels, c.by)
		}
		c.byAt = slices.Index(q.Labels, c.by)
	}
	var err error
	if c.table, err = counts.Read(ctx, c.path, c.query); err != nil {
		return nil, err
	}
	c.Warnings = c.table.Warnings
	c.doubtTimeUnit(kinetics.Of(network).TimeUnit)
	return c, c.survey(ctx)
}

// Groups returns how many fits the cells make.
func (c *Cells) Groups() int { return len(c.groups) }

func (c *Cells) levelOf(h *counts.Histogram) string {
	if c.byAt < 0 {
		return ""
	}
	return h.Labels[c.byAt]
}

// survey lists the groups, checks the times and the captures, and takes the digests.
func (c *Cells) survey(ctx context.Context) error {
	matrix, digest, sum := c.table.Layout != counts.Columns, sha256.New(), uint64(0)
	var record []byte
	taken := map[string]bool{}
	for series, gene := range c.table.Names {
		histograms, names := c.table.Histograms(series), map[string]string{}
		if !matrix {
			gene, c.columns = "", map[string][]counts.Histogram{}
		}
		for i := range histograms {
			h := &histograms[i]
			if err := c.check(h); err != nil {
				return err
			}
			level := c.levelOf(h)
			if _, listed := names[level]; !listed {
				names[level] = groupName(gene, level, taken)
				c.groups = append(c.groups, group{names[level], series, level})
			}
			if !matrix {
				c.columns[level] = append(c.columns[level], *h)
			}
			record = appendHistogram(append(record[:0], names[level]...), h)
			digest.Write(record)
			sum += c.countsHash(names[level], h)
		}
		if len(histograms) == 0 && matrix && c.byAt < 0 {
			c.groups = append(c.groups, group{groupName(gene, "", taken), series, ""})
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	if len(c.groups) == 0 {
		return fault.At(c.table.File, 0, "there are no cells to fit")
	}
	c.dataDigest, c.countsDigest = hex.EncodeToString(digest.Sum(nil)), fmt.Sprintf("%016x", sum)
	return nil
}

// longestName keeps a group's name, which starts each of its rows, well within a reader's buffer.
const longestName = 1000

// groupName returns one that fits on a line and is not taken.
func groupName(gene, level string, taken map[string]bool) string {
	base := gene + level
	if gene != "" && level != "" {
		base = gene + ":" + level
	}
	base = strings.ToValidUTF8(text.OneLine(base[:min(len(base), longestName)]), "")
	name := base
	for repeat := 2; taken[name]; repeat++ {
		name = fmt.Sprintf("%s (%d)", base, repeat)
	}
	taken[name] = true
	return name
}

func (c *Cells) check(h *counts.Histogram) error {
	line := max(h.Line, 0)
	if c.timeAt >= 0 && !(h.Numbers[c.timeAt] >= 0) {
		return fault.At(c.table.File, line, "the time is %g; a model starts at 0, so give times from 0 on", h.Numbers[c.timeAt])
	}
	if c.captureAt >= 0 && !(h.Numbers[c.captureAt] > 0 && h.Numbers[c.captureAt] <= 1) {
		return fault.At(c.table.File, line, captureMistake+"; scale the column %s to such chances", h.Numbers[c.captureAt], text.Quote(c.capture.name))
	}
	if at := slices.Index(h.Labels, ""); at >= 0 {
		return fault.At(c.table.File, line, "this cell has no %s; fill it in, or leave such cells out with where", text.Quote(c.query.Labels[at]))
	}
	return nil
}

func appendHistogram(record []byte, h *counts.Histogram) []byte {
	for _, label := range h.Labels {
		record = append(append(record, 0), label...)
	}
	for _, number := range h.Numbers {
		record = binary.LittleEndian.AppendUint64(record, math.Float64bits(number))
	}
	record = binary.AppendUvarint(record, uint64(len(h.Bins)))
	for _, bin := range h.Bins {
		for _, count := range bin.Counts {
			record = binary.AppendVarint(record, count)
		}
		record = binary.AppendVarint(record, bin.Cells)
	}
	return record
}

// countsHash sums a hash of each cell's group and counts. The total is then the same however a fit file
// splits the cells into conditions, and in whichever order it names two columns.
func (c *Cells) countsHash(group string, h *counts.Histogram) (sum uint64) {
	name := fnv.New64a()
	name.Write([]byte(group))
	swapped := c.query.Joint && strings.ToLower(c.query.Counts[0]) > strings.ToLower(c.query.Counts[1])
	for _, bin := range h.Bins {
		hash := name.Sum64()
		for i := range bin.Counts {
			if swapped {
				i = 1 - i
			}
			hash = mix(hash + uint64(bin.Counts[i]))
		}
		sum += hash * uint64(bin.Cells)
	}
	return sum
}

// mix is the finaliser of SplitMix64.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// samples returns the cells of a group. Calls may be concurrent.
func (c *Cells) samples(g group) (samples []fit.Sample) {
	histograms := c.columns[g.level]
	if c.columns == nil {
		histograms = c.table.Histograms(g.series)
	}
	places := map[string]int{}
	var key []byte
	for i := range histograms {
		h, capture := &histograms[i], c.capture.number
		if c.levelOf(h) != g.level {
			continue
		}
		described := counts.Histogram{Labels: h.Labels, Numbers: h.Numbers}
		if c.captureAt >= 0 {
			capture, described.Numbers = h.Numbers[c.captureAt], h.Numbers[:c.captureAt]
		}
		key = appendHistogram(key[:0], &described)
		at, known := places[string(key)]
		if !known {
			at, places[string(key)], samples = len(samples), len(samples), append(samples, c.sampleOf(h))
		}
		for _, bin := range h.Bins {
			cell := fit.Cell{Number: bin.Cells, Capture: capture, Line: bin.Line}
			for axis, count := range bin.Counts {
				if cell.Counts[axis] = count; count == counts.Unmeasured {
					cell.Counts[axis] = fit.Missing
				}
			}
			samples[at].Cells = append(samples[at].Cells, cell)
		}
	}
	return samples
}

func (c *Cells) sampleOf(h *counts.Histogram) fit.Sample {
	s := fit.Sample{Time: c.time.number, Set: map[string]float64{}, Labels: map[string]string{}}
	if c.timeAt >= 0 {
		s.Time = h.Numbers[c.timeAt]
	}
	for i, entry := range c.set {
		s.Set[entry.Key] = h.Numbers[i]
	}
	for i, column := range c.query.Labels {
		s.Labels[column] = text.OneLine(h.Labels[i])
	}
	return s
}
