package fitting

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/batch"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures"
	"github.com/maxkin-dev/maxkin/cmd/maxkin/internal/figures/digest"
	"github.com/maxkin-dev/maxkin/fit"
	"github.com/maxkin-dev/maxkin/internal/fault"
	"github.com/maxkin-dev/maxkin/internal/input/text"
	"github.com/maxkin-dev/maxkin/pipeline"
	"github.com/maxkin-dev/maxkin/reactions"
)

// mostPages is how many figures of panels a lone fit gets, of each kind. Many fits get one.
const mostPages = 8

// Figure is one figure of a folder.
type Figure struct {
	// Name is a file name without its extension, and Caption says what the figure shows.
	Name, Caption string
	Write         func(io.Writer, figures.Style) error
}

// FigureNames returns the name of every figure that a folder can have.
func FigureNames() []string {
	names := []string{estimatesTable}
	for page := range mostPages {
		names = append(names, pageName(fittedTable, page), pageName(profilesTable, page))
	}
	return names
}

func pageName(stem string, page int) string {
	if page == 0 {
		return stem
	}
	return fmt.Sprintf("%s-%d", stem, page+1)
}

// Figures returns the fitted laws over the cells, and then the profiles of a lone fit, or two quantities
// of many against each other. Against may name those. If the model is given as it is now, its name, labels
// and unit stand in for the recorded ones.
func (f *Folder) Figures(ctx context.Context, against []string, present *reactions.Network) (all []Figure, err error) {
	network, err := reactions.Parse(f.Table(ManifestFile), []byte(f.Model))
	if err != nil {
		return nil, err
	}
	model := digest.ModelOf(cmp.Or(present, network), nil)
	doubted, err := f.doubtedGroups(ctx)
	if err != nil {
		return nil, err
	}
	if all, err = f.fittedFigures(ctx, model, doubted); err != nil {
		return nil, err
	}
	var more []Figure
	if f.Runs == 1 {
		more, err = f.profileFigures(ctx, model, doubted)
	} else if f.has(estimatesTable) {
		more, err = f.scatter(ctx, model, against)
	}
	return append(all, more...), err
}

// statuses holds those of the groups whose fits are not ok, which is the zero value.
type statuses map[string]pipeline.Status

func (f *Folder) doubtedGroups(ctx context.Context) (statuses, error) {
	doubted := statuses{}
	return doubted, f.Scan(ctx, fitsTable, []string{"group", "status"}, func(cells []string) {
		for _, status := range []pipeline.Status{pipeline.Approximate, pipeline.Unreliable} {
			if cells[1] == status.String() {
				doubted[cells[0]] = status
			}
		}
	})
}

func (f *Folder) fittedFigures(ctx context.Context, model digest.Model, doubted statuses) (all []Figure, err error) {
	pageLimit := 1
	if f.Runs == 1 {
		pageLimit = mostPages
	}
	most, total := pageLimit*figures.MostPanels, 0
	var panels []figures.FitPanel
	var place []string
	var places [][]string
	err = f.Scan(ctx, fittedTable, strings.Split("group,condition,time,species,count,observed,expected", ","), func(cells []string) {
		count := int64(number(cells[4]))
		if !slices.Equal(place, cells[:4]) {
			if place, total = slices.Clone(cells[:4]), total+1; total <= most {
				panels = append(panels, figures.FitPanel{Heading: f.heading(model, place), Status: doubted[place[0]]})
				panels[total-1].Fit.First, places = count, append(places, place)
			}
		}
		if total > most {
			return
		}
		p := &panels[total-1]
		if p.Fit.P = append(p.Fit.P, number(cells[6])); number(cells[5]) > 0 {
			p.Counts, p.Cells = append(p.Counts, count), append(p.Cells, number(cells[5]))
		}
	})
	for _, p := range panels {
		floats.Scale(1/floats.Sum(p.Cells), p.Fit.P)
	}
	title := model.Name + ": the fit over the cells"
	if f.Options.Evaluate {
		title = model.Name + ": the model's distribution over the cells"
	}
	pages := figures.Pages(inSeries(panels, places))
	pages = pages[:min(len(pages), pageLimit)]
	if shown := len(slices.Concat(pages...)); shown < total {
		title += fmt.Sprintf(", the first %d of %d", shown, total)
	}
	var counted []string
	for _, name := range f.Question.Observed {
		counted = append(counted, model.Label(name))
	}
	for _, page := range pages {
		figure := figures.Fits{Title: title, CountLabel: "Molecules of " + strings.Join(counted, " or "), Panels: page}
		all = append(all, Figure{pageName(fittedTable, len(all)), title, figure.Write})
	}
	return all, err
}

// inSeries brings together the panels that differ only in the last thing that varies, of their group,
// species, parts of the condition and time. A place is a panel's group, condition, time and species.
func inSeries(panels []figures.FitPanel, places [][]string) []figures.FitPanel {
	traits, last := make([][]string, len(places)), 0
	for i, place := range places {
		traits[i] = slices.Concat([]string{place[0], place[3]}, strings.Split(place[1], conditionSeparator), place[2:3])
		for k := range min(len(traits[i]), len(traits[0])) {
			if traits[i][k] != traits[0][k] {
				last = max(last, k)
			}
		}
	}
	first := map[string]int{}
	for i := len(panels) - 1; i >= 0; i-- {
		panels[i].Series = strings.Join(traits[i][:min(last, len(traits[i]))], "\n")
		first[panels[i].Series] = i
	}
	slices.SortStableFunc(panels, func(a, b figures.FitPanel) int { return first[a.Series] - first[b.Series] })
	return panels
}

// conditionSeparator stands between the parts of a condition, as in "dose=1, strain=wt".
const conditionSeparator = ", "

// labelled puts a label in place of the name that begins "dose=1" or "k_on[wt]".
func labelled(model digest.Model, words string) string {
	end := strings.IndexAny(words, "=[")
	if end < 0 {
		return model.Label(words)
	}
	return model.Label(words[:end]) + words[end:]
}

// heading names a panel by its group, condition, time and species, as far as those say anything.
func (f *Folder) heading(model digest.Model, place []string) string {
	condition := strings.Split(place[1], conditionSeparator)
	for i, part := range condition {
		condition[i] = labelled(model, part)
	}
	parts := []string{place[0], strings.Join(condition, conditionSeparator), "t = " + model.WithUnit(place[2])}
	if place[2] == "inf" {
		parts[2] = "steady state"
	}
	if sameTime := !math.IsNaN(number(f.Question.Time)); sameTime && place[0]+place[1] != "" {
		parts[2] = ""
	}
	if len(f.Question.Observed) > 1 {
		parts = append([]string{model.Label(place[3])}, parts...)
	}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", ")
}

// linear reports whether a quantity is searched on a linear scale.
func (f *Folder) linear(name string) bool {
	name, _, _ = strings.Cut(name, "[")
	return slices.ContainsFunc(f.Question.Estimate, func(u recordedUnknown) bool { return u.Name == name && u.Linear })
}

func (f *Folder) profileFigures(ctx context.Context, model digest.Model, doubted statuses) (all []Figure, err error) {
	points, err := f.read(ctx, profilesTable, "parameter,value,loglik", math.MaxInt)
	if len(points) == 0 {
		return nil, err
	}
	estimates, err := f.read(ctx, estimatesTable, "parameter,estimate,lower,upper,group", figures.MostPanels*mostPages)
	var panels []figures.ProfilePanel
	for _, e := range estimates {
		panel := figures.ProfilePanel{Name: labelled(model, e[0]), Log: !f.linear(e[0]), Estimate: number(e[1]), Lower: number(e[2]), Upper: number(e[3])}
		panel.Status = doubted[e[4]]
		for _, point := range points {
			if point[0] == e[0] {
				panel.Values, panel.LogLikelihoods = append(panel.Values, number(point[1])), append(panel.LogLikelihoods, number(point[2]))
			}
		}
		if len(panel.Values) > 0 {
			panels = append(panels, panel)
		}
	}
	for page := range slices.Chunk(panels, figures.MostPanels) {
		figure := figures.Profiles{Title: model.Name + ": profile likelihoods", Panels: page}
		all = append(all, Figure{pageName(profilesTable, len(all)), figure.Title, figure.Write})
	}
	return all, err
}

// CheckAxes refuses names for the scatter that no fit of the file will have.
func (f *File) CheckAxes(against []string) error {
	var names []string
	for _, u := range f.Unknowns {
		names = append(names, u.Name)
	}
	for _, d := range f.Derived {
		names = append(names, d.Name)
	}
	var bare []string
	for _, name := range against {
		name, _, _ = strings.Cut(name, "[")
		bare = append(bare, name)
	}
	_, _, err := axesAmong(names, bare)
	return err
}

// axesAmong picks two quantities: by default a burst's frequency and its size if some are so named, and
// otherwise the first and the last.
func axesAmong(names, against []string) (x, y string, err error) {
	for _, name := range against {
		if !slices.Contains(names, name) {
			return "", "", fault.At("", 0, "--against: %s is neither estimated nor derived%s", text.Quote(name), text.DidYouMean(name, names))
		}
	}
	switch {
	case len(against) == 2:
		return against[0], against[1], nil
	case len(against) > 0:
		return "", "", fault.At("", 0, "--against takes two quantities, as in k_on,burst_size")
	case len(names) == 0:
		return "", "", nil
	}
	named := func(part, otherwise string) string {
		if at := slices.IndexFunc(names, func(name string) bool { return strings.Contains(strings.ToLower(name), part) }); at >= 0 {
			return names[at]
		}
		return otherwise
	}
	return named("freq", names[0]), named("size", names[len(names)-1]), nil
}

func (f *Folder) scatter(ctx context.Context, model digest.Model, against []string) ([]Figure, error) {
	var names []string
	err := f.Scan(ctx, estimatesTable, []string{"parameter"}, func(cells []string) {
		if !slices.Contains(names, cells[0]) {
			names = append(names, cells[0])
		}
	})
	if err != nil || len(names) == 0 {
		return nil, err
	}
	x, y, err := axesAmong(names, against)
	if err != nil || x == y {
		return nil, err
	}
	points := map[string]*figures.Estimates{}
	figure := figures.Scatter{XLabel: labelled(model, x), YLabel: labelled(model, y), LogX: !f.linear(x), LogY: !f.linear(y)}
	figure.Title = fmt.Sprintf("%s: %s against %s", model.Name, figure.YLabel, figure.XLabel)
	err = f.Scan(ctx, fitsTable, []string{"group", "status"}, func(cells []string) {
		if cells[1] != batch.Failed {
			points[cells[0]] = &figures.Estimates{X: math.NaN(), Y: math.NaN(), Unreliable: cells[1] == pipeline.Unreliable.String()}
			figure.Points = append(figure.Points, points[cells[0]])
		}
	})
	if err != nil {
		return nil, err
	}
	err = f.Scan(ctx, estimatesTable, strings.Split("group,parameter,estimate,lower,upper,note", ","), func(cells []string) {
		p := points[cells[0]]
		switch cells[1] {
		case x:
			p.X = number(cells[2])
		case y:
			p.Y = number(cells[2])
		default:
			return
		}
		if f.Options.Intervals == fit.None.String() {
			p.Open = p.Open || cells[5] != ""
		} else {
			p.Open = p.Open || cells[3] == "" || cells[4] == ""
		}
	})
	return []Figure{{estimatesTable, figure.Title, figure.Write}}, err
}
