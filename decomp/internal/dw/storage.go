package dw

import (
	"slices"

	"github.com/pinhal/pinhal/pricing"
)

// A Column is one solution of one subproblem.
type Column struct {
	Subproblem int32
	Choices    []int32
	pricing.Column

	// For the search: its loss at the LP's prices, and the same subproblem's
	// Column in the plan that the search starts from.
	ReducedCost float64
	Base        *Column
}

// Same reports whether two columns of a subproblem are one solution.
func (o *Column) Same(other *Column) bool { return slices.Equal(o.Choices, other.Choices) }

// An arena hands out small slices from large blocks, which spares the collector.
type arena struct {
	ints    []int32
	floats  []float64
	columns []Column
}

func carve[T any](block *[]T, values ...T) []T {
	const smallest, largest = 64, 8192
	if cap(*block)-len(*block) < len(values) {
		*block = make([]T, 0, max(len(values), min(max(2*cap(*block), smallest), largest)))
	}
	n := len(*block)
	*block = append(*block, values...)
	return slices.Clip((*block)[n:])
}

func (a *arena) Column(i int, choices []int32, c *pricing.Column) *Column {
	return &carve(&a.columns, Column{
		Subproblem: int32(i),
		Choices:    carve(&a.ints, choices...),
		Column:     pricing.Column{Value: c.Value, Rows: carve(&a.ints, c.Rows...), Entries: carve(&a.floats, c.Entries...)},
	})[0]
}

// An Assignment holds one solution of every subproblem, piece by piece.
type Assignment struct {
	size   int // of a piece
	Pieces []choiceList
}

// At returns subproblem i's solution.
func (a *Assignment) At(i int) []int32 { return a.Pieces[i/a.size].At(i % a.size) }

// A choiceList holds solutions end to end.
type choiceList struct {
	ends    []int32
	choices []int32
}

// add appends a solution, of about the given number in all.
func (l *choiceList) add(choices []int32, expected int) {
	if l.ends == nil {
		l.ends, l.choices = make([]int32, 1, expected+1), make([]int32, 0, expected*len(choices))
	}
	l.choices = append(l.choices, choices...)
	l.ends = append(l.ends, int32(len(l.choices)))
}

func (l *choiceList) At(k int) []int32 { return l.choices[l.ends[k]:l.ends[k+1]:l.ends[k+1]] }
