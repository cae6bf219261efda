package futures

import (
	"github.com/pinhal/pinhal/instance"
)

// Reported are the outputs whose spread is reported, each summed over the periods.
var Reported = [...]string{instance.NPV, instance.Volume, instance.Burnt, instance.LostVolume}

// harms reports whether more of a reported output is worse.
func harms(output string) bool { return output == instance.Burnt || output == instance.LostVolume }

// A Result is the spread of a plan's outputs over the futures.
type Result struct {
	*Outcome
	Spreads     [len(Reported)]Spread
	Differences [len(Reported)]Difference // from the first plan; zero for that one
}

// A Spread describes one output.
type Spread struct {
	Summary
	Periods []Summary `json:"periods,omitempty"`
	Sample  []float64 `json:"-"` // by future
}

// A Difference is a plan's output less another's in the same future.
type Difference struct {
	Spread
	Better float64 `json:"share_better"`
	Worse  float64 `json:"share_worse"`
}

// Compare describes each outcome, and its paired difference from the first.
func Compare(layout instance.Layout, outcomes []*Outcome) []Result {
	results := make([]Result, len(outcomes))
	for k, o := range outcomes {
		results[k].Outcome = o
		for q, output := range Reported {
			index, s := layout.Index(output), &results[k].Spreads[q]
			from, size := layout.Offset(index), layout.Size(index)
			for t := 0; t < size && layout.Outputs[index].PerPeriod; t++ {
				sample, expected := o.sample(from+t, 1)
				s.Periods = append(s.Periods, summarise(sample, expected, harms(output)))
			}
			sample, expected := o.sample(from, size)
			if s.Sample, s.Summary = sample, summarise(sample, expected, harms(output)); k > 0 {
				results[k].Differences[q] = difference(s, &results[0].Spreads[q], harms(output))
			}
		}
	}
	return results
}

func difference(s, first *Spread, harm bool) Difference {
	const same = 1e-9 // of the output's size
	d := Difference{Spread: Spread{Sample: make([]float64, len(s.Sample))}}
	var more, less float64
	for run, x := range s.Sample {
		switch by := x - first.Sample[run]; {
		case by > same*max(x, -x):
			d.Sample[run], more = by, more+1
		case by < -same*max(x, -x):
			d.Sample[run], less = by, less+1
		}
	}
	if harm {
		more, less = less, more
	}
	d.Better, d.Worse = more/float64(len(d.Sample)), less/float64(len(d.Sample))
	d.Summary = summarise(d.Sample, s.Expected-first.Expected, harm)
	return d
}
