package futures

import (
	"context"
	"math"

	"github.com/pinhal/pinhal/instance"
)

// targets are a problem's rows, as sums that follow the forest's totals in a future.
type targets struct {
	rows    []instance.Row
	starts  []int // of each measure among the sums
	width   int
	byStand [][]contribution
}

// A contribution says that some of a stand's values count in a measure.
type contribution struct {
	weight         float64
	from, to, size int32
}

func newTargets(ctx context.Context, p *instance.Problem) (*targets, error) {
	linear, err := p.Summed().Linear(ctx)
	if err != nil {
		return nil, err
	}
	layout := p.Catalogue.Layout()
	t := &targets{rows: linear.Rows, starts: make([]int, len(linear.Measures)), byStand: make([][]contribution, len(p.Forest.Stands))}
	var terms []instance.Term
	for _, row := range t.rows {
		terms = append(terms, row.Terms...)
	}
	for _, term := range terms {
		m := term.Measure
		if t.starts[m] > 0 {
			continue
		}
		measure := linear.Measures[m]
		w, size := linear.Weightings[measure.Weighting], layout.Size(measure.Output)
		t.starts[m], t.width = layout.Width()+t.width, t.width+size
		for k, weight := range w.Weights {
			i := k
			if w.Stands != nil {
				i = int(w.Stands[k])
			}
			t.byStand[i] = append(t.byStand[i], contribution{weight, int32(layout.Offset(measure.Output)), int32(t.starts[m]), int32(size)})
		}
	}
	return t, nil
}

// judge counts the rows and the constraints that a future's sums miss.
func (t *targets) judge(sums []float64, c counts) {
	const dust = 1e-6 // that adding and taking away leaves of a sum of nothing
	missed := -1
	for r, row := range t.rows {
		value, magnitude := row.Constant, 0.0
		for _, term := range row.Terms {
			x := term.Factor * sums[t.starts[term.Measure]+term.Period]
			value, magnitude = value+x, magnitude+math.Abs(x)
		}
		if by := max(row.Min-value, value-row.Max); by <= max(instance.Tolerance*magnitude, dust) {
			continue
		}
		if c.rows[r]++; row.Constraint != missed {
			missed = row.Constraint
			c.constraints[missed]++
		}
	}
}
