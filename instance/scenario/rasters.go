package scenario

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/gis"
	"github.com/pinhal/pinhal/internal/io/table"
)

// A rasterConfig names a raster whose mean under each stand is a column.
type rasterConfig struct {
	name  string
	file  *file
	scale float64
}

func (f *forestConfig) decodeRasters(forest *section) {
	s := forest.sub("rasters")
	if s.in == nil {
		forest.out.remove("rasters")
		return
	}
	for _, entry := range s.in.items {
		file, options := s.inputFileSection(entry.key, rasterFile)
		if file == nil {
			continue
		}
		r := rasterConfig{name: entry.key, file: file, scale: 1}
		options.optional("scale", &r.scale, positive)
		if slices.Contains([]string{standColumn, areaColumn, perimeterColumn, aspectColumn, plantedColumn}, table.Fold(r.name)) {
			s.fail(r.name, "cannot be the mean of a raster", "give the column another name")
		}
		f.rasters = append(f.rasters, r)
	}
}

// A rasterColumn holds a raster's means, scaled, by row of the stand file.
type rasterColumn struct {
	rasterConfig
	values      []float64 // NaN where there is none
	least, most []float64 // of the cells under each stand
}

// fault words a fault in a row's mean, or in the lack of one.
func (c *rasterColumn) fault(row int, cause, remedy string) fault.Fault {
	if math.IsNaN(c.values[row]) {
		return fault.Fault{File: c.file.path, Cause: cause + ", since the raster has no data under this stand",
			Remedy: fmt.Sprintf("set forest.defaults.%s, or leave the stand out with forest.where", c.name)}
	}
	return fault.Fault{File: c.file.path, Cause: cause,
		Remedy: remedy + "; a map in other units takes a scale, as in " + fmt.Sprintf(c.file.table.Setting, "scale = 0.01")}
}

// measureRasters takes the means of the wanted rasters under some rows.
func (inv *inventory) measureRasters(ctx context.Context, rows []int32, wanted func(name string) bool) {
	for _, r := range inv.forest.rasters {
		if !wanted(r.name) {
			continue
		}
		inv.addFiles(withCompanions(r.file.path)...)
		means, notes, err := gis.ReadMeans(ctx, r.file.path, gis.RasterOptions{CRS: r.file.gis.CRS, Threads: inv.threads}, inv.selection(rows))
		inv.addMapNotes(r.file, notes)
		scale := r.scale * cmp.Or(inv.forest.scale[r.name], 1)
		if !inv.absorb(err) { // a stand-in lets the other columns be checked without further faults
			means.Stands, scale = slices.Repeat([]gis.Mean{{Value: 1, Least: 1, Most: 1}}, len(rows)), 1
		} else if scale == 1 {
			scale = inv.scaleOfUnit(r, cmp.Or(means.Unit, 1))
		}
		empty := slices.Repeat([]float64{math.NaN()}, len(inv.ids))
		c := &rasterColumn{r, slices.Clone(empty), slices.Clone(empty), empty}
		copy(c.values, inv.measured[r.name]) // the terrain's, for the unplanned land
		least, most := math.Inf(1), math.Inf(-1)
		for i, row := range rows {
			if m := means.Stands[i]; !math.IsNaN(m.Value) {
				c.values[row], c.least[row], c.most[row] = scale*m.Value, scale*m.Least, scale*m.Most
				least, most = min(least, c.values[row]), max(most, c.values[row])
			}
		}
		if inv.means[table.Fold(r.name)] = c; err != nil {
			continue
		}
		inv.notef(Reading, "%s is the mean of %s under each stand, and runs from %.4g to %.4g", r.name, filepath.Base(r.file.path), least, most)
		if own := inv.column(r.name); own != nil && own.t != nil {
			inv.notef(Reading, "the column %q counts only where %s has no value", own.t.Header[own.col], filepath.Base(r.file.path))
		}
		inv.noteMarks(c, rows, scale)
	}
}

// scaleOfUnit returns the scale of a raster that was given none, and declares a unit of so
// many metres. Only our own columns are known to be in metres.
func (inv *inventory) scaleOfUnit(r rasterConfig, metres float64) float64 {
	switch name, file := table.Fold(r.name), filepath.Base(r.file.path); {
	case metres == 1:
	case name == elevationColumn || name == siteColumn:
		inv.notef(Reading, "%s declares a unit of %.4g m, so %s is converted to metres", file, metres, r.name)
		return metres
	default:
		inv.notef(Doubtful, "%s declares a unit of %.4g m, and %s keeps that unit; for metres, write %s",
			file, metres, r.name, fmt.Sprintf(r.file.table.Setting, fmt.Sprintf("scale = %.7g", metres)))
	}
	return 1
}

// noteMarks names the stands over cells that look like a mark for no data.
func (inv *inventory) noteMarks(c *rasterColumn, rows []int32, scale float64) {
	const lowMark, highMark = -9999, 1e30
	var marked tally
	for _, row := range rows {
		if c.least[row] <= lowMark*scale || c.most[row] >= highMark*scale {
			marked.add(inv.ids[row])
		}
	}
	inv.noteTally(Doubtful, marked, fmt.Sprintf("cells in %s, such as -9999, that look like no data but count as values, since it does not declare them", filepath.Base(c.file.path)))
}
