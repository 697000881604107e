package figures

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/folder"
	"github.com/maxkin-dev/maxkin/pipeline"
)

// MostSpecies is how many species get figures, unless the run's options name them.
const MostSpecies = 24

// Drawn returns the species that get figures.
func Drawn(result *pipeline.Result) []string {
	if len(result.Options.Species) > 0 {
		return result.Species
	}
	return result.Species[:min(len(result.Species), MostSpecies)]
}

// subject is the species that a figure shows.
type subject struct {
	model  digest.Model
	result *pipeline.Result
	index  int
}

func (s subject) name() string          { return s.result.Species[s.index] }
func (s subject) title() string         { return s.model.Name + ": " + s.model.FullName(s.name()) }
func (s subject) label() string         { return s.model.Label(s.name()) }
func (s subject) course() digest.Course { return digest.CourseOf(s.result, s.index) }

// OfRun returns the figures of a model's result, each of which is drawn when it is written.
func OfRun(model digest.Model, result *pipeline.Result, style Style) []folder.File {
	var files []folder.File
	for i, stem := range fileStems(Drawn(result)) {
		files = append(files, subject{model, result, i}.files(stem, SomeTimes(result.Times), style)...)
	}
	if len(result.Joints) > 0 {
		joints := pick(result.Joints, chooseTimes(len(result.Joints)))
		files = append(files, jointFigure{model, joints, result.Options.Tolerance}.file("joint", style))
	}
	return files
}

// files returns the species' marginals at some times, and its course.
func (s subject) files(stem string, times []float64, style Style) []folder.File {
	files := []folder.File{style.File("marginals-"+stem, func(w io.Writer, style Style) error { return s.writeMarginals(w, style, times) })}
	if len(s.result.Times) > 1 {
		files = append(files, style.File("course-"+stem, s.writeCourse))
	}
	return files
}

// OfVerification returns a figure of each species' marginals under the exact ones.
func OfVerification(model digest.Model, v *pipeline.Verification, style Style) []folder.File {
	var files []folder.File
	for i, stem := range fileStems(Drawn(v.Result)) {
		s := subject{model, v.Result, i}
		files = append(files, style.File("verify-"+stem, func(w io.Writer, f Style) error { return s.writeVerification(w, f, v) }))
	}
	return files
}

// fileStems turns names into parts of file names, to follow a prefix. They are short, hold only
// letters, digits, "_" and "-", and stay distinct on a system that ignores case or composes accents:
// each but the first of names that might be confused gets "-2", "-3" and so on.
func fileStems(names []string) []string {
	const mostBytes = 60
	stems, taken := make([]string, len(names)), map[string]int{}
	for i, name := range names {
		for _, r := range name {
			if len(stems[i]) < mostBytes {
				stems[i] += safeSpelling(r)
			}
		}
		folded := strings.ToLower(strings.ToUpper(stems[i]))
		if taken[folded]++; taken[folded] > 1 {
			stems[i] += "-" + strconv.Itoa(taken[folded])
		}
	}
	return stems
}

// safeSpelling keeps ASCII letters and digits and the plain Greek alphabet, which have one spelling
// on every file system. Other letters become their code points.
func safeSpelling(r rune) string {
	switch {
	case !unicode.IsLetter(r) && !unicode.IsDigit(r):
		return "_"
	case r <= unicode.MaxASCII || r >= 'Α' && r <= 'Ω' || r >= 'α' && r <= 'ω':
		return string(r)
	}
	return fmt.Sprintf("u%04x", r)
}
