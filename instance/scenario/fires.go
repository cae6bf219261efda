package scenario

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/gis"
	"github.com/pinhal/pinhal/internal/io/gis/crs"
	"github.com/pinhal/pinhal/internal/io/table"
)

// A Fire is one of a record of fires, real or simulated.
type Fire struct {
	Stands []int32 // the planned ones in its footprint, in rising order
	Rate   float64 // how many times a year it comes; NaN if the file does not say
}

// FireOptions say how to read a map of fires. The zero value suits most files.
type FireOptions struct {
	Layer, CRS string
}

const (
	fireColumn = "fire"
	rateColumn = "rate"
)

var yearlyRate = domain{0, 1, "a number of times a year from 0 to 1, such as 0.02 for once in 50 years"}

// ReadFires reads a map with a perimeter for each fire, or a table with the columns
// fire and stand. Either may have a column rate. A stand is inside a perimeter that
// covers half of it. Fires that reach no planned stand are left out.
func (s *Scenario) ReadFires(ctx context.Context, path string, opts FireOptions) ([]Fire, []Note, error) {
	l := &loader{threads: s.threads}
	f := &file{path: path, gis: gis.ReadOptions{Layer: opts.Layer, CRS: opts.CRS}, origin: origin{key: path}}
	t, layer := l.readLayer(ctx, f, f.options(1, fireColumn, standColumn, rateColumn)) // a row of totals may sum the ids too
	var fires []Fire
	switch {
	case t == nil:
	case layer == nil:
		fires = s.listedFires(l, t)
	case s.Map == nil:
		l.faults.Add(fault.Fault{File: path, Cause: "perimeters need stands with polygons, and forest.stands has none", Remedy: "give a table with the columns fire and stand"})
	default:
		fires = s.mappedFires(ctx, l, layer)
	}
	all := len(fires)
	if fires = slices.DeleteFunc(fires, func(f Fire) bool { return len(f.Stands) == 0 }); len(fires) == 0 && !l.failed() {
		remedy := "use the ids of the scenario's stands"
		if layer != nil {
			remedy = fmt.Sprintf("it was read in %s; if that is wrong, give the true system with --crs", layer.CRS)
		}
		l.faults.Add(fault.Fault{File: path, Cause: "no fire in it covers half of any planned stand", Remedy: remedy})
	}
	if len(fires) < all {
		l.notef(Reading, "%s: %d of the %d fires reach a planned stand", filepath.Base(path), len(fires), all)
	}
	if err := l.err(ctx); err != nil {
		return nil, nil, err
	}
	return fires, l.sortedNotes(), nil
}

// rateOf reads a row's rate from a column, which may be -1.
func (l *loader) rateOf(t *table.Table, row, col int) float64 {
	if x, given := cell(t, row, col, yearlyRate, true, &l.faults); given {
		return x
	}
	return math.NaN()
}

func (s *Scenario) mappedFires(ctx context.Context, l *loader, perimeters *gis.Layer) []Fire {
	stands := gis.Selection{Layer: &gis.Layer{File: s.Files[0], CRS: cmp.Or(s.Map.system, crs.Unknown()), Geometries: make([]orb.Geometry, len(s.Map.Stands))}}
	for i, shape := range s.Map.Stands {
		stands.Layer.Geometries[i] = shape
	}
	inside, err := gis.StandsInside(ctx, stands, perimeters, s.threads)
	if f := (fault.Fault{}); errors.As(err, &f) && f.Option == fault.CRSOption {
		f.Remedy += ", or with --crs"
		err = f
	}
	if !l.absorb(err) {
		return nil
	}
	rate := new(file).column(perimeters.Attributes, rateColumn, false, &l.faults)
	fires := make([]Fire, len(inside))
	for k := range fires {
		fires[k] = Fire{inside[k], l.rateOf(perimeters.Attributes, k, rate)}
	}
	return fires
}

func (s *Scenario) listedFires(l *loader, t *table.Table) []Fire {
	f := new(file)
	name, stand, rate := f.column(t, fireColumn, true, &l.faults), f.column(t, standColumn, true, &l.faults), f.column(t, rateColumn, false, &l.faults)
	if l.failed() {
		return nil
	}
	stands, names := newIndex(len(s.Problem.Forest.Stands)), map[string]int{}
	for i := range s.Problem.Forest.Stands {
		stands.add(s.Problem.Forest.Stands[i].ID, int32(i))
	}
	var fires []Fire
	var outside tally
	for row := range t.Len() {
		text, x := table.FoldText(t.Text(row, name)), l.rateOf(t, row, rate)
		k, known := names[text]
		if !known {
			k, names[text] = len(fires), len(fires)
			fires = append(fires, Fire{Rate: x})
		}
		if text == "" {
			l.faults.Add(t.Fault(row, name, "this row names no fire", "give every row of a fire its name or number"))
		} else if math.Abs(x-fires[k].Rate) > 0 {
			l.faults.Add(t.Fault(row, rate, fmt.Sprintf("fire %q has the rate %g here and %g above", table.Clip(t.Text(row, name)), x, fires[k].Rate), "give each fire one rate"))
		}
		if i, planned := stands.find(t.Text(row, stand)); planned {
			fires[k].Stands = append(fires[k].Stands, i)
		} else {
			outside.add(t.Text(row, stand))
		}
	}
	if outside.n > 0 {
		l.notef(Doubtful, "%s: no planned stand has the id in %s, left out: %s", filepath.Base(t.File), countRows(outside.n), &outside)
	}
	for k := range fires {
		slices.Sort(fires[k].Stands)
		fires[k].Stands = slices.Compact(fires[k].Stands)
	}
	return fires
}
