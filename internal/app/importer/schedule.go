package importer

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/csvout"
	"github.com/pinhal/pinhal/internal/io/stage"
	"github.com/pinhal/pinhal/internal/io/table"
	"github.com/pinhal/pinhal/internal/io/woodstock"
)

// A schedule says how much of each class gets each action. A plan must also say which
// hectares those are, so the stands are cut into pieces, a period at a time.

// A state is a Visit without its share and its operation.
type state struct {
	period, age, locked int
	stratum             int32
}

func stateOf(v instance.Visit) state { return state{v.Period, v.Age, v.Locked, v.Stratum} }

// A piece is some hectares of a stand that are treated alike.
type piece struct {
	stand      int
	area       float64
	operations map[state]string
	shares     map[state]float64 // in the period in hand
}

func (p *piece) follow(tracer *instance.Tracer, period int) (instance.Assignment, error) {
	p.shares = map[state]float64{}
	return tracer.Follow(p.stand, func(v instance.Visit) string {
		if v.Period == period {
			p.shares[stateOf(v)] += v.Share
		}
		return p.operations[stateOf(v)]
	})
}

// An order is an action on a class.
type order struct {
	woodstock.Class
	action *woodstock.Action
}

type scheduler struct {
	*translation
	pieces   []*piece
	visitors map[state][]*piece
	left     map[order]float64 // hectares, in the period in hand
}

func (t *translation) writeSchedule(ctx context.Context, p *instance.Problem, path string) error {
	catalogue, ok := p.Catalogue.(*instance.Silviculture)
	if !ok {
		return t.Schedule[0].Line.Faultf("no action is ever open")
	}
	tracer, err := catalogue.Tracer(p.Forest)
	if err != nil {
		return err
	}
	s := &scheduler{translation: t}
	for i, stand := range p.Forest.Stands {
		s.pieces = append(s.pieces, &piece{stand: i, area: stand.Area, operations: map[state]string{}})
	}
	for period := range t.Model.Periods {
		if err := cmp.Or(ctx.Err(), s.place(tracer, period)); err != nil {
			return err
		}
	}
	slices.SortStableFunc(s.pieces, func(a, b *piece) int { return a.stand - b.stand })
	text := csvout.Header("stand", "prescription", "share", "other_parts")
	for _, piece := range s.pieces {
		a, err := piece.follow(tracer, -1)
		if err != nil {
			return err
		}
		stand := p.Forest.Stands[piece.stand]
		text = csvout.Exact(csvout.Text(csvout.Text(text, stand.ID), a.Prescription), piece.area/stand.Area)
		text = csvout.End(csvout.Text(text, a.OtherParts))
	}
	return stage.File(path, t.Files, func(w io.Writer) error {
		_, err := w.Write(text)
		return err
	})
}

// place hands out one period's orders, from 0. Locked area goes first, since it has the
// fewest choices, and longer moves before the shorter ones that they begin with.
func (s *scheduler) place(tracer *instance.Tracer, period int) error {
	s.visitors, s.left = map[state][]*piece{}, map[order]float64{}
	for _, r := range s.Schedule {
		if r.Period == period+1 {
			s.left[order{r.Class, r.Action}] += r.Area
		}
	}
	for _, p := range s.pieces {
		if _, err := p.follow(tracer, period); err != nil {
			return err
		}
		for at := range p.shares {
			s.visitors[at] = append(s.visitors[at], p)
		}
	}
	type option struct {
		at state
		*choice
	}
	var options []option
	for at := range s.visitors {
		class := s.classOf(at.stratum, at.age)
		choices := s.byType[class.Type].choices[min(class.Age, s.oldest)]
		for k := range choices {
			if c := &choices[k]; c.openIn(period+1) && (at.locked == 0 || s.exempt[c.Name]) {
				options = append(options, option{at, c})
			}
		}
	}
	slices.SortFunc(options, func(a, b option) int {
		return cmp.Or(len(b.Steps)-len(a.Steps), b.at.locked-a.at.locked, int(a.at.stratum-b.at.stratum), a.at.age-b.at.age, strings.Compare(a.Name, b.Name))
	})
	for _, o := range options {
		s.give(o.at, o.choice)
	}
	for _, r := range s.Schedule {
		const rounded = 0.011 // hectares, as a schedule with two decimals is
		if left := s.left[order{r.Class, r.Action}]; r.Period == period+1 && left > max(rounded, 1e-6*r.Area) {
			return r.Line.Faultf("%.6g ha of this are not there, or not open to %s", left, r.Action.Name)
		}
	}
	return nil
}

// give makes a choice on as much of a state's area as the orders ask for.
func (s *scheduler) give(at state, c *choice) {
	const sliver = 1e-9
	needs := map[order]float64{}
	for _, step := range c.Steps {
		needs[order{step.Class, step.Action}] += step.Share
	}
	for _, p := range s.visitors[at] {
		wanted := math.Inf(1)
		for o, share := range needs {
			wanted = min(wanted, s.left[o]/share/p.shares[at])
		}
		if wanted <= sliver*p.area || p.operations[at] != "" {
			continue
		}
		if wanted < (1-sliver)*p.area {
			rest := &piece{p.stand, p.area - wanted, maps.Clone(p.operations), p.shares}
			p.area, s.pieces = wanted, append(s.pieces, rest)
			for other := range p.shares {
				s.visitors[other] = append(s.visitors[other], rest)
			}
		}
		p.operations[at] = s.operations[c.Name]
		for o, share := range needs {
			s.left[o] -= share * p.shares[at] * p.area
		}
	}
}

var stepColumns = []string{"stratum", "age", "operation", "type", "class", "share", "action"}

// stepTable lists the actions of each operation that is not simply the action of its name.
func (t *translation) stepTable() (text []byte) {
	for _, s := range t.strata {
		for age, choices := range s.choices {
			for _, c := range choices {
				for k := 0; k < len(c.Steps) && (len(c.Steps) > 1 || t.operations[c.Name] != c.Name); k++ {
					step := c.Steps[k]
					text = csvout.Text(csvout.Int(csvout.Text(text, s.Name), age*t.years), t.operations[c.Name])
					text = csvout.Exact(csvout.Int(csvout.Text(text, step.Type.Name), step.Age), step.Share)
					text = csvout.End(csvout.Text(text, step.Action.Name))
				}
			}
		}
	}
	if text == nil {
		return nil
	}
	return append(csvout.Header(stepColumns...), text...)
}

// An entry is a line of a schedule, but for its area.
type entry struct {
	period, age  int
	kind, action string
}

type step struct {
	entry
	share float64
}

// readSteps returns stepTable's steps by stratum, age in years and operation.
func readSteps(ctx context.Context, path string) (map[entry][]step, error) {
	steps := map[entry][]step{}
	if !stage.Exists(path) {
		return steps, nil
	}
	rows, err := table.Read(ctx, path, table.Options{})
	if err != nil {
		return nil, err
	}
	if !slices.Equal(rows.Header, stepColumns) {
		return nil, fault.Fault{File: path, Cause: "this is not the table of steps that import wrote", Remedy: "import the model again"}
	}
	for row := range rows.Len() {
		var numbers [3]float64
		for k, c := range [...]int{1, 4, 5} {
			if numbers[k], _, err = rows.Number(row, c); err != nil {
				return nil, err
			}
		}
		key := entry{age: int(numbers[0]), kind: rows.Text(row, 0), action: rows.Text(row, 2)}
		steps[key] = append(steps[key], step{entry{age: int(numbers[1]), kind: rows.Text(row, 3), action: rows.Text(row, 6)}, numbers[2]})
	}
	return steps, nil
}

// Sequence returns a plan for an imported scenario as Woodstock's schedule section.
func Sequence(ctx context.Context, s *scenario.Scenario, plan instance.Plan) ([]byte, error) {
	p := s.Problem
	catalogue, ok := p.Catalogue.(*instance.Silviculture)
	if !ok || p.Losses() {
		return nil, fault.Fault{Cause: "a schedule can be written only for a scenario that import made of a Woodstock model, and without fire losses"}
	}
	steps, err := readSteps(ctx, filepath.Join(filepath.Dir(s.Files[0]), stepsFile))
	if err != nil {
		return nil, err
	}
	tracer, err := catalogue.Tracer(p.Forest)
	if err != nil {
		return nil, err
	}
	areas := map[entry]float64{}
	for _, a := range plan {
		stand := p.Forest.Stands[a.Stand]
		visits, err := tracer.Visits(a)
		if err != nil {
			return nil, fault.Fault{Place: "stand " + stand.ID, Cause: err.Error()}
		}
		for _, v := range slices.DeleteFunc(visits, func(v instance.Visit) bool { return v.Operation == instance.NI.String() }) {
			key := entry{age: v.Age, kind: catalogue.StratumName(v.Stratum), action: v.Operation}
			own := steps[key]
			if own == nil && strings.Contains(v.Operation, "_then_") {
				return nil, fault.Fault{File: stepsFile, Cause: fmt.Sprintf("this lacks the actions of %s in %s at age %d", v.Operation, key.kind, v.Age), Remedy: "keep the one that import wrote beside the scenario"}
			} else if key.age /= s.Years; own == nil {
				own = []step{{key, 1}}
			}
			for _, step := range own {
				step.period = v.Period + 1
				areas[step.entry] += step.share * v.Share * a.Share * stand.Area
			}
		}
	}
	text := []byte("; Written by pinhal: themes, age, area, action and period\r\n")
	for _, e := range slices.SortedFunc(maps.Keys(areas), func(a, b entry) int {
		return cmp.Or(a.period-b.period, strings.Compare(a.action, b.action), strings.Compare(a.kind, b.kind), a.age-b.age)
	}) {
		text = fmt.Appendf(text, "%s %d %s %s %d\r\n", strings.ReplaceAll(e.kind, "/", " "), e.age, number(areas[e]), e.action, e.period)
	}
	return text, nil
}
