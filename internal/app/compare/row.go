package compare

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/app/output"
)

// The statuses of a row that has no answer from its method.
const (
	NotRun decomp.Status = "not_run" // it could not start, for the reason in its note
	Killed decomp.Status = "killed"  // it overran its time or the machine's memory
	Failed decomp.Status = "failed"  // it ended with an error
)

// A Row is what one method did in one run.
type Row struct {
	Method  Method        `json:"method"`
	Repeat  int           `json:"repeat"` // from 1
	Status  decomp.Status `json:"status"`
	Stop    decomp.Stop   `json:"stop"`
	Note    string        `json:"note"`
	Refused bool          `json:"refused"` // it did not run because of the problem, such as its size

	// Value is that of a checked solution, which splits stands if the method is
	// relaxed. Bound and RootBound hold for all plans, and LPBound for split ones too.
	Value     number `json:"objective"`
	Bound     number `json:"bound"`
	RootBound number `json:"root_bound"`
	LPBound   number `json:"lp_bound"`

	Columns   int     `json:"columns"`
	Nodes     int     `json:"nodes"`
	Seconds   number  `json:"seconds"`
	Processor number  `json:"processor_seconds"`
	FirstPlan number  `json:"first_plan_seconds"`
	Peak      number  `json:"peak_memory_bytes"`
	Trace     []Point `json:"trace"`
}

// A Point is a method's bound and plan at one time.
type Point struct {
	Seconds number `json:"seconds"`
	Bound   number `json:"bound"`
	Plan    number `json:"plan"`
}

// A number is NaN if it does not exist, which is null in JSON.
type number float64

var none = number(math.NaN())

func finite(x float64) number {
	if math.IsInf(x, 0) {
		return none
	}
	return number(x)
}

func (n number) exists() bool { return !math.IsNaN(float64(n)) }

func (n number) MarshalJSON() ([]byte, error) { return output.Number(n).MarshalJSON() }

func (n *number) UnmarshalJSON(text []byte) error {
	*n = none // which null leaves
	return json.Unmarshal(text, (*float64)(n))
}

// Blank returns a row for m that has no figures.
func (m Method) Blank(status decomp.Status, note string) Row {
	return Row{
		Method: m, Status: status, Note: note, Value: none, Bound: none, RootBound: none, LPBound: none,
		Seconds: none, Processor: none, FirstPlan: none, Peak: none, Trace: []Point{},
	}
}

// solved reports whether the method proved what it was asked.
func (r *Row) solved() bool { return r.Status == decomp.Optimal || r.Status == decomp.Infeasible }

// trace adds a point if it is news.
func (r *Row) trace(elapsed time.Duration, bound, plan float64) {
	if r.Method.Relaxed {
		plan = math.NaN()
	}
	same := func(a, b number) bool { return a == b || !a.exists() && !b.exists() }
	p, last := Point{number(elapsed.Seconds()), finite(bound), finite(plan)}, Point{0, none, none}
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
		return none
	}
	return r.Value
}

func (r *Row) gap() number {
	if r.plan() == r.Bound {
		return 0
	}
	return number(math.Abs(float64((r.Bound - r.plan()) / r.Bound)))
}

// A Comparison is the runs on one scenario.
type Comparison struct {
	Scenario string         `json:"scenario"`
	Inputs   []output.Input `json:"inputs"`
	Minimize bool           `json:"minimize"`
	Caveats  []string       `json:"caveats"` // what in the problem is a stand-in for real data
	Rows     []Row          `json:"runs"`

	Methods []Method      `json:"-"` // to run
	Load    time.Duration `json:"-"` // the time that loading it takes
}

// repeats returns a method's runs from the fastest to the slowest, with those that did not
// solve the problem last. It leaves out those that an interrupt cut short, unless all were.
func (c *Comparison) repeats(name string) []Row {
	runs := slices.DeleteFunc(slices.Clone(c.Rows), func(r Row) bool { return r.Method.Name != name })
	if k := slices.IndexFunc(runs, func(r Row) bool { return r.Stop == decomp.Interrupted }); k >= 0 {
		runs = runs[:max(k, 1)]
	}
	rank := func(r Row) int {
		switch {
		case r.solved():
			return 0
		case r.Seconds.exists():
			return 1
		}
		return 2
	}
	slices.SortStableFunc(runs, func(a, b Row) int { return cmp.Or(rank(a)-rank(b), cmp.Compare(a.Seconds, b.Seconds)) })
	return runs
}

// medians returns each method's median run, which is the slower of two.
func (c *Comparison) medians() (rows []Row) {
	for _, r := range c.Rows {
		if !slices.ContainsFunc(rows, func(seen Row) bool { return seen.Method.Name == r.Method.Name }) {
			runs := c.repeats(r.Method.Name)
			rows = append(rows, runs[len(runs)/2])
		}
	}
	return rows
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
	add := func(err error) { // once, though repeats say the same
		if err != nil && !slices.ContainsFunc(errs, func(e error) bool { return e.Error() == err.Error() }) {
			errs = append(errs, err)
		}
	}
	for _, claim := range c.Rows {
		if claim.Status == Failed {
			add(fmt.Errorf("%s failed: %s", claim.Method.Name, claim.Note))
		}
		for _, witness := range c.Rows {
			add(c.refute(&claim, &witness))
		}
	}
	if err := errors.Join(errs...); err != nil {
		return fmt.Errorf("THE COMPARISON FAILED on %s, which is a fault of pinhal or of HiGHS and is worth reporting:\n%w", c.Scenario, err)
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
	plan, bound = none, none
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
