package highs

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// A Matrix holds sparse vectors end to end. Vector k is Index and Value from
// Start[k] up to Start[k+1], or to their end for the last. An empty Start means
// that no vector has entries.
type Matrix struct {
	Start []int32
	Index []int32
	Value []float64
}

// Columns are variables, with their entries by row. Bounds may be infinite.
type Columns struct {
	Cost, Lower, Upper []float64
	Integer            []bool // nil if none is
	Matrix
}

// Add appends a column.
func (c *Columns) Add(cost, lower, upper float64, integer bool, rows []int32, values []float64) {
	c.Cost, c.Lower, c.Upper = append(c.Cost, cost), append(c.Lower, lower), append(c.Upper, upper)
	c.Integer = append(c.Integer, integer)
	c.add(rows, values)
}

// Rows are constraints, with their entries by column. Limits may be infinite.
type Rows struct {
	Lower, Upper []float64
	Matrix
}

// Add appends a row.
func (r *Rows) Add(lower, upper float64, columns []int32, values []float64) {
	r.Lower, r.Upper = append(r.Lower, lower), append(r.Upper, upper)
	r.add(columns, values)
}

// A Model is an LP or a MIP, by columns.
type Model struct {
	Maximize           bool
	Offset             float64 // added to the objective
	RowLower, RowUpper []float64
	Columns            Columns
}

func (m *Matrix) add(index []int32, values []float64) {
	m.Start = append(m.Start, int32(len(m.Index)))
	m.Index = append(m.Index, index...)
	m.Value = append(m.Value, values...)
}

// Vector returns the entries of vector k.
func (m *Matrix) Vector(k int) (index []int32, values []float64) {
	if len(m.Start) == 0 {
		return nil, nil
	}
	lo, hi := int(m.Start[k]), len(m.Index)
	if k+1 < len(m.Start) {
		hi = int(m.Start[k+1])
	}
	return m.Index[lo:hi], m.Value[lo:hi]
}

var (
	errLengths = errors.New("highs: slices differ in length")
	errNaN     = errors.New("highs: a number is NaN")
)

// check rules out whatever would make C read past the end of a slice.
func (m *Matrix) check(vectors int) error {
	switch {
	case len(m.Index) > math.MaxInt32:
		return fmt.Errorf("highs: %d entries are more than HiGHS can index", len(m.Index))
	case len(m.Index) != len(m.Value):
		return errLengths
	case len(m.Index) == 0:
		return nil
	case len(m.Start) != vectors || vectors == 0:
		return errLengths
	case m.Start[0] != 0 || !slices.IsSorted(m.Start) || int(m.Start[vectors-1]) > len(m.Index):
		return errors.New("highs: the matrix's starts are out of order")
	}
	return checkNumbers(len(m.Index), m.Value)
}

// checkNumbers reports a slice that does not hold n numbers.
func checkNumbers(n int, all ...[]float64) error {
	for _, values := range all {
		if len(values) != n {
			return errLengths
		}
		if slices.ContainsFunc(values, math.IsNaN) {
			return errNaN
		}
	}
	return nil
}
