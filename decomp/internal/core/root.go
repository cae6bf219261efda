package core

import "github.com/pinhal/pinhal/decomp/internal/dw"

// A Root is where the search starts: prices, the bound that they give, and a base
// plan that loses next to nothing at them but may break rows.
//
// Any plan is worth at most the bound less its columns' losses, so a good plan can
// only use columns of small loss.
type Root struct {
	Model  *dw.Model
	Prices []float64
	Bound  float64

	First     dw.Assignment
	Main      map[int32]*dw.Column // where the base plan differs from first
	Total     dw.Total             // of the base plan
	Support   []*dw.Column         // the LP's other columns
	Generated []*dw.Column         // all that the master held
}

func (r *Root) base(i int) []int32 {
	if o, ok := r.Main[int32(i)]; ok {
		return o.Choices
	}
	return r.First.At(i)
}
