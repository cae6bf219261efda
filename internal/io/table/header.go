package table

import (
	"bytes"
	"slices"
	"strings"
)

// sampleRows is the number of rows that show a table's form. Titles may take up
// most of them.
const sampleRows = 60

// A sampleRow is one of a table's first rows that are not empty.
type sampleRow struct {
	cells    []string // trimmed
	filled   int      // cells that are not empty
	position int      // its line or sheet row

	end, nextLine int // in a text file, where the next row starts
}

func newSampleRow(cells []string, position int) sampleRow {
	row := sampleRow{cells: cells, position: position}
	for c := range cells {
		if cells[c] = trim(cells[c]); cells[c] != "" {
			row.filled++
		}
	}
	return row
}

// names returns the row's cells up to the last that is not empty.
func (r sampleRow) names() []string {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return r.cells[:n]
}

func numeric(s string) bool {
	if s == "" || s[0] > '9' {
		return false
	}
	_, ok, _ := plain(s)
	if !ok {
		_, ok = parse(s, point)
	}
	if !ok {
		_, ok = parse(s, comma)
	}
	return ok
}

// findHeader returns the index of the header among rows, or -1, and how many
// expected names it has.
func findHeader(rows []sampleRow, opts Options) (header, matches int) {
	if opts.HeaderRow > 0 {
		return slices.IndexFunc(rows, func(r sampleRow) bool { return r.position == opts.HeaderRow }), 0
	}
	if len(rows) == 0 {
		return -1, 0
	}
	expected := make(map[string]bool, len(opts.Expect))
	for _, name := range opts.Expect {
		expected[Fold(name)] = true
	}
	filled := make([]int, len(rows))
	for r, row := range rows {
		filled[r] = row.filled
	}
	slices.Sort(filled)
	usual := filled[len(filled)*3/4]

	// A header names about as many columns as most rows fill. Of the rows that do
	// so ahead of the data, take the first with the most expected names.
	header = -1
	for r, row := range rows {
		n, numbers := 0, 0
		for _, cell := range row.cells {
			if numeric(cell) {
				numbers++
			} else if cell != "" && expected[Fold(cell)] {
				n++
			}
		}
		wide := row.filled >= usual || row.filled > 1 && 4*row.filled >= 3*usual && numbers == 0
		if n > matches && (wide || n > 1) || header < 0 && wide {
			header, matches = r, n
		} else if wide && numbers > 0 && matches > 0 {
			break
		}
	}
	return header, matches
}

// A dialect is the form of a text table.
type dialect struct {
	delimiter byte
	rows      []sampleRow // from the header on
	skipped   int         // rows above the header
	score     [3]int      // of being the true one
}

// sniff finds the dialect of text that starts at the given line. It has no rows
// if there is no header.
func sniff(text []byte, line int, opts Options) dialect {
	delimiters := []byte{opts.Delimiter}
	if opts.Delimiter == 0 {
		delimiters = slices.DeleteFunc([]byte{'\t', ';', '|', ','}, func(d byte) bool { return d != ',' && bytes.IndexByte(text, d) < 0 })
	}
	var best dialect
	for _, delimiter := range delimiters {
		if d := tryDelimiter(text, line, delimiter, opts); best.rows == nil || slices.Compare(d.score[:], best.score[:]) > 0 {
			best = d
		}
	}
	// Any title or name may hold spaces, so they separate cells only where nothing
	// else gives an expected name, and they give several over rows that agree.
	if opts.Delimiter == 0 && best.score[0] == 0 {
		if d := tryDelimiter(text, line, ' ', opts); d.score[0] > 1 && 2*d.score[1] > len(d.rows) {
			return d
		}
	}
	return best
}

func tryDelimiter(text []byte, line int, delimiter byte, opts Options) dialect {
	rows := sample(text, line, delimiter, sampleRows)
	header, matches := findHeader(rows, opts)
	if header < 0 {
		return dialect{}
	}
	d := dialect{delimiter: delimiter, rows: rows[header:], skipped: header}
	width, agree := len(d.rows[0].cells), 0
	for _, row := range d.rows {
		if len(row.cells) == width && width > 1 {
			agree++
		}
	}
	d.score = [3]int{matches, agree, width}
	return d
}

func sample(text []byte, line int, delimiter byte, most int) []sampleRow {
	s := scanner{data: slices.Clone(text), line: line, delimiter: delimiter, ends: []uint32{0}}
	var rows []sampleRow
	for s.more() && len(rows) < most {
		s.ends = s.ends[:1]
		position := s.line
		n, _ := s.record()
		record := string(s.data[:s.ends[n]])
		if strings.TrimSpace(record) == "" {
			continue
		}
		cells := make([]string, n)
		for c := range cells {
			cells[c] = record[s.ends[c]:s.ends[c+1]]
			if strings.ContainsFunc(cells[c], func(r rune) bool { return r >= 0x80 }) {
				cells[c] = string(mendText([]byte(cells[c])))
			}
		}
		if row := newSampleRow(cells, position); row.filled > 0 {
			row.end, row.nextLine = s.read, s.line
			rows = append(rows, row)
		}
	}
	return rows
}

// delimiterLine returns the delimiter in a first line such as "sep=;", which
// spreadsheets understand, and that line's length.
func delimiterLine(text []byte) (delimiter byte, length int) {
	end := bytes.IndexAny(text, "\r\n")
	if end < 0 {
		return 0, 0
	}
	line := bytes.TrimPrefix(text[:end], []byte{'"'})
	if len(line) < 5 || !bytes.EqualFold(line[:4], []byte("sep=")) || !bytes.ContainsAny(line[4:5], ",;\t|:") {
		return 0, 0
	}
	if bytes.HasPrefix(text[end:], []byte("\r\n")) {
		end++
	}
	return line[4], end + 1
}
