package changes

import (
	"fmt"
	"math"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/digits"
)

func stands(n float64) string {
	if n == 1 {
		return "1 stand"
	}
	return digits.Format(n, 3) + " stands"
}

func (g Group) String() string {
	return fmt.Sprintf("%s (%s ha)", stands(g.Stands), digits.Format(g.Area, 3))
}

// Sentences gives the account in words, for the terminal and the report.
func (a *Account) Sentences() []string {
	var sentences []string
	for _, line := range []struct {
		label string
		group Group
	}{
		{"As planned before", a.Unchanged},
		{"Burnt, and planned afresh", a.Burnt},
		{"Another thinning or clearcut", a.Harvest},
		{"Of those, clearcut sooner", a.Earlier},
		{"Of those, clearcut later or not at all", a.Later},
		{"The same harvests, with other fuel work", a.Fuel},
		{"Another prescription", a.Other},
		{"Not in the previous plan", a.NotCompared},
	} {
		if line.group.Stands > 0 {
			sentences = append(sentences, fmt.Sprintf("%s: %s.", line.label, line.group))
		}
	}
	if k := a.Kept; k != nil && k.BestChanged > k.Changed {
		sentences = append(sentences, fmt.Sprintf("Staying near the previous plan gives up %s against the best plan found, in which %s stands would change in place of %s.",
			a.amount(math.Abs(k.BestObjective-a.objective), 3), digits.Format(float64(k.BestChanged), 1), digits.Format(float64(k.Changed), 1)))
	}
	if k := a.Kept; k != nil && k.Cost > 0 {
		sentences = append(sentences, "The changes cost "+a.amount(k.Cost, 3)+", which is no part of the plan's value.")
	}
	return append(sentences, a.verdict())
}

func (a *Account) amount(x float64, significant int) string {
	return strings.TrimSpace(digits.Format(x, significant) + " " + a.unit)
}

// verdict says whether the change was worth making.
func (a *Account) verdict() string {
	if a.locked > 0 {
		side := "worse"
		if a.gain >= 0 {
			side = "better"
		}
		return fmt.Sprintf("The previous plan breaks the locks in %s. Without them it would be worth %s, and this one is %s %s.",
			stands(float64(a.locked)), a.amount(a.unlocked, 6), a.amount(math.Abs(a.gain), 3), side)
	}
	if a.Objective == nil {
		return "The previous plan has no value under this scenario: its stands, its number of periods or its rules differ."
	}
	old := "Carried on, the previous plan would be worth " + a.amount(*a.Objective, 6)
	switch {
	case !a.Feasible:
		return old + ", but would miss " + List(a.Missed) + "."
	case math.Abs(a.gain) <= instance.Tolerance*math.Abs(*a.Objective):
		return old + " and meet every constraint. It is as good as this one."
	case a.gain < 0:
		return old + " and meet every constraint. That is " + a.amount(-a.gain, 3) + " better than this one, so keep it, or ask for a smaller --gap."
	}
	return old + " and meet every constraint. This one is " + a.amount(a.gain, 3) + " better."
}

// List quotes the first few names of constraints.
func List(names []string) string {
	const shown = 3
	list := `"` + strings.Join(names[:min(len(names), shown)], `", "`) + `"`
	if len(names) > shown {
		list += fmt.Sprintf(" and %d more", len(names)-shown)
	}
	return list
}

// Table compares the plans by period, under a row of titles. It is nil if there
// is nothing to show.
func (a *Account) Table(label func(period int) string) [][]string {
	if len(a.Periods) == 0 {
		return nil
	}
	rows := make([][]string, 1+len(a.Periods))
	add := func(title string, cell func(Period) string) {
		rows[0] = append(rows[0], title)
		for t, p := range a.Periods {
			rows[t+1] = append(rows[t+1], cell(p))
		}
	}
	add("Period", func(p Period) string { return label(p.Period - 1) })
	if a.Other.Stands == 0 {
		add("Stands with other work", func(p Period) string { return digits.Format(p.Changed.Stands, 3) })
		add("Their ha", func(p Period) string { return digits.Format(p.Changed.Area, 3) })
	}
	if a.Periods[0].PreviousVolume != nil {
		add("Previous plan m³", func(p Period) string { return digits.Format(*p.PreviousVolume, 4) })
		add("This plan m³", func(p Period) string { return digits.Format(*p.Volume, 4) })
	}
	if len(rows[0]) == 1 {
		return nil
	}
	return rows
}
