package figures

import (
	"bytes"
	"encoding/base64"
	"encoding/xml"
	"image"
	"image/png"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/folder"
	_ "github.com/maxkin-dev/maxkin/internal/testheap"
	"github.com/maxkin-dev/maxkin/maxent"
	"github.com/maxkin-dev/maxkin/pipeline"
)

var plain = digest.Model{Name: "m"}

// bell is a discrete normal distribution about a count.
func bell(mean int64, sd float64, step int64) maxent.Distribution {
	reach := int64(5 * sd / float64(step))
	d := maxent.Distribution{First: mean - reach*step, Step: step}
	for i := -reach; i <= reach; i++ {
		z := float64(i*step) / sd
		d.P = append(d.P, math.Exp(-z*z/2)*float64(step)/(sd*math.Sqrt(2*math.Pi)))
	}
	return d
}

func certain(count int64) maxent.Distribution {
	return maxent.Distribution{First: count, Step: 1, P: []float64{1}}
}

// resultOf gives a species one distribution at each of the times 0, 1, 2, ….
func resultOf(species string, distributions ...maxent.Distribution) *pipeline.Result {
	r := &pipeline.Result{Species: []string{species}, Options: pipeline.Options{Tolerance: 0.01}}
	for i, d := range distributions {
		r.Times = append(r.Times, float64(i))
		r.Marginals = append(r.Marginals, pipeline.Marginal{Time: float64(i), Species: species, Distribution: d})
	}
	return r
}

func written(t testing.TB, write func(io.Writer) error) []byte {
	t.Helper()
	var content bytes.Buffer
	if err := write(&content); err != nil {
		t.Fatal(err)
	}
	return content.Bytes()
}

// drawing is an SVG figure, read back.
type drawing struct {
	source string
	texts  []string
}

// svgOf draws the file whose name has a prefix, and checks that it is sound XML with sound numbers.
func svgOf(t *testing.T, files []folder.File, prefix string) drawing {
	t.Helper()
	return readSVG(t, files[slices.IndexFunc(files, func(f folder.File) bool { return strings.HasPrefix(f.Name, prefix) })].Write)
}

func readSVG(t *testing.T, write func(io.Writer) error) drawing {
	t.Helper()
	d := drawing{source: string(written(t, write))}
	for decoder := xml.NewDecoder(strings.NewReader(d.source)); ; {
		token, err := decoder.Token()
		if err == io.EOF {
			return d
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.CharData:
			d.texts = append(d.texts, string(token))
		case xml.StartElement:
			if !slices.Contains([]string{"svg", "g", "path", "text", "image"}, token.Name.Local) {
				t.Fatalf("the figure has a <%s>", token.Name.Local)
			}
			for _, a := range token.Attr {
				if a.Name.Local != "href" && (strings.Contains(a.Value, "NaN") || strings.Contains(a.Value, "Inf")) {
					t.Fatalf("%s is %.80q", a.Name.Local, a.Value)
				}
			}
		}
	}
}

func (d drawing) says(text string) bool {
	return slices.ContainsFunc(d.texts, func(s string) bool { return strings.Contains(s, text) })
}

func (d drawing) mustSay(t *testing.T, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !d.says(text) {
			t.Errorf("no text has %q: %s", text, strings.Fields(strings.Join(d.texts, " ")))
		}
	}
}

// heatMap returns the figure's raster.
func (d drawing) heatMap(t *testing.T) *image.Paletted {
	t.Helper()
	encoded := regexp.MustCompile(`data:image/png;base64,([^"]*)`).FindStringSubmatch(d.source)[1]
	picture, err := png.Decode(base64.NewDecoder(base64.StdEncoding, strings.NewReader(encoded)))
	if err != nil {
		t.Fatal(err)
	}
	return picture.(*image.Paletted)
}

// shadesDown returns the raster's shades, from top to bottom, at a share of its width.
func shadesDown(r *image.Paletted, share float64) []shade {
	shades := make([]shade, r.Rect.Dy())
	for y := range shades {
		shades[y] = r.ColorIndexAt(int(share*float64(r.Rect.Dx())), y)
	}
	return shades
}

// bands counts the unbroken stretches that are not blank.
func bands(shades []shade) (count int) {
	for i, s := range shades {
		if s != blank && (i == 0 || shades[i-1] == blank) {
			count++
		}
	}
	return count
}
