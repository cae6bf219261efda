package importer

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/csvout"
	"github.com/pinhal/pinhal/internal/io/gis"
	"github.com/pinhal/pinhal/internal/io/table"
	"github.com/pinhal/pinhal/internal/io/woodstock"
)

// A Layer is a map of stands that takes the place of a model's areas.
type Layer struct {
	File       string
	Name, CRS  string
	Themes     []string // the columns; by default THEME1 and so on
	Age        string   // by default AGE
	AgeInYears bool     // and not in periods
	ID         string   // empty for the features' numbers
}

// A stand is a feature of the map, or all the model's records of one class and lock.
type stand struct {
	id string
	woodstock.Class
	lock int
	area float64
}

func (t *translation) readStands(ctx context.Context, path string) error {
	if t.Layer.File != "" {
		return t.readLayer(ctx)
	}
	places := map[stand]int{}
	for _, r := range t.Areas {
		key := stand{Class: r.Class, lock: r.Lock}
		if r.Area == 0 {
			continue
		} else if places[key] == 0 {
			t.stands, places[key] = append(t.stands, key), len(t.stands)+1
			t.stands[len(t.stands)-1].id = strconv.Itoa(len(t.stands))
		}
		t.stands[places[key]-1].area += r.Area
	}
	if t.stands == nil {
		return fault.Fault{File: path, Cause: "the model has no areas", Remedy: "give it an AREAS section, or a map with --stands"}
	}
	return nil
}

func themeColumn(n int) string { return "theme" + strconv.Itoa(n+1) }

func (t *translation) standTable() []byte {
	header := []string{"stand", "stratum", "age", "area_ha"}
	for n := range t.Themes {
		header = append(header, themeColumn(n))
	}
	text := csvout.Header(header...)
	for _, s := range t.stands {
		text = csvout.Int(csvout.Text(csvout.Text(text, s.id), s.Type.Name), s.Age*t.years)
		text = csvout.Verbatim(text, number(s.area))
		for _, code := range s.Type.Codes {
			text = csvout.Text(text, code)
		}
		text = csvout.End(text)
	}
	return text
}

// lockTable lists the stands that start locked, and is nil if there are none.
func (t *translation) lockTable() (text []byte) {
	listed := map[string]bool{} // polygons may share an id
	for _, s := range t.stands {
		if s.lock > 0 && !listed[s.id] {
			text, listed[s.id] = csvout.End(csvout.Int(csvout.Text(text, s.id), t.lockYears(s.lock))), true
		}
	}
	if text == nil {
		return nil
	}
	return append(csvout.Header("stand", "locked"), text...)
}

// layerColumns returns the columns of the themes, the age, the id and the lock. The last two may be -1.
func (t *translation) layerColumns(rows *table.Table) (columns []int, err error) {
	names := slices.Clone(t.Layer.Themes)
	for n := 0; t.Layer.Themes == nil && n < len(t.Themes); n++ {
		names = append(names, themeColumn(n))
	}
	if len(names) != len(t.Themes) {
		return nil, fault.Newf("--themes names %d columns, and the model has %d themes", len(names), len(t.Themes))
	}
	for k, name := range append(names, cmp.Or(t.Layer.Age, "age"), t.Layer.ID, "lock") {
		c, err := rows.Column(name)
		if err == nil && c < 0 && name != "" && k < len(names)+2 {
			err = fault.Fault{File: rows.File, Cause: "there is no column " + name, Remedy: "name the columns with --themes, --age and --id; it has " + rows.Names()}
		}
		if columns = append(columns, c); err != nil {
			return nil, err
		}
	}
	return columns, nil
}

func (t *translation) readLayer(ctx context.Context) error {
	layer, err := gis.Read(ctx, t.Layer.File, gis.ReadOptions{Layer: t.Layer.Name, CRS: t.Layer.CRS})
	if err != nil {
		return err
	} else if layer.Geometries == nil {
		return fault.Fault{File: t.Layer.File, Cause: "this layer has no polygons"}
	}
	for _, note := range layer.Notes {
		t.notef("%s", note.Text)
	}
	rows := layer.Attributes
	columns, err := t.layerColumns(rows)
	if err != nil {
		return err
	}
	var faults fault.List
	ids, strata, ages := gis.Column{Name: "stand"}, gis.Column{Name: "stratum"}, gis.Column{Name: "age"}
	for row := range rows.Len() {
		s, err := t.readFeature(rows, row, columns)
		if err != nil {
			_ = faults.Absorb(err) // always a fault
			continue
		}
		t.stands = append(t.stands, s)
		ids.Text, strata.Text, ages.Ints = append(ids.Text, s.id), append(strata.Text, s.Type.Name), append(ages.Ints, int64(s.Age*t.years))
	}
	t.layer = &gis.Features{Name: "stands", CRS: layer.CRS, Geometries: layer.Geometries, Columns: []gis.Column{ids, strata, ages}}
	names := newNamer("stand", "stratum", "age", "fid", "geom", "area_ha", "perimeter_m", "stocking") // a yield is not to be scaled
	for c, name := range rows.Header {
		column := gis.Column{Name: names.name(name)}
		for row := range rows.Len() {
			column.Text = append(column.Text, rows.Text(row, c))
		}
		t.layer.Columns = append(t.layer.Columns, column)
	}
	return faults.Err()
}

func (t *translation) readFeature(rows *table.Table, row int, columns []int) (s stand, err error) {
	n := len(t.Themes)
	codes := make([]string, n)
	for k := range codes {
		codes[k] = strings.ToLower(rows.Text(row, columns[k]))
		if whole, decimals, ok := strings.Cut(codes[k], "."); ok && strings.Trim(decimals, "0") == "" && !slices.Contains(t.Themes[k].Codes, codes[k]) {
			codes[k] = whole // a whole number in a column of reals
		}
	}
	if s.Type, err = t.Type(codes); err != nil {
		return s, fault.Fault{File: rows.File, Place: rows.Place(row), Cause: err.Error()}
	}
	age, ok, err := rows.Number(row, columns[n])
	if t.Layer.AgeInYears {
		age = math.Floor(age / float64(t.years))
	}
	if err != nil {
		return s, err
	} else if !ok || age < 0 || age*float64(t.years) > oldestStand || age != math.Trunc(age) {
		return s, rows.Fault(row, columns[n], fmt.Sprintf("this is not an age in whole periods of %d years, up to %d years", t.years, oldestStand), "for years, add --age-in-years")
	}
	if s.Age, s.id = int(age), strconv.Itoa(row+1); columns[n+1] >= 0 {
		s.id = rows.Text(row, columns[n+1])
	}
	if c := columns[n+2]; c >= 0 && rows.Text(row, c) != "" {
		lock, err := strconv.ParseFloat(strings.TrimSpace(strings.TrimPrefix(strings.ToLower(rows.Text(row, c)), "_lock")), 64)
		if s.lock = int(lock); err != nil || lock < 0 || lock != float64(s.lock) {
			return s, rows.Fault(row, c, "this is not a number of periods", "")
		}
	}
	return s, nil
}

// compareAreas notes a map that does not hold the forest of the model's own areas.
func (t *translation) compareAreas(f *instance.Forest) {
	if t.layer == nil || t.Areas == nil {
		return
	}
	surplus, model, mapped, apart := map[woodstock.Class]float64{}, 0.0, 0.0, 0.0
	for _, r := range t.Areas {
		surplus[r.Class], model = surplus[r.Class]-r.Area, model+r.Area
	}
	for _, s := range f.Stands {
		surplus[t.classOf(s.Stratum, s.Age)] += s.Area
		mapped += s.Area
	}
	for _, area := range surplus {
		apart += max(0, area)
	}
	if text := fmt.Sprintf("the map has %.6g ha, and the model's areas %.6g", mapped, model); max(apart, model-mapped) > 1e-3*model {
		t.notef("%s; %.4g ha of the map are in other types or ages than there, and the map is used", text, apart)
	}
}

// classOf takes a stratum of the loaded scenario, which has them in our order.
func (t *translation) classOf(stratum int32, years int) woodstock.Class {
	return woodstock.Class{Type: t.strata[stratum].Type, Age: years / t.years}
}
