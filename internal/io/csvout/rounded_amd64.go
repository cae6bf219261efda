//go:build !noasm

package csvout

import (
	"math"
	"slices"
	"sync"

	"golang.org/x/sys/cpu"
)

const (
	cellRoom  = 1 + 16 // what the kernel may write for one cell: a sign and a vector
	mostCells = 64     // that its frame holds
)

// roundedRun appends the first values as Rounded does, and returns the rest.
func roundedRun(line []byte, values []float64) (longer []byte, rest []float64) {
	if !cpu.X86.HasAVX2 {
		return line, values
	}
	line = slices.Grow(line, cellRoom*len(values))
	cells, bytes := roundedAVX(line[len(line):cap(line)], values[:min(len(values), mostCells)], forms())
	return line[:len(line)+bytes], values[cells:]
}

// roundedAVX stops at a value that is out of Rounded's own range, or that rounds up to
// a power of ten. No other branch depends on the values.
//
//go:noescape
func roundedAVX(text []byte, values []float64, forms *[12]form) (cells, bytes int)

// A form lays out 12 digits of which so many, its index, come before the point.
type form struct {
	source [16]byte // by place, the digit that goes there; the top bit is set for none
	text   [16]byte // added to each place
	length [16]byte // by the number of digits without the trailing zeros
	scale  float64  // makes the 12 digits whole
	next   uint64   // the bits of the least number of the next form
}

var forms = sync.OnceValue(func() *[12]form {
	var all [12]form
	for whole := range all {
		f, point := &all[whole], max(whole, 1)
		f.scale, f.next = powersOfTen[12-whole], math.Float64bits(powersOfTen[whole])
		for k := range f.text {
			f.source[k], f.text[k], f.length[k] = 0x80, '0', byte(point)
		}
		f.text[point] = '.'
		for digit := range 12 {
			place := digit
			if digit >= whole {
				place += point + 1 - whole
				f.length[digit+1] = byte(place + 1)
			}
			f.source[place] = byte(digit)
		}
	}
	return &all
})
