package output

import (
	"encoding/json"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal/internal/digits"
)

// A Number is written to JSON as null if it is NaN, and as "inf" or "-inf" if it
// is infinite.
type Number float64

// none is a Number that does not exist.
func none() Number { return Number(math.NaN()) }

// Exists reports whether n is not NaN.
func (n Number) Exists() bool { return !math.IsNaN(float64(n)) }

// Finite reports whether n is neither NaN nor infinite.
func (n Number) Finite() bool { return n.Exists() && !math.IsInf(float64(n), 0) }

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	switch {
	case !n.Exists():
		return []byte("null"), nil
	case !n.Finite():
		return strconv.AppendQuote(nil, n.String()), nil
	case n == 0:
		return []byte("0"), nil // never -0
	}
	return json.Marshal(float64(n))
}

// String writes n for a reader: in groups of three digits, and to six
// significant digits or else to the unit.
func (n Number) String() string { return n.Digits(6) }

// Digits is String with another number of significant digits.
func (n Number) Digits(significant int) string { return digits.Format(float64(n), significant) }

// Percent writes a share as a percentage.
func (n Number) Percent() string {
	if !n.Finite() {
		return n.String()
	}
	return (100 * n).Digits(3) + "%"
}

// In writes n and its unit, if there is one.
func (n Number) In(unit string) string {
	if !n.Finite() {
		return n.String()
	}
	return strings.TrimSpace(n.String() + " " + unit)
}

// JSON writes a Summary, a Check or the like, indented.
func JSON[T any](w io.Writer, value *T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}
