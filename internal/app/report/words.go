package report

import (
	"cmp"
	"math"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/digits"
)

// A fact is a labelled value.
type fact struct {
	Label, Value, Remark string
}

// outputName names an output in a sentence. A user's own keeps its name.
func outputName(output string) string {
	switch output {
	case instance.NPV:
		return "net present value"
	case instance.Volume:
		return "harvested volume"
	case instance.EndingAge:
		return "age at the end"
	case instance.Resistance:
		return "own fire resistance"
	case instance.AdjustedResistance:
		return "fire resistance"
	case instance.Clearcut:
		return "clearcut area"
	case instance.StandingVolume:
		return "standing volume"
	case instance.Treated:
		return "area cleared of shrubs"
	case instance.FuelCost:
		return "cost of fuel work"
	case instance.Burnt:
		return "area killed by fire"
	case instance.LostVolume:
		return "volume killed by fire"
	case instance.Salvaged:
		return "salvaged volume"
	}
	return output
}

// outputTitle is outputName for a heading.
func outputTitle(output string) string {
	if name := outputName(output); name != output || output == instance.Income || output == instance.Cost {
		return capital(name)
	}
	return output
}

const operationCount = int(instance.CCP) + 1

func isResistance(output string) bool {
	return output == instance.Resistance || output == instance.AdjustedResistance
}

func (r *run) objective() string { return cmp.Or(r.problem.Objective.Output, instance.NPV) }

// unit returns the unit of an output's total, if it is known.
func (r *run) unit(output string) string {
	if o := r.layout.Index(output); o >= 0 {
		return r.layout.Outputs[o].Unit
	}
	return ""
}

// worth writes an amount of the objective.
func (r *run) worth(x float64, significant int) string {
	return amount(x, significant, r.unit(r.objective()))
}

func amount(x float64, significant int, unit string) string {
	if unit == "" {
		return digits.Format(x, significant)
	}
	return digits.Format(x, significant) + " " + unit
}

// inMillions writes an amount for a headline.
func inMillions(x float64, unit string) string {
	const million = 1e6
	if size := math.Abs(x); size < million || size >= million*million {
		return amount(x, 6, unit)
	}
	return amount(x/million, 4, strings.TrimSpace("million "+unit))
}

func percent(share float64) string { return digits.Format(100*share, 4) + "%" }

// rounded keeps so many significant digits of x, using round for the last.
func rounded(x float64, significant int, round func(float64) float64) float64 {
	if x == 0 || !finite(x) {
		return x
	}
	unit := math.Pow(10, math.Floor(math.Log10(math.Abs(x)))+1-float64(significant))
	return round(x/unit) * unit
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// plural writes a number of things, as in "1 stand" and "3,651 stands".
func plural(n int, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return digits.Format(float64(n), 1) + " " + thing
}

func capital(s string) string {
	first, size := utf8.DecodeRuneInString(s)
	if size == 0 {
		return s
	}
	return string(unicode.ToUpper(first)) + s[size:]
}

// clip shortens text to about so many bytes.
func clip(text string, most int) string {
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "…"
}

func whole(x float64) string { return digits.Format(math.Round(x), 1) }

// aim names the objective, with the periods that count unless all do.
func (r *run) aim() string {
	return strings.TrimSpace(outputName(r.objective()) + " " + r.problem.Objective.Over(r.problem.Catalogue.Layout().Periods))
}
