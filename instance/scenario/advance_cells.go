package scenario

import (
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/io/csvout"
	"github.com/pinhal/pinhal/internal/io/gis"
	"github.com/pinhal/pinhal/internal/io/table"
)

// write adds the new inventory to the files: a GeoPackage if it has polygons.
func (s *survey) write() {
	var rows []int
	for row := range s.ids {
		if !s.mergedAway(row) {
			rows = append(rows, row)
		}
	}
	asked := s.askedTexts()
	var header []string
	var cells [][]string
	doubt := false
	for _, f := range s.fields {
		column := s.cells(f, rows, asked)
		if f.source != nil && f.source.t != nil && f.source.t.Header[f.source.col] == "" && !slices.ContainsFunc(column, func(c string) bool { return c != "" }) {
			continue // a spreadsheet's spare column
		}
		doubt = doubt || slices.ContainsFunc(column, showsComma)
		header, cells = append(header, f.name), append(cells, column)
	}
	var name *value
	if s.layer != nil {
		name = s.addFile(standsMap, func(ctx context.Context, path string) error {
			return gis.WriteGeoPackage(ctx, path, s.features(rows, header, cells))
		})
	} else {
		name = s.addCSV(standsTable, header, len(rows), func(line []byte, k int) []byte {
			for _, column := range cells {
				line = csvout.Verbatim(line, column[k])
			}
			return line
		})
	}
	if doubt {
		file := &value{kind: tableValue}
		file.put("file", name)
		file.put("decimal", textOf("."))
		name = file
	}
	s.config.put("stands", name)
}

// mergedAway reports whether a row's polygons were joined to an earlier row's.
func (s *survey) mergedAway(row int) bool {
	if s.layer == nil || s.layer.Geometries[row] != nil {
		return false
	}
	_, planned := s.plannedStand(s.ids[row])
	return planned
}

// showsComma reports whether a reader might take text as a sign of decimal commas.
func showsComma(text string) bool {
	return text != "" && strings.Trim(text, "0123456789.,+-' ") == "" && (strings.Contains(text, ",") || strings.Count(text, ".") > 1)
}

// askedTexts returns the texts that filters ask for, which must keep their spelling.
func (s *survey) askedTexts() map[string]bool {
	asked := map[string]bool{}
	for _, f := range slices.DeleteFunc(s.filters(), func(f *filter) bool { return f == nil }) {
		for _, t := range f.tests {
			for _, v := range t.values {
				if v.kind == textValue {
					asked[table.FoldText(strings.TrimSpace(v.text))] = true
				}
			}
		}
	}
	return asked
}

// cells returns a field's cells, with numbers as pinhal writes them.
func (s *survey) cells(f *field, rows []int, asked map[string]bool) []string {
	cells, c := make([]string, len(rows)), f.source
	numeric := !f.label && f.number == nil && s.holdsNumbers(c, rows)
	for k, row := range rows {
		if f.label && (c == nil || c.t == s.stands) {
			cells[k] = table.Escape(s.rowIDs[row])
			continue
		}
		if f.number != nil {
			if cells[k] = numberText(f.number(row)); cells[k] != "" || c == nil {
				continue
			}
		}
		r := c.at(row)
		if r < 0 {
			continue
		}
		text := c.t.Text(r, c.col)
		x, given := 0.0, false
		if numeric || f.number != nil {
			x, given, _ = c.t.Number(r, c.col)
		}
		switch plain, err := strconv.ParseFloat(text, 64); {
		case given && f.number != nil: // a measure that no longer holds
		case given && err == nil && plain == x, table.Missing(text), asked[table.FoldText(text)]:
			cells[k] = text
		case given:
			cells[k] = numberText(x)
		case s.layer == nil && err != nil:
			cells[k] = table.Escape(table.Unescape(text))
		default:
			cells[k] = text
		}
	}
	return cells
}

// holdsNumbers reports whether the scenario reads a column, or else all its cells
// are numbers. In any other, "1,2" may be a list.
func (s *survey) holdsNumbers(c *column, rows []int) bool {
	for _, used := range s.found {
		if used != nil && sameCells(used, c) {
			return true
		}
	}
	return !slices.ContainsFunc(rows, func(row int) bool {
		_, _, err := c.own(row)
		return err != nil
	})
}

func (s *survey) features(rows []int, header []string, cells [][]string) gis.Features {
	layer := gis.Features{Name: "stands", CRS: s.layer.CRS, Geometries: make([]orb.Geometry, len(rows))}
	for k, row := range rows {
		if shape := s.shape(int32(row)); shape != nil {
			layer.Geometries[k] = shape
		}
	}
	for j, name := range header {
		column := typedColumn(name, cells[j])
		counts := column.Ints != nil
		for k, n := range column.Ints {
			counts = counts && n == int64(k+1)
		}
		if !counts || name != "fid" { // a GeoPackage numbers its own rows under that name
			layer.Columns = append(layer.Columns, column)
		}
	}
	return layer
}

// typedColumn stores cells as numbers if each then reads back as it is written.
func typedColumn(name string, cells []string) gis.Column {
	ints, reals := make([]int64, 0, len(cells)), make([]float64, 0, len(cells))
	for _, text := range cells {
		if n, err := strconv.ParseInt(text, 10, 64); err == nil && strconv.FormatInt(n, 10) == text {
			ints = append(ints, n)
		}
		if x, err := strconv.ParseFloat(text, 64); text == "" {
			reals = append(reals, math.NaN())
		} else if err == nil && !math.IsInf(x, 0) && numberText(x) == text {
			reals = append(reals, x)
		}
	}
	switch len(cells) {
	case len(ints):
		return gis.Column{Name: name, Ints: ints}
	case len(reals):
		return gis.Column{Name: name, Reals: reals}
	}
	return gis.Column{Name: name, Text: cells}
}
