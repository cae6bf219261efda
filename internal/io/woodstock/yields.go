package woodstock

import (
	"slices"
	"strings"
)

// A yield is all the definitions of one name. The first whose mask fits a type decides,
// and with none it is 0.
type yield struct {
	definitions []*definition

	checking, checked bool
	cost              cost
}

// A definition is a curve by age or by period, or an expression.
type definition struct {
	mask       Mask
	byPeriod   bool
	at         []int
	values     []float64
	fromOrigin bool // it rises in a line from age 0 to its first point
	expression *Expression
	err        error
}

// A yieldBlock is the lines under one *Y, *YT or *YC.
type yieldBlock struct {
	*Model
	kind    string
	mask    Mask
	err     error // spoils every yield in it
	columns []*definition
	row     *definition
}

func (m *Model) readYields(lines []Line) error {
	var b *yieldBlock
	for _, l := range lines {
		word, rest := l.cut()
		switch {
		case strings.HasPrefix(word, "*y"):
			mask, rest, err := m.mask(l, rest)
			if err != nil {
				return err
			}
			if b = (&yieldBlock{Model: m, kind: word, mask: mask}); rest != "" {
				b.err = l.unsupported(rest)
			} else if word != "*y" && word != "*yt" && word != "*yc" {
				b.err = l.unsupported(word)
			}
		case word[0] == '*':
			return l.unsupported(word)
		case b == nil:
			return l.Faultf("this comes before the first *Y, *YT or *YC")
		default:
			if err := b.read(l, word, rest); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *yieldBlock) define(name string) *definition {
	if b.yields[name] == nil {
		b.yields[name] = new(yield)
	}
	d := &definition{mask: b.mask, byPeriod: b.kind == "*yt", err: b.err}
	b.yields[name].definitions = append(b.yields[name].definitions, d)
	return d
}

func (b *yieldBlock) read(l Line, first, rest string) error {
	_, notNumber := b.numbers(l, []string{first})
	switch {
	case first == "_age" && b.kind != "*yt" || first == "_cp" && b.kind != "*y":
		b.columns, b.row = nil, nil
		for _, name := range strings.Fields(rest) {
			d := b.define(name)
			d.byPeriod, d.fromOrigin, b.columns = first == "_cp", true, append(b.columns, d)
		}
		return nil
	case first[0] == '_':
		return l.unsupported(first)
	case notNumber == nil:
		return b.readNumbers(l, first, rest)
	case first[0] == '#' || strings.Trim(first, "0123456789.,-") == "":
		return notNumber
	}
	b.columns, b.row = nil, nil
	d := b.define(first)
	if d.err != nil {
		return nil //nolint:nilerr // kept in d, until it is used
	}
	if b.kind == "*yc" || strings.HasPrefix(rest, "_") {
		d.expression, d.err = b.parse(l, rest)
		return nil
	}
	start, rest := cutWord(rest)
	at, err := b.whole(l, start, "the first age or period of "+first, 0, MaxAge)
	if err != nil {
		return err
	}
	d.at, b.row = []int{at}, d
	return b.extend(l, rest)
}

// extend adds values to a yield that is written in a row.
func (b *yieldBlock) extend(l Line, text string) error {
	values, err := b.numbers(l, strings.Fields(text))
	d := b.row
	for d.values = append(d.values, values...); len(d.at) < len(d.values); {
		d.at = append(d.at, d.at[len(d.at)-1]+1)
	}
	if !d.byPeriod {
		b.noteAge(float64(d.at[len(d.at)-1]))
	}
	return err
}

func (b *yieldBlock) readNumbers(l Line, first, rest string) error {
	if b.row != nil {
		return b.extend(l, l.Text)
	}
	if b.columns == nil {
		return l.Faultf("these numbers belong to no yield")
	}
	at, err := b.whole(l, first, "the age or period", 0, MaxAge)
	if err != nil {
		return err
	}
	values, err := b.numbers(l, strings.Fields(rest))
	switch before := b.columns[0].at; {
	case err != nil:
		return err
	case len(values) != len(b.columns):
		return l.Faultf("this row has %d values for %d yields", len(values), len(b.columns))
	case len(before) > 0 && at <= before[len(before)-1]:
		return l.Faultf("%d comes after %d, and the rows must rise", at, before[len(before)-1])
	}
	for k, d := range b.columns {
		d.at, d.values = append(d.at, at), append(d.values, values[k])
	}
	b.noteAge(float64(at))
	return nil
}

// noteAge raises LastAge, but not to a number that only stands for no limit.
func (m *Model) noteAge(age float64) {
	if age < 500 {
		m.LastAge = max(m.LastAge, int(age)+1)
	}
}

// value is linear between ages, and holds from one period to the next that is given.
func (d *definition) value(at int) float64 {
	k, found := slices.BinarySearch(d.at, at)
	switch {
	case len(d.values) == 0:
		return 0
	case found:
		return d.values[k]
	case k == 0 && d.fromOrigin && !d.byPeriod && at > 0:
		return d.values[0] * float64(at) / float64(d.at[0])
	case k == 0:
		return 0
	case k == len(d.at) || d.byPeriod:
		return d.values[k-1]
	}
	return d.values[k-1] + (d.values[k]-d.values[k-1])*float64(at-d.at[k-1])/float64(d.at[k]-d.at[k-1])
}
