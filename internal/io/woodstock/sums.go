package woodstock

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal/internal/fault"
)

// sum returns e as a Sum. With named set, its terms are outputs rather than theirs.
func (m *Model) sum(e *Expression, named bool) (Sum, error) {
	const mostTerms = 100_000
	zero := m.level(0)
	switch o := m.outputs[e.name]; {
	case e.op == termOp:
		t := *e.term
		t.Factor = m.level(1)
		err := m.checkTerm(&t)
		return Sum{m.byLock(t), zero}, err
	case o != nil:
		return m.refer(o, named)
	case m.outputs[e.op] != nil:
		return m.referByTheme(e, named)
	case e.op == "[]" || e.op == "[+]":
		return m.moved(e, named)
	case !m.hasOutput(e):
		return m.series(e)
	case !slices.Contains([]string{"+", "-", "*", "/"}, e.op):
		return Sum{}, e.line.unsupported(e.op + " of an output")
	}
	a, b := e.args[0], e.args[1]
	if e.op == "*" && !m.hasOutput(a) {
		a, b = b, a
	}
	left, err := m.sum(a, named)
	if err != nil {
		return left, err
	}
	if (e.op == "*" || e.op == "/") && !named && !m.hasOutput(b) {
		if c, err := m.check(b); err == nil && c.ofForest {
			return m.timesYield(left, e.op, b)
		}
	}
	right, err := m.sum(b, named)
	switch {
	case err != nil:
		return right, err
	case len(left.Terms)+len(right.Terms) > mostTerms:
		return right, e.line.Faultf("this has more than %d terms", mostTerms)
	case e.op == "+":
		return Sum{slices.Concat(left.Terms, right.Terms), left.Constant.with("+", right.Constant)}, nil
	case e.op == "-":
		return Sum{slices.Concat(left.Terms, right.scaled("*", m.level(-1)).Terms), left.Constant.with("-", right.Constant)}, nil
	case right.Terms == nil:
		return left.scaled(e.op, right.Constant), nil
	case left.Terms == nil && e.op == "*":
		return right.scaled(e.op, left.Constant), nil
	}
	return right, e.line.Faultf("a product or a quotient of two outputs is not linear")
}

// byLock splits an operable inventory, since locked area is open only to exempt actions.
func (m *Model) byLock(t Term) []Term {
	exempt := slices.DeleteFunc(slices.Clone(t.OpenTo), func(a *Action) bool { return !a.Exempt })
	if len(exempt) == len(t.OpenTo) || !m.locks() {
		return []Term{t}
	}
	locked := t
	if t.Lock, locked.Lock, locked.OpenTo = Unlocked, Locked, exempt; len(exempt) == 0 {
		return []Term{t}
	}
	return []Term{t, locked}
}

func (m *Model) hasOutput(e *Expression) bool {
	return e.op == termOp || m.outputs[e.name] != nil || m.outputs[e.op] != nil || slices.ContainsFunc(e.args, m.hasOutput)
}

func (s Sum) scaled(op string, by Series) Sum {
	s = Sum{slices.Clone(s.Terms), s.Constant.with(op, by)}
	for k := range s.Terms {
		s.Terms[k].Factor = s.Terms[k].Factor.with(op, by)
	}
	return s
}

// series returns numbers, constants and the time yields that hold for the whole forest.
func (m *Model) series(e *Expression) (Sum, error) {
	if e.op == nameOp && m.yields[e.name] == nil && !strings.HasPrefix(e.name, "_") {
		return Sum{}, e.line.Faultf("there is no output %q; %s", e.name, fault.Hint(e.name, slices.Sorted(maps.Keys(m.outputs))))
	}
	c, err := m.check(e)
	if err == nil && c.ofForest {
		err = e.line.Faultf("%s differs between classes, so it needs an action or _INVENT before it", e)
	}
	s := Sum{Constant: m.level(0)}
	for t := 0; t < m.Periods && err == nil; t++ {
		if s.Constant[t] = m.Value(e, Class{}, t+1); !(math.Abs(s.Constant[t]) < 1e30) {
			err = e.line.Faultf("%s is not a finite number in period %d", e, t+1)
		}
	}
	return s, err
}

func (m *Model) timesYield(s Sum, op string, by *Expression) (Sum, error) {
	if s.Terms = slices.Clone(s.Terms); !s.Constant.IsZero() {
		return s, by.line.Faultf("%s differs between classes, so it cannot multiply a constant", by)
	}
	for k := range s.Terms {
		t := &s.Terms[k]
		if slices.ContainsFunc(t.Actions, t.Partial) {
			return s, by.line.refuse("a partial yield times another yield")
		}
		if t.Yield == nil {
			t.Yield = &Expression{op: numberOp, values: []float64{1}}
		}
		t.Yield = &Expression{op: op, args: []*Expression{t.Yield, by}, line: by.line}
		if err := m.checkTerm(t); err != nil {
			return s, err
		}
	}
	return s, nil
}

func (m *Model) checkTerm(t *Term) error {
	for _, e := range []*Expression{t.When, t.Yield} {
		if e != nil {
			c, err := m.check(e)
			if t.Timed = t.Timed || c.timed; err != nil {
				return err
			}
		}
	}
	t.Timed = t.Timed || t.OpenTo != nil && m.Timed
	return nil
}

func (m *Model) refer(o *Output, named bool) (Sum, error) {
	if err := m.sumOutput(o); err != nil || !named || o.Terms == nil {
		return o.Sum, err
	}
	return Sum{[]Term{{Factor: m.level(1), Output: o}}, o.Constant}, nil
}

// referByTheme makes an output of what one code or aggregate adds to another.
func (m *Model) referByTheme(e *Expression, named bool) (Sum, error) {
	whole, code := m.outputs[e.op], e.args[0].name
	if e.args[0].op == numberOp {
		code = strconv.FormatFloat(e.args[0].values[0], 'f', -1, 64)
	}
	if err := m.sumOutput(whole); err != nil {
		return Sum{}, err
	}
	if len(e.args) > 1 || whole.theme == 0 || !whole.Constant.IsZero() {
		return Sum{}, e.line.Faultf("%s is not an output by one theme", whole.Name)
	}
	n, name := whole.theme-1, whole.Name+"("+code+")"
	wanted := m.Themes[n].sets[code]
	if wanted == nil {
		return Sum{}, m.unknownCode(e.line, n, code)
	}
	if m.outputs[name] == nil {
		o := &Output{Name: name, Line: whole.Line, Sum: Sum{slices.Clone(whole.Terms), whole.Constant}, summed: true}
		for k, t := range o.Terms {
			mask := make(Mask, len(m.Themes))
			copy(mask, t.Mask)
			codes := maps.Clone(wanted)
			maps.DeleteFunc(codes, func(code string, _ bool) bool { return mask[n] != nil && !mask[n][code] })
			mask[n], o.Terms[k].Mask = codes, mask
		}
		m.Outputs, m.outputs[name] = append(m.Outputs, o), o
	}
	return m.refer(m.outputs[name], named)
}

// moved returns an output in another period.
func (m *Model) moved(e *Expression, named bool) (Sum, error) {
	s, err := m.sum(e.args[0], named)
	p := &parser{Model: m, line: e.line, err: err}
	x := p.fixed(e.args[1], "the period in [ ]")
	at := moment{e.op == "[]", int(max(-MaxAge, min(x, MaxAge)))}
	switch {
	case p.err != nil:
		return s, p.err
	case x != float64(at.period) || at.fixed && (at.period < 0 || at.period > m.Periods):
		return s, e.line.Faultf("there is no period %g", x)
	case at.fixed && at.period > 0:
		s.Constant = m.level(s.Constant[at.period-1])
	case !s.Constant.IsZero():
		return s, e.line.refuse("a level of another period")
	}
	if !named && s.Terms != nil {
		return s, e.line.refuse("an output made of another period's")
	}
	for k := range s.Terms {
		s.Terms[k].at = at
	}
	return s, nil
}
