package instance

import (
	"fmt"
	"slices"

	"github.com/pinhal/pinhal/internal/fault"
)

// Restrict returns the table of t's rows that obey the locks and that cut none
// of f's reserves. It leaves t as it is.
//
// A row's operations are read from its name if that is made of them, as in
// "TC-TC-CCP-C". Otherwise the outputs clearcut and volume tell whether it
// clearcuts, thins or does neither in a period, and a lock that needs to know
// more is a fault.
func (t *Table) Restrict(f *Forest, locks []Lock) (*Table, error) {
	var c checker
	if !c.forest(f) || !c.catalogue(t, f) || c.Total > 0 {
		return nil, c.Err()
	}
	if len(locks) == 0 && !slices.ContainsFunc(f.Stands, func(s Stand) bool { return s.Reserve }) {
		return t, nil
	}
	r := &restriction{source: t, forest: f, locks: c.locks(locks, f, t.Columns.Periods, false)}
	if c.Total > 0 {
		return nil, c.Err()
	}
	kept := &Table{
		Columns: t.Columns, Start: make([]int, 1, len(t.Start)), restriction: r,
		Names: make([]string, 0, len(t.Names)), Values: make([]float64, 0, len(t.Values)),
	}
	for i := range f.Stands {
		c.place = func() string { return f.standName(i) }
		r.keep(&c, kept, i)
		kept.Start = append(kept.Start, len(kept.Names))
	}
	if c.Total > 0 {
		return nil, c.Err()
	}
	return kept, nil
}

// A restriction is how a table came from another, kept to say why a row is gone.
type restriction struct {
	source *Table
	forest *Forest
	locks  map[int]*standLocks
}

// keep appends the rows that stand i may have to kept.
func (r *restriction) keep(c *checker, kept *Table, i int) {
	t, before := r.source, len(kept.Names)
	if l := r.locks[i]; l != nil {
		names := t.Names[t.Start[i]:t.Start[i+1]]
		for _, name := range slices.Concat(l.only, l.never) {
			if !slices.Contains(names, name) {
				c.fail(fault.Hint(name, names), "a lock names prescription %q, which the stand does not have", name)
				return
			}
		}
	}
	for row := t.Start[i]; row < t.Start[i+1]; row++ {
		refusal, known := r.refusal(i, row)
		if !known {
			c.fail("name prescriptions by their operations, add the outputs clearcut and volume, or lock whole prescriptions",
				"the table does not tell whether prescription %q is allowed: %s", t.Names[row], refusal)
			return
		}
		if refusal == "" {
			kept.Names, kept.Values = append(kept.Names, t.Names[row]), append(kept.Values, t.row(row)...)
		}
	}
	if len(kept.Names) == before {
		refusal, _ := r.refusal(i, t.Start[i])
		c.fail("add one to the table, or lift the restriction", "none of its prescriptions is allowed, such as %q: %s", t.Names[t.Start[i]], refusal)
	}
}

// refusal says why stand i may not have a row, or is empty. If it is not known
// whether the row obeys a lock, refusal describes that lock.
func (r *restriction) refusal(i, row int) (refusal string, known bool) {
	l, reserve := r.locks[i], r.forest.Stands[i].Reserve
	if l == nil && !reserve {
		return "", true
	}
	if refusal := l.nameRefusal(r.source.Names[row]); refusal != "" {
		return refusal, true
	}
	if reserve && r.source.Columns.Periods == 0 {
		return "a reserve is never cut", false
	}
	for t, possible := range r.source.operations(row) {
		if reserve && possible&harvests != 0 {
			return fmt.Sprintf("in period %d, a reserve is never cut", t+1), possible&^harvests == 0
		}
		if possible&^l.open(t) != 0 {
			return fmt.Sprintf("in period %d, %s", t+1, l.refusal(t)), possible&l.open(t) == 0
		}
	}
	return "", true
}

// operations returns, for each period, the operations that a row may stand for.
func (t *Table) operations(row int) []OperationSet {
	possible := slices.Repeat([]OperationSet{anyOperation}, t.Columns.Periods)
	if ops, _ := parseFor(t.Names[row], len(possible)); ops != nil {
		for period, op := range ops {
			possible[period] = SetOf(op)
		}
		return possible
	}
	narrow := func(output string, ifAny OperationSet) {
		o := t.Columns.Index(output)
		if o < 0 || !t.Columns.Outputs[o].PerPeriod {
			return
		}
		for period, v := range t.row(row)[t.Columns.Offset(o):][:len(possible)] {
			set := ifAny
			if v <= 0 {
				set = anyOperation &^ ifAny
			}
			if possible[period]&set != 0 { // a clearcut may yield nothing
				possible[period] &= set
			}
		}
	}
	narrow(Clearcut, clearcuts)
	narrow(Volume, harvests)
	return possible
}
