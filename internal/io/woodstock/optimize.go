package woodstock

import (
	"math"
	"slices"
	"strings"
)

// An Objective is a sum of outputs over some periods, or the worst of them.
type Objective struct {
	Line            Line
	Terms           []Term // with none, only the goals count
	Constant        Series
	Minimize, Worst bool
	First, Last     int

	penalised []string // goals, or _all
}

// A Constraint limits a sum of outputs in each of some periods.
type Constraint struct {
	Line        Line
	Terms       []Term
	First, Last int
	Penalty     float64

	Min, Max Series // nil for no limit
	Summed   bool   // they hold for the sum over the periods

	// With Base, the limits are multiples of that in BasePeriod, where 0 is the opening one.
	Base       []Term
	BasePeriod int

	Even *float64
	Flow *Flow

	goal string
}

// A Flow has the shares by which an amount may fall and rise from one period to the next.
type Flow struct {
	Down, Up    float64
	FromOpening bool
}

func (m *Model) readOptimize(lines []Line) error {
	var keyword string
	var objective Line
	var constraints []Line
	for _, l := range lines {
		if word, rest := l.cut(); word[0] == '*' && word != "*" {
			if keyword, l.Text = word, rest; !slices.Contains([]string{"*objective", "*variable", "*constraints", "*exclude", "*format"}, word) {
				return l.unsupported(word)
			}
		}
		var err error
		switch {
		case l.Text == "" || keyword == "*format":
		case keyword == "*objective" && objective.Number == 0:
			objective = l
		case keyword == "*objective":
			objective.Text += " " + l.Text
		case keyword == "*variable":
			err = m.addVariable(l)
		case keyword == "*constraints":
			constraints = append(constraints, l)
		case keyword == "*exclude":
			err = m.exclude(l)
		default:
			err = l.Faultf("this belongs under *OBJECTIVE, *CONSTRAINTS or *EXCLUDE")
		}
		if err != nil {
			return err
		}
	}
	for k, l := range constraints {
		constraints[k] = m.defineLevel(l)
	}
	for _, l := range constraints {
		p := &parser{Model: m, line: l, text: l.Text}
		if p.constraint(); p.end() != nil {
			return p.err
		}
	}
	if objective.Number > 0 {
		p := &parser{Model: m, line: objective, text: objective.Text}
		if p.objective(); p.end() != nil {
			return p.err
		}
	}
	m.Constraints = slices.DeleteFunc(m.Constraints, func(c Constraint) bool {
		free := c.goal != "" && (c.Penalty == 0 || m.Objective == nil || !slices.Contains(m.Objective.penalised, c.goal) && !slices.Contains(m.Objective.penalised, "_all"))
		if free {
			m.notef("%v", c.Line.Faultf("the objective has no penalty on the goal %s, so it limits nothing and is left out", c.goal))
		}
		return free
	})
	return nil
}

func (m *Model) exclude(l Line) error {
	p := &parser{Model: m, line: l, text: l.Text}
	actions := p.actions()
	spans := p.spans()
	for _, a := range actions {
		a.excluded, m.Timed = append(a.excluded, spans...), true
	}
	return p.end()
}

func (p *parser) sumOf(e *Expression) Sum {
	if p.err == nil {
		s, err := p.sum(e, true)
		if err == nil {
			return s
		}
		p.fail(err)
	}
	return Sum{Constant: p.level(0)}
}

func (p *parser) objective() {
	o := &Objective{Line: p.line, First: 1, Last: p.Periods}
	switch sense := p.word(); sense {
	case "_max", "_min", "_maxmin", "_minmax":
		o.Minimize, o.Worst = strings.HasPrefix(sense, "_min"), len(sense) > len("_max")
	case "_goal":
		o.Minimize, p.text = true, "_penalty"+p.text
	default:
		p.fail(p.line.unsupported(sense))
	}
	e := p.withoutPenalties(o, p.expression(), 1)
	if strings.TrimSpace(p.text) != "" || !e.constant() {
		o.First, o.Last = p.periods()
	}
	s := p.sumOf(e)
	switch {
	case o.First > o.Last:
		p.fail(p.line.Faultf("the objective's periods lie beyond the horizon of %d", p.Periods))
	case slices.ContainsFunc(s.Terms, func(t Term) bool { return t.at != moment{} }):
		p.fail(p.line.refuse("an objective with [ ]"))
	}
	o.Terms, o.Constant, p.Objective = s.Terms, s.Constant, o
}

// withoutPenalties moves the _PENALTY terms of a sum into o.
func (p *parser) withoutPenalties(o *Objective, e *Expression, sign int) *Expression {
	switch e.op {
	case "+":
		return p.node(e.op, p.withoutPenalties(o, e.args[0], sign), p.withoutPenalties(o, e.args[1], sign))
	case "-":
		return p.node(e.op, p.withoutPenalties(o, e.args[0], sign), p.withoutPenalties(o, e.args[1], -sign))
	case "_penalty":
		if (sign > 0) != o.Minimize {
			p.fail(p.line.Faultf("this _PENALTY would reward a missed goal; change its sign"))
		}
		for _, goal := range e.args {
			o.penalised = append(o.penalised, goal.name)
		}
		return p.literal(0)
	}
	return e
}

func (p *parser) constraint() {
	p.grouped = true
	c, e := Constraint{Line: p.line}, p.expression()
	spans := p.spans()
	if p.take("_goal") {
		p.expect("(")
		c.goal = p.word()
		p.expect(",")
		if c.Penalty = p.fixed(p.expression(), "the goal's weight"); p.take(",") || !(c.Penalty >= 0 && c.Penalty < 1e30) {
			p.fail(p.line.refuse("a goal with two weights, or a negative one,"))
		}
		p.expect(")")
	}
	for _, span := range spans {
		c.First, c.Last = span[0], span[1]
		p.constrain(c, e, len(spans) > 1)
	}
}

// constrain adds the constraint e over c's periods, which may be one span of a list.
func (p *parser) constrain(c Constraint, e *Expression, listed bool) {
	switch {
	case p.err != nil:
	case c.First > c.Last:
		p.notef("%v", p.line.Faultf("from period %d on this lies outside the %d periods, and is left out", c.First, p.Periods))
		return
	case listed && (strings.HasPrefix(e.op, "_") || slices.ContainsFunc(e.args, func(a *Expression) bool { return a.op == "_sum" || a.op == "_avg" })):
		p.fail(p.line.refuse("a flow or a sum over a list of periods"))
	case e.op == "_even" || e.op == "_ndy" || e.op == "_seq":
		p.flow(&c, e)
	case e.op == "<=" || e.op == ">=" || e.op == "=":
		p.comparison(&c, e)
	case strings.HasPrefix(e.op, "_"):
		p.fail(p.line.unsupported(e.op))
	default:
		p.fail(p.line.Faultf("a constraint needs <=, = or >=, or is _EVEN, _NDY or _SEQ"))
	}
	p.Constraints = append(p.Constraints, c)
}

func (p *parser) flow(c *Constraint, e *Expression) {
	s, share := p.sumOf(e.args[0]), 0.0
	for k, arg := range e.args[1:] {
		x := p.fixed(arg, "the variation")
		switch {
		case x != 0 && arg.op != "%" || !(x >= 0 && x <= 1):
			p.fail(p.line.Faultf("write the variation as a percentage from 0%% to 100%%"))
		case k > 0 && x != share:
			p.fail(p.line.refuse("a flow with two different variations"))
		}
		share = x
	}
	if _, level := s.Constant.Level(); s.Terms == nil || !level || share > 0 && !s.Constant.IsZero() ||
		slices.ContainsFunc(s.Terms, func(t Term) bool { return t.at != moment{} }) {
		p.fail(p.line.refuse("a flow of constants, levels or other periods"))
	}
	switch c.Terms = s.Terms; e.op {
	case "_even":
		if c.Even = &share; c.goal != "" {
			p.fail(p.line.refuse("_GOAL on _EVEN"))
		}
	case "_ndy":
		c.Flow = &Flow{Down: share, Up: math.Inf(1)}
	default:
		c.Flow = &Flow{Down: share, Up: share}
	}
}

// comparison reads outputs against a limit, against those of one fixed period, or against
// themselves a period before.
func (p *parser) comparison(c *Constraint, e *Expression) {
	left, right, op := e.args[0], e.args[1], e.op
	if (left.op == "_sum" || left.op == "_avg") && len(left.args) == 1 && right.constant() {
		c.Summed = true
		if left.op == "_avg" {
			left = p.node("/", left.args[0], p.literal(float64(c.Last-c.First+1)))
		} else {
			left = left.args[0]
		}
		if !p.sumOf(left).Constant.IsZero() {
			p.fail(p.line.refuse("a sum of levels over the periods"))
		}
	}
	s := p.sumOf(p.node("-", left, right))
	var at moment
	for _, t := range s.Terms {
		if _, level := t.Factor.Level(); t.at == (moment{}) {
			c.Terms = append(c.Terms, t)
		} else if level && (c.Base == nil || t.at == at) && !c.Summed {
			c.Base, at = append(c.Base, t), t.at
		} else {
			p.fail(p.line.refuse("a constraint across more than two periods"))
		}
	}
	if _, level := s.Constant.Level(); c.Terms == nil && at.fixed && at.period > 0 && level && (c.goal == "" || c.First == c.Last) {
		c.Terms, c.Base, c.First, c.Last = c.Base, nil, at.period, at.period
	}
	if c.Terms == nil || c.Base != nil && !s.Constant.IsZero() {
		p.fail(p.line.refuse("a constraint with no output of its own period, or with both another period and a constant,"))
		return
	}
	limit := s.Constant.with("*", p.level(-1))
	if c.Base != nil {
		limit, c.BasePeriod = p.level(-p.takeFactor(c.Base)), at.period
	}
	scale := p.takeFactor(c.Terms)
	if limit, c.Penalty = limit.with("/", p.level(scale)), c.Penalty*math.Abs(scale); scale < 0 {
		op = strings.NewReplacer("<", ">", ">", "<").Replace(op)
	}
	if op != "<=" {
		c.Min = limit
	}
	if op != ">=" {
		c.Max = limit
	}
	if c.Base != nil {
		p.acrossPeriods(c, at, op, limit[0])
	}
}

// takeFactor takes the factor out of a lone term, so that the term is its output.
func (p *parser) takeFactor(terms []Term) float64 {
	factor, level := terms[0].Factor.Level()
	if len(terms) > 1 || !level || factor == 0 {
		return 1
	}
	terms[0].Factor = p.level(1)
	return factor
}

func (p *parser) acrossPeriods(c *Constraint, at moment, op string, multiple float64) {
	own := len(c.Base) == 1 && len(c.Terms) == 1 && c.Base[0].Output == c.Terms[0].Output && slices.Equal(c.Base[0].Factor, c.Terms[0].Factor)
	stands := !slices.ContainsFunc(c.Base, func(base Term) bool {
		return slices.ContainsFunc(base.Output.Terms, func(t Term) bool {
			_, level := t.Factor.Level()
			return !t.Inventory() || t.Timed || !level
		})
	})
	switch {
	case at.fixed && at.period == 0 && !stands:
		p.fail(p.line.Faultf("only an inventory that does not depend on the period has a value in period 0"))
	case at.fixed && own && at.period >= c.First && at.period <= c.Last && !holds(op, 1, multiple):
		p.fail(p.line.Faultf("in period %d this compares an output with a multiple of itself; leave that period out", at.period))
	case at.fixed:
	case !own || at.period != -1 || !holds(op, 1, multiple) || multiple < 0 || c.First == 1 && !stands && op != ">=":
		p.fail(p.line.refuse("a comparison with a nearby period that is no flow"))
	default:
		c.Flow = &Flow{Down: math.Inf(1), Up: math.Inf(1), FromOpening: c.First == 1 && stands}
		if c.Min != nil {
			c.Flow.Down = 1 - multiple
		}
		if c.Max != nil {
			c.Flow.Up = multiple - 1
		}
		c.Min, c.Max, c.Base, c.First = nil, nil, nil, max(1, c.First-1)
	}
}
