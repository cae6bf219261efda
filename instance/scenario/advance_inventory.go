package scenario

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/io/table"
)

// changing are the stand columns that time changes. NaN leaves a cell empty.
var changing = []struct {
	name  string
	value func(*instance.Stand) float64
}{
	{ageColumn, func(s *instance.Stand) float64 { return float64(s.Age) }},
	{"shrub_age", func(s *instance.Stand) float64 { return s.ShrubAge }},
	{"trees", func(s *instance.Stand) float64 { return cmp.Or(s.Trees, math.NaN()) }},
	{"basal_area", func(s *instance.Stand) float64 { return cmp.Or(s.BasalArea, math.NaN()) }},
	{"stocking", func(s *instance.Stand) float64 { return cmp.Or(s.Stocking, math.NaN()) }},
}

func isChanging(name string) bool {
	for _, c := range changing {
		if c.name == name {
			return true
		}
	}
	return false
}

// A field is a column of the new inventory.
type field struct {
	name   string
	source *column // nil if no file had it
	label  bool    // it holds ids

	// number, if not nil, gives a row's cell. Where it gives NaN, a row that is not
	// planned keeps any text that the source has.
	number func(row int) float64
}

// A survey makes the new inventory.
type survey struct {
	*advancer
	fields []*field
	taken  map[string]bool // the fields' folded names
	config *value          // [forest]
	rowIDs []string        // as the file has them
}

// moveInventory writes every row and column of the stand file and its attributes
// as one file, with the stands as they now are.
func (a *advancer) moveInventory(ctx context.Context) error {
	s := &survey{advancer: a, taken: map[string]bool{}, config: a.tree.get("forest")}
	s.copyFields()
	s.config.remove("attributes")
	names := a.columnsInUse()
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		if c := a.column(name); c != nil && c.t != nil && !isChanging(name) {
			s.refer(name, s.fieldOf(c))
		}
	}
	for _, c := range changing {
		s.update(c.name, c.value)
	}
	s.config.get("columns").remove(inventoryYearColumn) // all are now as of the new start
	s.config.get("defaults").remove(inventoryYearColumn)
	s.freeze()
	s.moveBurnProbability()
	for _, section := range append(slices.Clone(a.tree.entries("stratum")), s.config) {
		for _, c := range changing {
			section.get("defaults").remove(c.name)
			section.get("rasters").remove(c.name)
			section.get("round").remove(c.name)
		}
		for _, key := range []string{"columns", "defaults", "scale", "rasters", "round"} {
			if len(section.entries(key)) == 0 {
				section.remove(key)
			}
		}
	}
	if err := a.err(ctx); err != nil {
		return err
	}
	s.write()
	return nil
}

// add appends a field, with a number after its name if that is taken.
func (s *survey) add(name string, f *field) *field {
	f.name = name
	for n := 2; s.taken[table.Fold(f.name)]; n++ {
		f.name = fmt.Sprintf("%s_%d", name, n)
	}
	s.taken[table.Fold(f.name)], s.fields = true, append(s.fields, f)
	return f
}

func (s *survey) copyFields() {
	idCol := -1
	if s.rowIDs = s.ids; s.rowNumbers {
		s.add(standColumn, &field{label: true})
	} else {
		idCol = (&file{columns: s.forest.columns}).column(s.stands, standColumn, false, &s.faults)
		s.rowIDs = idsOf(s.stands, idCol) // before any repeats were numbered
		s.taken[table.Fold(s.stands.Header[idCol])] = true
	}
	joinedID := -1
	if s.joined != nil {
		joinedID = s.idColumn(s.forest.attributes, s.joined, &s.faults)
	}
	for col, name := range s.stands.Header {
		f := &field{source: tableColumn(s.stands, col), label: col == idCol}
		if f.label {
			f.name, s.fields = name, append(s.fields, f)
			s.refer(standColumn, f)
		} else if other := s.joinedColumn(name); other < 0 || other == joinedID {
			s.add(cmp.Or(name, "column"), f)
		}
	}
	for col := 0; s.joined != nil && col < len(s.joined.Header); col++ {
		source, name := tableColumn(s.joined, col), s.joined.Header[col]
		if source.rows = s.joinedRow; col != joinedID || table.Fold(name) != table.Fold(s.stands.Header[idCol]) {
			s.add(cmp.Or(name, "column"), &field{source: source, label: col == joinedID})
		}
	}
}

func (s *survey) joinedColumn(name string) int {
	if s.joined == nil {
		return -1
	}
	col, _ := s.joined.Column(name) // both are kept if it is in doubt
	return col
}

// fieldOf returns the field that was copied from c's cells. The only column with
// none is the attributes' ids, which repeat the stand file's.
func (s *survey) fieldOf(c *column) *field {
	k := slices.IndexFunc(s.fields, func(f *field) bool { return f.source != nil && sameCells(f.source, c) })
	if k < 0 {
		k = slices.IndexFunc(s.fields, func(f *field) bool { return f.label })
	}
	return s.fields[k]
}

func sameCells(a, b *column) bool { return a.t != nil && a.t == b.t && a.col == b.col }

// refer makes a name mean a field in the new scenario.
func (s *survey) refer(name string, f *field) {
	if table.Fold(f.name) == table.Fold(name) && name != plantedColumn {
		s.config.get("columns").remove(name)
	} else {
		s.config.table("columns").put(name, textOf(f.name))
	}
}

// update writes a changing column's new values over its old ones, unless another
// attribute is read from those too.
func (s *survey) update(name string, value func(*instance.Stand) float64) {
	old, key := s.column(name), name
	_, planted := s.forest.columns[plantedColumn]
	if planted = planted && name == ageColumn; planted {
		key = plantedColumn
	}
	shared := slices.ContainsFunc(attributes, func(other attribute) bool {
		c := s.column(other.name)
		return other.name != name && c != nil && sameCells(c, old)
	})
	var f *field
	switch {
	case old.t != nil && !shared && !s.fieldOf(old).label:
		f = s.fieldOf(old)
	case old.t != nil || slices.ContainsFunc(s.Stands, func(st instance.AdvancedStand) bool { return !math.IsNaN(value(&st.Stand)) }):
		f = s.add(key, &field{})
	default:
		return
	}
	s.refer(key, f)
	s.config.get("scale").remove(name)
	f.number = func(row int) float64 {
		x, given, _ := old.own(row)
		switch i := int(s.areaOf[row]); {
		case i >= 0 && i < len(s.Stands):
			x = value(&s.Stands[i].Stand)
		case !given:
			return math.NaN()
		case name == ageColumn && (x > 0 || planted): // bare land has an age of 0 for good
			x += float64(s.elapsedYears())
		}
		if planted {
			return float64(s.horizon.StartYear+s.elapsedYears()) - x
		}
		return x
	}
}

// freeze keeps the old values of the changed columns that filters and fire terms
// name, and points those at them.
func (s *survey) freeze() {
	var names []string
	for _, f := range s.filters() {
		names = append(names, f.columns()...)
	}
	for _, term := range s.columnTerms() {
		names = append(names, term.name)
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		old := s.column(name)
		if old == nil || !isChanging(table.Fold(name)) && (old.t == nil || s.fieldOf(old).number == nil) {
			continue
		}
		frozen := s.add("initial_"+table.Fold(name), &field{number: func(row int) float64 {
			if x, given, _ := old.own(row); given {
				return x
			}
			return math.NaN()
		}, source: old})
		s.repoint(name, frozen.name)
		s.notef(Reading, "filters and fire terms on %s now read %s, which keeps its old values, so that they treat the same stands alike", name, frozen.name)
	}
}

// repoint renames a column in the filters, the fire terms and their defaults.
func (s *survey) repoint(name, frozen string) {
	for _, filter := range s.tree.standFilters() {
		filter.rename(name, frozen)
	}
	strata := s.tree.entries("stratum")
	for _, section := range append(slices.Clone(strata), s.tree) {
		for _, model := range section.entries("fire") {
			if !slices.Contains(instance.FireTerms(), name) {
				model.get("terms").rename(name, frozen)
			}
		}
	}
	for k, section := range strata {
		if slices.ContainsFunc(slices.Concat(s.base.columnTerms, s.strata[k].columnTerms), func(term alias) bool { return term.name == name }) {
			section.get("defaults").rename(name, frozen)
		}
	}
	s.config.get("defaults").rename(name, frozen)
	if !isChanging(name) && name != plantedColumn {
		s.config.get("columns").remove(name)
		s.config.get("scale").remove(name)
	}
}

func numberText(x float64) string {
	if math.IsNaN(x) {
		return ""
	}
	if size := math.Abs(x); size != 0 && size < 1e-7 || size >= 1e21 {
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}
