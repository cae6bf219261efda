package compare

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/pinhal/pinhal/decomp"
)

// The statuses of a row that has no answer from its method.
const (
	NotRun decomp.Status = "not_run" // it could not start, for the reason in its note
	Killed decomp.Status = "killed"  // it overran its time or the machine's memory
	Failed decomp.Status = "failed"  // it ended with an error
)

// A Row is what one method did.
type Row struct {
	Method Method `json:"-"`
	Status decomp.Status
	Stop   decomp.Stop
	Note   string

	// Value is that of a checked solution, which splits stands if the method is
	// relaxed. Bound holds for all plans, and LPBound for split ones too.
	Value, Bound, LPBound number

	Columns, Nodes int
	Seconds, Peak  number // Peak is in bytes
	Trace          []Point
}

// A Point is a method's bound and plan at one time.
type Point struct{ Seconds, Bound, Plan number }

// A number is NaN if it does not exist, and keeps that through JSON.
type number float64

func finite(x float64) number {
	if math.IsInf(x, 0) {
		return number(math.NaN())
	}
	return number(x)
}

func (n number) exists() bool { return !math.IsNaN(float64(n)) }

func (n number) MarshalText() ([]byte, error) {
	return strconv.AppendFloat(nil, float64(n), 'g', -1, 64), nil
}

func (n *number) UnmarshalText(text []byte) error {
	x, err := strconv.ParseFloat(string(text), 64)
	*n = number(x)
	return err
}

// Blank returns a row for m that has no figures.
func (m Method) Blank(status decomp.Status, note string) Row {
	none := number(math.NaN())
	return Row{Method: m, Status: status, Note: note, Value: none, Bound: none, LPBound: none, Seconds: none, Peak: none}
}

// trace adds a point if it is news.
func (r *Row) trace(elapsed time.Duration, bound, plan float64) {
	if r.Method.Relaxed {
		plan = math.NaN()
	}
	same := func(a, b number) bool { return a == b || !a.exists() && !b.exists() }
	p, last := Point{number(elapsed.Seconds()), finite(bound), finite(plan)}, Point{0, number(math.NaN()), number(math.NaN())}
	if n := len(r.Trace); n > 0 {
		last = r.Trace[n-1]
	}
	if !same(p.Bound, last.Bound) || !same(p.Plan, last.Plan) {
		r.Trace = append(r.Trace, p)
	}
}

// plan returns the value of r's plan of whole stands.
func (r *Row) plan() number {
	if r.Method.Relaxed {
		return number(math.NaN())
	}
	return r.Value
}

func (r *Row) gap() number {
	if r.plan() == r.Bound {
		return 0
	}
	return number(math.Abs(float64((r.Bound - r.plan()) / r.Bound)))
}

// A Comparison is the rows of one problem.
type Comparison struct {
	Minimize bool
	Rows     []Row
	Caveats  []string // what in the problem is a stand-in for real data
}

// Tolerance is how far a plan may pass a bound, relative to the bound or to 1,
// whichever is larger. It is HiGHS's tolerance on the rows of a MIP.
const Tolerance = 1e-6

// lead returns how much better a is than b.
func (c *Comparison) lead(a, b number) float64 {
	if c.Minimize {
		return float64(b - a)
	}
	return float64(a - b)
}

// Check returns an error for each method that failed, and for each solution that
// refutes what a method claims to have proved.
func (c *Comparison) Check() error {
	var errs []error
	for _, claim := range c.Rows {
		if claim.Status == Failed {
			errs = append(errs, fmt.Errorf("%s failed: %s", claim.Method.Name, claim.Note))
		}
		for _, witness := range c.Rows {
			errs = append(errs, c.refute(&claim, &witness))
		}
	}
	if err := errors.Join(errs...); err != nil {
		return fmt.Errorf("THE COMPARISON FAILED, which is a fault of pinhal or of HiGHS and is worth reporting:\n%w", err)
	}
	return nil
}

func (c *Comparison) refute(claim, witness *Row) error {
	what, bound := "a plan", claim.Bound
	if witness.Method.Relaxed {
		what, bound = "an LP solution", claim.LPBound
	}
	switch {
	case !witness.Value.exists():
	case claim.Status == decomp.Infeasible && (claim.Method.Relaxed && !claim.Method.blocks || !witness.Method.Relaxed):
		return fmt.Errorf("%s has %s worth %.12g, but %s says that there is none", witness.Method.Name, what, witness.Value, claim.Method.Name)
	case c.lead(witness.Value, bound) > Tolerance*max(1, math.Abs(float64(bound))):
		return fmt.Errorf("%s has %s worth %.12g, which beats the bound of %.12g from %s", witness.Method.Name, what, witness.Value, bound, claim.Method.Name)
	}
	return nil
}

// best returns the best plan's value and the tightest bound.
func (c *Comparison) best() (plan, bound number) {
	plan, bound = number(math.NaN()), number(math.NaN())
	for _, r := range c.Rows {
		if !plan.exists() || c.lead(r.plan(), plan) > 0 {
			plan = r.plan()
		}
		if !bound.exists() || c.lead(r.Bound, bound) < 0 {
			bound = r.Bound
		}
	}
	return plan, bound
}

// Status is Infeasible if a method proved that, NoPlan if none has a solution, and
// otherwise Feasible.
func (c *Comparison) Status() decomp.Status {
	status := decomp.NoPlan
	for _, r := range c.Rows {
		if r.Status == decomp.Infeasible {
			return decomp.Infeasible
		}
		if r.Value.exists() {
			status = decomp.Feasible
		}
	}
	return status
}
