// Command paper reruns the studies of Ferreira, Constantino, Borges and
// Garcia-Gonzalo (2014) on the demo's forest. That forest is synthetic and the
// fire coefficients are illustrative. docs/experiments.md has the findings.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/experiments/internal/study"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/app/synthetic"
)

func main() {
	e := experiment{options: synthetic.Demo(), solver: pinhal.DefaultOptions()}
	flag.IntVar(&e.options.Stands, "stands", e.options.Stands, "the `number` of stands")
	flag.Uint64Var(&e.options.Seed, "seed", e.options.Seed, "the forest's `seed`")
	flag.Uint64Var(&e.seeds, "seeds", 20, "repeat the study of neighbours on the LPs of this `many` forests")
	flag.Float64Var(&e.solver.Gap, "gap", e.solver.Gap, "solve each plan to this `share` of its bound")
	flag.DurationVar(&e.solver.TimeLimit, "time-limit", 10*time.Second, "the longest `time` for one plan")
	study.Main("paper", e.run)
}

// An experiment is all the studies on one forest.
type experiment struct {
	options synthetic.Options
	seeds   uint64
	solver  pinhal.Options

	out    study.Folder
	forest study.Forest
}

// The paper's base case is the basic catalogue at the scenario's resistance of 0.89.
const (
	basic    = "prescriptions.catalogue=basic"
	alphaOff = "neighbourhood.depth=0"
)

var catalogues = []string{"basic", "extended"}

func (e *experiment) run(ctx context.Context, out study.Folder) error {
	return study.WithForest(ctx, e.options, func(forest study.Forest) error {
		e.out, e.forest = out, forest
		if err := errors.Join(e.sizes(ctx), e.resistance(ctx)); err != nil {
			return err
		}
		base, err := e.solve(ctx, basic)
		if err != nil {
			return err
		}
		if base.plan.Plan == nil {
			return fmt.Errorf("the other studies need a plan at resistance 0.89, and this forest's status is %s; try another -seed", base.plan.Status)
		}
		return errors.Join(e.neighbours(ctx, base), e.neighboursBySeed(ctx), e.discount(ctx, base), e.operations(ctx, base), e.ages(base))
	})
}

// A solution has a problem's LP beside its plan. Plans within the gap of each
// other may differ in many stands by chance, and LPs do not.
type solution struct {
	problem  *instance.Problem
	plan, lp *pinhal.Result
}

func (e *experiment) solve(ctx context.Context, set ...string) (solution, error) {
	p, err := e.forest.Load(ctx, set...)
	if err != nil {
		return solution{}, err
	}
	return e.solveProblem(ctx, p)
}

func (e *experiment) solveProblem(ctx context.Context, p *instance.Problem) (s solution, err error) {
	s.problem = p
	if s.lp, err = study.Solve(ctx, s.problem, pinhal.Options{LPOnly: true}); err != nil {
		return s, err
	}
	s.plan, err = study.Solve(ctx, s.problem, e.solver)
	return s, err
}

// changed counts the stands whose main prescription differs between two results.
func changed(a, b *pinhal.Result) float64 {
	if a.Plan == nil || b.Plan == nil {
		return math.NaN()
	}
	count, other := 0.0, mainPrescriptions(b.Plan)
	for stand, assignment := range mainPrescriptions(a.Plan) {
		if other[stand].Prescription != assignment.Prescription {
			count++
		}
	}
	return count
}

func mainPrescriptions(plan instance.Plan) map[int]instance.Assignment {
	largest := map[int]instance.Assignment{}
	for _, a := range plan {
		if a.Share > largest[a.Stand].Share {
			largest[a.Stand] = a
		}
	}
	return largest
}

var operations = []instance.Operation{instance.CCP, instance.TC, instance.TCC, instance.C, instance.CC, instance.NI}

func operationNames() (names []string) {
	for _, op := range operations {
		names = append(names, op.String())
	}
	return names
}

// counts returns how many stands have each of operations in a period, or in all
// of them together.
func counts(plan instance.Plan, period int) []float64 {
	found := make([]float64, len(operations))
	for _, a := range plan {
		for t, name := range strings.Split(a.Prescription, "-") {
			if t == period || period == instance.EveryPeriod {
				found[slices.Index(operationNames(), name)] += a.Share
			}
		}
	}
	if plan == nil {
		return slices.Repeat([]float64{math.NaN()}, len(found))
	}
	return found
}
