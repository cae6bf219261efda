package instance

import "slices"

// A Tracer follows single stands under a Silviculture. It is for one goroutine.
type Tracer struct {
	cadastre *cadastre
	lands    map[int32]*land
}

// Tracer returns a Tracer for f's stands, or what is wrong with s and f.
func (s *Silviculture) Tracer(f *Forest) (*Tracer, error) {
	var c checker
	if c.stands(f) {
		c.catalogue(s, f)
	}
	if c.Total > 0 {
		return nil, c.Err()
	}
	return s.tracer(f), nil
}

func (s *Silviculture) tracer(f *Forest) *Tracer { return &Tracer{s.cadastre(f), map[int32]*land{}} }

func (t *Tracer) landOf(i int) *land {
	const kept = 256 // lands, each with all that it has worked out
	k := t.cadastre.landOf[i]
	if t.lands[k] == nil {
		if len(t.lands) == kept {
			clear(t.lands)
		}
		t.lands[k] = t.cadastre.newLand(int(k))
	}
	return t.lands[k]
}

// Follow returns the assignment in which decide names the operation of each state that
// stand i comes to. An empty name leaves that part alone, or gives it the first that is open.
func (t *Tracer) Follow(i int, decide func(Visit) string) (Assignment, error) {
	return t.landOf(i).follow(i, func(v Visit, _ string) string { return decide(v) }, func(Visit, *move) {})
}

// Visits returns the states that an assignment's stand comes to, in order of period.
func (t *Tracer) Visits(a Assignment) (visits []Visit, err error) {
	err = t.landOf(a.Stand).replay(a, func(v Visit, _ *move) { visits = append(visits, v) })
	return visits, err
}

// Course returns the age and the stratum of a stand's main part at the end of each period. It
// stops at an operation that the stand may not have.
func (t *Tracer) Course(a Assignment) (ages []int, strata []int32) {
	l := t.landOf(a.Stand)
	for _, m := range l.mainMoves(a) {
		s := &l.states.items[m.to[0].To]
		ages, strata = append(ages, int(s.age)), append(strata, s.stratum)
	}
	return ages, strata
}

// Opens reports whether a stand's main part gets an opening in each period.
func (t *Tracer) Opens(a Assignment) []bool {
	opens := make([]bool, t.cadastre.horizon.Periods)
	for period, m := range t.landOf(a.Stand).mainMoves(a) {
		opens[period] = m.op.Opening
	}
	return opens
}

func (l *land) mainMoves(a Assignment) (moves []*move) {
	ops, _ := parseNamed(a.Prescription, l.names, l.horizon.Periods)
	state := l.number(l.start(a.Stand))
	var open []*operation
	for period, number := range ops {
		open = l.open(open, &l.reached[state].atOperation, period)
		k := slices.IndexFunc(open, func(op *operation) bool { return op.number == int(number) })
		if k < 0 {
			break
		}
		moves = append(moves, l.move(state, open[k]))
		state = moves[period].to[0].To
	}
	return moves
}

// Opening returns each stand's amount per hectare today, of an output that is made of what
// stands. Factors by period are the first period's.
func (s *Silviculture) Opening(f *Forest, output string) ([]float64, error) {
	t, err := s.Tracer(f)
	if err != nil {
		return nil, err
	}
	b := t.cadastre.rulebook
	o := b.layout.Index(output)
	if !b.stands(o) {
		return nil, noOpening(output)
	}
	amounts, values, terms := make([]float64, len(f.Stands)), make([]float64, len(b.layout.Outputs)), make([]termAmount, len(b.terms))
	for i := range amounts {
		l := t.landOf(i)
		for _, part := range l.roots(i) {
			state := l.states.items[part.To]
			values[outStanding], values[outEndingAge] = l.survey(state.crop)[ofVolume], float64(state.age)
			for k := range terms {
				if terms[k].amount = 0; l.counts(&b.terms[k], &state) {
					terms[k].amount = b.terms[k].Factor * l.variable(b.terms[k].yield, &state, 0)
				}
			}
			l.addUp(values, terms, 0)
			amounts[i] += part.Share * values[o]
		}
	}
	return amounts, nil
}

// stands reports whether an output is made of what stands, whatever is done.
func (b *rulebook) stands(output int) bool {
	k := slices.IndexFunc(b.sums, func(sum outputSum) bool { return sum.output == output })
	if k < 0 {
		return output == outStanding || output == outEndingAge
	}
	return !slices.ContainsFunc(b.sums[k].terms, func(t int) bool { return b.terms[t].At == Removed || b.terms[t].operations != 0 }) &&
		!slices.ContainsFunc(b.sums[k].others, func(o weightedOutput) bool { return !b.stands(o.output) })
}
