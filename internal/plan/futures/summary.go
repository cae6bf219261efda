package futures

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// A Summary describes a quantity over the futures.
type Summary struct {
	Expected float64 `json:"expected"` // exact
	Mean     float64 `json:"mean"`
	Error    float64 `json:"standard_error"` // of the mean; 0 for one future
	P5       float64 `json:"p5"`
	P50      float64 `json:"p50"`
	P95      float64 `json:"p95"`
	Worst    float64 `json:"worst_5_percent_mean"`
}

// summarise describes a sample. Its worst values are the highest if it is of a harm.
func summarise(sample []float64, expected float64, harm bool) Summary {
	const tail = 0.05
	sorted := slices.Sorted(slices.Values(sample))
	n := len(sorted)
	// Between order statistics, as R and NumPy do by default.
	quantile := func(p float64) float64 {
		k, part := math.Modf(p * float64(n-1))
		return sorted[int(k)] + part*(sorted[min(int(k)+1, n-1)]-sorted[int(k)])
	}
	s := Summary{Expected: expected, Mean: stat.Mean(sorted, nil), P5: quantile(tail), P50: quantile(0.5), P95: quantile(1 - tail)}
	if n > 1 {
		s.Error = stat.StdErr(stat.StdDev(sorted, nil), float64(n))
	}
	worst := (n + 19) / 20
	if s.Worst = stat.Mean(sorted[:worst], nil); harm {
		s.Worst = stat.Mean(sorted[n-worst:], nil)
	}
	return s
}

// sample returns an output in each future and its expected value, summed over the
// values [from, from+size) of the layout.
func (o *Outcome) sample(from, size int) (sample []float64, expected float64) {
	width := len(o.Expected)
	sample = make([]float64, len(o.Totals)/width)
	for k := from; k < from+size; k++ {
		expected += o.Expected[k]
		for run := range sample {
			sample[run] += o.Totals[run*width+k]
		}
	}
	return sample, expected
}
