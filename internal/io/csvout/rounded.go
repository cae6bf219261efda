package csvout

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
)

// Rounded appends x and a comma, with 12 significant digits or more. That is far
// finer than the tolerance on any row, and is shorter and faster to write than
// Exact.
func Rounded(line []byte, x float64) []byte {
	if digit := byte(int64(x)); digit < 10 && float64(digit) == x {
		return append(line, '0'+digit, ',')
	}
	size := math.Abs(x)
	if !(size >= 0.1 && size < 1e11) {
		return Exact(line, x)
	}
	if x < 0 {
		line = append(line, '-')
	}
	whole := wholeDigits(size)
	n := uint64(int64(size*powersOfTen[12-whole] + 0.5))
	if n == 1e12 {
		n, whole = 1e11, whole+1
	}
	if whole == 0 {
		line = append(line, '0')
	}

	// The digits stay in two registers, a byte each, and are stored twice: as they
	// are, and from the point on one place further right.
	head, tail := eightDigits(n/1e4), eightDigits(n%1e4)>>32
	count := 8 + (bits.Len64(tail)+7)/8 // without the trailing zeros
	if tail == 0 {
		count = (bits.Len64(head) + 7) / 8
	}
	const zeros, room = 0x3030303030303030, 32
	head, tail = head|zeros, tail|zeros
	line = slices.Grow(line, room)
	cell := line[len(line):][:room]
	binary.LittleEndian.PutUint64(cell, head)
	binary.LittleEndian.PutUint64(cell[8:], tail)
	end := whole
	if count > whole {
		shift := uint(8 * whole)
		cell[whole], end = '.', count+1
		binary.LittleEndian.PutUint64(cell[whole+1:], head>>shift|tail<<(64-shift)|tail>>(shift-64))
		binary.LittleEndian.PutUint64(cell[whole+9:], tail>>shift)
	}
	cell[end] = ','
	return line[:len(line)+end+1]
}

// AllRounded is Rounded for each value, and is faster.
func AllRounded(line []byte, values []float64) []byte {
	for len(values) > 0 {
		if line, values = roundedRun(line, values); len(values) > 0 {
			line, values = Rounded(line, values[0]), values[1:]
		}
	}
	return line
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12}

// wholeDigits returns the number of digits before the point of 0 < x < 1e11.
func wholeDigits(x float64) int {
	digits := bits.Len64(uint64(int64(x))) * 1233 >> 12 // 1233/4096 is log10(2)
	if x >= powersOfTen[digits] {
		digits++
	}
	return digits
}

// eightDigits returns the digits of n < 1e8, the first in the lowest byte. It
// divides all the lanes of a word at once, by multiplying.
func eightDigits(n uint64) uint64 {
	fours := n/1e4 | n%1e4<<32
	hundreds := fours * 10486 >> 20 & 0x0000007f0000007f
	pairs := hundreds | (fours-100*hundreds)<<16
	tens := pairs * 103 >> 10 & 0x000f000f000f000f
	return tens | (pairs-10*tens)<<8
}
