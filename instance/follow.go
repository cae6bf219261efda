package instance

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/parallel"
)

// shareSlack is how far a stand's shares may sum from 1, as those read from a
// file with six decimals do.
const shareSlack = 1e-5

// plan checks that the plan covers each stand exactly once, and returns its
// assignments by stand. ok is false if it names stands that do not exist.
func (c *checker) plan(plan Plan, f *Forest) (byStand grouped, ok bool) {
	c.at("plan")
	before, standOf := c.Total, make([]int32, len(plan))
	for j, a := range plan {
		if a.Stand < 0 || a.Stand >= len(f.Stands) {
			c.fail("", "it has stand index %d, but the forest has %d stands", a.Stand, len(f.Stands))
		}
		standOf[j] = int32(a.Stand)
	}
	if c.Total > before {
		return byStand, false
	}
	byStand = groupBy(standOf, len(f.Stands))
	var i int
	c.place = func() string { return f.standName(i) }
	for i = range f.Stands {
		c.shares(plan, byStand.of(i))
	}
	return byStand, true
}

var shareRange = interval{-shareSlack, 1 + shareSlack, fraction.words}

func (c *checker) shares(plan Plan, assignments []int32) {
	sum := 0.0
	for _, j := range assignments {
		if !c.in("its share", plan[j].Share, &shareRange) {
			return
		}
		sum += plan[j].Share
	}
	switch n := len(assignments); {
	case n == 0:
		c.fail("give every stand a prescription", "it is missing from the plan")
	case n > 1 && sum > 1+shareSlack:
		c.fail("keep one, or give them shares that sum to 1", "it is in the plan %d times", n)
	case math.Abs(sum-1) > shareSlack:
		c.fail("they must sum to 1", "its shares sum to %s", number(sum))
	}
}

func (t *Table) values(ctx context.Context, c *checker, p *Problem, plan Plan, _ int) ([]float64, error) {
	values := make([]float64, 0, len(plan)*t.Columns.Width())
	for j, a := range plan {
		if j%standsPerPiece == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if r := t.find(a); r >= 0 {
			values = append(values, t.row(r)...)
			continue
		}
		c.at(p.Forest.standName(a.Stand))
		t.explainAbsence(c, a)
	}
	return values, c.Err()
}

// find returns an assignment's row, or -1.
func (t *Table) find(a Assignment) int {
	if a.Stand+1 >= len(t.Start) {
		return -1
	}
	k := slices.Index(t.Names[t.Start[a.Stand]:t.Start[a.Stand+1]], a.Prescription)
	if k < 0 {
		return -1
	}
	return t.Start[a.Stand] + k
}

func (t *Table) explainAbsence(c *checker, a Assignment) {
	if len(c.Faults) == fault.Shown {
		c.Total++
		return
	}
	if why := t.removal(a); why != "" {
		c.fail("", "prescription %q is not allowed: %s", a.Prescription, why)
		return
	}
	c.fail(fault.Hint(a.Prescription, t.Names[t.Start[a.Stand]:t.Start[a.Stand+1]]), "the table has no prescription %q for it", a.Prescription)
}

func (s *Simulator) values(ctx context.Context, c *checker, p *Problem, plan Plan, threads int) ([]float64, error) {
	plan, err := p.complete(ctx, plan, threads)
	if err != nil {
		return nil, err
	}
	sch, err := s.census(p.Forest).schedule(ctx, c, plan)
	if err != nil {
		return nil, err
	}
	return sch.values(ctx, s.Layout(), threads)
}

// A course is one prescription for one class of stand.
type course struct {
	class           int32
	name, afterFire string
}

// A schedule is a plan whose prescriptions are known to be allowed, by course.
type schedule struct {
	*census
	plan     Plan
	courses  []course
	ops      [][]Operation // by course, with those after a fire at the end
	byCourse grouped       // indices into plan
}

// schedule adds the faults of the plan's prescriptions to c's, and returns them all.
func (s *census) schedule(ctx context.Context, c *checker, plan Plan) (*schedule, error) {
	sch := &schedule{census: s, plan: plan}
	var courses interned[course]
	var refusals []fault.Fault
	courseOf := make([]int32, len(plan))
	for j, a := range plan {
		if j%standsPerPiece == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		class := sch.classOf[a.Stand]
		k := courses.add(course{class, a.Prescription, a.AfterFire})
		if int(k) == len(sch.ops) {
			ops, problem := sch.classes[class].admit(a)
			sch.ops, refusals = append(sch.ops, ops), append(refusals, problem)
		}
		if courseOf[j] = k; sch.ops[k] == nil {
			c.Add(placed(refusals[k], s.forest.standName(a.Stand)))
		}
	}
	sch.courses, sch.byCourse = courses.items, groupBy(courseOf, len(courses.items))
	return sch, c.Err()
}

// admit returns an assignment's operations, or nil and why the class may not have it.
func (c class) admit(a Assignment) ([]Operation, fault.Fault) {
	ops, problem := parseFor(a.Prescription, c.horizon.Periods)
	if ops == nil {
		return nil, problem
	}
	ops, refusal := c.admitPolicy(ops, a.AfterFire)
	if refusal != "" {
		return nil, fault.Fault{Cause: fmt.Sprintf("it cannot have prescription %q: %s", a.Prescription, refusal)}
	}
	return ops, fault.Fault{}
}

func (c class) admitPolicy(ops []Operation, afterFire string) (all []Operation, refusal string) {
	if refusal = c.refusal(ops); refusal != "" || !c.losses {
		return ops, refusal
	}
	return c.admitAfterFire(ops, afterFire)
}

const allOperations = math.MaxInt

// follow simulates each assignment's first operations, or with allOperations its whole policy.
// It calls use with each batch, its lanes' indices into the plan, and the state that they end in.
func (s *schedule) follow(ctx context.Context, operations, threads int, use func(b *batch, assignments []int32, end state) error) error {
	pieces := s.byCourse.pieces(func(int) int { return 4 * maxLanes })
	batches := make([]batch, min(parallel.Threads(threads), len(pieces)))
	compilers := make([]compiler, len(batches))
	return parallel.Do(ctx, threads, len(pieces), func(worker, k int) error {
		course, b := pieces[k].group, &batches[worker]
		program, end := compilers[worker].path(s.classes[s.courses[course].class], s.ops[course][:min(operations, len(s.ops[course]))])
		var stands [maxLanes]int32
		for assignments := range slices.Chunk(pieces[k].members, program.width()) {
			for l, j := range assignments {
				stands[l] = int32(s.plan[j].Stand)
			}
			b.run(program, s.forest, stands[:len(assignments)])
			if err := use(b, assignments, end); err != nil {
				return err
			}
		}
		return nil
	})
}

var errPlanSize = fault.Fault{
	Cause:  fmt.Sprintf("the plan's outputs would pass the limit of %d values", maxGraphValues),
	Remedy: "use fewer periods, or plan the forest in parts",
}

// values returns all the outputs of each assignment.
func (s *schedule) values(ctx context.Context, layout Layout, threads int) ([]float64, error) {
	width, offsets := layout.Width(), layout.offsets()
	if int64(len(s.plan))*int64(width) > maxGraphValues {
		return nil, errPlanSize
	}
	values := make([]float64, len(s.plan)*width)
	err := s.follow(ctx, allOperations, threads, func(b *batch, assignments []int32, _ state) error {
		if b.losses {
			return b.expect(assignments, values, layout)
		}
		b.startRows(len(assignments), width)
		for o, out := range layout.Outputs {
			for t := range layout.Size(o) {
				if err := b.setColumn(offsets[o]+t, b.pathOutput(o, t, out.PerPeriod), o); err != nil {
					return err
				}
			}
		}
		for l, j := range assignments {
			copy(values[int(j)*width:], b.rows.at(int32(l)))
		}
		return nil
	})
	return values, err
}
