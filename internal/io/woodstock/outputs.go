package woodstock

import (
	"slices"
	"strings"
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
