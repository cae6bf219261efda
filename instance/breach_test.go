package instance

import (
	"slices"
	"strings"
	"testing"
)

// strip returns four stands of 10, 10, 10 and 30 ha in a row, the last across a short
// border, and a plan that clearcuts each in the given period, or with 0 never.
func strip(cuts [4]int) (*Problem, Plan) {
	f := &Forest{Borders: []Border{{A: 0, B: 1, Length: 100}, {A: 2, B: 1, Length: 100}, {A: 2, B: 3, Length: 5}}}
	table := &Table{Start: []int{0}, Columns: Layout{Periods: 3, Outputs: []Output{{Name: NPV}, {Name: Clearcut, PerPeriod: true}}}}
	var plan Plan
	for i, area := range []float64{10, 10, 10, 30} {
		f.Stands = append(f.Stands, Stand{ID: string(rune('a' + i)), Area: area, Perimeter: 3000})
		values := make([]float64, 4)
		values[cuts[i]] = 1
		table.Start, table.Names, table.Values = append(table.Start, i+1), append(table.Names, "p"), append(table.Values, values...)
		plan = append(plan, Assignment{Stand: i, Prescription: "p", Share: 1})
	}
	return &Problem{Forest: f, Catalogue: table}, plan
}

func TestBreachesNameStandsAndPeriods(t *testing.T) {
	recent := []RecentCut{{0, 1}, {1, 1}}
	for name, c := range map[string]struct {
		rules Openings
		cuts  [4]int
		want  []string
	}{
		"side by side":    {Openings{Adjacency: true}, [4]int{2, 2, 1, 0}, []string{"adjacency in period 2: stands a and b"}},
		"not greened up":  {Openings{Adjacency: true, GreenUp: 2}, [4]int{1, 3, 2, 0}, []string{"adjacency in period 3: stands b and c"}},
		"a short border":  {Openings{Adjacency: true, MinBorder: 6}, [4]int{0, 0, 1, 1}, nil},
		"inherited":       {Openings{Adjacency: true, GreenUp: 2, Recent: recent}, [4]int{0, 0, 2, 0}, nil},
		"added to":        {Openings{Adjacency: true, GreenUp: 2, Recent: recent}, [4]int{0, 0, 1, 0}, []string{"adjacency in period 1: stands b and c"}},
		"at the limit":    {Openings{MaxArea: 30}, [4]int{1, 1, 1, 2}, nil},
		"over it":         {Openings{MaxArea: 29}, [4]int{1, 1, 1, 2}, []string{"largest opening in period 1: stands a, b and c", "largest opening in period 2: stand d"}},
		"oversize, alone": {Openings{MaxArea: 15, OversizeAlone: true}, [4]int{0, 0, 1, 2}, nil},
		"oversize, not":   {Openings{MaxArea: 15, OversizeAlone: true}, [4]int{0, 0, 2, 2}, []string{"largest opening in period 2: stands c and d"}},
		"inherited area":  {Openings{MaxArea: 15, GreenUp: 2, Recent: recent}, [4]int{}, nil},
		"added area":      {Openings{MaxArea: 25, GreenUp: 2, Recent: recent}, [4]int{0, 0, 1, 0}, []string{"largest opening in period 1: stands a, b and c"}},
	} {
		p, plan := strip(c.cuts)
		p.Openings = c.rules
		e, err := p.Evaluate(t.Context(), plan, 1)
		if err != nil {
			t.Fatal(err)
		}
		if e.Feasible != (c.want == nil) || !slices.EqualFunc(e.Breaches, c.want, func(b Breach, want string) bool { return strings.HasPrefix(b.Message, want) }) {
			t.Errorf("%s: got %v, want %q", name, e.Breaches, c.want)
		}
	}
}

func TestEachLimitsAStandsTotalOrItsMean(t *testing.T) {
	p, plan := strip([4]int{1, 0, 0, 2})
	for mean, want := range map[bool]int{false: 1, true: 0} {
		p.Constraints = []Constraint{{Output: Clearcut, Each: true, Mean: mean, Max: []float64{20}}}
		e, err := p.Evaluate(t.Context(), plan, 1)
		if err != nil || len(e.Breaches) != want || len(e.Rows) > 0 {
			t.Errorf("mean %v: got %+v, %v", mean, e, err)
		}
	}
}

func TestYoungStandsAreOpenAtTheStart(t *testing.T) {
	s := NewSimulator()
	p := &Problem{Catalogue: s, Openings: Openings{GreenUp: 3}, Forest: &Forest{Stands: []Stand{{Age: 0}, {Age: 9}, {Age: 10}, {Age: 20}, {Age: 21}}}}
	for timing, want := range map[Timing][]int{AtEnd: {2, 2, 1, 0, 0}, AtStart: {3, 2, 2, 1, 0}} {
		if s.Horizon.Timing = timing; !slices.Equal(p.OpenAtStart(), want) {
			t.Errorf("timing %d: got %v, want %v", timing, p.OpenAtStart(), want)
		}
	}
}
