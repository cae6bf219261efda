// Package mip builds the whole mixed-integer model of a problem, with a binary
// for every prescription of every stand, and solves it with HiGHS.
package mip

import (
	"sort"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/kernel/highs"
)

// A Form is a way to write adjusted resistance.
type Form string

// The forms. They have the same LP and the same plans.
const (
	Condensed Form = "condensed" // one weight a stand
	Paper     Form = "paper"     // a variable and an equation for each stand and period
)

// A Model is a problem's whole MIP.
//
// Its columns are the binaries, by stand; then the resistance variables; then
// one for each of Slacks. Its rows are one for each of Rows; then one a stand,
// which chooses its prescription; then an equation for each resistance variable.
// What Rules numbers comes last.
type Model struct {
	highs.Model
	Problem *instance.Problem
	Form    Form

	// Row r of the model is Rows[r] times Scales[r], a power of two.
	Rows   []instance.Row
	Scales []float64

	// Under Objective.Worst the last WorstRows of Rows are those of Problem.WorstIn, for
	// the first period. They share the last slack: how far the worst period lies beyond it.
	WorstRows int

	// Stand i's binaries are columns First[i] to First[i+1]-1, and column j
	// stands for Prescriptions[j].
	First         []int
	Prescriptions []string

	// Under fire losses a stand's columns are chances of operations and the binaries that
	// pick those, and Prescriptions labels them. Their rows lie from FirstPolicyRow up to
	// Rules.FirstRow.
	FirstPolicyRow int
	policies       *policies
	parts          *parts // in their place, where stands split under a Silviculture
	ties           []int  // the rows in which a binary bounds chances or shares

	Resistances Resistances
	Slacks      []Slack
	Rules       Rules
}

// Resistances numbers the paper form's variables, by step, stand and period.
// Without a limit on depth there is one step, the solution of the neighbour
// equations. With one, step 0 is a stand's own resistance and step n is its
// adjusted resistance at depth n.
type Resistances struct {
	Steps, Stands, Periods int
}

// Len returns the number of variables.
func (r Resistances) Len() int { return r.Steps * r.Stands * r.Periods }

func (r Resistances) index(step, stand, period int) int {
	return (step*r.Stands+stand)*r.Periods + period
}

// At returns what variable k stands for.
func (r Resistances) At(k int) (step, stand, period int) {
	return k / (r.Stands * r.Periods), k / r.Periods % r.Stands, k % r.Periods
}

// A Slack is the amount, times the row's scale, by which a soft row is missed.
type Slack struct {
	Row  int
	Over bool // above its maximum, rather than below its minimum
}

// Binaries returns the number of integer columns.
func (m *Model) Binaries() (count int) {
	for _, integer := range m.Columns.Integer {
		if integer {
			count++
		}
	}
	return count
}

// Parted reports whether the columns are shares of stands that split under a Silviculture.
func (m *Model) Parted() bool { return m.parts != nil }

// StandOf returns the stand that a binary belongs to.
func (m *Model) StandOf(column int) int { return sort.SearchInts(m.First, column+1) - 1 }

// dust is the share below which an LP's value is taken for rounding error.
const dust = 1e-11

// Plan returns the plan of a solution: for each stand its largest binary, or with
// split every share of it.
func (m *Model) Plan(values []float64, split bool) instance.Plan {
	plan := make(instance.Plan, 0, len(m.First))
	for i, first := range m.First[:len(m.First)-1] {
		shares := values[first:m.First[i+1]]
		if m.policies != nil {
			plan = m.policies.assign(plan, i, shares, split)
			continue
		}
		if m.parts != nil {
			plan = m.parts.assign(plan, i, shares, split)
			continue
		}
		largest, total := 0, 0.0
		for k, share := range shares {
			if share > shares[largest] {
				largest = k
			}
			if share > dust {
				total += share
			}
		}
		if !split {
			plan = append(plan, instance.Assignment{Stand: i, Prescription: m.Prescriptions[first+largest], Share: 1})
			continue
		}
		for k, share := range shares {
			if share > dust {
				plan = append(plan, instance.Assignment{Stand: i, Prescription: m.Prescriptions[first+k], Share: share / total})
			}
		}
	}
	return plan
}
