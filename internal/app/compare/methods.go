// Package compare runs several methods on one problem, checks that their answers
// agree, and presents them side by side.
package compare

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/kernel/highs"
	"github.com/pinhal/pinhal/internal/memory"
	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/internal/peak"
	"github.com/pinhal/pinhal/internal/plan/mip"
	"github.com/pinhal/pinhal/internal/plan/presolve"
	"github.com/pinhal/pinhal/internal/plan/zones"
)

// A Method is one row of a comparison.
type Method struct {
	Name    string // for flags and files
	Title   string // for readers
	Relaxed bool   // it solves the LP, so it has a bound but no plan

	blocks bool // its LP is tighter than the others'
	solve  solver
}

// A solver fills in a row with what it found.
type solver func(context.Context, *instance.Problem, Options, *Row) error

// Options are what every method is given.
type Options struct {
	pinhal.Options
	HiGHS []mip.Setting // for the whole LP and MIP
}

// Methods returns every method, in the order of the table. A new one needs only a
// line here.
func Methods() []Method {
	return []Method{
		{"lagrangian", "Lagrangian ascent and repair", false, false,
			decomposed(func(o *pinhal.Options) { o.Method = pinhal.Lagrangian }, "its bound is at best the LP's, and its repair found no plan within the gap of that")},
		{"cg", "Column generation (LP)", true, false, decomposed(func(*pinhal.Options) {}, stalled)},
		{"textbook", "Textbook price-and-branch", false, false,
			decomposed(func(o *pinhal.Options) { o.Variant.GeneratedOnly = true }, "it found no plan within the gap among the columns that the LP generated")},
		{"pinhal", "Price-and-branch, as in solve", false, false, decomposed(func(*pinhal.Options) {}, stalled)},
		{"lp", "Whole LP, condensed", true, false, whole(mip.Condensed)},
		{"lp-paper", "Whole LP, paper's form", true, false, whole(mip.Paper)},
		{"mip", "Whole MIP, condensed", false, false, whole(mip.Condensed)},
		{"mip-paper", "Whole MIP, paper's form", false, false, whole(mip.Paper)},
	}
}

// MethodsFor returns the methods that suit p. Zones add their bound. Spatial rules add a row
// for each of some block sizes, and drop the methods that do not handle them.
func MethodsFor(p *instance.Problem) (methods []Method) {
	for _, m := range Methods() {
		if m.Name == "pinhal" && p.Spatial() {
			methods = append(methods, blocks(1), blocks(4), blocks(16), blocks(64))
		}
		if m.Name == "pinhal" && zones.Likely(p) {
			methods = append(methods, byZone)
		}
		if !p.Spatial() || m.Name != "lagrangian" && m.Name != "textbook" && m.Name != "cg" {
			methods = append(methods, m)
		}
	}
	return methods
}

var byZone = Method{"zones", "Column generation over zones", true, true, decomposed(func(o *pinhal.Options) { o.ZoneLP = true }, stalled)}

const (
	blocksPrefix = "blocks-"
	stalled      = "it had no way left to close the gap"
)

// blocks is column generation over blocks of up to so many stands.
func blocks(size int) Method {
	return Method{
		Name: blocksPrefix + strconv.Itoa(size), Title: fmt.Sprintf("Column generation, blocks of %d", size), Relaxed: true, blocks: size > 1,
		solve: decomposed(func(o *pinhal.Options) { o.BlockSize = size }, stalled),
	}
}

// MarshalText writes m's name.
func (m Method) MarshalText() ([]byte, error) { return []byte(m.Name), nil }

// UnmarshalText reads a method's name.
func (m *Method) UnmarshalText(name []byte) error {
	var ok bool
	if *m, ok = Named(string(name)); !ok {
		return fmt.Errorf("there is no method %q", name)
	}
	return nil
}

// Named returns the method of that name, which may be blocks-N.
func Named(name string) (Method, bool) {
	if digits, ok := strings.CutPrefix(name, blocksPrefix); ok {
		size, err := strconv.Atoi(digits)
		return blocks(size), err == nil && size > 0
	}
	methods := append(Methods(), byZone)
	if k := slices.IndexFunc(methods, func(m Method) bool { return m.Name == name }); k >= 0 {
		return methods[k], true
	}
	return Method{}, false
}

// decomposed is pinhal.Solve with some change. If that ends short of the gap, it is for the reason given.
func decomposed(change func(*pinhal.Options), reason string) solver {
	return func(ctx context.Context, p *instance.Problem, o Options, row *Row) error {
		change(&o.Options)
		r, err := pinhal.Solve(ctx, p, o.Options)
		if err != nil {
			return err
		}
		row.Status, row.Stop, row.Columns, row.Nodes = r.Status, r.Stop, r.Columns, r.Nodes
		row.Value, row.Bound, row.LPBound, row.RootBound = finite(r.Objective), finite(r.Bound), finite(r.LPBound), finite(r.LPBound)
		if r.Stop == decomp.Exhausted {
			row.Note = reason
		}
		return nil
	}
}

// whole is not pinhal.MIP, which has one form and one thread, and adds a diagnosis by
// decomposition to the time of an infeasible problem. It has the same presolve.
func whole(form mip.Form) solver {
	return func(ctx context.Context, p *instance.Problem, o Options, row *Row) error {
		if _, err := highs.Load(); err != nil {
			return err
		}
		tries, err := presolve.Reductions(ctx, p, o.Threads)
		if err != nil {
			return err
		}
		for _, reduced := range tries {
			model, err := mip.Build(ctx, reduced.Problem, form)
			if err != nil {
				return err
			}
			r, err := model.Solve(ctx, mip.Options{
				Gap: o.Gap, AbsGap: o.AbsGap, LPOnly: o.LPOnly, Threads: o.Threads, HiGHSThreads: parallel.Threads(o.Threads), Settings: o.HiGHS,
				Progress: func(p decomp.Progress) { p.Bound = reduced.Widen(p.Bound); o.Progress(p) },
			})
			if err != nil {
				return err
			}
			enough := reduced.Restore(&r.Status, r.Objective, &r.Bound)
			row.Stop, row.Note, row.Columns, row.Nodes = r.Stop, r.Reason, len(model.Prescriptions), row.Nodes+r.Nodes
			if r.Plan != nil && (enough || !presolve.Better(p, float64(row.Value), r.Objective)) || !row.Value.exists() {
				row.Status, row.Value, row.Bound, row.RootBound = r.Status, finite(r.Objective), finite(r.Bound), finite(reduced.Widen(r.RootBound))
			}
			if o.LPOnly {
				row.LPBound = row.Bound
			}
			if enough {
				break
			}
			if row.Stop == decomp.Finished {
				row.Stop, row.Note = decomp.Exhausted, "a plan with the prescriptions that have huge numbers may be better"
			}
		}
		return nil
	}
}

// Run runs m in this process. A method that needs HiGHS where there is none, or that
// refuses the problem, gives a row that says so, and no error.
func (m Method) Run(ctx context.Context, p *instance.Problem, o Options) (Row, error) {
	if o.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, o.TimeLimit)
		defer cancel()
	}
	row, began, used := m.Blank(decomp.NoPlan, ""), time.Now(), peak.ProcessorSeconds()
	o.LPOnly = m.Relaxed
	o.Progress = func(p decomp.Progress) { row.trace(time.Since(began), p.Bound, p.Objective) }
	err := m.solve(ctx, p, o, &row)
	elapsed := time.Since(began)
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		row.Stop = decomp.TimeLimit
	case errors.Is(err, context.Canceled):
		row.Stop = decomp.Interrupted
	case errors.As(err, new(*highs.UnavailableError)):
		return m.Blank(NotRun, err.Error()), nil
	case fault.Is(err) || errors.As(err, new(*memory.Shortage)):
		row = m.Blank(NotRun, err.Error())
		row.Refused = true
		return row, nil
	case err != nil:
		return row, err
	}
	row.trace(elapsed, float64(row.Bound), float64(row.Value))
	if k := slices.IndexFunc(row.Trace, func(p Point) bool { return p.Plan.exists() }); k >= 0 && row.Value.exists() {
		row.FirstPlan = row.Trace[k].Seconds
	}
	row.Seconds, row.Processor = number(elapsed.Seconds()), number(peak.ProcessorSeconds()-used)
	return row, nil
}
