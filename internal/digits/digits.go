// Package digits writes numbers for people to read.
package digits

import (
	"math"
	"strconv"
	"strings"
)

// Format writes x in groups of three digits, to so many significant digits or
// else to the unit.
func Format(x float64, digits int) string {
	size := math.Abs(x)
	switch {
	case math.IsNaN(x):
		return "none"
	case math.IsInf(x, 0):
		return strings.ToLower(strings.TrimPrefix(strconv.FormatFloat(x, 'f', 0, 64), "+"))
	case x == 0:
		return "0"
	case size < 1e-5 || size >= 1e18:
		return strconv.FormatFloat(x, 'g', digits, 64)
	}
	decimals := max(0, digits-1-int(math.Floor(math.Log10(size))))
	whole, fraction, _ := strings.Cut(strconv.FormatFloat(size, 'f', decimals, 64), ".")
	for at := len(whole) - 3; at > 0; at -= 3 {
		whole = whole[:at] + "," + whole[at:]
	}
	if x < 0 {
		whole = "-" + whole
	}
	return strings.TrimSuffix(whole+"."+strings.TrimRight(fraction, "0"), ".")
}

// Beside is Format with as many more digits as it takes to tell x from a limit.
func Beside(x, limit float64, digits int) string {
	for digits < 12 && Format(x, digits) == Format(limit, digits) {
		digits++
	}
	return Format(x, digits)
}
