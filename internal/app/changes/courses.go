package changes

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/pinhal/pinhal/instance"
)

// The further kinds by which two plans of one problem may differ.
const (
	Shares     Kind = "shares"      // one of them divides the stand between prescriptions
	AfterFire  Kind = "after_fire"  // only the work after a fire differs
	OtherParts Kind = "other_parts" // only the work in the parts that split off differs
)

// A Course is what a plan does with a stand, from coarse to fine: how it divides it, when
// it harvests, its prescription, and its work after a fire or in its other parts.
type Course [4]string

// A Level names a difference in one element of a Course. It is zero for an element that
// a problem does not have.
type Level struct {
	Kind  Kind
	Words string
}

// Levels has a Level for each element. Two courses differ by the first at which they part.
type Levels [len(Course{})]Level

// LevelsOf returns the ways in which two plans of p can differ.
func LevelsOf(p *instance.Problem) Levels {
	levels := Levels{{Shares, "Divided otherwise"}, {Harvest, "Other harvests"}, {Other, "Same harvest times, other work"}}
	if _, own := p.Catalogue.(*instance.Silviculture); own {
		levels[3] = Level{OtherParts, "Other work only in its other parts"}
	} else if p.Models() != nil {
		if levels[2] = (Level{Fuel, "Other fuel work"}); p.Losses() {
			levels[3] = Level{AfterFire, "Other work only after a fire"}
		}
	} else if harvestOffsets(p.Catalogue.Layout()) == nil {
		levels[1], levels[2].Words = Level{}, "Another prescription"
	}
	return levels
}

// Finest returns the kind of difference that leaves a prescription as it is, or Unknown if there is none.
func (l *Levels) Finest() Kind { return l[len(l)-1].Kind }

// Between returns the kind of difference between two courses.
func (l *Levels) Between(a, b Course) Kind {
	for k := range a {
		if a[k] != b[k] {
			return l[k].Kind
		}
	}
	return None
}

// Courses tells each stand's course under a plan. It is for one goroutine.
type Courses struct {
	problem  *instance.Problem
	plan     instance.Plan
	values   []float64
	width    int
	offsets  []int             // of a table's values that show a harvest
	harvests map[string]string // by simulated prescription
}

// NewCourses takes a plan in the order of its stands, and its evaluation.
func NewCourses(p *instance.Problem, plan instance.Plan, e *instance.Evaluation) *Courses {
	return &Courses{p, plan, e.Values, e.Layout.Width(), harvestOffsets(e.Layout), map[string]string{}}
}

func harvestOffsets(layout instance.Layout) (offsets []int) {
	for _, name := range []string{instance.Volume, instance.Clearcut} {
		for t, o := 0, layout.Index(name); o >= 0 && layout.Outputs[o].PerPeriod && t < layout.Periods; t++ {
			offsets = append(offsets, layout.Offset(o)+t)
		}
	}
	return offsets
}

// Span returns the range of the plan that holds a stand's assignments.
func (c *Courses) Span(stand int) (from, to int) {
	if len(c.plan) == len(c.problem.Forest.Stands) {
		return stand, stand + 1
	}
	first := func(stand int) int {
		return sort.Search(len(c.plan), func(k int) bool { return c.plan[k].Stand >= stand })
	}
	return first(stand), first(stand + 1)
}

// Of returns a stand's course.
func (c *Courses) Of(stand int) Course {
	from, to := c.Span(stand)
	if a := c.plan[from]; to == from+1 {
		return Course{"", c.harvestTimes(from), a.Prescription, cmp.Or(a.AfterFire, a.OtherParts)}
	}
	var parts []string
	for _, a := range c.plan[from:to] {
		parts = append(parts, fmt.Sprintf("%q %q %.6f", a.Prescription, cmp.Or(a.AfterFire, a.OtherParts), a.Share))
	}
	slices.Sort(parts)
	return Course{strings.Join(parts, " ")}
}

// harvestTimes encodes when the k-th assignment yields timber, and when it is clearcut.
// A simulated one goes by its operations, since an expected harvest has some of every period's.
func (c *Courses) harvestTimes(k int) string {
	if c.problem.Models() == nil {
		var times []byte
		for n, offset := range c.offsets {
			if c.values[k*c.width+offset] > 0 {
				times = fmt.Append(times, n, " ")
			}
		}
		return string(times)
	}
	name := c.plan[k].Prescription
	times, known := c.harvests[name]
	if !known {
		for code := range strings.SplitSeq(name, "-") {
			times += fmt.Sprintln(c.cuts(code))
		}
		c.harvests[name] = times
	}
	return times
}

// cuts reports whether an operation can remove wood, and whether it can remove it all.
func (c *Courses) cuts(code string) (some, all bool) {
	defined := false
	if own, ok := c.problem.Catalogue.(*instance.Silviculture); ok {
		for k := range own.Operations {
			if d := &own.Operations[k]; d.Name == code {
				defined, some, all = true, some || d.Cuts(), all || d.Removes == 1
			}
		}
	}
	if op, ok := instance.ParseOperation(code); ok && !defined {
		return op.Harvests(), op.Clearcuts()
	}
	return some, all
}
