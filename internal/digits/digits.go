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

// Toward is Beside, rounded up if side is positive and else down, so that a value which
// is copied from advice still works.
func Toward(side, x, limit float64, digits int) string {
	for digits < 12 && Format(x, digits) == Format(limit, digits) {
		digits++
	}
	const noise = 1e-12 // by which a round number may be off, in proportion
	if size := math.Abs(x); size > 0 && size < math.Inf(1) {
		unit := math.Pow(10, math.Floor(math.Log10(size))+1-float64(digits))
		if size < 1e18 {
			unit = min(unit, 1)
		}
		nearest := math.Round(x/unit) * unit
		if miss := x - nearest; (miss > 0) == (side > 0) && math.Abs(miss) > noise*size {
			nearest += math.Copysign(unit, miss)
		}
		x = nearest
	}
	return Format(x, digits)
}

// Bytes writes an amount of memory or storage, in powers of a thousand.
func Bytes(n float64) string {
	units := []string{"kB", "MB", "GB", "TB"}
	for n /= 1000; n >= 999.5 && len(units) > 1; n /= 1000 {
		units = units[1:]
	}
	return Format(n, 3) + " " + units[0]
}
