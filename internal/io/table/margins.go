package table

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/pinhal/pinhal/internal/lazy"
)

// totalWords are what spreadsheets call a last row of sums.
var totalWords = strings.Fields("total totals grandtotal totalgeral totalgeneral totale totaal sum soma suma razem ogółem yhteensä yhteensa somme summe summa gesamt")

func saysTotal(cell string) bool {
	return slices.Contains(totalWords, strings.Join(strings.FieldsFunc(FoldText(cell), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r)
	}), ""))
}

// totalsLabel returns the word that makes a table's last row one of totals, or "".
// A name in one of the columns of labels makes it data.
func (t *Table) totalsLabel(before, last sampleRow) string {
	labelled, at := false, -1
	for c, name := range t.Header {
		if !slices.ContainsFunc(t.style.labels, func(label string) bool { return name != "" && Fold(label) == Fold(name) }) {
			continue
		}
		if labelled = true; saysTotal(last.cell(c)) {
			at = c
		} else if last.cell(c) != "" {
			return ""
		}
	}
	if at < 0 {
		at = slices.IndexFunc(last.cells, func(cell string) bool { return cell != "" })
	}
	if at < 0 || before.filled == 0 || !saysTotal(last.cell(at)) || saysTotal(before.cell(at)) ||
		!labelled && !numeric(before.cell(at)) && last.filled >= before.filled {
		return ""
	}
	return last.cell(at)
}

func (r sampleRow) cell(c int) string {
	if c >= len(r.cells) {
		return ""
	}
	return r.cells[c]
}

// takesTotals reports whether the last row is one of totals, and notes it if so.
func (t *Table) takesTotals(before, last sampleRow) bool {
	label := t.totalsLabel(before, last)
	if label != "" {
		t.LeftOut = append(t.LeftOut, fmt.Sprintf("%s, %s: %q is taken as a row of totals and left out", filepath.Base(t.File), t.PlaceAt(last.position), label))
	}
	return label != ""
}

// DropTotals leaves out a last row of totals. Read and Open have done so already.
func (t *Table) DropTotals() {
	row := func(r int) sampleRow {
		cells := make([]string, len(t.Header))
		for c := range cells {
			cells[c] = t.Text(r, c)
		}
		return newSampleRow(cells, t.Position(r))
	}
	if n := t.Len(); n > 1 && t.takesTotals(row(n-2), row(n-1)) {
		t.places, t.ends = t.places[:n-1], t.ends[:(n-1)*len(t.Header)+1]
	}
}

// findTotals looks for a row of totals in the records with which a text file ends.
func (f *textFile) findTotals(tail []byte, line int) {
	const looked = 4 << 10 // bytes in which its label would be
	if !slices.ContainsFunc(strings.FieldsFunc(string(mendText(tail[max(0, len(tail)-looked):])), func(r rune) bool { return !unicode.IsLetter(r) }), saysTotal) {
		return
	}
	if rows := sample(tail, line, f.delimiter, len(tail)); len(rows) > 1 && f.head.takesTotals(rows[len(rows)-2], rows[len(rows)-1]) {
		f.totals = rows[len(rows)-1].position
	}
}

// unitCell matches anything in brackets, and the units of forestry alone or divided by one another.
var unitCell = lazy.Regexp(`^(?:\(.*\)|\[.*\]|(?:(?:[ck]?m[23²³]?|m\^[23]|ha|hectares?|acres?|ac|ft|t|mg|kg|y|yrs?|years?|anos|años|ans|lat|jahre|` +
	`deg|degrees?|°|º|%|€|\$|£|eur|euros?|usd|pln|zł|n|no|trees|stems|kw|id|name|text|code|-|–|1)(?:$| ?/ ?| per ))+)$`)

// takesUnits reports whether the row under the header gives the columns' units,
// and notes it if so.
func (t *Table) takesUnits(rows []sampleRow) bool {
	if len(rows) < 3 {
		return false
	}
	overNumbers := strings.Trim(strings.Join(rows[1].cells, ""), "-–()[]") == "" // no column has a unit
	for c, cell := range rows[1].cells {
		if cell != "" && (numeric(cell) || !unitCell().MatchString(strings.ToLower(cell))) {
			return false
		}
		overNumbers = overNumbers || !Missing(cell) && cell != "–" && cell != "-" && numeric(rows[2].cell(c))
	}
	if overNumbers {
		t.LeftOut = append(t.LeftOut, fmt.Sprintf("%s, %s: this is taken as a row of units and left out; no value is converted by it", filepath.Base(t.File), t.PlaceAt(rows[1].position)))
	}
	return overNumbers
}
