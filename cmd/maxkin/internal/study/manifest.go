package study

import (
	"fmt"
	"slices"
	"strings"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/batch"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/tables"
	"github.com/maxkin-dev/maxkin/internal/model/kinetics"
	"github.com/maxkin-dev/maxkin/pipeline"
	"github.com/maxkin-dev/maxkin/reactions"
)

// ManifestFile marks a folder as a study's, from before its first run.
const ManifestFile = "study.json"

// Kind is that of a study's folder.
var Kind = &batch.Kind{
	Noun: "study", Item: "run", Command: "sweep", Key: "run", File: ManifestFile, Format: 1,
	Results: resultFiles(), New: func() batch.Manifest { return new(manifest) },
}

// manifest says what a folder holds.
type manifest struct {
	batch.Head
	Model string `json:"model"`
	// SBML is the digest of the file, whose other readings Model does not show. Older folders have none.
	SBML    string                 `json:"sbml_sha256,omitempty"`
	Options tables.RecordedOptions `json:"options"`
	Varied  []Varied               `json:"varied"`
	Values  string                 `json:"values_sha256"`
}

func resultFiles() []string {
	files := []string{tables.RecordFile, runsTable + ".csv"}
	for _, table := range resultTables {
		files = append(files, table.Name+".csv")
	}
	return files
}

func (m *manifest) Kind() *batch.Kind { return Kind }
func (m *manifest) Sound() bool       { return len(m.Varied) > 0 }

const runsTable = "runs"

// resultTables are those of a single run that a study may have too.
var resultTables = []tables.Table{tables.Summary, tables.Marginals, tables.Joint, tables.Probabilities, tables.Passage}

func (m *manifest) resultTables() []tables.Table {
	asked := pipeline.Options{Joint: m.Options.Joint, Events: m.Options.Probability, FirstPassage: m.Options.FirstPassage}
	var found []tables.Table
	for _, table := range resultTables {
		if table.AskedFor(asked) {
			found = append(found, table.InBins(m.Options.Bins))
		}
	}
	return found
}

func (m *manifest) Tables() []string {
	names := []string{runsTable}
	for _, table := range m.resultTables() {
		names = append(names, table.Name)
	}
	return names
}

// readManifest returns nil, and no error, if the folder has none.
func readManifest(dir string) (*manifest, error) {
	held, err := Kind.Read(dir)
	m, _ := held.(*manifest)
	return m, err
}

func (m *manifest) Difference(with batch.Manifest) string {
	other := with.(*manifest)
	switch model, option := m.modelDifference(other), batch.DifferentOption(m.Options, other.Options); {
	case model != "":
		return model
	case !slices.EqualFunc(m.Varied, other.Varied, func(a, b Varied) bool { return a.Name == b.Name }):
		return "it varies " + strings.Join(m.variedNames(), ", ")
	case m.Runs != other.Runs:
		return fmt.Sprintf("it has %s, not %d", Plural(m.Runs, "run"), other.Runs)
	case m.Values != other.Values:
		return "its runs have other values"
	case option != "":
		return "it has " + option
	}
	return ""
}

func (m *manifest) modelDifference(other *manifest) string {
	const differs = "its model or its output times differ"
	if m.Model == other.Model || Substance(m.Model) == Substance(other.Model) {
		if m.SBML != other.SBML && m.SBML != "" && other.SBML != "" {
			return "its SBML file differs"
		}
		return ""
	}
	if (m.SBML == "") == (other.SBML == "") {
		return differs
	}
	first, err := reactions.Parse(ManifestFile, []byte(m.Model))
	second, otherErr := reactions.Parse(ManifestFile, []byte(other.Model))
	if err != nil || otherErr != nil {
		return differs
	}
	switch a, b := kinetics.Of(first), kinetics.Of(second); {
	case !slices.Equal(a.Times, b.Times) || a.AtRest != b.AtRest:
		return differs
	case !meanTheSame(a, b, m.variedNames()):
		return "its model differs, through an edit or because an earlier maxkin read the SBML file otherwise"
	}
	return ""
}

func (m *manifest) variedNames() []string {
	var names []string
	for _, v := range m.Varied {
		names = append(names, v.Name)
	}
	return names
}

// Substance returns a recorded model as this version writes it, less its name, its description,
// its labels and its unit of time, which change no result.
func Substance(model string) string {
	if network, err := reactions.Parse(ManifestFile, []byte(model)); err == nil {
		unlabelled := *kinetics.Of(network)
		unlabelled.TimeUnit, unlabelled.Labels = "", nil
		model = unlabelled.TOML()
	}
	if _, fromFirstTable, found := strings.Cut(model, "\n["); found {
		return fromFirstTable
	}
	return model
}

// Plural returns a count with its noun.
func Plural(count int, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", count, noun)
}
