package sbml_test

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/maxkin-dev/maxkin/reactions"
	"github.com/maxkin-dev/maxkin/reactions/sbml"
)

func TestLoadReadsAFileOrNamesIt(t *testing.T) {
	path, options := filepath.Join(t.TempDir(), "binding.xml"), sbml.Options{MoleculesPerUnit: 200}
	var mistake *reactions.Error
	if _, _, err := sbml.Load(path, options); !errors.As(err, &mistake) || mistake.File != path {
		t.Errorf("a missing file gave %v", err)
	}
	if err := os.WriteFile(path, []byte(binding), 0o666); err != nil {
		t.Fatal(err)
	}
	if network, _, err := sbml.Load(path, options); err != nil || !slices.Equal(network.Species(), []string{"L", "R", "LR"}) {
		t.Errorf("the file gave %v", err)
	}
}
