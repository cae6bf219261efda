package table

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal/internal/fault"
)

// A mark is a set of decimal marks.
type mark uint8

const (
	point mark = 1 << iota
	comma
	either = point | comma
)

// A style is what is known of a table's numbers apart from its own cells.
type style struct {
	declared mark // by the user

	// pointUnlessShown takes 1.234 as a decimal unless the table has decimal
	// commas. It holds for comma-separated files and for sources with types.
	pointUnlessShown bool

	labels  []string      // columns whose cells are names, however they look
	shown   func() []mark // the marks seen in the rest of the file, by column
	setting string        // how the user declares the mark, or empty
}

// Missing reports whether text stands for no value.
func Missing(text string) bool {
	switch text {
	case "", "NA", "N/A", "n/a", "na", "n.a.", "#N/A", "NULL", "null", "Null", "<Null>", "None", "-", "–", "—":
		return true
	}
	return false
}

// Number returns a cell as a finite number. ok is false if the cell is empty or
// Missing. The error is a fault.Fault that names the cell.
//
// Either decimal mark is understood, with or without marks between thousands.
// A number such as 1,234 is read by the mark that the other numbers in its
// column, or else in its table, show; where they do not settle it, it is a fault.
func (t *Table) Number(row, col int) (v float64, ok bool, err error) {
	k := row*len(t.Header) + col
	if v, ok := short(t.data, int(t.ends[k]&^typed), int(t.ends[k+1]&^typed)); ok && t.style.declared != comma {
		return v, true, nil
	}
	s := t.Text(row, col)
	if v, ok, doubt := plain(s); ok && t.style.declared != comma && (!doubt || t.takesPoint(col)) {
		return v, true, nil
	}
	if Missing(s) {
		return 0, false, nil
	}
	if t.hasUnsaved && s == unsaved {
		return 0, false, t.unsavedFault(row, col, 0)
	}
	if t.isTyped(row, col) {
		v, ok = parse(s, point)
	} else if v, ok, err = t.spelt(s, row, col); err != nil {
		return 0, false, err
	}
	if !ok {
		return 0, false, t.Fault(row, col, fmt.Sprintf("%q is not a number", Clip(s)), "write a finite number, without a unit")
	}
	return v, true, nil
}

func (t *Table) isTyped(row, col int) bool { return t.ends[row*len(t.Header)+col+1]&typed != 0 }

// spelt reads a number that a person or a spreadsheet wrote as text.
func (t *Table) spelt(s string, row, col int) (float64, bool, error) {
	if t.style.declared != 0 {
		v, ok := parse(s, t.style.declared)
		if _, other := parse(s, either&^t.style.declared); other && !ok {
			return 0, false, t.Fault(row, col, fmt.Sprintf("%q does not have the decimal mark that the scenario declares", s),
				"correct the number or the file's decimal setting")
		}
		return v, ok, nil
	}
	p, isPoint := parse(s, point)
	c, isComma := parse(s, comma)
	if !isComma || isPoint && p == c {
		return p, isPoint, nil
	}
	if !isPoint {
		return c, true, nil
	}
	if m := t.decimalMark(col); m == comma {
		return c, true, nil
	} else if m == point {
		return p, true, nil
	}
	remedy := "write it with more or fewer than three decimals, and with no mark between thousands"
	if t.style.setting != "" {
		remedy = fmt.Sprintf(`say which mark is the decimal one with %s (or ".")`, fmt.Sprintf(t.style.setting, `decimal = ","`))
	}
	f := t.Fault(row, col,
		fmt.Sprintf("%q could mean %g or %g, and the other numbers do not show which is the decimal mark", s, min(p, c), max(p, c)), remedy)
	f.Option = fault.DecimalOption
	return 0, false, f
}

// takesPoint reports whether 1.234 is a decimal in a column.
func (t *Table) takesPoint(col int) bool {
	m := t.decimalMark(col)
	return m == point || m == 0 && t.style.pointUnlessShown
}

// decimalMark returns the marks that a column's numbers show or, if they show
// none, those of the whole table.
func (t *Table) decimalMark(col int) mark {
	t.once.Do(func() {
		t.marks = t.shownMarks()
		if t.style.shown != nil && (!t.style.pointUnlessShown || bytes.IndexByte(t.data, ',') >= 0) {
			for c, m := range t.style.shown() {
				t.marks[c] |= m
			}
		}
	})
	if m := t.marks[col]; m != 0 {
		return m
	}
	return t.marks[len(t.Header)]
}

// shownMarks returns the marks in numbers that can be read in only one way, by
// column and then for all columns.
func (t *Table) shownMarks() []mark {
	width := len(t.Header)
	marks := make([]mark, width+1)
	hasComma := bytes.IndexByte(t.data, ',') >= 0
	rows := t.Len()
	if !hasComma && t.style.pointUnlessShown {
		// Only a number such as 1.234.567 could still show a decimal comma.
		const enough = 10_000
		rows = min(rows, enough)
	}
	for col, name := range t.Header {
		if slices.ContainsFunc(t.style.labels, func(l string) bool { return Fold(l) == Fold(name) }) {
			continue
		}
		for row := range rows {
			s := t.Text(row, col)
			if !strings.ContainsAny(s, ".,") || t.isTyped(row, col) {
				continue
			}
			_, isPoint := parse(s, point)
			_, isComma := parse(s, comma)
			if isPoint && !isComma {
				marks[col] |= point
			} else if isComma && !isPoint {
				marks[col] |= comma
			}
			if !hasComma && marks[col] != 0 {
				break
			}
		}
		marks[width] |= marks[col]
	}
	return marks
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18}

// plain is the fast path: digits with at most one point. doubt is set if that
// could also be a mark between thousands.
func plain(s string) (v float64, ok, doubt bool) {
	digits := s
	if s != "" && s[0] == '-' {
		digits = s[1:]
	}
	var mantissa uint64
	i := 0
	for ; i < len(digits) && digits[i]-'0' <= 9; i++ {
		mantissa = mantissa*10 + uint64(digits[i]-'0')
	}
	dot, decimals := i, 0
	if i < len(digits) {
		if digits[i] != '.' {
			return 0, false, false
		}
		rest := digits[i+1:]
		for decimals = len(rest); len(rest) >= 4; rest = rest[4:] {
			a, b, c, d := uint64(rest[0]-'0'), uint64(rest[1]-'0'), uint64(rest[2]-'0'), uint64(rest[3]-'0')
			if max(a, b, c, d) > 9 {
				return 0, false, false
			}
			mantissa = mantissa*10000 + (a*1000 + b*100 + c*10 + d)
		}
		for k := range len(rest) {
			if rest[k]-'0' > 9 {
				return 0, false, false
			}
			mantissa = mantissa*10 + uint64(rest[k]-'0')
		}
	}
	if digits == "" || digits == "." {
		return 0, false, false
	}
	if len(digits) >= len(powersOfTen) || mantissa >= 1<<53 {
		v, err := strconv.ParseFloat(s, 64)
		return v, err == nil, false
	}
	// Both operands are exact, so the quotient is correctly rounded.
	v = float64(int64(mantissa)) / powersOfTen[decimals]
	if len(digits) < len(s) && v != 0 {
		v = -v
	}
	return v, true, decimals == 3 && dot >= 1 && dot <= 3 && digits[0] != '0'
}

// parse reads s as a finite number whose decimal mark is m. The other mark,
// spaces or apostrophes may stand between thousands.
func parse(s string, m mark) (float64, bool) {
	decimal, thousands := '.', ','
	if m == comma {
		decimal, thousands = ',', '.'
	}
	var space [40]byte
	out := space[:0]
	var group rune // the mark between thousands, once seen
	run := 0       // digits since the start or the last such mark
	whole := true  // before the decimal mark or exponent
	for _, r := range s {
		switch {
		case r >= '0' && r <= '9':
			out = append(out, byte(r))
			if whole {
				run++
			}
		case r == '-' || r == '−':
			out = append(out, '-')
		case r == '+':
			out = append(out, '+')
		case r == decimal:
			out, whole = append(out, '.'), false
		case (r == 'e' || r == 'E') && group == 0: // 1.234e5 has no thousands
			out, whole = append(out, 'e'), false
		case whole && (r == thousands || r == '\'' || r == '’' || r == ' ' || r == '\u00a0' || r == '\u202f' || r == '\u2009'):
			if group == 0 && (run < 1 || run > 3 || out[len(out)-run] == '0') || group != 0 && (r != group || run != 3) {
				return 0, false
			}
			group, run = r, 0
		default:
			return 0, false
		}
	}
	if group != 0 && run != 3 {
		return 0, false
	}
	v, err := strconv.ParseFloat(string(out), 64)
	return v, err == nil && !math.IsInf(v, 0)
}
