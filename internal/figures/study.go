package figures

import (
	"io"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
)

// StudyPoint is one run of a study. A Value of NaN is a run that failed.
type StudyPoint struct {
	X, Y, Value float64
	Unreliable  bool
}

// Study is a statistic against one or two swept parameters.
type Study struct {
	// YLabel is empty for one parameter.
	Title, XLabel, YLabel, ValueLabel string
	LogX, LogY                        bool
	Points                            []StudyPoint
}

// Write draws the study.
func (s Study) Write(w io.Writer, format Format) error {
	var points plotter.XYs
	for _, point := range s.Points {
		if !math.IsNaN(point.Value) {
			points = append(points, plotter.XY{X: point.X, Y: point.Value})
		}
	}
	scatter, err := plotter.NewScatter(points)
	if err != nil {
		return err
	}
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = s.Title, s.XLabel, s.ValueLabel
	p.Add(scatter)
	image, err := p.WriterTo(360, 250, format.String())
	if err != nil {
		return err
	}
	_, err = image.WriteTo(w)
	return err
}
