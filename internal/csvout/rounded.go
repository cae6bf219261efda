package csvout

import (
	"encoding/binary"
	"math"
)

// Rounded appends x and a comma, with 12 significant digits or more. That is a
// thousand times finer than the tolerance on any row, and is shorter and faster
// to write than Exact.
func Rounded(line []byte, x float64) []byte {
	size := math.Abs(x)
	if size == 0 {
		return append(line, '0', ',')
	}
	if !(size >= 0.1 && size < 1e11) {
		return Exact(line, x)
	}
	if x < 0 {
		line = append(line, '-')
	}
	whole := 0 // digits before the point
	for size >= powersOfTen[whole] {
		whole++
	}
	n := uint64(size*powersOfTen[12-whole] + 0.5)
	if n == 1e12 {
		n, whole = 1e11, whole+1
	}
	var digits [12]byte
	binary.LittleEndian.PutUint32(digits[0:], fourDigits(uint32(n/1e8)))
	binary.LittleEndian.PutUint32(digits[4:], fourDigits(uint32(n/1e4%1e4)))
	binary.LittleEndian.PutUint32(digits[8:], fourDigits(uint32(n%1e4)))
	end := len(digits)
	for end > whole && digits[end-1] == '0' {
		end--
	}
	if whole == 0 {
		line = append(line, '0')
	}
	line = append(line, digits[:whole]...)
	if end > whole {
		line = append(append(line, '.'), digits[whole:end]...)
	}
	return append(line, ',')
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12}

// fourDigits returns the characters of n < 10000, the first in the lowest byte.
func fourDigits(n uint32) uint32 {
	pairs := n/100 | n%100<<16
	tens := pairs * 103 >> 10 & 0x000f000f // both pairs divided by 10 at once
	return tens | (pairs-10*tens)<<8 | 0x30303030
}
