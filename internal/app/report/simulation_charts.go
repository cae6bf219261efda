package report

import (
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/digits"
	"github.com/pinhal/pinhal/internal/plan/futures"
)

// planStyles are those of the first plans. Any more are in the tables alone.
var planStyles = []string{"plan", "least", "most", "other"}

func (s *simulation) charts() []chart {
	results := s.in.Results[:min(len(s.in.Results), len(planStyles))]
	var values, differences []mark
	for k, r := range results {
		if values = append(values, mark{Style: planStyles[k], Name: s.label(k), Values: r.Spreads[0].Sample}); k > 0 {
			differences = append(differences, mark{Style: planStyles[k], Name: s.label(k) + " less plan 1", Values: r.Differences[0].Sample})
		}
	}
	money := s.unit(instance.NPV)
	charts := []chart{histogram(chart{Key: "value", Title: "Net present value", Caption: "The share of the futures in each range of value."}, values, money)}
	if differences != nil {
		charts = append(charts, histogram(chart{Key: "difference", Title: "Difference in value", Caption: "Within each future. Above 0, plan 1 is worth less."}, differences, money))
	}
	for q, output := range futures.Reported[:tabledSpreads] {
		if !s.perPeriod(output) {
			continue
		}
		c := chart{Key: output, Title: outputTitle(output), Unit: s.unit(output), Axis: s.periodAxis(), Caption: "For the whole forest, in each period."}
		band := mark{Kind: "band", Style: "band", Name: "Nine futures in ten"}
		for t, x := range results[0].Spreads[q].Periods {
			c.Categories, band.Values, band.Upper = append(c.Categories, s.periods[t].Short), append(band.Values, x.P5), append(band.Upper, x.P95)
		}
		if len(results) > 1 {
			band.Name += ", plan 1"
		}
		c.Marks = []mark{band}
		for k, r := range results {
			mean := mark{Kind: "line", Style: planStyles[k], Name: s.label(k) + ", expected"}
			for _, x := range r.Spreads[q].Periods {
				mean.Values = append(mean.Values, x.Expected)
			}
			c.Marks = append(c.Marks, mean)
		}
		charts = append(charts, c)
	}
	return charts
}

// histogram fills c with the share of each mark's values that lie nearest to each
// of some round numbers.
func histogram(c chart, samples []mark, unit string) chart {
	const mostBins = 36
	low, high := math.Inf(1), math.Inf(-1)
	for _, m := range samples {
		low, high = min(low, slices.Min(m.Values)), max(high, slices.Max(m.Values))
	}
	size := max(math.Abs(low), math.Abs(high))
	least := max((high-low)/mostBins, size*1e-4, 1e-3)
	step := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if step*factor >= least {
			step *= factor
			break
		}
	}
	divisor := 1.0
	switch c.Unit, c.Axis = "% of futures", unit; {
	case size >= 2e6:
		divisor, c.Axis = 1e6, "Million "+unit
	case size >= 2e4:
		divisor, c.Axis = 1e3, "Thousand "+unit
	}
	first, last := math.Round(low/step), math.Round(high/step)
	for k := first; k <= last; k++ {
		c.Categories = append(c.Categories, digits.Format(k*step/divisor, 6))
	}
	for _, m := range samples {
		shares := make(series, len(c.Categories))
		for _, x := range m.Values {
			shares[int(math.Round(x/step)-first)]++
		}
		for k := range shares {
			shares[k] *= 100 / float64(len(m.Values))
		}
		m.Kind, m.Values = "bars", shares
		c.Marks = append(c.Marks, m)
	}
	return c
}
