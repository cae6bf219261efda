package synthetic

import (
	"context"
	"io"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/grid"
	"github.com/pinhal/pinhal/internal/io/csvout"
	"github.com/pinhal/pinhal/internal/io/gis"
	"github.com/pinhal/pinhal/internal/io/gis/crs"
)

// The map lies near Leiria, in Portugal's national grid.
const (
	portugalTM06 = 3763
	west, south  = -72000, 8000
)

// attributes are the columns of a stand that its polygon does not give.
var attributes = []struct {
	name  string
	value func(*instance.Stand) float64
}{
	{"age", func(s *instance.Stand) float64 { return float64(s.Age) }},
	{"site_index", func(s *instance.Stand) float64 { return s.SiteIndex }},
	{"shrub_age", func(s *instance.Stand) float64 { return s.ShrubAge }},
	{"slope_deg", func(s *instance.Stand) float64 { return s.Slope }},
	{"aspect_deg", func(s *instance.Stand) float64 { return s.Aspect }},
	{"elevation_m", func(s *instance.Stand) float64 { return s.Elevation }},
}

// writeStands loses nothing by rounding: generated values have few digits.
func writeStands(ctx context.Context, w io.Writer, f *instance.Forest, covers []string, threads int) error {
	names := []string{"stand", "area_ha", "perimeter_m"}
	for _, a := range attributes {
		names = append(names, a.name)
	}
	if covers != nil {
		names = append(names, "cover")
	}
	if _, err := w.Write(csvout.Header(names...)); err != nil {
		return err
	}
	return csvout.Rows(ctx, w, threads, len(f.Stands), func(line []byte, i int) []byte {
		s := &f.Stands[i]
		line = csvout.Rounded(csvout.Rounded(csvout.Text(line, s.ID), s.Area), s.Perimeter)
		for _, a := range attributes {
			line = csvout.Rounded(line, a.value(s))
		}
		if covers != nil {
			line = csvout.Text(line, covers[i])
		}
		return csvout.End(line)
	})
}

func writeBorders(ctx context.Context, w io.Writer, f *instance.Forest, threads int) error {
	if _, err := w.Write(csvout.Header("stand", "neighbour", "border_m", "road_m")); err != nil {
		return err
	}
	return csvout.Rows(ctx, w, threads, len(f.Borders), func(line []byte, k int) []byte {
		b := f.Borders[k]
		line = csvout.Text(csvout.Text(line, f.Stands[b.A].ID), f.Stands[b.B].ID)
		return csvout.End(csvout.Rounded(csvout.Rounded(line, b.Length), b.Road))
	})
}

func point(x, y float64) orb.Point { return orb.Point{west + x, south + y} }

func writePolygons(w io.Writer, f *instance.Forest, covers []string, layout *grid.Grid) error {
	layer := gis.Features{Name: "stands", Columns: make([]gis.Column, 1+len(attributes))}
	ids := &layer.Columns[0]
	ids.Name = "stand"
	for i, r := range layout.Stands {
		layer.Geometries = append(layer.Geometries, orb.Bound{Min: point(r.MinX, r.MinY), Max: point(r.MaxX, r.MaxY)}.ToPolygon())
		ids.Text = append(ids.Text, f.Stands[i].ID)
		for k, a := range attributes {
			column := &layer.Columns[1+k]
			column.Name, column.Reals = a.name, append(column.Reals, a.value(&f.Stands[i]))
		}
	}
	if covers != nil {
		layer.Columns = append(layer.Columns, gis.Column{Name: "cover", Text: covers})
	}
	return writeLayer(w, layer)
}

func writeRoads(w io.Writer, layout *grid.Grid) error {
	layer := gis.Features{Name: "roads", Columns: []gis.Column{{Name: "road_m"}}}
	for _, r := range layout.Roads {
		layer.Geometries = append(layer.Geometries, orb.LineString{point(r.X0, r.Y0), point(r.X1, r.Y1)})
		layer.Columns[0].Reals = append(layer.Columns[0].Reals, r.Width)
	}
	return writeLayer(w, layer)
}

func writeLayer(w io.Writer, layer gis.Features) (err error) {
	if layer.CRS, err = crs.FromEPSG(portugalTM06); err != nil {
		return err
	}
	return gis.WriteGeoJSON(w, layer)
}
