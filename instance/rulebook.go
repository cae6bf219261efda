package instance

import (
	"math"
	"slices"
)

const (
	maxOperations = 63 // so that a set of them and death fits in a word
	deathBit      = 1 << maxOperations
	maxMemories   = 12
)

// The yields that a stand has without further columns, by their place in a survey.
const (
	ofVolume = iota
	ofHeight
	ofTrees
	ofBasalArea
	ofDiameter
	standardYields
)

var yieldNames = [standardYields]string{Volume, "height", "trees", "basal_area", "diameter"}

// What a range can limit beside the yields.
const (
	ofAge = -1 - iota
	ofShrubAge
	ofPeriod
	ofLock
	ofArea
)

var variableNames = map[string]int{TermAge: ofAge, "shrub_age": ofShrubAge, "period": ofPeriod, "locked": ofLock}

// A rulebook is a valid Silviculture with its names looked up.
type rulebook struct {
	*Silviculture
	forest   *Forest
	horizon  Horizon
	discount []float64 // by year from the start
	layout   Layout

	names    []string // of the operations
	yields   []string
	kinds    []kind // by stratum
	memories []recollection
	filters  [][]int32 // the conditions' sets of stands
	terms    []measuredTerm
	sums     []outputSum // each after those that it adds
	shrubs   bool        // their age makes a difference
	greenUp  int         // periods, or 0 if states need not know of openings
}

// A kind is a stratum with its operations.
type kind struct {
	*Stratum
	*Management
	operations []*operation
	equations  bool
	risks      [3]risk
	fireproof  bool  // it has the models of NoFire
	columns    []int // for each of the table's further columns, its place among the yields
}

type operation struct {
	Definition
	number           int
	when, compulsory []condition
}

type condition struct {
	ranges, since, done []indexedRange
	filter              int // or -1
}

// An indexedRange limits a yield, another variable or a memory.
type indexedRange struct {
	Range
	index int
}

// A recollection is what a state keeps of one operation: the times that it was done, or the
// years since. Values from limit on are all alike to every condition, and so are merged.
type recollection struct {
	operation int
	counts    bool
	limit     float64
}

type measuredTerm struct {
	OutputTerm
	yield              int
	operations, openTo uint64
	when               []condition
}

// An outputSum gives one of the Layout's outputs from measured terms and other outputs.
type outputSum struct {
	output int
	terms  []int
	others []weightedOutput
}

type weightedOutput struct {
	OutputTerm
	output int
}

func (s *Silviculture) rulebook(f *Forest) *rulebook {
	h := s.Models.Horizon
	b := &rulebook{
		Silviculture: s, forest: f, horizon: h, layout: s.Layout(), names: s.operationNames(),
		yields:   slices.Concat(yieldNames[:], s.Models.YieldColumns()),
		discount: tabulate(h.Periods*h.Years, func(year float64) float64 { return math.Pow(1+h.DiscountRate, -year) }),
	}
	for k := range s.Models.Strata {
		b.kinds = append(b.kinds, b.kind(k))
	}
	outputs, added := s.outputs(), map[int]bool{}
	for o := range outputs {
		b.addSum(outputs, o, added)
	}
	return b
}

func (b *rulebook) kind(stratum int) kind {
	s := &b.Models.Strata[stratum]
	k := kind{Stratum: s, Management: b.management(stratum), equations: s.Yield == nil || len(s.BorrowedTerms()) > 0}
	for m, l := range s.Fire.models() {
		k.risks[m] = newRisk(l, b.forest)
	}
	none := NoFire()
	k.fireproof = k.Fire.Occurrence.Equal(&none.Occurrence)
	b.shrubs = b.shrubs || s.Fire.uses(TermShrubs) || s.Fire.Damage != nil
	if s.Yield != nil {
		for _, column := range s.Yield.Curves[0].Columns {
			k.columns = append(k.columns, slices.Index(b.yields, column.Name))
		}
	}
	for _, d := range b.definitions(stratum) {
		op := &operation{Definition: d, number: slices.Index(b.names, d.Name), when: b.conditions(d.When), compulsory: b.conditions(d.Compulsory)}
		if d.Times > 0 {
			if op.when == nil {
				op.when = []condition{{filter: -1}}
			}
			for c := range op.when {
				op.when[c].done = append(op.when[c].done, b.remember(Range{d.Name, 0, float64(d.Times - 1)}, true))
			}
		}
		k.operations = append(k.operations, op)
	}
	return k
}

func (b *rulebook) conditions(given []Condition) []condition {
	var all []condition
	for _, g := range given {
		c := condition{filter: -1}
		for _, r := range g.Ranges {
			index, ok := variableNames[r.Name]
			if !ok {
				index = slices.Index(b.yields, r.Name)
			}
			c.ranges, b.shrubs = append(c.ranges, indexedRange{r, index}), b.shrubs || index == ofShrubAge
		}
		for _, r := range g.Since {
			c.since = append(c.since, b.remember(r, false))
		}
		for _, r := range g.Done {
			c.done = append(c.done, b.remember(r, true))
		}
		if g.Stands != nil {
			if c.filter = slices.IndexFunc(b.filters, func(f []int32) bool { return slices.Equal(f, g.Stands) }); c.filter < 0 {
				c.filter, b.filters = len(b.filters), append(b.filters, g.Stands)
			}
		}
		all = append(all, c)
	}
	return all
}

// remember has states keep as much of an operation as r needs.
func (b *rulebook) remember(r Range, counts bool) indexedRange {
	number := slices.Index(b.names, r.Name)
	k := slices.IndexFunc(b.memories, func(m recollection) bool { return m.operation == number && m.counts == counts })
	if k < 0 {
		k, b.memories = len(b.memories), append(b.memories, recollection{operation: number, counts: counts})
	}
	m := &b.memories[k]
	if m.limit = max(m.limit, math.Ceil(r.Min)); !math.IsInf(r.Max, 1) {
		m.limit = max(m.limit, math.Floor(r.Max)+1)
	}
	return indexedRange{r, k}
}

func (b *rulebook) addSum(outputs []OutputDefinition, o int, added map[int]bool) {
	if added[o] {
		return
	}
	added[o] = true
	first := len(b.layout.Outputs) - len(outputs)
	sum := outputSum{output: first + o}
	for _, t := range outputs[o].Terms {
		if t.Output != "" {
			other := b.layout.Index(t.Output)
			if sum.others = append(sum.others, weightedOutput{t, other}); other >= first {
				b.addSum(outputs, other-first, added)
			}
			continue
		}
		m := measuredTerm{OutputTerm: t, yield: slices.Index(b.yields, t.Of), operations: b.set(t.Operations), openTo: b.set(t.OpenTo), when: b.conditions(t.When)}
		if t.Of == Area {
			m.yield = ofArea
		}
		sum.terms, b.terms = append(sum.terms, len(b.terms)), append(b.terms, m)
	}
	b.sums = append(b.sums, sum)
}

// set returns the bits of the named operations.
func (b *rulebook) set(names []string) (set uint64) {
	for _, name := range names {
		if k := slices.Index(b.names, name); k >= 0 {
			set |= 1 << k
		} else {
			set |= deathBit
		}
	}
	return set
}

// holds reports whether a stand in state s meets one of the conditions in period t.
func (l *land) holds(conditions []condition, s *standState, t int) bool {
	return slices.ContainsFunc(conditions, func(c condition) bool { return l.meets(&c, s, t) })
}

func (l *land) meets(c *condition, s *standState, t int) bool {
	if c.filter >= 0 && !l.inFilter[c.filter] {
		return false
	}
	for _, r := range c.ranges {
		if !r.has(l.variable(r.index, s, t)) {
			return false
		}
	}
	for _, r := range c.since {
		years := math.Inf(1)
		if kept := s.memory[r.index]; kept > 0 {
			years = float64(kept - 1)
		}
		if !r.has(years) {
			return false
		}
	}
	return !slices.ContainsFunc(c.done, func(r indexedRange) bool { return !r.has(float64(s.memory[r.index])) })
}

func (l *land) variable(index int, s *standState, t int) float64 {
	switch index {
	case ofAge:
		return float64(s.age)
	case ofShrubAge:
		return s.shrubAge
	case ofPeriod:
		return float64(t + 1)
	case ofLock:
		return float64(s.lock)
	case ofArea:
		return 1
	}
	return l.survey(s.crop)[index]
}

// fitting appends, for each name, the first definition that is allowed in a state.
func (l *land) fitting(dst []*operation, s *standState, t int) []*operation {
	var seen uint64
	for _, op := range l.kinds[s.stratum].operations {
		if seen>>op.number&1 != 0 || op.when != nil && !l.holds(op.when, s, t) {
			continue
		}
		if seen |= 1 << op.number; (s.lock == 0 || op.IgnoresLock || op.number == int(NI)) && (!l.stand.Reserve || op.gentle()) {
			dst = append(dst, op)
		}
	}
	return dst
}

// allowed returns what the rules leave open in period t, for the state at the operation.
func (l *land) allowed(buffer []*operation, s *standState, t int) []*operation {
	return preferring(l.fitting(buffer[:0], s, t), func(op *operation) bool { return l.holds(op.compulsory, s, t) })
}

// preferring keeps the operations that are wanted, or all if none is.
func preferring(ops []*operation, wanted func(*operation) bool) []*operation {
	if !slices.ContainsFunc(ops, wanted) {
		return ops
	}
	return slices.DeleteFunc(ops, func(op *operation) bool { return !wanted(op) })
}

// open is allowed under the locks. They bind the main part, and the others wherever the
// rules leave a way to obey them.
func (l *land) open(buffer []*operation, s *standState, t int) []*operation {
	ops := l.allowed(buffer, s, t)
	if s.position <= mainPart && l.locks == nil {
		return ops
	}
	if s.position == sidePart {
		ops = preferring(ops, func(op *operation) bool { return !l.locks.forbids(op, t) })
		return preferring(ops, func(op *operation) bool { return l.locks.admits(op, t, false) })
	}
	return slices.DeleteFunc(ops, func(op *operation) bool {
		return !l.locks.admits(op, t, true) || l.listed.next(s.position, op.number) == rejected
	})
}
