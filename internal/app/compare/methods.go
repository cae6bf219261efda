// Package compare runs several methods on one problem, checks that their answers
// agree, and presents them side by side.
package compare

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/kernel/highs"
	"github.com/pinhal/pinhal/internal/plan/mip"
)

// A Method is one row of a comparison.
type Method struct {
	Name    string // for flags and files
	Title   string // for readers
	Relaxed bool   // it solves the LP, so it has a bound but no plan

	blocks bool // its LP is tighter than the others'
	solve  solver
}

type solver func(context.Context, *instance.Problem, pinhal.Options) (*pinhal.Result, error)

// Methods returns every method, in the order of the table. A new one needs only a
// line here.
func Methods() []Method {
	return []Method{
		{"lagrangian", "Lagrangian ascent and repair", false, false, decomposed(func(o *pinhal.Options) { o.Method = pinhal.Lagrangian })},
		{"cg", "Column generation (LP)", true, false, decomposed(func(*pinhal.Options) {})},
		{"textbook", "Textbook price-and-branch", false, false, decomposed(func(o *pinhal.Options) { o.Variant.GeneratedOnly = true })},
		{"pinhal", "Price-and-branch, as in solve", false, false, decomposed(func(*pinhal.Options) {})},
		{"lp", "Whole LP, condensed", true, false, whole(mip.Condensed)},
		{"lp-paper", "Whole LP, paper's form", true, false, whole(mip.Paper)},
		{"mip", "Whole MIP, condensed", false, false, whole(mip.Condensed)},
		{"mip-paper", "Whole MIP, paper's form", false, false, whole(mip.Paper)},
	}
}

// MethodsFor returns the methods that suit p. Spatial rules add a row for each of some
// block sizes, and drop the methods that do not handle them.
func MethodsFor(p *instance.Problem) []Method {
	if !p.Spatial() {
		return Methods()
	}
	var methods []Method
	for _, m := range Methods() {
		if m.Name == "pinhal" {
			methods = append(methods, blocks(1), blocks(4), blocks(16), blocks(64))
		}
		if m.Name != "lagrangian" && m.Name != "textbook" && m.Name != "cg" {
			methods = append(methods, m)
		}
	}
	return methods
}

const blocksPrefix = "blocks-"

// blocks is column generation over blocks of up to so many stands.
func blocks(size int) Method {
	return Method{
		Name: blocksPrefix + strconv.Itoa(size), Title: fmt.Sprintf("Column generation, blocks of %d", size), Relaxed: true, blocks: size > 1,
		solve: decomposed(func(o *pinhal.Options) { o.BlockSize = size }),
	}
}

// Named returns the method of that name, which may be blocks-N.
func Named(name string) (Method, bool) {
	if digits, ok := strings.CutPrefix(name, blocksPrefix); ok {
		size, err := strconv.Atoi(digits)
		return blocks(size), err == nil && size > 0
	}
	methods := Methods()
	if k := slices.IndexFunc(methods, func(m Method) bool { return m.Name == name }); k >= 0 {
		return methods[k], true
	}
	return Method{}, false
}

func decomposed(change func(*pinhal.Options)) solver {
	return func(ctx context.Context, p *instance.Problem, o pinhal.Options) (*pinhal.Result, error) {
		change(&o)
		return pinhal.Solve(ctx, p, o)
	}
}

// whole is not pinhal.MIP, which has one form only and adds a diagnosis by
// decomposition to the time of an infeasible problem.
func whole(form mip.Form) solver {
	return func(ctx context.Context, p *instance.Problem, o pinhal.Options) (*pinhal.Result, error) {
		if _, err := highs.Load(); err != nil {
			return nil, err
		}
		model, err := mip.Build(ctx, p, form)
		if err != nil {
			return nil, err
		}
		found, err := model.Solve(ctx, mip.Options{Gap: o.Gap, AbsGap: o.AbsGap, LPOnly: o.LPOnly, Threads: o.Threads, Progress: o.Progress})
		if err != nil {
			return nil, err
		}
		r := &pinhal.Result{
			Status: found.Status, Stop: found.Stop, Objective: found.Objective, Bound: found.Bound, LPBound: math.NaN(),
			Columns: len(model.Prescriptions), Nodes: found.Nodes,
		}
		if o.LPOnly {
			r.LPBound = r.Bound
		}
		return r, nil
	}
}

// Run runs m in this process, with the gaps, time limit and threads of o. A method
// that needs HiGHS where there is none, or that refuses the problem, gives a row
// that says so, and no error.
func (m Method) Run(ctx context.Context, p *instance.Problem, o pinhal.Options) (Row, error) {
	if o.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, o.TimeLimit)
		defer cancel()
	}
	row, began := m.Blank(decomp.NoPlan, ""), time.Now()
	o.LPOnly = m.Relaxed
	o.Progress = func(p decomp.Progress) { row.trace(time.Since(began), p.Bound, p.Objective) }
	r, err := m.solve(ctx, p, o)
	elapsed := time.Since(began)
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		row.Stop = decomp.TimeLimit
	case errors.Is(err, context.Canceled):
		row.Stop = decomp.Interrupted
	case fault.Is(err) || errors.As(err, new(*highs.UnavailableError)):
		return m.Blank(NotRun, err.Error()), nil
	case err != nil:
		return row, err
	default:
		row.Status, row.Stop, row.Columns, row.Nodes = r.Status, r.Stop, r.Columns, r.Nodes
		row.Bound, row.LPBound, row.Value = finite(r.Bound), finite(r.LPBound), finite(r.Objective)
		row.trace(elapsed, r.Bound, r.Objective)
	}
	row.Seconds = number(elapsed.Seconds())
	return row, nil
}
