package highs

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"unsafe"
)

// The kHighsCallback values that are used.
const (
	onSimplexInterrupt  = 1
	onIPMInterrupt      = 2
	onImprovingSolution = 4
	onMIPInterrupt      = 6
)

// Progress is the state of a MIP. A number that does not exist yet is NaN.
type Progress struct {
	Bound, Objective float64
	Nodes            int

	// Values is set when there is a new incumbent. It must not be changed.
	Values []float64
}

// OnProgress makes later runs of a MIP call f when the bound or the incumbent
// changes. Calls do not overlap, none comes after Run returns, and f must not
// use the Solver.
func (s *Solver) OnProgress(f func(Progress)) {
	s.watch.mu.Lock()
	defer s.watch.mu.Unlock()
	s.watch.report = f
}

// watches maps a solver's handle, which HiGHS passes back to the callback, to
// its *watch.
var watches sync.Map

// A watch follows a run through HiGHS's callbacks.
type watch struct {
	api *api

	mu      sync.Mutex
	report  func(Progress)
	ended   func() error
	columns int
	last    Progress // with the incumbent's values
}

func (s *Solver) startWatch() error {
	s.watch = &watch{api: s.api}
	watches.Store(s.handle, s.watch)
	err := s.call("set the callback", func(h uintptr) int32 { return s.api.setCallback(h, callbackAddress(), h) })
	for _, kind := range []int32{onSimplexInterrupt, onIPMInterrupt, onImprovingSolution, onMIPInterrupt} {
		err = errors.Join(err, s.call("start a callback", func(h uintptr) int32 { return s.api.startCallback(h, kind) }))
	}
	return err
}

func (w *watch) begin(ctx context.Context, columns int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.ended, w.columns = ctx.Err, columns
	w.last = Progress{Bound: math.NaN(), Objective: math.NaN()}
}

// abandon ends the reports and returns the last of them.
func (w *watch) abandon(status Status) *Result {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.report = nil
	return &Result{Status: status, Values: w.last.Values, Objective: w.last.Objective, Bound: w.last.Bound, Nodes: w.last.Nodes}
}

// dispatch is the HighsCCallbackType. Windows wants it to return a word.
func dispatch(kind, _ uintptr, out, in unsafe.Pointer, handle uintptr) uintptr {
	if w, ok := watches.Load(handle); ok {
		w.(*watch).handle(int32(kind), out, in)
	}
	return 0
}

func (w *watch) handle(kind int32, out, in unsafe.Pointer) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.ended == nil {
		return
	}
	if in != nil {
		// user_interrupt is the first field of HighsCallbackDataIn. It outlives a
		// run, and HiGHS allows it only in the interrupt callbacks.
		*(*int32)(in) = flag(kind != onImprovingSolution && w.ended() != nil)
	}
	if kind == onImprovingSolution || kind == onMIPInterrupt {
		w.record(out, kind == onImprovingSolution)
	}
}

// record reads out by name, since its layout changes between releases.
func (w *watch) record(out unsafe.Pointer, improved bool) {
	bound := finite(*(*float64)(w.api.callbackItem(out, "mip_dual_bound")))
	moved := !math.IsNaN(bound) && bound != w.last.Bound
	if !moved && !improved {
		return
	}
	if moved {
		w.last.Bound = bound
	}
	w.last.Nodes = int(*(*int64)(w.api.callbackItem(out, "mip_node_count")))
	now := w.last
	now.Values = nil
	if improved {
		now.Objective = *(*float64)(w.api.callbackItem(out, "objective_function_value"))
		now.Values = slices.Clone(unsafe.Slice((*float64)(w.api.callbackItem(out, "mip_solution")), w.columns))
		w.last = now
	}
	if w.report != nil {
		w.report(now)
	}
}
