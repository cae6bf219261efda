package instance

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// The names of the rules on openings, as a Breach gives them.
const (
	AdjacencyRule = "adjacency"
	OpeningRule   = "largest opening"
)

// A Breach is a place where a plan breaks a rule on openings or on each stand.
type Breach struct {
	Rule    string  // AdjacencyRule, OpeningRule, or the name of a constraint
	Period  int     // from 0; -1 for an output without periods
	Stands  []int32 // in rising order
	Message string
}

// An Opening is a connected area of stands that are open in a period.
type Opening struct {
	Period int     // from 0
	Stands []int32 // in rising order
	Area   float64 // ha
}

// NameStands lists stands in a message, as in "stands 4, 7 and 12".
func (f *Forest) NameStands(stands []int32) string {
	const shown = 12
	if len(stands) == 1 {
		return f.standName(int(stands[0]))
	}
	var names []string
	for _, i := range stands[:min(len(stands), shown)] {
		names = append(names, strings.TrimPrefix(f.standName(int(i)), "stand "))
	}
	if len(stands) > shown {
		names = append(names, strconv.Itoa(len(stands)-shown)+" more")
	}
	last := len(names) - 1
	return "stands " + strings.Join(names[:last], ", ") + " and " + names[last]
}

func (e *evaluator) breach(rule string, period int, stands []int32, format string, args ...any) {
	place := rule
	if period >= 0 {
		place += " in period " + strconv.Itoa(period+1)
	}
	e.Feasible = false
	e.Breaches = append(e.Breaches, Breach{rule, period, stands, place + ": " + e.problem.Forest.NameStands(stands) + " " + fmt.Sprintf(format, args...)})
}

// judgeEach holds every stand against the constraints that have Each. A split
// stand's prescriptions are judged one by one, but for adjusted resistance.
func (e *evaluator) judgeEach(ctx context.Context) error {
	f, width := e.problem.Forest, e.Layout.Width()
	for k := range e.problem.Constraints {
		con := &e.problem.Constraints[k]
		if !con.Each {
			continue
		}
		o := e.Layout.source(con.Output)
		offset, size := e.Layout.Offset(o), e.Layout.Size(o)
		for z := range f.zoneSize(con.Stands) {
			i := member(con.Stands, z)
			if con.Output == AdjustedResistance {
				e.judgeStand(con, i, e.Adjusted[i*size:][:size], true)
				continue
			}
			for _, j := range e.byStand.of(i) {
				e.judgeStand(con, i, e.Values[int(j)*width+offset:][:size], e.Layout.Outputs[o].PerPeriod)
			}
		}
	}
	return ctx.Err()
}

func (e *evaluator) judgeStand(con *Constraint, i int, values []float64, perPeriod bool) {
	for t, v := range values {
		v *= con.standScale(&e.problem.Forest.Stands[i])
		lo, hi := con.limits(t)
		limit, side := min(max(v, lo), hi), "at least"
		if math.Abs(v-limit) <= Tolerance*max(math.Abs(limit), math.Abs(v)) {
			continue
		}
		if v > limit {
			side = "at most"
		}
		if !perPeriod {
			t = -1
		}
		e.breach(con.label(), t, []int32{int32(i)}, "has %s %.9g, and needs %s %s", con.Output, v, side, number(limit))
	}
}

// judgeOpenings finds each period's openings on the map and holds them against the
// rules. Under adjacency, split stands count by their shares; an opening is made of
// stands that are wholly open.
func (e *evaluator) judgeOpenings(ctx context.Context) error {
	rules, f := &e.problem.Openings, e.problem.Forest
	if !rules.Limited() {
		return nil
	}
	inherited, cuts := e.problem.OpenAtStart(), e.plannedCuts()
	for t := range e.Layout.Periods {
		if err := ctx.Err(); err != nil {
			return err
		}
		open := e.openShares(t, inherited, cuts)
		planned := func(i int32) bool { return inherited[i] <= t }
		for _, b := range f.Borders {
			if rules.Adjacency && b.Length >= rules.MinBorder && open[b.A]+open[b.B] > 1+Tolerance && (planned(b.A) || planned(b.B)) {
				e.breach(AdjacencyRule, t, []int32{min(b.A, b.B), max(b.A, b.B)}, "are neighbours, and both are open")
			}
		}
		for _, o := range f.openings(t, open, rules.MinBorder) {
			e.Openings = append(e.Openings, o)
			excused := rules.OversizeAlone && len(o.Stands) == 1 || !slices.ContainsFunc(o.Stands, planned)
			if rules.MaxArea > 0 && o.Area > rules.MaxArea*(1+Tolerance) && !excused {
				e.breach(OpeningRule, t, o.Stands, "would leave %.6g ha open, and the limit is %s ha", o.Area, number(rules.MaxArea))
			}
		}
	}
	return nil
}

// plannedCuts reports whether each assignment clearcuts in each period. Where a stand
// splits, by shares or by fire, only its main part counts.
func (e *evaluator) plannedCuts() (cuts []bool) {
	if own, ok := e.problem.Catalogue.(*Silviculture); ok {
		tracer := own.tracer(e.problem.Forest)
		for _, a := range e.plan {
			cuts = append(cuts, tracer.Opens(a)...)
		}
		return cuts
	}
	width, offset, periods := e.Layout.Width(), e.Layout.Offset(e.Layout.Index(Clearcut)), e.Layout.Periods
	for j, a := range e.plan {
		var ops []Operation
		if e.problem.Losses() {
			ops, _ = parseFor(a.Prescription, periods)
		}
		for t, share := range e.Values[j*width+offset:][:periods] {
			cuts = append(cuts, ops == nil && share > 0 || ops != nil && ops[t] == CCP)
		}
	}
	return cuts
}

// openShares returns the share of each stand that is open in period t.
func (e *evaluator) openShares(t int, inherited []int, cuts []bool) []float64 {
	open, from := make([]float64, len(inherited)), max(0, t+1-max(e.problem.Openings.GreenUp, 1))
	for j, a := range e.plan {
		if t < inherited[a.Stand] || slices.Contains(cuts[j*e.Layout.Periods:][from:t+1], true) {
			open[a.Stand] += a.Share
		}
	}
	return open
}

// openings joins the wholly open stands across their borders.
func (f *Forest) openings(period int, open []float64, minBorder float64) []Opening {
	whole := func(i int32) bool { return open[i] >= 1-Tolerance }
	leader := make([]int32, len(open))
	for i := range leader {
		leader[i] = int32(i)
	}
	find := func(i int32) int32 {
		for ; leader[i] != i; i = leader[i] {
			leader[i] = leader[leader[i]]
		}
		return i
	}
	for _, border := range f.Borders {
		if border.Length >= minBorder && whole(border.A) && whole(border.B) {
			a, b := find(border.A), find(border.B)
			leader[max(a, b)] = min(a, b)
		}
	}
	var found []Opening
	place := make([]int, len(open)) // of each leader's opening
	for i := range int32(len(open)) {
		if !whole(i) {
			continue
		}
		if find(i) == i {
			place[i], found = len(found), append(found, Opening{Period: period})
		}
		o := &found[place[find(i)]]
		o.Stands, o.Area = append(o.Stands, i), o.Area+f.Stands[i].Area
	}
	return found
}
