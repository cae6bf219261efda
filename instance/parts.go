package instance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/parallel"
)

// This file names what a plan does with each part of a stand, and follows such names.

// A line is a part of a stand, from the period in which it first stands apart until it meets an earlier one.
type line struct {
	label string // empty for the main part
	ops   []string
}

// A presence is a line's share of the stand in one period, at a node or in a state.
type presence struct {
	Branch
	line int
}

// A route is a stand's lines.
type route struct {
	lines []line
}

// walk takes a stand from root through the periods. step returns the operation of a presence and
// its successors, and stratum the name of the stratum at a node or state.
func (r *route) walk(root int32, periods int, stratum func(int32) string, step func(t int, at presence) (string, []Branch, error)) error {
	r.lines = []line{{}}
	layer := []presence{{Branch{root, 1}, 0}}
	for t := range periods {
		var mains, sides []presence
		for _, at := range layer {
			op, to, err := step(t, at)
			if err != nil {
				return err
			}
			if l := &r.lines[at.line]; at.line == 0 {
				l.ops = append(l.ops, op)
			} else if op != NI.String() {
				l.ops = append(l.ops, strconv.Itoa(t+1)+" "+op)
			}
			for k, b := range to {
				if b.Share *= at.Share; k == 0 {
					mains = append(mains, presence{b, at.line})
				} else {
					sides = append(sides, presence{b, -1})
				}
			}
		}
		var places interned[int32]
		layer = layer[:0]
		repeats := map[string]int{}
		for _, at := range append(mains, sides...) {
			if k := places.add(at.To); int(k) < len(layer) {
				layer[k].Share += at.Share
				continue
			}
			if at.line < 0 {
				label := strconv.Itoa(t+2) + " " + stratum(at.To)
				if repeats[label]++; repeats[label] > 1 {
					label += " #" + strconv.Itoa(repeats[label])
				}
				at.line, r.lines = len(r.lines), append(r.lines, line{label: label})
			}
			layer = append(layer, at)
		}
	}
	return nil
}

func (r *route) assignment(stand int) Assignment {
	var others []string
	for _, l := range r.lines[1:] {
		if len(l.ops) > 0 {
			others = append(others, l.label+": "+strings.Join(l.ops, ", "))
		}
	}
	return Assignment{Stand: stand, Share: 1, Prescription: strings.Join(r.lines[0].ops, "-"), OtherParts: strings.Join(others, "; ")}
}

// Assignment names the policy of stand i that takes the given arc from each node that it comes to.
func (n *Networks) Assignment(i int, arcFrom func(node int32) int32) Assignment {
	network := n.Networks[n.NetworkOf[i]]
	var r route
	_ = r.walk(n.Root[i], n.periods, func(v int32) string { return n.strata[network.Nodes[v].stratum] }, // no step fails
		func(_ int, at presence) (string, []Branch, error) {
			a := arcFrom(at.To)
			return n.operations[network.Arcs[a].operation], network.Successors(a), nil
		})
	return r.assignment(i)
}

func (b *rulebook) strataNames() []string {
	names := make([]string, len(b.kinds))
	for k := range names {
		names[k] = b.StratumName(int32(k))
	}
	return names
}

// StratumName returns the name by which plans know a stratum.
func (s *Silviculture) StratumName(k int32) string { return cmp.Or(s.Models.Strata[k].Name, "general") }

// findName returns the place of a name, in any letter case, or -1.
func findName(names []string, name string) int {
	name = strings.TrimSpace(name)
	return slices.IndexFunc(names, func(known string) bool { return strings.EqualFold(known, name) })
}

func unknownOperation(name string, names []string) fault.Fault {
	return fault.Fault{Cause: fmt.Sprintf("%q is not an operation", strings.TrimSpace(name)), Remedy: fault.Hint(name, names)}
}

// parseNamed returns the numbers of the operations in a prescription's name.
func parseNamed(name string, names []string, periods int) ([]byte, error) {
	var ops []byte
	for part := range strings.SplitSeq(name, "-") {
		k := findName(names, part)
		if k < 0 {
			return nil, fault.Fault{
				Cause: fmt.Sprintf("prescription %q has the unknown operation %q in period %d", name, part, len(ops)+1), Remedy: fault.Hint(part, names),
			}
		}
		ops = append(ops, byte(k))
	}
	if len(ops) != periods {
		return nil, fault.Fault{
			Cause: fmt.Sprintf("prescription %q has %d operations for %d periods", name, len(ops), periods), Remedy: "give one for each period, joined by hyphens",
		}
	}
	return ops, nil
}

// Spell returns s's spelling of a prescription of any length, or why it is not one.
func (s *Silviculture) Spell(name string) (string, error) {
	names := s.operationNames()
	ops, err := parseNamed(name, names, strings.Count(name, "-")+1)
	parts := make([]string, len(ops))
	for t, op := range ops {
		parts[t] = names[op]
	}
	return strings.Join(parts, "-"), err
}

func listOperations(ops []*operation) string {
	names := make([]string, len(ops))
	for k, op := range ops {
		names[k] = op.Name
	}
	if n := len(names) - 1; n > 0 {
		return strings.Join(names[:n], ", ") + " or " + names[n]
	}
	return strings.Join(names, "")
}

// A Visit is a state that a share of a stand comes to, and what is done there.
type Visit struct {
	Period    int // from 0
	Stratum   int32
	Age       int // at the operation
	Locked    int // the years that its lock still lasts
	Share     float64
	Operation string
}

// follow takes stand i through the operations that decide names. Where it names none, the
// part is left alone, or else gets the first that is open. seen is told of each move.
func (l *land) follow(i int, decide func(v Visit, label string) string, seen func(Visit, *move)) (Assignment, error) {
	var r route
	var open []*operation
	stratum := func(state int32) string { return l.StratumName(l.states.items[state].stratum) }
	err := r.walk(l.number(l.start(i)), l.horizon.Periods, stratum, func(t int, at presence) (string, []Branch, error) {
		s, label := l.reached[at.To].atOperation, r.lines[at.line].label
		v := Visit{Period: t, Stratum: s.stratum, Age: int(s.age), Locked: int(s.lock), Share: at.Share}
		name := decide(v, label)
		open = l.open(open, &s, t)
		k := slices.IndexFunc(open, func(op *operation) bool { return name == "" || strings.EqualFold(op.Name, name) })
		if k < 0 {
			return "", nil, l.refusal(name, label, &s, t)
		}
		m := l.move(at.To, open[k])
		v.Operation = m.op.Name
		if seen(v, m); t == l.horizon.Periods-1 {
			return v.Operation, nil, nil
		}
		return v.Operation, m.to, nil
	})
	return r.assignment(i), err
}

func (l *land) refusal(name, label string, s *standState, t int) error {
	why := l.stranded(s, t).Cause
	if open := l.open(nil, s, t); len(open) > 0 {
		why = fmt.Sprintf("%s, and its rules and locks leave %s", l.describe(s, t), listOperations(open))
	}
	if label != "" {
		return fmt.Errorf("%s is not allowed in its part %q: %s", cmp.Or(name, NI.String()), label, why)
	}
	return fmt.Errorf("%s is not allowed: %s", cmp.Or(name, NI.String()), why)
}

// An order is a period of one of a stand's other parts.
type order struct {
	label  string
	period int
}

func parseOtherParts(text string) (map[order]string, error) {
	orders := map[order]string{}
	for part := range strings.SplitSeq(text, ";") {
		if strings.TrimSpace(part) == "" {
			continue
		}
		colon := strings.LastIndexByte(part, ':')
		for item := range strings.SplitSeq(part[colon+1:], ",") {
			when, op, _ := strings.Cut(strings.TrimSpace(item), " ")
			period, err := strconv.Atoi(when)
			if op = strings.TrimSpace(op); err != nil || colon < 0 || op == "" {
				return nil, fmt.Errorf("its other parts have %q, which is not like \"4 oak: 7 thin, 12 fell\"", strings.TrimSpace(part))
			}
			key := order{strings.TrimSpace(part[:colon]), period - 1}
			if orders[key] != "" {
				return nil, fmt.Errorf("its part %q has two operations in period %d", key.label, period)
			}
			orders[key] = op
		}
	}
	return orders, nil
}

// replay follows an assignment, or says why its stand may not have it.
func (l *land) replay(a Assignment, seen func(Visit, *move)) error {
	main, err := parseNamed(a.Prescription, l.names, l.horizon.Periods)
	if err != nil {
		return err
	}
	if a.AfterFire != "" {
		return errors.New("with operations of its own, what is done after a fire belongs in other_parts")
	}
	orders, err := parseOtherParts(a.OtherParts)
	if err != nil {
		return err
	}
	_, err = l.follow(a.Stand, func(v Visit, label string) string {
		if label == "" {
			return l.names[main[v.Period]]
		}
		defer delete(orders, order{label, v.Period})
		return orders[order{label, v.Period}]
	}, seen)
	var unused []string
	for o := range orders {
		unused = append(unused, fmt.Sprintf("%q in period %d", o.label, o.period+1))
	}
	if err == nil && unused != nil {
		return errors.New("the stand has no separate part " + slices.Min(unused))
	}
	return err
}

// A script is a policy from one state.
type script struct {
	start        standState
	main, others string
	afterFire    string
}

func (s *Silviculture) values(ctx context.Context, c *checker, p *Problem, plan Plan, threads int) ([]float64, error) {
	lands := s.cadastre(p.Forest)
	width, offsets := lands.layout.Width(), lands.layout.offsets()
	if int64(len(plan))*int64(width) > maxGraphValues {
		return nil, errPlanSize
	}
	values, refusals, landOf := make([]float64, len(plan)*width), make([]error, len(plan)), make([]int32, len(plan))
	for j, a := range plan {
		landOf[j] = lands.landOf[a.Stand]
	}
	byLand := groupBy(landOf, lands.lands())
	err := parallel.Do(ctx, threads, lands.lands(), func(_, k int) error {
		l, first, amounts := lands.newLand(k), map[script]int{}, make([]float64, len(offsets))
		for _, j := range byLand.of(k) {
			a, row := plan[j], values[int(j)*width:][:width]
			key := script{l.start(a.Stand), a.Prescription, a.OtherParts, a.AfterFire}
			if same, ok := first[key]; ok {
				refusals[j] = refusals[same]
				copy(row, values[same*width:])
				continue
			}
			first[key] = int(j)
			refusals[j] = l.replay(a, func(v Visit, m *move) {
				l.value(amounts, m, v.Period)
				for o, amount := range amounts {
					row[offsets[o]+min(v.Period, l.layout.Size(o)-1)] += v.Share * amount
				}
			})
			refusals[j] = cmp.Or(refusals[j], l.layout.vet(row))
			if err := ctx.Err(); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for j, refusal := range refusals {
		if refusal != nil {
			c.at(p.Forest.standName(plan[j].Stand))
			c.fail("", "it cannot have prescription %q: %v", plan[j].Prescription, refusal)
		}
	}
	return values, c.Err()
}

func (s *Silviculture) refuser(_ context.Context, f *Forest) func(Assignment) string {
	t, reasons := s.tracer(f), map[*land]map[script]string{}
	return func(a Assignment) string {
		l := t.landOf(a.Stand)
		if reasons[l] == nil {
			reasons[l] = map[script]string{}
		}
		key := script{l.start(a.Stand), a.Prescription, a.OtherParts, a.AfterFire}
		why, known := reasons[l][key]
		if !known {
			if err := l.replay(a, func(Visit, *move) {}); err != nil {
				why = err.Error()
			}
			reasons[l][key] = why
		}
		return why
	}
}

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
	ops, _ := parseNamed(a.Prescription, l.names, l.horizon.Periods)
	state := l.number(l.start(a.Stand))
	var open []*operation
	for period, number := range ops {
		open = l.open(open, &l.reached[state].atOperation, period)
		k := slices.IndexFunc(open, func(op *operation) bool { return op.number == int(number) })
		if k < 0 {
			break
		}
		state = l.move(state, open[k]).to[0].To
		ages, strata = append(ages, int(l.states.items[state].age)), append(strata, l.states.items[state].stratum)
	}
	return ages, strata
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
		state := l.start(i)
		values[outStanding], values[outEndingAge] = l.survey(state.crop)[ofVolume], float64(state.age)
		for k := range terms {
			if terms[k].amount = 0; l.counts(&b.terms[k], &state) {
				terms[k].amount = b.terms[k].Factor * l.variable(b.terms[k].yield, &state, 0)
			}
		}
		l.addUp(values, terms, 0)
		amounts[i] = values[o]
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
