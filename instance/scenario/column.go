package scenario

import (
	"fmt"
	"math"
	"path/filepath"
	"strconv"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/table"
)

// A column gives a value for each row of the stand file, from wherever the
// scenario says that it comes.
type column struct {
	t    *table.Table // nil if no table has the column
	col  int
	rows []int32 // for a joined table, the row for each stand row, or -1

	ids      []string      // set for the ids alone
	measured []float64     // from the map; these come first unless NaN
	raster   *rasterColumn // nil unless they are a raster's means
	scale    float64
	offset   float64 // added after scaling
	step     float64 // to a multiple of which a number is rounded; 0 for none
	fallback float64 // NaN if there is none
}

func tableColumn(t *table.Table, col int) *column {
	return &column{t: t, col: col, scale: 1, fallback: math.NaN()}
}

// at returns the row of c.t for a stand row, or -1.
func (c *column) at(row int) int {
	switch {
	case c.t == nil:
		return -1
	case c.rows != nil:
		return int(c.rows[row])
	}
	return row
}

func (c *column) text(row int) string {
	if c.ids != nil {
		return c.ids[row]
	}
	text := ""
	if r := c.at(row); r >= 0 {
		text = c.t.Text(r, c.col)
	}
	if c.measured != nil || c.offset != 0 || c.step != 0 || text == "" && !math.IsNaN(c.fallback) {
		if x, given, _ := c.number(row); given {
			return strconv.FormatFloat(x, 'f', -1, 64)
		}
	}
	return text
}

// own returns a row's number without falling back on the default.
func (c *column) own(row int) (x float64, given bool, err error) {
	if c.measured != nil && !math.IsNaN(c.measured[row]) {
		return c.rounded(c.measured[row]), true, nil
	}
	r := c.at(row)
	if r < 0 && c.ids != nil {
		x, err := strconv.ParseFloat(c.ids[row], 64)
		return x, err == nil, nil
	} else if r < 0 {
		return 0, false, nil
	}
	x, given, err = c.t.Number(r, c.col)
	return c.rounded(x*c.scale + c.offset), given, err
}

func (c *column) rounded(x float64) float64 {
	if c.step == 0 {
		return x
	}
	return c.step * math.Round(x/c.step)
}

func (c *column) number(row int) (x float64, given bool, err error) {
	if x, given, err = c.own(row); given || err != nil {
		return x, given, err
	}
	return c.fallback, !math.IsNaN(c.fallback), nil
}

func (c *column) exists() bool { return c.t != nil || c.measured != nil || !math.IsNaN(c.fallback) }

// fault places a fault in a stand row's cell.
func (inv *inventory) fault(c *column, row int, cause, remedy string) fault.Fault {
	f := inv.stands.Fault(row, -1, cause, remedy)
	if r := c.at(row); c.raster != nil && (r < 0 || !math.IsNaN(c.measured[row])) {
		f = c.raster.fault(row, cause, remedy)
		f.Place = "stand " + table.Clip(inv.ids[row])
		return f
	} else if r >= 0 {
		f = c.t.Fault(r, c.col, cause, remedy)
	} else if c.t != nil {
		f.Cause += fmt.Sprintf(", since %s has no row for this stand", filepath.Base(c.t.File))
	}
	if !inv.rowNumbers {
		f.Place += fmt.Sprintf(" (stand %s)", table.Clip(inv.ids[row]))
	}
	return f
}

// column finds a column by our name or the file's, in the joined table first. It
// returns nil after recording a fault.
func (inv *inventory) column(name string) *column {
	if table.Fold(name) == standColumn {
		c := tableColumn(nil, 0)
		c.ids = inv.ids
		return c
	}
	c, ok := inv.found[name]
	if !ok {
		c = inv.lookUp(name)
		inv.found[name] = c
	}
	if c != nil {
		c.measured, c.raster = inv.measured[name], inv.means[table.Fold(name)]
		if c.raster != nil {
			c.measured = c.raster.values
		}
	}
	return c
}

func (inv *inventory) lookUp(name string) *column {
	cfg := &inv.forest
	c := tableColumn(nil, 0)
	if x, ok := cfg.defaults[name]; ok {
		c.fallback = x
	}
	if x, ok := cfg.scale[name]; ok {
		c.scale = x
	}
	c.step = cfg.round[name]
	a, renamed := cfg.columns[name]
	if planted, ok := cfg.columns[plantedColumn]; ok && name == ageColumn {
		a, renamed, c.scale, c.offset = planted, true, -1, float64(inv.horizon.StartYear)
	} else if !renamed {
		a.name = name
	}
	for _, t := range []*table.Table{inv.joined, inv.stands} {
		if t == nil {
			continue
		}
		col, err := t.Column(a.name)
		if !inv.absorb(err) {
			return nil
		}
		if col >= 0 {
			if table.Fold(t.Header[col]) != table.Fold(a.name) {
				inv.notef(Reading, "the column %q is taken as %s, which a shapefile shortens to that", t.Header[col], a.name)
			}
			if c.t, c.col = t, col; t == inv.joined {
				c.rows = inv.joinedRow
			}
			return c
		}
	}
	if renamed {
		inv.faults.Add(inv.noSuchColumn(a.origin, a.name))
		return nil
	}
	return c
}

func (inv *inventory) noSuchColumn(o origin, name string) fault.Fault {
	f := noSuchColumn(o, name, inv.stands)
	if inv.joined != nil {
		other := noSuchColumn(o, name, inv.joined)
		f.Remedy += fmt.Sprintf("; nor does %s: %s", filepath.Base(inv.joined.File), other.Remedy)
	}
	return f
}

// testColumn finds the column for a filter's test.
func (inv *inventory) testColumn(t test) *column {
	if inv.stands == nil && table.Fold(t.column) != standColumn {
		inv.faults.Add(t.origin.fault("needs a stand file with that column", "set forest.stands"))
		return nil
	}
	c := inv.column(t.column)
	if c != nil && c.ids == nil && !c.exists() {
		inv.faults.Add(inv.noSuchColumn(t.origin, t.column))
		return nil
	}
	return c
}
