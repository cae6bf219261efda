package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pinhal/pinhal/internal/app/importer"
	"github.com/pinhal/pinhal/internal/io/woodstock"
)

// woodstock times import and the LP together, beside HiGHS's better method on the area LP
// that Woodstock itself would build.
func (b *bench) woodstock(ctx context.Context) error {
	const wanted = 20
	if b.highs == "" {
		return noHiGHS
	}
	// The small model has what tsa24 lacks, such as locks and shares. The two LPs must agree on it too.
	estate := problem{name: "a made-up estate", scenario: filepath.Join(b.module, "internal", "app", "importer", "testdata", "estate", "estate.pri")}
	ours, theirs, err := b.raceAreaLP(ctx, estate)
	if err != nil {
		return err
	}
	b.add(estate.name, "the area LP's value", fmt.Sprintf("%.4f against %.4f", ours.plan, theirs.plan), judge(ours.solved() && theirs.solved()))
	model, err := b.reference("tsa24", "woodstock/tsa24/tsa24.pri")
	if err != nil {
		return err
	}
	if ours, theirs, err = b.raceAreaLP(ctx, model); err != nil {
		return err
	}
	b.add(model.name+", from its files to the LP", times(wanted)+" faster than HiGHS on the area LP",
		fmt.Sprintf("%s (%s against %s)", times(theirs.seconds/ours.seconds), inSeconds(ours.seconds), inSeconds(theirs.seconds)), judge(theirs.seconds >= wanted*ours.seconds))
	return nil
}

func (b *bench) raceAreaLP(ctx context.Context, model problem) (ours, theirs outcome, err error) {
	dir := filepath.Join(b.work, "imported")
	p := problem{name: model.name, scenario: filepath.Join(dir, importer.ScenarioFile)}
	ours, err = b.measure(p.name, func(program string, check bool) (outcome, error) {
		ran, err := command(ctx, program, model.args("import", "--force", "--out", dir))
		if err != nil {
			return outcome{}, err
		}
		o, err := b.solveOnce(ctx, program, check, p, []string{"--lp-only"})
		o.seconds += ran.seconds
		return o, err
	})
	if err != nil {
		return ours, theirs, err
	}
	m, err := woodstock.Read(model.scenario, 0)
	if err != nil {
		return ours, theirs, err
	}
	text, err := areaLP(m)
	if err == nil {
		err = writeText(filepath.Join(b.work, modelFile), text)
	}
	for k, how := range []peer{simplex, interiorPoint} {
		var o outcome
		if err == nil {
			o, err = b.runHiGHS(ctx, p, how, time.Minute, ours)
		}
		if k == 0 || o.seconds < theirs.seconds {
			theirs = o
		}
	}
	return ours, theirs, err
}

// An areaModel has a row for each class and lock in each period, and a column for each
// thing that can be done to it. Each output in use has a column and a row in each period.
type areaModel struct {
	*woodstock.Model
	outputs            []*woodstock.Output
	rows, columns, rhs strings.Builder
	uses               map[string]map[string]float64 // by an output's column, and by row
	count              int
}

type node struct {
	woodstock.Class
	lock, opening int // periods still locked: by an action, and from the start
}

// areaLP writes a maximised model with plain limits, flows and opening amounts as free MPS.
func areaLP(m *woodstock.Model) ([]byte, error) {
	a := &areaModel{Model: m, uses: map[string]map[string]float64{}}
	if m.Objective.Minimize || m.Objective.Worst {
		return nil, errors.New("the area LP takes only _MAX")
	}
	for t := m.Objective.First; t <= m.Objective.Last; t++ {
		a.use("obj", m.Objective.Terms, t, 1)
	}
	for k, c := range m.Constraints {
		if err := a.constrain(fmt.Sprint("c", k), c); err != nil {
			return nil, err
		}
	}
	if err := a.grow(); err != nil {
		return nil, err
	}
	var bounds strings.Builder
	for _, name := range slices.Sorted(maps.Keys(a.uses)) {
		fmt.Fprintf(&a.rows, " E %s\n", name)
		fmt.Fprintf(&bounds, " FR b %s\n", name)
		a.uses[name][name] = -1
		a.column(name, a.uses[name])
	}
	return fmt.Appendf(nil, "NAME areas\nOBJSENSE\n MAX\nROWS\n N obj\n%sCOLUMNS\n%sRHS\n%sBOUNDS\n%sENDATA\n", &a.rows, &a.columns, &a.rhs, &bounds), nil
}

func (a *areaModel) amount(o *woodstock.Output, period int) string {
	return fmt.Sprintf("o%d_%d", slices.Index(a.outputs, o), period)
}

func (a *areaModel) use(row string, terms []woodstock.Term, period int, factor float64) {
	for _, term := range terms {
		if !slices.Contains(a.outputs, term.Output) {
			a.outputs = append(a.outputs, term.Output)
		}
		name := a.amount(term.Output, period)
		if a.uses[name] == nil {
			a.uses[name] = map[string]float64{}
		}
		a.uses[name][row] += factor * term.Factor[max(period, 1)-1]
	}
}

func (a *areaModel) column(name string, entries map[string]float64) {
	for _, row := range slices.Sorted(maps.Keys(entries)) {
		if entries[row] != 0 {
			fmt.Fprintf(&a.columns, " %s %s %v\n", name, row, entries[row])
		}
	}
}

func (a *areaModel) constrain(name string, c woodstock.Constraint) error {
	if c.Even != nil || c.Summed || c.Flow != nil && (c.Flow.FromOpening || !math.IsInf(c.Flow.Up, 1)) {
		return c.Line.Faultf("the area LP does not take this constraint")
	}
	for t := c.First; t <= c.Last; t++ {
		add := func(sense string, sign, limit float64, base []woodstock.Term, basePeriod int) {
			row := fmt.Sprint(name, sense, t)
			fmt.Fprintf(&a.rows, " %s %s\n", sense, row)
			if a.use(row, c.Terms, t, 1); base == nil {
				fmt.Fprintf(&a.rhs, " r %s %v\n", row, limit)
			}
			if a.use(row, base, basePeriod, -limit); c.Penalty > 0 {
				a.column("miss"+row, map[string]float64{"obj": -c.Penalty, row: sign})
			}
		}
		if c.Min != nil {
			add("G", 1, c.Min[t-1], c.Base, c.BasePeriod)
		}
		if c.Max != nil {
			add("L", -1, c.Max[t-1], c.Base, c.BasePeriod)
		}
		if c.Flow != nil && t > c.First {
			add("G", 1, 1-c.Flow.Down, c.Terms, t-1)
		}
	}
	return nil
}

// yield adds what a hectare gives to each output that is used in a period.
func (a *areaModel) yield(entries map[string]float64, period int, value func(*woodstock.Term) float64) {
	for _, o := range a.outputs {
		for k := 0; k < len(o.Terms) && a.uses[a.amount(o, period)] != nil; k++ {
			entries[a.amount(o, period)] += o.Terms[k].Factor[max(period, 1)-1] * value(&o.Terms[k])
		}
	}
}

// stock adds a share of a class to the terms of its kind: those of death, or of the inventory.
func (a *areaModel) stock(entries map[string]float64, period int, p woodstock.Part, dies bool) {
	a.yield(entries, period, func(term *woodstock.Term) float64 {
		if term.Actions != nil || term.Death != dies {
			return 0
		}
		return p.Share * a.Amount(term, p.Class, period)
	})
}

func (a *areaModel) grow() error {
	var layer []node
	rows := map[node]string{}
	rowOf := func(n node) string {
		if rows[n] == "" {
			a.count++
			rows[n], layer = fmt.Sprint("n", a.count), append(layer, n)
			fmt.Fprintf(&a.rows, " E %s\n", rows[n])
		}
		return rows[n]
	}
	areas := map[string]float64{}
	for _, r := range a.Areas {
		areas[rowOf(node{Class: r.Class, opening: r.Lock})] -= r.Area
		a.stock(areas, 0, woodstock.Part{Class: r.Class, Share: -r.Area}, false)
	}
	for _, row := range slices.Sorted(maps.Keys(areas)) {
		fmt.Fprintf(&a.rhs, " r %s %v\n", row, areas[row])
	}
	for t := 1; t <= a.Periods; t++ {
		now, names := layer, rows
		layer, rows = nil, map[node]string{}
		for _, n := range now {
			moves, err := a.Moves(n.Class, t)
			if err != nil {
				return err
			}
			for _, move := range append(moves, woodstock.Move{Name: "grow", Parts: []woodstock.Part{{Class: n.Class, Share: 1}}}) {
				if n.lock+n.opening > 0 && slices.ContainsFunc(move.Steps, func(s woodstock.Step) bool { return !s.Action.Exempt }) {
					continue
				}
				entries := map[string]float64{names[n]: -1}
				a.yield(entries, t, func(term *woodstock.Term) float64 { return a.Harvest(term, move, t) })
				parts, err := a.survivors(entries, move.Parts, t)
				if err != nil {
					return err
				}
				for _, p := range parts {
					p.Age++
					if a.stock(entries, t, p, false); t < a.Periods {
						entries[rowOf(node{p.Class, max(p.Lock, n.lock, 1) - 1, max(n.opening, 1) - 1})] += p.Share
					}
				}
				a.column(names[n]+move.Name, entries)
			}
		}
	}
	return nil
}

func (a *areaModel) survivors(entries map[string]float64, parts []woodstock.Part, period int) (alive []woodstock.Part, err error) {
	for _, p := range parts {
		age, heirs, err := a.Death(p.Type)
		if err != nil {
			return nil, err
		} else if age < 0 || p.Age < age {
			alive = append(alive, p)
			continue
		}
		a.stock(entries, period, p, true)
		for _, heir := range heirs {
			heir.Share *= p.Share
			alive = append(alive, heir)
		}
	}
	return alive, nil
}
