package output

import (
	"context"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/changes"
	"github.com/pinhal/pinhal/internal/io/csvout"
	"github.com/pinhal/pinhal/internal/io/gis"
	"github.com/pinhal/pinhal/internal/io/gis/crs"
	"github.com/pinhal/pinhal/internal/io/stage"
)

// A column of the plan gives a cell for each assignment, through one of its
// functions.
type column struct {
	name    string
	text    func(k int) string
	integer func(k int) int
	real    func(k int) float64
	exact   bool // a real that is read back, and so is not rounded
}

// planColumns lists what plan.csv and plan.gpkg hold. Without an evaluation there are no outputs.
func planColumns(run *Run) []column {
	plan, stands := run.Result.Plan, run.Scenario.Problem.Forest.Stands
	columns := []column{
		{name: "stand", text: func(k int) string { return stands[plan[k].Stand].ID }},
		{name: "prescription", text: func(k int) string { return plan[k].Prescription }},
	}
	if p := run.Scenario.Problem; p.Losses() {
		for t := range p.Catalogue.Layout().Periods - 1 {
			columns = append(columns, column{name: numbered("after_fire", t), text: func(k int) string { return plan[k].AfterFireIn(t) }})
		}
	}
	if slices.ContainsFunc(plan, func(a instance.Assignment) bool { return a.OtherParts != "" }) {
		columns = append(columns, column{name: "other_parts", text: func(k int) string { return plan[k].OtherParts }})
	}
	if run.Options.LPOnly {
		columns = append(columns, column{name: "share", exact: true, real: func(k int) float64 { return plan[k].Share }})
	}
	if previous := run.Scenario.Previous; previous != nil {
		columns = append(columns,
			column{name: "previous_prescription", text: func(k int) string { return previous[plan[k].Stand].Planned }},
			column{name: "change", text: func(k int) string { return string(changes.Of(previous[plan[k].Stand], plan[k].Prescription)) }})
	}
	columns = append(columns, column{name: "area_ha", exact: true, real: func(k int) float64 { return stands[plan[k].Stand].Area }})
	if simulator := run.Scenario.Problem.Models(); simulator != nil {
		// With the area, these show when a row number has come to mean another stand.
		columns = append(columns,
			column{name: "age", integer: func(k int) int { return stands[plan[k].Stand].Age }},
			column{name: "site_index", real: func(k int) float64 { return stands[plan[k].Stand].SiteIndex }})
		columns = append(columns, operationColumns(plan, simulator.Horizon)...)
	}
	if run.Result.Evaluation == nil {
		return columns
	}
	adjusted := adjustedColumns(plan, run.Result.Evaluation)
	reserved := []string{"share", "fid", "geom"} // the last two belong to a GeoPackage
	for _, c := range slices.Concat(columns, adjusted) {
		reserved = append(reserved, c.name)
	}
	return slices.Concat(columns, outputColumns(run.Result.Evaluation, reserved), adjusted)
}

func numbered(name string, period int) string { return name + "_" + strconv.Itoa(period+1) }

func operationColumns(plan instance.Plan, horizon instance.Horizon) []column {
	var columns []column
	for t := range horizon.Periods {
		columns = append(columns, column{name: numbered("operation", t), text: func(k int) string { return operation(plan[k].Prescription, t) }})
		if horizon.StartYear != 0 {
			columns = append(columns, column{name: numbered("year", t), integer: func(int) int { return horizon.OperationYear(t) }})
		}
	}
	return columns
}

// operation returns the part of a prescription's name that is for one period.
func operation(prescription string, period int) string {
	from := 0
	for at := range len(prescription) {
		if prescription[at] != '-' {
			continue
		}
		if period == 0 {
			return prescription[from:at]
		}
		period, from = period-1, at+1
	}
	return prescription[from:]
}

// outputColumns puts "output_" before a name that another column has.
func outputColumns(e *instance.Evaluation, taken []string) []column {
	var columns []column
	width := e.Layout.Width()
	for at, name := range ValueNames(e.Layout) {
		for slices.Contains(taken, strings.ToLower(name)) {
			name = "output_" + name
		}
		taken = append(taken, strings.ToLower(name))
		columns = append(columns, column{name: name, real: func(k int) float64 { return e.Values[k*width+at] }})
	}
	return columns
}

// ValueNames names each of a prescription's values, as a table's header does.
func ValueNames(layout instance.Layout) []string {
	var names []string
	for _, output := range layout.Outputs {
		if !output.PerPeriod {
			names = append(names, output.Name)
			continue
		}
		for t := range layout.Periods {
			names = append(names, numbered(output.Name, t))
		}
	}
	return names
}

func adjustedColumns(plan instance.Plan, e *instance.Evaluation) []column {
	var columns []column
	periods := len(e.MeanAdjusted)
	for t := range periods {
		columns = append(columns, column{
			name: numbered(instance.AdjustedResistance, t),
			real: func(k int) float64 { return e.Adjusted[plan[k].Stand*periods+t] },
		})
	}
	return columns
}

func writePlan(ctx context.Context, set *stage.Set, run *Run, _ *Summary) error {
	return set.Write(PlanFile, func(w io.Writer) error { return Plan(ctx, w, run) })
}

// Plan writes the plan of a run that has one, as plan.csv holds it.
func Plan(ctx context.Context, w io.Writer, run *Run) error {
	columns := planColumns(run)
	return writeRows(ctx, w, run, columns, func(line []byte, k int) []byte { return appendRow(line, columns, k) })
}

func writeRows(ctx context.Context, w io.Writer, run *Run, columns []column, row func(line []byte, k int) []byte) error {
	names := make([]string, len(columns))
	for j, c := range columns {
		names[j] = c.name
	}
	if _, err := w.Write(csvout.Header(names...)); err != nil {
		return err
	}
	return csvout.Rows(ctx, w, run.Options.Threads, len(run.Result.Plan), row)
}

func appendRow(line []byte, columns []column, k int) []byte {
	var room [64]float64
	for j := 0; j < len(columns); j++ {
		switch c := &columns[j]; {
		case c.text != nil:
			line = csvout.Text(line, c.text(k))
		case c.integer != nil:
			line = csvout.Int(line, c.integer(k))
		case c.exact:
			line = csvout.Exact(line, c.real(k))
		default:
			run := append(room[:0], c.real(k))
			for ; j+1 < len(columns) && columns[j+1].real != nil && !columns[j+1].exact; j++ {
				run = append(run, columns[j+1].real(k))
			}
			line = csvout.AllRounded(line, run)
		}
	}
	return csvout.End(line)
}

func writeMap(ctx context.Context, set *stage.Set, run *Run, _ *Summary) error {
	plan, shapes := run.Result.Plan, run.Scenario.Map
	features := gis.Features{
		Name:       "plan",
		CRS:        system(shapes.CRS),
		Geometries: collect(len(plan), func(k int) orb.Geometry { return shapes.Stands[plan[k].Stand] }),
	}
	for _, c := range planColumns(run) {
		attribute := gis.Column{Name: c.name}
		switch {
		case c.text != nil:
			attribute.Text = collect(len(plan), c.text)
		case c.integer != nil:
			attribute.Ints = collect(len(plan), func(k int) int64 { return int64(c.integer(k)) })
		default:
			attribute.Reals = collect(len(plan), c.real)
		}
		features.Columns = append(features.Columns, attribute)
	}
	return gis.WriteGeoPackage(ctx, set.Path(MapFile), features)
}

func collect[T any](n int, value func(k int) T) []T {
	values := make([]T, n)
	for k := range values {
		values[k] = value(k)
	}
	return values
}

// system prefers the input's own definition to that of its code.
func system(c scenario.CRS) *crs.System {
	if s, err := crs.Parse(c.WKT); err == nil && c.WKT != "" {
		if s.EPSG == 0 {
			coded := *s
			coded.EPSG = c.EPSG
			return &coded
		}
		return s
	}
	if s, err := crs.FromEPSG(c.EPSG); err == nil {
		return s
	}
	return crs.Unknown()
}
