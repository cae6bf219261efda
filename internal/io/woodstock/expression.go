package woodstock

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal/internal/io/table"
	"github.com/pinhal/pinhal/internal/lazy"
)

// An Expression is arithmetic or a condition, whose value is then 1 or 0.
type Expression struct {
	op     string // an operator, a function's name, or one of the kinds below
	name   string
	values []float64 // one, or those of a constant that has one for each period
	args   []*Expression
	term   *Term
	line   Line
}

// The kinds of Expression that are no operator.
const (
	numberOp = "a number"
	nameOp   = "a name"
	termOp   = "a source"
)

func (e *Expression) constant() bool {
	return e.op != nameOp && len(e.values) < 2 && !slices.ContainsFunc(e.args, func(a *Expression) bool { return !a.constant() })
}

// String writes e in full, so that equal texts mean equal expressions.
func (e *Expression) String() string {
	var parts []string
	for _, x := range e.values {
		parts = append(parts, strconv.FormatFloat(x, 'g', -1, 64))
	}
	for _, a := range e.args {
		parts = append(parts, a.String())
	}
	switch {
	case e.op == nameOp:
		return e.name
	case e.op == numberOp:
		return strings.Join(parts, " ")
	case len(parts) == 2 && !word().MatchString(e.op):
		return "(" + parts[0] + " " + e.op + " " + parts[1] + ")"
	}
	return e.op + "(" + strings.Join(parts, ", ") + ")"
}

var (
	numeral = lazy.Regexp(`^(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?`)
	grouped = lazy.Regexp(`^[1-9]\d{0,2}(,\d{3})+(\.\d*)?\b`)
	word    = lazy.Regexp(`^[\pL\pN_$%][\pL\pN_$%]*(\.[\pL\pN_]+)*`)

	// levels has the binary operators, loosest first.
	levels = [][]string{{"or"}, {"and"}, {"<=", ">=", "=<", "=>", "<>", "=", "<", ">"}, {"+", "-"}, {"*", "/"}}
)

// A parser reads expressions from a line. After its first fault it reads nothing more.
type parser struct {
	*Model
	line    Line
	text    string // what is left
	sources bool   // masks, actions and _INVENT may occur
	grouped bool   // commas may stand between thousands
	nodes   int
	err     error
}

// parse reads text, which must be one expression.
func (m *Model) parse(l Line, text string) (*Expression, error) {
	p := &parser{Model: m, line: l, text: text}
	e := p.expression()
	return e, p.end()
}

func (p *parser) fail(err error) {
	if p.text = ""; p.err == nil {
		p.err = err
	}
}

func (p *parser) unexpected(wanted string) {
	switch next, _ := cutWord(p.text); {
	case next == "":
		p.fail(p.line.Faultf("the line ends where %s should follow", wanted))
	case next[0] == '_' || next[0] == '@':
		p.fail(p.line.unsupported(next))
	default:
		p.fail(p.line.Faultf("%q stands where %s should", table.Clip(next), wanted))
	}
}

func (p *parser) end() error {
	if strings.TrimSpace(p.text) != "" {
		p.unexpected("the end of the line")
	}
	return p.err
}

// take moves past a symbol or a whole word, if it comes next.
func (p *parser) take(token string) bool {
	p.text = strings.TrimSpace(p.text)
	if !strings.HasPrefix(p.text, token) || token != "%" && word().MatchString(token) && word().FindString(p.text) != token {
		return false
	}
	p.text = p.text[len(token):]
	return true
}

func (p *parser) expect(token string) {
	if !p.take(token) {
		p.unexpected(token)
	}
}

func (p *parser) word() string {
	p.text = strings.TrimSpace(p.text)
	name := word().FindString(p.text)
	if p.text = p.text[len(name):]; name == "" {
		p.unexpected("a name or a number")
	}
	return name
}

func (p *parser) node(op string, args ...*Expression) *Expression {
	return &Expression{op: op, args: args, line: p.line}
}

func (p *parser) literal(values ...float64) *Expression {
	return &Expression{op: numberOp, values: values, line: p.line}
}

func (p *parser) expression() *Expression { return p.binary(0) }

func (p *parser) binary(level int) *Expression {
	if level == len(levels) {
		return p.signed()
	}
	e := p.binary(level + 1)
	for {
		k := slices.IndexFunc(levels[level], p.take)
		if k < 0 {
			return e
		}
		op := levels[level][k]
		if op == "=<" || op == "=>" {
			op = op[1:] + "="
		}
		e = p.node(op, e, p.binary(level+1))
	}
}

func (p *parser) signed() *Expression {
	const mostNodes = 20_000
	if p.nodes++; p.nodes > mostNodes {
		p.fail(p.line.Faultf("this has more than %d terms", mostNodes))
	}
	if p.take("-") {
		return p.node("*", p.literal(-1), p.signed())
	}
	p.take("+")
	e := p.primary()
	if p.take("%") {
		e = p.node("%", e)
	}
	if p.take("^") {
		return p.node("^", e, p.signed())
	}
	return e
}

func (p *parser) primary() *Expression {
	if p.text = strings.TrimSpace(p.text); p.sources {
		if e := p.source(); e != nil {
			return e
		}
	}
	if number := grouped().FindString(p.text); p.grouped && number != "" {
		p.text = strings.ReplaceAll(number, ",", "") + p.text[len(number):]
	}
	digits := numeral().FindString(p.text)
	if strings.HasPrefix(p.text[len(digits):], ".") { // as in 1..5
		digits = strings.TrimSuffix(digits, ".")
	}
	switch {
	case p.take("("):
		e := p.expression()
		p.expect(")")
		return e
	case p.take("#"):
		return p.namedConstant()
	case digits != "" && len(strings.TrimSuffix(word().FindString(p.text), "%")) <= len(digits):
		x, _ := strconv.ParseFloat(digits, 64) // too large is infinite, which is refused where it is used
		p.text = p.text[len(digits):]
		return p.literal(x)
	case p.take("_maxage"):
		return p.literal(math.MaxFloat32)
	case p.Periods > 0 && p.take("_length"):
		return p.literal(float64(p.Periods))
	}
	e := &Expression{op: nameOp, name: p.word(), line: p.line}
	if strings.HasPrefix(p.text, "(") || strings.HasPrefix(e.name, "_") && strings.HasPrefix(strings.TrimSpace(p.text), "(") {
		defer func(outside bool) { p.grouped = outside }(p.grouped)
		e, p.grouped = p.node(e.name), false
		for more := p.take("("); more; more = p.take(",") {
			e.args = append(e.args, p.expression())
		}
		p.expect(")")
	}
	if p.take("[") {
		op := "[]"
		if text := strings.TrimSpace(p.text); strings.HasPrefix(text, "-") || strings.HasPrefix(text, "+") {
			op = "[+]"
		}
		e = p.node(op, e, p.expression())
		p.expect("]")
	}
	return e
}

func (p *parser) namedConstant() *Expression {
	name := p.word()
	name, percent := strings.CutSuffix(name, "%")
	values := p.constants[name]
	if values == nil {
		p.fail(cmp.Or(p.flawed[name], p.line.Faultf("there is no constant #%s", name)))
		return p.literal(0)
	}
	if percent {
		p.text = "%" + p.text
	} else if p.take("[") {
		k := p.integer("the constant's index", 1, len(values))
		p.expect("]")
		values = values[k-1 : k]
	}
	return p.literal(values...)
}

// fixed returns the value of arithmetic on numbers.
func (p *parser) fixed(e *Expression, what string) float64 {
	if _, err := p.check(e); p.err != nil || err != nil || !e.constant() {
		p.fail(p.line.Faultf("%s must be a number, not %s", what, table.Clip(e.String())))
		return 0
	}
	return p.Value(e, Class{}, 0)
}

// integer reads a whole number, or returns least after a fault.
func (p *parser) integer(what string, least, most int) int {
	x := p.fixed(p.binary(len(levels)-2), what)
	if x != math.Trunc(x) || x < float64(least) || x > float64(most) {
		p.fail(p.line.Faultf("%s is %g; it must be a whole number from %d to %d", what, x, least, most))
		return least
	}
	return int(x)
}

// periods reads one period or a range, cut off at the horizon, so that last may be below first.
func (p *parser) periods() (first, last int) {
	if p.grouped = false; strings.TrimSpace(p.text) == "" {
		p.unexpected("periods such as 1.._LENGTH")
	}
	first = p.integer("the period", 1, MaxAge)
	if last = first; p.take("..") {
		last = p.integer("the last period", 0, MaxAge)
	}
	return first, min(last, p.Periods)
}

// spans reads periods and ranges between commas.
func (p *parser) spans() (spans [][2]int) {
	for more := true; more; more = p.take(",") {
		first, last := p.periods()
		if slices.ContainsFunc(spans, func(s [2]int) bool { return max(first, s[0]) <= min(last, s[1]) }) {
			p.fail(p.line.Faultf("the list has a period twice"))
		}
		spans = append(spans, [2]int{first, last})
	}
	return spans
}

// ranges reads any @AGE(2..5) and @YLD(name, 50..80) as a condition, or returns nil.
func (p *parser) ranges() (all *Expression) {
	for p.take("@") {
		subject := &Expression{op: nameOp, name: "_age", line: p.line}
		switch kind := p.word(); kind {
		case "age":
			p.expect("(")
		case "yld":
			p.expect("(")
			subject.name = p.word()
			p.expect(",")
		default:
			p.fail(p.line.unsupported("@" + strings.ToUpper(kind)))
		}
		bound := func() *Expression { return p.literal(p.fixed(p.signed(), "the end of a range")) }
		least := bound()
		most := least
		if p.take("..") {
			most = bound()
		}
		p.expect(")")
		all = both(all, p.node("_range", subject, least, most))
	}
	return all
}

// both joins two conditions, of which the first may be nil.
func both(a, b *Expression) *Expression {
	if a == nil {
		return b
	}
	return &Expression{op: "and", args: []*Expression{a, b}, line: b.line}
}
