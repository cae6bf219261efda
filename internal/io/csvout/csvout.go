// Package csvout writes large CSV files, formatting their rows on all cores.
package csvout

import (
	"context"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal/internal/io/table"
	"github.com/pinhal/pinhal/internal/parallel"
)

const (
	rowsInPiece    = 512 // small enough for a piece to stay in the cache
	piecesInFlight = 8   // for each thread
)

// Rows writes what row appends for each of [0, n), in order. It calls row from
// several goroutines.
func Rows(ctx context.Context, w io.Writer, threads, n int, row func(line []byte, k int) []byte) error {
	pieces := (n + rowsInPiece - 1) / rowsInPiece
	batch := piecesInFlight * parallel.Threads(threads)
	filling, full := make([][]byte, batch), make([][]byte, batch)
	waiting := 0
	for first := 0; first < pieces || waiting > 0; first += batch {
		count := max(0, min(batch, pieces-first))
		// One job writes the last batch while the others format the next.
		err := parallel.Do(ctx, threads, count+1, func(_, job int) error {
			if job == 0 {
				return writeAll(w, full[:waiting])
			}
			text, lo := filling[job-1][:0], (first+job-1)*rowsInPiece
			for k := lo; k < min(n, lo+rowsInPiece); k++ {
				text = row(text, k)
			}
			filling[job-1] = text
			return nil
		})
		if err != nil {
			return err
		}
		filling, full, waiting = full, filling, count
	}
	return nil
}

func writeAll(w io.Writer, pieces [][]byte) error {
	for _, text := range pieces {
		if _, err := w.Write(text); err != nil {
			return err
		}
	}
	return nil
}

// Header returns the line that names the columns.
func Header(names ...string) []byte {
	var line []byte
	for _, name := range names {
		line = Text(line, name)
	}
	return End(line)
}

// Text appends a cell and a comma. A spreadsheet will not run the cell.
func Text(line []byte, s string) []byte {
	if plain(s) {
		return append(append(line, s...), ',')
	}
	return Verbatim(line, table.Escape(s))
}

// Verbatim appends a cell that reads back as s, and a comma.
func Verbatim(line []byte, s string) []byte {
	if !needsQuotes(s) {
		return append(append(line, s...), ',')
	}
	line = append(line, '"')
	line = append(line, strings.ReplaceAll(s, `"`, `""`)...)
	return append(line, '"', ',')
}

// plain reports whether s has only ASCII letters, digits and inner hyphens, as
// nearly every cell does.
func plain(s string) bool {
	for i := range len(s) {
		if c := s[i]; (c|0x20)-'a' > 'z'-'a' && c-'0' > 9 && (c != '-' || i == 0) {
			return false
		}
	}
	return true
}

// needsQuotes includes the separators that a spreadsheet might guess at.
func needsQuotes(s string) bool {
	for i := range len(s) {
		switch s[i] {
		case ',', '"', '\n', '\r', ';', '\t', '|':
			return true
		}
	}
	return strings.HasSuffix(s, " ")
}

// Int appends a cell and a comma.
func Int(line []byte, n int) []byte {
	return append(strconv.AppendInt(line, int64(n), 10), ',')
}

// Exact appends a cell that reads back as x, and a comma. NaN is left empty.
func Exact(line []byte, x float64) []byte {
	switch size := math.Abs(x); {
	case size == 0:
		line = append(line, '0')
	case size >= 1e-6 && size < 1e15:
		line = strconv.AppendFloat(line, x, 'f', -1, 64)
	case !math.IsNaN(x):
		line = strconv.AppendFloat(line, x, 'e', -1, 64)
	}
	return append(line, ',')
}

// End turns the comma after a row's last cell into the end of the line.
func End(line []byte) []byte {
	line[len(line)-1] = '\n'
	return line
}
