package instance

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
)

// A land is all that stays the same through a stand's life: its site, its terrain, its
// columns and its locks. Stands on one land share their states, and all that follows from them.
type land struct {
	*rulebook
	index    int // of one of its stands
	stand    *Stand
	inFilter []bool
	locks    *namedLocks
	shift    float64 // of the z of fire occurrence

	listed    trie
	positions map[int32]int32 // by first stratum

	surveys map[crop][]float64
	hazards map[exposure]hazard
	states  interned[standState]
	reached []reachedState // by state
}

func (b *rulebook) land(i int, locks *namedLocks) *land {
	l := &land{
		rulebook: b, index: i, stand: &b.forest.Stands[i], locks: locks, listed: newTrie(),
		positions: map[int32]int32{}, surveys: map[crop][]float64{}, hazards: map[exposure]hazard{},
	}
	for _, filter := range b.filters {
		_, in := slices.BinarySearch(filter, int32(i))
		l.inFilter = append(l.inFilter, in)
	}
	if chances := b.Models.BurnProbability; chances != nil && !math.IsNaN(chances[i]) {
		const certain = 300 // log odds that round to a chance of 1
		l.shift = min(math.Log(chances[i]/(1-chances[i])), certain) - l.firstLogOdds(l.start(i))
	}
	return l
}

// firstLogOdds returns those of a fire in a state's next year, without the shift.
func (l *land) firstLogOdds(s standState) float64 {
	l.age(&s)
	return l.logOdds(0, exposure{s.crop, s.shrubAge})
}

// A cadastre sorts a forest's stands by land.
type cadastre struct {
	*rulebook
	locks  map[int]*namedLocks
	landOf []int32
	stands grouped // by land
}

func (c *cadastre) lands() int { return len(c.stands.start) - 1 }

func (c *cadastre) newLand(k int) *land {
	i := int(c.stands.of(k)[0])
	return c.land(i, c.locks[i])
}

// cadastre assumes that s and f are valid. Only what some model reads tells lands apart.
func (s *Silviculture) cadastre(f *Forest) *cadastre {
	c := &cadastre{rulebook: s.rulebook(f), locks: s.sharedLocks(), landOf: make([]int32, len(f.Stands))}
	site := slices.ContainsFunc(c.kinds, func(k kind) bool { return k.equations || len(k.Yield.Curves) > 1 })
	slope, elevation := c.reads(TermSlope), c.reads(TermElevation)
	columns := slices.DeleteFunc(slices.Clone(f.Columns), func(column Column) bool { return !c.reads(column.Name) })
	var lands interned[string]
	var key []byte
	add := func(used bool, x float64) {
		if used {
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(x))
		}
	}
	for i := range f.Stands {
		st := &f.Stands[i]
		key = key[:0]
		add(site, st.SiteIndex)
		add(slope, st.Slope)
		add(elevation, st.Elevation)
		for _, column := range columns {
			add(true, column.Values[i])
		}
		for k, filter := range c.filters {
			_, in := slices.BinarySearch(filter, int32(i))
			add(in, float64(k+1))
		}
		add(st.Reserve, -1)
		add(true, -2) // ends what varies in length
		if chances := s.Models.BurnProbability; chances != nil && !math.IsNaN(chances[i]) {
			add(true, c.land(i, nil).shift)
		}
		if locks := c.locks[i]; locks != nil {
			key = fmt.Appendf(key, "locks %p", locks)
		}
		c.landOf[i] = lands.add(string(key))
	}
	c.stands = groupBy(c.landOf, len(lands.items))
	return c
}

// reads reports whether any fire model or rate uses the named variable.
func (b *rulebook) reads(name string) bool {
	return slices.ContainsFunc(b.kinds, func(k kind) bool {
		return k.Fire.uses(name) || k.HarvestCost.uses(name) || k.HarvestCostPerVolume.uses(name) ||
			slices.ContainsFunc(k.operations, func(op *operation) bool { return op.Cost.uses(name) || op.CostPerVolume.uses(name) })
	})
}

func (r Rate) uses(column string) bool {
	return slices.ContainsFunc(r.Terms, func(t FireTerm) bool { return t.Name == column })
}

func (l *land) rate(r Rate) float64 {
	amount := r.Base
	for _, t := range r.Terms {
		amount += t.Coefficient * l.column(t.Name)
	}
	return amount
}

func (l *land) column(name string) float64 {
	columns := l.forest.Columns
	return columns[slices.IndexFunc(columns, func(c Column) bool { return c.Name == name })].Values[l.index]
}

// namedLocks is all the locks on one stand under a Silviculture.
type namedLocks struct {
	forced, forbidden [][]lockSet // by period
	only, never       []string    // prescriptions
}

// A lockSet is the operations that one lock names: by number, or by what they do.
type lockSet struct {
	numbers                    uint64
	thinning, clearcut, shrubs bool
	frozen                     bool // it binds only the main part
}

func (s lockSet) has(op *operation) bool {
	return s.numbers>>op.number&1 != 0 || s.clearcut && (op.Opening || op.Removes == 1) ||
		s.thinning && op.Cuts() && op.Removes < 1 && !op.Opening || s.shrubs && op.fuelWork()
}

// ParseLock returns a lock that has only its Names: operations of s, or the words of
// ParseOperationSet, which then take in s's own by what they do.
func (s *Silviculture) ParseLock(words ...string) (Lock, error) {
	lock := Lock{Names: strings.Join(words, ",")}
	_, err := lockSetOf(lock, s.operationNames())
	return lock, err
}

func lockSetOf(lock Lock, names []string) (lockSet, error) {
	set := lockSet{numbers: uint64(lock.Operations), frozen: lock.Frozen}
	for word := range strings.SplitSeq(lock.Names, ",") {
		if k := findName(names, word); k >= 0 {
			set.numbers |= 1 << k
		} else if ops, err := ParseOperationSet(word); err == nil {
			set.thinning, set.clearcut, set.shrubs = set.thinning || ops.Has(TC), set.clearcut || ops.Has(CCP), set.shrubs || ops.Has(C)
		} else if lock.Names != "" {
			return set, unknownOperation(word, append(slices.Clone(names), "thin", "clearcut", "harvest", "clear"))
		}
	}
	return set, nil
}

func (l *namedLocks) forbids(op *operation, t int) bool {
	return slices.ContainsFunc(l.forbidden[t], func(s lockSet) bool { return s.has(op) })
}

// admits reports whether l, which may be nil, leaves an operation in period t, to the main part or to another.
func (l *namedLocks) admits(op *operation, t int, main bool) bool {
	return l == nil || !l.forbids(op, t) && !slices.ContainsFunc(l.forced[t], func(s lockSet) bool { return !s.has(op) && (main || !s.frozen) })
}

// sharedLocks returns the locks by stand, with one pointer for all that are equal.
func (s *Silviculture) sharedLocks() map[int]*namedLocks {
	byStand, names, periods := map[int]*namedLocks{}, s.operationNames(), s.Models.Horizon.Periods
	for _, lock := range s.Models.Locks {
		l := byStand[lock.Stand]
		if l == nil {
			l = &namedLocks{forced: make([][]lockSet, periods), forbidden: make([][]lockSet, periods)}
			byStand[lock.Stand] = l
		}
		whole, sets := &l.only, l.forced
		if lock.Forbid {
			whole, sets = &l.never, l.forbidden
		}
		if lock.Prescription != "" {
			ops, _ := parseNamed(lock.Prescription, names, periods)
			*whole = append(*whole, string(ops))
			continue
		}
		set, _ := lockSetOf(lock, names)
		for t := range sets {
			if lock.Period == t || lock.Period == EveryPeriod {
				sets[t] = append(sets[t], set)
			}
		}
	}
	distinct := map[string]*namedLocks{}
	for i, l := range byStand {
		key := fmt.Sprintf("%v%v%q%q", l.forced, l.forbidden, l.only, l.never)
		if distinct[key] == nil {
			distinct[key] = l
		}
		byStand[i] = distinct[key]
	}
	return byStand
}

// A trie follows the main part's operations through lists of whole prescriptions.
type trie struct {
	edges     map[[2]int32]int32
	otherwise []int32 // by position, where an operation with no edge leads
}

// The positions that every trie has.
const (
	sidePart = iota
	mainPart // that is past any list
)

func newTrie() trie { return trie{map[[2]int32]int32{}, []int32{sidePart, mainPart}} }

func (t *trie) next(position int32, op int) int32 {
	if position <= mainPart {
		return position
	}
	if to, ok := t.edges[[2]int32{position, int32(op)}]; ok {
		return to
	}
	return t.otherwise[position]
}

// add returns the position from which the prescriptions lead to inside, and all others to outside.
func (t *trie) add(prescriptions []string, inside, outside int32) int32 {
	grow := func() int32 {
		t.otherwise = append(t.otherwise, outside)
		return int32(len(t.otherwise) - 1)
	}
	root := grow()
	for _, ops := range prescriptions {
		at := root
		for k := range len(ops) {
			edge := [2]int32{at, int32(ops[k])}
			if _, ok := t.edges[edge]; k == len(ops)-1 {
				t.edges[edge] = inside
			} else if !ok {
				t.edges[edge] = grow()
			}
			at = t.edges[edge]
		}
	}
	return root
}

// firstPosition returns where in the trie a stand of the given stratum starts.
func (l *land) firstPosition(stratum int32) int32 {
	position, ok := l.positions[stratum]
	if ok {
		return position
	}
	var list []string
	for _, name := range l.kinds[stratum].Rules.Listed {
		if ops, _ := parseNamed(name, l.names, l.horizon.Periods); !l.stand.Reserve {
			list = append(list, string(ops))
		}
	}
	locks := l.locks
	if position = mainPart; locks == nil {
		locks = new(namedLocks)
	} else if list == nil {
		list = slices.Clone(locks.only)
	}
	switch {
	case list != nil:
		position = l.listed.add(slices.DeleteFunc(list, func(ops string) bool {
			return slices.Contains(locks.never, ops) || slices.ContainsFunc(locks.only, func(only string) bool { return only != ops })
		}), mainPart, rejected)
	case locks.never != nil:
		position = l.listed.add(locks.never, rejected, mainPart)
	}
	l.positions[stratum] = position
	return position
}
