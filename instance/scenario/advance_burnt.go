package scenario

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/pinhal/pinhal/internal/digits"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/gis"
	"github.com/pinhal/pinhal/internal/io/table"
)

// readBurnt finds the stands that burnt.
func (a *advancer) readBurnt(ctx context.Context) error {
	if len(a.Step.Burnt) == 0 {
		return nil
	}
	fire := &fireReader{advancer: a}
	a.burnt = make([]bool, len(a.planned))
	for _, item := range a.Step.Burnt {
		if _, err := os.Stat(item); err == nil || fire.looksLikePath(item) {
			fire.readFile(ctx, item)
			continue
		}
		for id := range strings.SplitSeq(item, ",") {
			if id = strings.TrimSpace(id); !fire.mark(id) {
				a.faults.Add(fault.Fault{Place: "--burnt", Cause: fmt.Sprintf("%q is neither a stand nor a file", table.Clip(id)), Remedy: "give ids as the stand file spells them, between commas"})
			}
		}
	}
	if !a.failed() {
		fire.measurePerimeters(ctx)
	}
	var reserves tally
	for i, burnt := range a.burnt {
		if s := &a.problem.Forest.Stands[i]; burnt {
			if a.Sequel.Burnt = append(a.Sequel.Burnt, int32(i)); s.Reserve {
				reserves.add(s.ID)
			}
		}
	}
	a.noteTally(Doubtful, fire.unplanned, "burnt outside the plan, which changes nothing")
	a.noteTally(Reading, reserves, "burnt in a reserve, to grow again with no salvage or replanting")
	if a.Sequel.Burnt == nil && !a.failed() {
		a.notef(Doubtful, "--burnt leaves every planned stand unburnt")
	}
	return a.err(ctx)
}

// A fireReader gathers the burnt stands from lists and perimeters.
type fireReader struct {
	*advancer
	unplanned  tally
	perimeters []*gis.Layer
}

func (r *fireReader) knows(id string) bool {
	_, ok := r.byID.find(id)
	return ok && id != ""
}

func (r *fireReader) looksLikePath(item string) bool {
	lettered := strings.ContainsFunc(filepath.Ext(item), unicode.IsLetter)
	return !r.knows(item) && !strings.Contains(item, ",") && lettered
}

// mark records that a stand burnt, and reports whether the stand file has it.
func (r *fireReader) mark(id string) bool {
	if !r.knows(id) {
		return false
	}
	if i, planned := r.plannedStand(id); planned {
		r.burnt[i] = true
	} else {
		r.unplanned.add(id)
	}
	return true
}

func (r *fireReader) readFile(ctx context.Context, path string) {
	f := &file{path: path}
	if gis.IsMap(path) {
		f.gis = gis.ReadOptions{Layer: r.BurntLayer, CRS: r.BurntCRS}
	}
	opts := f.options(2, standColumn, r.forest.columns[standColumn].name, burntColumn)
	opts.ShortRows = true
	t, layer := r.readLayer(ctx, f, opts)
	switch {
	case t == nil:
	case layer != nil && r.layer != nil:
		r.perimeters = append(r.perimeters, layer)
	case r.listColumn(t) >= 0:
		r.readList(t, r.idColumn(&file{}, t, &r.faults))
	case layer != nil:
		r.faults.Add(fault.Fault{File: path, Cause: "a perimeter needs stands with polygons, and forest.stands has none", Remedy: "list the burnt stands' ids"})
	default:
		r.readBareList(t)
	}
}

func (r *fireReader) listColumn(t *table.Table) int {
	return r.idColumn(&file{}, t, new(fault.List))
}

// readList marks the stands in a column, but for those that a column burnt denies.
func (r *fireReader) readList(t *table.Table, col int) {
	flag, err := t.Column(burntColumn)
	if !r.absorb(err) {
		return
	}
	for row := range t.Len() {
		switch flagged := flag >= 0 && flag != col; {
		case flagged && means("false", t.Text(row, flag)):
		case flagged && !means("true", t.Text(row, flag)):
			r.faults.Add(t.Fault(row, flag, fmt.Sprintf("%q does not say whether the stand burnt", table.Clip(t.Text(row, flag))), "write yes or no, or 1 or 0"))
		case !r.mark(t.Text(row, col)):
			r.faults.Add(r.unknownStand(t, row, col))
		}
	}
}

// readBareList reads one column or one row of ids, of which the reader took the
// first for a header.
func (r *fireReader) readBareList(t *table.Table) {
	first := slices.DeleteFunc(slices.Clone(t.Header), func(cell string) bool { return cell == "" })
	if len(first) > 1 && t.Len() > 0 && r.knows(first[0]) && !slices.ContainsFunc(first[1:], r.knows) {
		first = first[:1] // the other columns are remarks
	} else if len(first) > 1 && t.Len() > 0 {
		r.faults.Add(fault.Fault{File: t.File, Cause: fmt.Sprintf("there is no column %q among %s", standColumn, t.Names()), Remedy: "give the column of ids that name, or list one id a line"})
		return
	}
	for _, id := range first {
		switch {
		case r.mark(id):
		case t.Len() > 0 && !strings.ContainsFunc(id, unicode.IsDigit):
			r.notef(Doubtful, "%s: %q is no stand, and is taken as a header", filepath.Base(t.File), table.Clip(id))
		default:
			r.faults.Add(fault.Fault{File: t.File, Place: "first line", Cause: fmt.Sprintf("there is no stand %q", table.Clip(id)), Remedy: `use an id from the stand file, or the header "stand"`})
		}
	}
	if len(first) == 1 {
		col := slices.Index(t.Header, first[0])
		t.Header[col] = "" // or messages would call the column by an id
		r.readList(t, col)
	}
}

// measurePerimeters marks the stands of which some one map covers enough.
func (r *fireReader) measurePerimeters(ctx context.Context) {
	covered := make([]float64, len(r.planned))
	for _, layer := range r.perimeters {
		shares, err := gis.ShareInside(ctx, r.selection(r.planned), layer)
		if f := (fault.Fault{}); errors.As(err, &f) && f.File == layer.File && f.Option == fault.CRSOption {
			f.Remedy += ", or with --crs"
			err = f
		}
		if !r.absorb(err) {
			return
		}
		if slices.Max(shares) == 0 {
			r.faults.Add(fault.Fault{
				File: layer.File, Cause: fmt.Sprintf("the perimeter, read in %s, touches no planned stand", layer.CRS),
				Remedy: "if that is not its coordinate system, give the true one with --crs",
			})
		}
		for i, x := range shares {
			covered[i] = max(covered[i], x)
		}
	}
	var partly tally
	for i, x := range covered {
		if x > 0 && x >= r.BurntShare {
			r.burnt[i] = true
		} else if x > 0 && !r.burnt[i] {
			partly.n++
			partly.first = append(partly.first, fmt.Sprintf("%s (%s%%)", table.Clip(r.ids[r.planned[i]]), digits.Beside(100*x, 100*r.BurntShare, 2)))
		}
	}
	const named = 100 // each is a decision for the user
	partly.first = partly.first[:min(partly.n, named)]
	r.noteTally(Doubtful, partly, fmt.Sprintf("burnt in part, and will count as unburnt below the --burnt-share of %g", r.BurntShare))
}
