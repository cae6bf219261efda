package table

import (
	"encoding/binary"
	"math/bits"
)

// short is plain for the commonest cells: a sign, and then up to 15 digits and a point, in no
// doubt. It reads them eight at a time, from the 16 bytes that end at data[to], and so
// has no branch that depends on their number.
func short(data []byte, from, to int) (v float64, ok bool) {
	const size, fewest = 16, 7 // plain is faster for fewer
	if to < size || to-from < fewest {
		return 0, false
	}
	negative := data[from] == '-'
	if negative {
		from++
	}
	n := to - from
	if n >= size {
		return 0, false
	}
	window, outside := data[to-size:to], &firstBytes[size-n]
	head := (binary.LittleEndian.Uint64(window) ^ everyByte*'0') &^ outside[0]
	tail := (binary.LittleEndian.Uint64(window[8:]) ^ everyByte*'0') &^ outside[1]

	// A bit for each byte that is no digit. With none, the first byte stands for the point.
	others := uint16(overNine(head) | overNine(tail)<<8)
	point := bits.TrailingZeros16(others) % size
	decimals := (size - 1 - point) * min(point, 1)
	if others&(others-1) != 0 || others != 0 && window[point] != '.' || decimals == 3 {
		return 0, false
	}
	before, through := &firstBytes[point], &firstBytes[point+1]
	tail = tail&^through[1] | tail&before[1]<<8 | head&before[0]>>56
	head = head&^through[0] | head&before[0]<<8
	v = float64(int64(eightDigits(head)*1e8+eightDigits(tail))) / powersOfTen[decimals]
	if negative && v != 0 {
		v = -v
	}
	return v, true
}

// firstBytes masks the first so many bytes of two words.
var firstBytes = func() (masks [17][2]uint64) {
	for n := range masks {
		masks[n] = [2]uint64{1<<(8*n) - 1, 1<<(8*max(n-8, 0)) - 1}
	}
	return masks
}()

// overNine returns a bit for each byte of word that is over 9, and perhaps for some after it.
func overNine(word uint64) uint64 {
	return (word + everyByte*(0x80-10) | word) & (everyByte << 7) * 0x0002040810204081 >> 56
}

// eightDigits returns the number that has a digit in each byte, the first in the lowest.
func eightDigits(word uint64) uint64 {
	word = word * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	word = word * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return word * (10000<<32 + 1) >> 32
}
