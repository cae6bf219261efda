package report

import (
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/app/changes"
)

// A comparison is some plans of one problem, of which comparison.js sets any two side by side.
type comparison struct {
	Periods []period           `json:"periods"`
	Tables  []*comparisonTable `json:"tables"`
	Charts  []comparisonChart  `json:"charts"`

	Map    *geometry  `json:"map"`
	Stands *standData `json:"stands"` // what all the plans share
	Plans  []*rival   `json:"plans"`

	// Courses has a number for each element of each changes.Course, and Kinds names a
	// difference in each element. The plans' column of differences is made of these.
	Courses [][len(changes.Course{})]int     `json:"courses"`
	Kinds   [len(changes.Course{})]*category `json:"kinds"`

	output  string // one more to show, beside the objective
	numbers map[string]int
	courses map[changes.Course]int
}

// A rival is one of the plans.
type rival struct {
	Name    string     `json:"name"`
	Stands  *standData `json:"stands"`
	Courses []int      `json:"courses"` // by stand shown
}

// A comparisonChart has values by period for each plan.
type comparisonChart struct {
	chart
	Kind   string   `json:"kind"` // of its marks
	Series []series `json:"series"`
}

// newComparison takes any run of the problem.
func newComparison(r *run, output string) *comparison {
	c := &comparison{Periods: r.periods, output: output, numbers: map[string]int{}, courses: map[changes.Course]int{}}
	colours := [...]instance.Operation{instance.TCC, instance.CCP, instance.CC, instance.C}
	for k, level := range changes.LevelsOf(r.problem) {
		if level.Kind != "" {
			c.Kinds[k] = &category{level.Words, int(colours[k])}
		}
	}
	const mostCharts = 3
	for _, name := range unique(instance.AdjustedResistance, output, instance.Volume, instance.Treated, r.objective()) {
		shown := comparisonChart{chart: chart{Key: name, Title: outputTitle(name), Unit: r.unit(name), Axis: r.periodAxis(), Caption: "For the whole forest."}, Kind: "bars"}
		if r.losses() {
			shown.Caption = "Expected, for the whole forest."
		}
		for _, p := range r.periods {
			shown.Categories = append(shown.Categories, p.Short)
		}
		if name == instance.AdjustedResistance && r.perPeriod(instance.Resistance) {
			shown.Kind, shown.Span = "line", 2*resistanceStep
		} else if !r.perPeriod(name) || isResistance(name) {
			continue
		}
		if len(c.Charts) < mostCharts {
			c.Charts = append(c.Charts, shown)
		}
	}
	return c
}

// add adds a plan's figures for the whole forest, with these lines on its rules.
func (c *comparison) add(r *run, name string, rules []comparisonLine) {
	c.Plans = append(c.Plans, &rival{Name: name})
	for k := range c.Charts {
		c.Charts[k].Series = append(c.Charts[k].Series, r.byPeriod(c.Charts[k].Key))
	}
	tables := []*comparisonTable{r.totalsTable(c.output), {Title: "Targets", Lines: rules}, r.periodsTable(c.output)}
	if c.Tables == nil {
		c.Tables = tables
		return
	}
	for k, table := range tables {
		for n, line := range table.Lines {
			c.Tables[k].Lines[n].Cells = append(c.Tables[k].Lines[n].Cells, line.Cells...)
		}
	}
}

// Second names the plan that a page without scripts sets beside the first.
func (c *comparison) Second() string { return c.Plans[min(1, len(c.Plans)-1)].Name }

// bytesPerStand estimates, from above, what a stand adds to the page under so many plans.
func (c *comparison) bytesPerStand(r *run, plans int) int {
	const perValue, perName, byPeriod, perCourse = 6, 8, 3, 30 // work, resistance and one more output
	perPlan := 2*perName + perValue*(2+byPeriod*len(r.periods))
	if r.simulator == nil || r.own != nil { // names may differ for every stand
		perPlan += perCourse + len(r.Result.Plan[0].Prescription) + 2*len(r.Result.Plan[0].OtherParts)
	}
	if r.losses() {
		perPlan += perName
	}
	return r.bytesPerStand() + plans*perPlan
}

// addStands adds the k-th plan's part of the stands that are shown.
func (c *comparison) addStands(k int, s *selection) {
	if c.Stands == nil {
		c.Stands = s.describe(s.facts())
	}
	columns := []column{s.work()}
	if both := s.resistances(); both != nil {
		columns = append(columns, both[1])
	}
	if s.layout.Index(c.output) >= 0 && !isResistance(c.output) && c.output != s.objective() {
		shown := s.outputColumn(c.output)
		shown.Scale, shown.About = "amount", "For the planned prescription."
		columns = append(columns, shown)
	}
	if output := s.objective(); s.additive(output) {
		value, size := s.output(output), s.layout.Size(s.layout.Index(output))
		columns = append(columns, s.with(column{Key: "value", Title: outputTitle(output), Unit: s.unit(output)}, func(j, _ int) (sum float64) {
			for t := range size {
				sum += s.stand(j).Area * value(j, t)
			}
			return sum
		}))
	}
	plan, courses := c.Plans[k], changes.NewCourses(s.problem, s.Result.Plan, s.evaluation)
	plan.Stands = s.describe(columns)
	plan.Stands.IDs = nil
	for _, i := range s.shown {
		plan.Courses = append(plan.Courses, c.number(courses.Of(i)))
	}
}

func (c *comparison) number(course changes.Course) int {
	k, known := c.courses[course]
	if known {
		return k
	}
	var numbered [len(course)]int
	for n, element := range course {
		if _, known := c.numbers[element]; !known {
			c.numbers[element] = len(c.numbers)
		}
		numbered[n] = c.numbers[element]
	}
	c.courses[course], c.Courses = len(c.Courses), append(c.Courses, numbered)
	return len(c.Courses) - 1
}
