package table

import (
	"bytes"
	"encoding/binary"
	"math/bits"
)

// A scanner splits delimited text into cells in place: it moves each cell's text
// up against the one before, and records where it ends.
type scanner struct {
	data      []byte
	read      int
	line      int // of data[read]
	delimiter byte
	ends      []uint32 // starts with 0
}

func (s *scanner) more() bool { return s.read < len(s.data) }

// record scans one record and returns its number of cells. ok is false if a
// quoted cell is not closed where it should be.
func (s *scanner) record() (cells int, ok bool) {
	data, delimiter, ends := s.data, s.delimiter, s.ends
	r, w := s.read, int(ends[len(ends)-1])
	ok = true
	for {
		if r < len(data) && (data[r] == '"' || data[r] == ' ') {
			var closed bool
			r, w, closed = s.quoted(r, w)
			ok = ok && closed
		}
		// Move eight bytes at a time, once that cannot overwrite what is unread.
		for r-w >= 8 && r+8 <= len(data) {
			word := binary.LittleEndian.Uint64(data[r:])
			binary.LittleEndian.PutUint64(data[w:], word)
			stops := bytesBelow(word^(everyByte*uint64(delimiter)), 1) | bytesBelow(word, '\r'+1)
			if stops != 0 {
				n := bits.TrailingZeros64(stops) / 8
				r, w = r+n, w+n
				break
			}
			r, w = r+8, w+8
		}
		c := byte('\n')
		for ; r < len(data); r++ {
			if c = data[r]; c == delimiter || c <= '\r' && (c == '\n' || c == '\r') {
				break
			}
			data[w] = c
			w++
		}
		ends = append(ends, uint32(w))
		cells++
		if c == ' ' && delimiter == ' ' {
			r, c = lastSpace(data, r)
		}
		if r++; r > len(data) || c != delimiter {
			if c == '\r' && r < len(data) && data[r] == '\n' {
				r++
			}
			s.read, s.ends = min(r, len(data)), ends
			s.line++
			return cells, ok
		}
	}
}

// lastSpace skips a run of spaces that separate cells, from r. It returns the
// position and value of the last, or of the line's end if no cell follows.
func lastSpace(data []byte, r int) (int, byte) {
	for r < len(data) && data[r] == ' ' {
		r++
	}
	switch {
	case r == len(data):
		return r, '\n'
	case data[r] == '\n' || data[r] == '\r':
		return r, data[r]
	}
	return r - 1, ' '
}

const everyByte = 0x0101010101010101

// bytesBelow sets the top bit of the first byte of word that is below n, and of
// none before it.
func bytesBelow(word, n uint64) uint64 { return (word - everyByte*n) &^ word & (everyByte << 7) }

// quoted moves the text of a quoted cell, if one starts at r, to w.
func (s *scanner) quoted(r, w int) (read, written int, ok bool) {
	data := s.data
	for r < len(data) && data[r] == ' ' {
		r++
	}
	if r == len(data) || data[r] != '"' {
		return r, w, true
	}
	end := closingQuote(data, r+1)
	if end < 0 {
		return len(data), w, false
	}
	lines := countLines(data[r:end])
	s.line += lines
	for r++; r < end; r++ {
		data[w] = data[r]
		w++
		if data[r] == '"' {
			r++
		}
	}
	// Text after a quote that closes on a later line shows that a stray quote
	// has swallowed rows.
	rest := bytes.TrimLeft(data[end+1:], " ")
	return end + 1, w, lines == 0 || len(rest) == 0 || rest[0] == s.delimiter || rest[0] == '\n' || rest[0] == '\r'
}

// closingQuote returns the position of the first quote at or after from that is
// not doubled, or -1.
func closingQuote(data []byte, from int) int {
	for {
		i := bytes.IndexByte(data[from:], '"')
		if i < 0 {
			return -1
		}
		if from += i + 1; from == len(data) || data[from] != '"' {
			return from - 1
		}
		from++
	}
}

func countLines(data []byte) int {
	n := bytes.Count(data, []byte{'\n'})
	if returns := bytes.Count(data, []byte{'\r'}); returns > 0 {
		n += returns - bytes.Count(data, []byte("\r\n"))
	}
	return n
}

// wholeRecords returns the length of the complete records in data, which starts
// at a record and is followed by more text.
func wholeRecords(data []byte, delimiter byte) int {
	data = bytes.TrimSuffix(data, []byte{'\r'}) // its \n may follow
	length := 0
	for from := 0; ; {
		quote := openingQuote(data, from, delimiter)
		if i := bytes.LastIndexAny(data[from:quote], "\r\n"); i >= 0 {
			length = from + i + 1
		}
		if quote == len(data) {
			return length
		}
		if from = closingQuote(data, quote+1) + 1; from == 0 {
			return length
		}
	}
}

// openingQuote returns the position of the next quote that starts a cell, or
// len(data).
func openingQuote(data []byte, from int, delimiter byte) int {
	for {
		i := bytes.IndexByte(data[from:], '"')
		if i < 0 {
			return len(data)
		}
		from += i + 1
		before := bytes.TrimRight(data[:from-1], " ")
		if len(before) == 0 || delimiter == ' ' && len(before) < from-1 {
			return from - 1
		}
		if c := before[len(before)-1]; c == delimiter || c == '\n' || c == '\r' {
			return from - 1
		}
	}
}
