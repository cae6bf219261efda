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

// walk takes a stand from its roots through the periods. step returns the operation of a presence and
// its successors, and stratum the name of the stratum at a node or state.
func (r *route) walk(roots []Branch, periods int, stratum func(int32) string, step func(t int, at presence) (string, []Branch, error)) error {
	r.lines = []line{{}}
	var layer, mains, sides []presence
	branch := func(at presence, to []Branch) {
		for k, b := range to {
			if b.Share *= at.Share; k == 0 {
				mains = append(mains, presence{b, at.line})
			} else {
				sides = append(sides, presence{b, -1})
			}
		}
	}
	branch(presence{Branch{Share: 1}, 0}, roots)
	for t := range periods {
		layer = r.gather(layer[:0], append(mains, sides...), t, stratum)
		mains, sides = mains[:0], sides[:0]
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
			branch(at, to)
		}
	}
	return nil
}

// gather merges the presences of period t that are in one place, and starts a line for each new one.
func (r *route) gather(layer, all []presence, t int, stratum func(int32) string) []presence {
	var places interned[int32]
	repeats := map[string]int{}
	for _, at := range all {
		if k := places.add(at.To); int(k) < len(layer) {
			layer[k].Share += at.Share
			continue
		}
		if at.line < 0 {
			label := strconv.Itoa(t+1) + " " + stratum(at.To)
			if repeats[label]++; repeats[label] > 1 {
				label += " #" + strconv.Itoa(repeats[label])
			}
			at.line, r.lines = len(r.lines), append(r.lines, line{label: label})
		}
		layer = append(layer, at)
	}
	return layer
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
	_ = r.walk(network.Parts(n.Root[i]), n.periods, func(v int32) string { return n.strata[network.Nodes[v].stratum] }, // no step fails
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
	Main      bool // it is the stand's main part

	state int32
}

// follow takes stand i through the operations that decide names. Where it names none, the
// part is left alone, or else gets the first that is open. seen is told of each move.
func (l *land) follow(i int, decide func(v Visit, label string) string, seen func(Visit, *move)) (Assignment, error) {
	var r route
	var open []*operation
	stratum := func(state int32) string { return l.StratumName(l.states.items[state].stratum) }
	err := r.walk(l.roots(i), l.horizon.Periods, stratum, func(t int, at presence) (string, []Branch, error) {
		s, label := l.reached[at.To].atOperation, r.lines[at.line].label
		v := Visit{Period: t, Stratum: s.stratum, Age: int(s.age), Locked: int(s.lock), Share: at.Share, Main: at.line == 0, state: at.To}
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
	start                   standState
	parts                   string // the rest of the start, if there is more
	main, others, afterFire string
}

func (l *land) script(a Assignment) script {
	s := script{start: l.start(a.Stand), main: a.Prescription, others: a.OtherParts, afterFire: a.AfterFire}
	if parts := l.Parts[a.Stand]; len(parts) > 1 {
		s.parts = fmt.Sprint(parts)
	}
	return s
}

func (s *Silviculture) values(ctx context.Context, c *checker, p *Problem, plan Plan, threads int) ([]float64, error) {
	lands := s.cadastre(p.Forest)
	width := lands.layout.Width()
	if int64(len(plan))*int64(width) > maxGraphValues {
		return nil, errPlanSize
	}
	values, refusals, landOf := make([]float64, len(plan)*width), make([]error, len(plan)), make([]int32, len(plan))
	for j, a := range plan {
		landOf[j] = lands.landOf[a.Stand]
	}
	byLand := groupBy(landOf, lands.lands())
	err := parallel.Do(ctx, threads, lands.lands(), func(_, k int) error {
		l, first, amounts := lands.newLand(k), map[script]int{}, make([]float64, len(lands.layout.Outputs))
		for _, j := range byLand.of(k) {
			a, row := plan[j], values[int(j)*width:][:width]
			key := l.script(a)
			if same, ok := first[key]; ok {
				refusals[j] = refusals[same]
				copy(row, values[same*width:])
				continue
			}
			first[key] = int(j)
			refusals[j] = l.replay(a, func(v Visit, m *move) { l.addValue(row, amounts, m, v.Period, v.Share) })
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
		key := l.script(a)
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
