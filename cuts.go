package pinhal

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/plan/bystand"
	"github.com/pinhal/pinhal/pricing"
)

// A Separator adds rows of its own to a problem, as they are violated: a rule that a
// scenario cannot state, or cuts that tighten the bound. The plan's recheck asks it again,
// with the outputs recomputed from the inputs.
type Separator interface {
	// Outputs names the catalogue's outputs that its rows use.
	Outputs() []string

	// Separate returns rows that the stands miss by more than a billionth. values has each
	// stand's outputs per hectare, as the catalogue's Layout places them, and for a stand
	// that the LP splits their mean. In a term, Subproblem is a stand and Variable such a
	// place. If no stand is split, it must return a row whenever there is one.
	Separate(ctx context.Context, values [][]float64) ([]*decomp.Cut, error)
}

// ownCuts is the decomp.Separator of a caller's Separators.
type ownCuts struct {
	separators []Separator
	stands     *bystand.Outputs
	width      int
	declared   []bool // by place in the Layout
}

// withCuts simulates the stands for a problem that has Separators.
func (s *solver) withCuts(ctx context.Context, d *bystand.Decomposition) (err error) {
	layout := s.problem.Catalogue.Layout()
	c := &ownCuts{separators: s.opts.Separators, width: layout.Width(), declared: make([]bool, layout.Width())}
	var outputs []int
	for _, separator := range c.separators {
		for _, name := range separator.Outputs() {
			o := layout.Index(name)
			if o < 0 {
				return fault.Newf("a separator uses the output %q, which the catalogue does not have", name)
			}
			if !slices.Contains(outputs, o) {
				outputs = append(outputs, o)
				copy(c.declared[layout.Offset(o):], slices.Repeat([]bool{true}, layout.Size(o)))
			}
		}
	}
	c.stands, err = bystand.Mapped(ctx, s.problem, d.Linear, outputs, s.opts.Threads)
	d.Stands, d.Mapped, d.Lazy = c.stands.Stands, c.stands, []decomp.Separator{c}
	return err
}

func (c *ownCuts) Separate(ctx context.Context, x []decomp.Pick) (cuts []*decomp.Cut, err error) {
	pricer, own := c.stands.NewPricer().(pricing.Mapper), make([]float64, c.width)
	values := mixOutputs(c.stands.Len(), c.width, len(x), func(k int) (int, float64, []float64) {
		clear(own)
		pricer.Variables(x[k].Subproblem, x[k].Choices, own)
		return x[k].Subproblem, x[k].Share, own
	})
	for _, separator := range c.separators {
		found, err := separator.Separate(ctx, values)
		if err != nil {
			return nil, err
		}
		for _, cut := range found {
			largest := 0.0
			for _, t := range cut.Terms {
				if t.Subproblem < 0 || int(t.Subproblem) >= len(values) || t.Variable < 0 || int(t.Variable) >= c.width || !c.declared[t.Variable] {
					return nil, fault.Newf("a separator gave the term %+v, which is not one of its outputs in a stand", t)
				}
				largest = max(largest, math.Abs(t.Factor*values[t.Subproblem][t.Variable]))
			}
			scaled := *cut
			scaled.Unit = cmp.Or(cut.Unit, largest)
			cuts = append(cuts, &scaled)
		}
	}
	return cuts, nil
}

// mixOutputs returns each stand's outputs, given those of the parts of a plan.
func mixOutputs(stands, width, parts int, part func(k int) (stand int, share float64, values []float64)) [][]float64 {
	mixed := slices.Collect(slices.Chunk(make([]float64, stands*width), width))
	for k := range parts {
		i, share, values := part(k)
		for v := range width {
			mixed[i][v] += share * values[v]
		}
	}
	return mixed
}

// recheckCuts asks the Separators about a plan's own evaluation.
func (s *solver) recheckCuts(ctx context.Context, plan instance.Plan, e *instance.Evaluation) error {
	for _, separator := range s.opts.Separators {
		width := e.Layout.Width()
		values := mixOutputs(len(s.problem.Forest.Stands), width, len(plan), func(k int) (int, float64, []float64) {
			return plan[k].Stand, plan[k].Share, e.Values[k*width:]
		})
		if cuts, err := separator.Separate(context.WithoutCancel(ctx), values); err != nil {
			return err
		} else if len(cuts) > 0 {
			return fmt.Errorf("pinhal: the plan failed its check: it misses a separator's row %+v", *cuts[0])
		}
	}
	return nil
}
