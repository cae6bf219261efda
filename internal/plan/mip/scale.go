package mip

import "math"

// HiGHS's tolerances are absolute, 1e-6 at their loosest, and instance.Tolerance
// is relative. A row is scaled so that its terms add up to leastRow or more,
// which makes HiGHS the stricter, and to mostRow or less, which keeps rounding
// error below its tolerance.
const (
	leastRow = 1 << 12
	mostRow  = 1 << 27
)

// The largest cost is brought into this range, in which HiGHS's tolerance on
// reduced costs is neither coarse nor below rounding error.
const (
	leastCost = 1 << 4
	mostCost  = 1 << 24
)

// scaleInto returns the power of two nearest to 1 that brings size into a range.
// Multiplying by it loses no digit.
func scaleInto(size, least, most float64) float64 {
	switch {
	case size == 0:
		return 1
	case size < least:
		return math.Exp2(math.Ceil(math.Log2(least / size)))
	case size > most:
		return math.Exp2(math.Floor(math.Log2(most / size)))
	}
	return 1
}

// scaleRows scales the problem's rows. It takes a row's size from the plan that
// shares each stand evenly among its prescriptions.
func (m *Model) scaleRows() {
	sizes := make([]float64, len(m.Rows))
	add := func(column int, value float64) {
		rows, entries := m.Columns.Vector(column)
		for k, r := range rows {
			if int(r) < len(sizes) {
				sizes[r] += value * math.Abs(entries[k])
			}
		}
	}
	for i, first := range m.First[:len(m.First)-1] {
		for j := first; j < m.First[i+1]; j++ {
			add(j, 1/float64(m.First[i+1]-first))
		}
	}
	for k := range m.Resistances.Len() {
		add(len(m.Prescriptions)+k, 1)
	}

	m.Scales = make([]float64, len(m.Rows))
	for r, size := range sizes {
		most := float64(mostRow)
		if m.Rows[r].Penalty > 0 {
			most = 2 * leastRow // or the cost of a unit of its slack could vanish
		}
		m.Scales[r] = scaleInto(size, leastRow, most)
		m.RowLower[r] *= m.Scales[r]
		m.RowUpper[r] *= m.Scales[r]
	}
	for k, r := range m.Columns.Index {
		if int(r) < len(m.Scales) {
			m.Columns.Value[k] *= m.Scales[r]
		}
	}
}

// costScale returns the factor for the objective.
func (m *Model) costScale() float64 {
	largest := 0.0
	for _, cost := range m.Columns.Cost[:len(m.Prescriptions)+m.Resistances.Len()] {
		largest = max(largest, math.Abs(cost))
	}
	return scaleInto(largest, leastCost, mostCost)
}
