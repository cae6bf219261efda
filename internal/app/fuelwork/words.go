package fuelwork

import (
	"cmp"
	"fmt"
	"math"

	"github.com/pinhal/pinhal/internal/app/changes"
	"github.com/pinhal/pinhal/internal/digits"
)

// Table returns a row of titles, and a row for each plan.
func (a *Account) Table() [][]string {
	rows := [][]string{{"Expected, over all periods", "burnt ha", "lost m³", "clearing " + a.money(), "value " + a.money()}}
	for _, p := range a.plans() {
		rows = append(rows, []string{p.title, digits.Format(p.Burnt, 3), digits.Format(p.Lost, 3), digits.Format(p.Clearing, 3), digits.Format(p.Value, 3)})
	}
	return rows
}

func (a *Account) money() string { return cmp.Or(a.currency, "€") }

type titled struct {
	title string
	*Outcome
}

func (a *Account) plans() []titled {
	plans := []titled{{"This plan", &a.Plan}}
	if a.NoFuelWork != nil {
		plans = append(plans, titled{"The best plan with no fuel work", a.NoFuelWork})
	}
	if a.AsIfNoFire != nil {
		plans = append(plans, titled{"The best plan made as if nothing burnt", a.AsIfNoFire})
	}
	return plans
}

// Sentences says what the table shows, and what it leaves out.
func (a *Account) Sentences() (sentences []string) {
	unit := a.money()
	if unit == "€" {
		unit = "euro"
	}
	switch {
	case a.Avoided == nil:
	case *a.Avoided >= 0:
		sentences = append(sentences, fmt.Sprintf("Each %s of clearing avoids %.2f %s of loss, in present values.", unit, *a.Avoided, a.money()))
	default:
		sentences = append(sentences, fmt.Sprintf("For each %s of clearing, the plan gives up another %.2f %s to meet its targets on fire.", unit, math.Abs(*a.Avoided), a.money()))
	}
	for _, p := range a.plans()[1:] {
		switch {
		case len(p.Missed) > 0 && p.Value > a.Plan.Value:
			sentences = append(sentences, fmt.Sprintf("%s is worth more, but misses %s.", p.title, changes.List(p.Missed)))
		case len(p.Missed) > 0:
			sentences = append(sentences, fmt.Sprintf("%s misses %s.", p.title, changes.List(p.Missed)))
		}
	}
	if a.Sample > 0 {
		sentences = append(sentences, fmt.Sprintf("The other plans are estimated from a sample of %s stands, without the constraints that count neighbours or small zones.",
			digits.Format(float64(a.Sample), 1)))
	}
	return append(sentences, a.Notes...)
}
