package woodstock

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal/internal/fault"
)

// An Output is a sum of terms, plus a constant that levels or numbers give it.
type Output struct {
	Name string
	Line Line
	Sum
	Err error // why it cannot be used

	theme   int // from 1, if it is reported by that theme
	level   bool
	source  Line
	defined *Expression // by a constraint, if it is a level with no source
	summing bool
	summed  bool
}

// A Sum is linear in the areas.
type Sum struct {
	Terms    []Term
	Constant Series
}

// A Series has a number for each period, from 1 at index 0.
type Series []float64

// Level returns a series' one value, if it has only one.
func (s Series) Level() (float64, bool) { return s[0], slices.Min(s) == slices.Max(s) }

// IsZero reports whether all of s is 0.
func (s Series) IsZero() bool { return !slices.ContainsFunc(s, func(x float64) bool { return x != 0 }) }

func (s Series) with(op string, other Series) Series {
	s = slices.Clone(s)
	for t := range s {
		s[t] = combine(op, s[t], other[t])
	}
	return s
}

func (m *Model) level(x float64) Series { return slices.Repeat(Series{x}, m.Periods) }

// A Term is a multiple of what some classes have or give, or in the optimize section of an Output.
type Term struct {
	Factor Series
	Line   Line

	Mask    Mask
	When    *Expression // nil for always
	Yield   *Expression // nil for the area
	Timed   bool        // those depend on the period
	Actions []*Action   // with none and no Death, it is the inventory
	Death   bool
	OpenTo  []*Action
	Lock    LockState

	Output *Output
	at     moment
}

// A LockState says which area an inventory counts.
type LockState int

// The lock states.
const (
	LockedOrNot LockState = iota
	Unlocked
	Locked
)

// A moment is a period, or a number of periods from the one in hand.
type moment struct {
	fixed  bool
	period int
}

// Ages returns the range of ages that is all of t's condition, if it is no more than that.
func (t *Term) Ages() (least, most float64, ok bool) {
	if t.When == nil || t.When.op != "_range" || t.When.args[0].name != "_age" {
		return 0, 0, false
	}
	return t.When.args[1].values[0], t.When.args[2].values[0], true
}

// Inventory reports whether t counts what stands.
func (t *Term) Inventory() bool { return t.Actions == nil && !t.Death }

// Partial reports whether an action takes only a part of t's yield.
func (t *Term) Partial(a *Action) bool {
	return t.Yield != nil && slices.Contains(a.partial, t.Yield.name)
}

// Amount returns what a hectare of a class counts in t, before its Factor.
func (m *Model) Amount(t *Term, c Class, period int) float64 {
	switch {
	case !t.Mask.Has(c.Type), t.When != nil && m.Value(t.When, c, period) == 0:
		return 0
	case t.OpenTo != nil && !slices.ContainsFunc(t.OpenTo, func(a *Action) bool { return m.operable(a, c, period) }):
		return 0
	case t.Yield == nil:
		return 1
	}
	return m.Value(t.Yield, c, period)
}

// Harvest returns what a move on a hectare counts in t, before its Factor.
func (m *Model) Harvest(t *Term, move Move, period int) (amount float64) {
	for _, step := range move.Steps {
		if !slices.Contains(t.Actions, step.Action) {
			continue
		}
		amount += step.Share * m.Amount(t, step.Class, period)
		if counted := (rule{mask: t.Mask, when: t.When}); t.Partial(step.Action) && m.fits(&counted, step.Class, period) {
			for _, part := range step.After {
				amount -= part.Share * m.Value(t.Yield, part.Class, period)
			}
		}
	}
	return amount
}

func (m *Model) readOutputs(lines []Line) error {
	var o *Output
	for _, l := range lines {
		switch word, rest := l.cut(); {
		case word == "*output" || word == "*level":
			name, _ := cutWord(strings.Replace(rest, " (_th", "(_th", 1))
			o = &Output{Line: l, level: word == "*level"}
			var theme string
			if o.Name, theme, _ = strings.Cut(strings.TrimSuffix(name, ")"), "(_th"); theme != "" && !strings.Contains(theme, ",") {
				o.theme, o.Err = m.whole(l, theme, "the theme's number", 1, len(m.Themes))
			}
			if o.Name == "" || m.outputs[o.Name] != nil {
				return l.Faultf("%s needs a name that no output has yet", strings.ToUpper(word))
			}
			m.Outputs, m.outputs[o.Name] = append(m.Outputs, o), o
		case word == "*group":
			o = new(Output) // takes the names that follow, which only reports use
			o.source.Number = l.Number
		case o == nil:
			return l.Faultf("this comes before the first *OUTPUT")
		case word == "*source" && o.source.Number == 0:
			o.source, o.source.Text = l, rest
		case o.source.Number > 0 && (word[0] != '*' || word == "*"):
			o.source.Text += " " + l.Text
		default:
			o.Err = l.unsupported(word)
		}
	}
	for _, o := range m.Outputs {
		_ = m.sumOutput(o) // kept in o, until it is used
	}
	return nil
}

func (m *Model) sumOutput(o *Output) error {
	switch {
	case o.summing:
		return o.Line.Faultf("the output %s is made of itself", o.Name)
	case o.summed || o.Err != nil:
		return o.Err
	}
	o.summing = true
	e, err := m.sourceOf(o)
	if o.Err = err; err == nil {
		o.Sum, o.Err = m.sum(e, false)
	}
	o.summing, o.summed = false, true
	return o.Err
}

func (m *Model) sourceOf(o *Output) (*Expression, error) {
	switch {
	case o.defined != nil:
		return o.defined, nil
	case o.source.Number == 0 && o.level:
		return nil, o.Line.refuse("a level with no *SOURCE, and no equation that defines it in all periods,")
	case o.source.Number == 0:
		return nil, o.Line.Faultf("the output %s has no *SOURCE", o.Name)
	}
	p := &parser{Model: m, line: o.source, text: o.source.Text, sources: true}
	if values, err := m.numbers(o.source, strings.Fields(p.text)); o.level && err == nil && values != nil {
		return p.literal(values...), nil
	}
	e := p.expression()
	return e, p.end()
}

// source reads a mask, conditions, an action or _INVENT, and a yield, if they come next.
func (p *parser) source() *Expression {
	t, start := &Term{Line: p.line}, p.text
	mask, rest, err := p.mask(p.line, p.text)
	if err == nil {
		t.Mask, p.text = mask, rest
	} else if strings.HasPrefix(start, "?") {
		p.fail(err)
	}
	t.When = p.ranges()
	name := word().FindString(strings.TrimSpace(p.text))
	after, _ := cutWord(strings.TrimPrefix(strings.TrimSpace(p.text), name))
	switch {
	case p.take("_invent"):
		for more := p.take("("); more; more = p.take(",") {
			t.OpenTo = append(t.OpenTo, p.actions()...)
		}
		if t.OpenTo != nil {
			p.expect(")")
		}
	case p.take("_invlock"):
		t.Lock = Locked
	case p.take(p.death.Name):
		t.Death = true
	case len(p.actionSets[name]) > 0 && word().MatchString(after):
		t.Actions = p.actions()
	case t.When != nil || strings.HasPrefix(start, "?") || strings.HasPrefix(name, "_inv"):
		p.unexpected("an action or _INVENT")
	default:
		p.text = start
		return nil
	}
	if later := p.ranges(); later != nil {
		t.When = both(t.When, later)
	}
	if !p.take("_area") {
		t.Yield = &Expression{op: nameOp, name: p.word(), line: p.line}
	}
	return &Expression{op: termOp, term: t, line: p.line}
}

func (p *parser) actions() []*Action {
	name := p.word()
	if len(p.actionSets[name]) == 0 {
		_, err := p.action(p.line, name)
		p.fail(err)
	}
	return p.actionSets[name]
}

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
