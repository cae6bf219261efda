package highs

import (
	"errors"
	"fmt"
	"unsafe"
)

// Values from highs_c_api.h.
const (
	statusError      = -1
	senseMinimize    = 1
	senseMaximize    = -1
	solutionFeasible = 2
)

// smallestEntry is the least that HiGHS lets small_matrix_value be. It drops
// entries up to that size.
const smallestEntry = 1e-12

// ErrClosed is returned by a Solver that was closed, or whose run was abandoned.
var ErrClosed = errors.New("highs: the solver is closed")

// A Solver holds one model and its basis, so that a run after a change starts
// warm. It is silent, uses one thread unless SetThreads is called, and is not safe for concurrent use.
type Solver struct {
	api    *api
	handle uintptr // 0 once closed
	watch  *watch
	start  []float64

	parallel bool
}

// New returns a Solver with an empty model, from the library that Load finds.
func New() (*Solver, error) {
	l, err := Load()
	if err != nil {
		return nil, err
	}
	return l.New()
}

// New returns a Solver with an empty model. The caller must close it.
func (l *Library) New() (*Solver, error) {
	s := &Solver{api: &l.api, handle: l.api.create()}
	// HiGHS keeps a pool of workers for each thread that calls it, and
	// goroutines move between threads, so it gets no workers.
	err := errors.Join(
		s.SetBool("output_flag", false),
		s.SetInt("threads", 1),
		s.SetFloat("small_matrix_value", smallestEntry),
		s.startWatch(),
	)
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Close frees the model. It may be called more than once.
func (s *Solver) Close() {
	if s.handle != 0 {
		s.release(s.handle)
		s.handle = 0
	}
}

func (s *Solver) release(handle uintptr) {
	watches.Delete(handle)
	s.api.destroy(handle)
}

// call runs a C function that returns a HighsStatus. A warning is no error.
func (s *Solver) call(what string, f func(h uintptr) int32) error {
	if s.handle == 0 {
		return ErrClosed
	}
	if f(s.handle) == statusError {
		return fmt.Errorf("highs: could not %s", what)
	}
	return nil
}

// SetBool sets one of HiGHS's options.
func (s *Solver) SetBool(name string, value bool) error {
	return s.call("set "+name, func(h uintptr) int32 { return s.api.setBool(h, name, flag(value)) })
}

// SetInt sets one of HiGHS's options.
func (s *Solver) SetInt(name string, value int32) error {
	return s.call("set "+name, func(h uintptr) int32 { return s.api.setInt(h, name, value) })
}

// SetFloat sets one of HiGHS's options. Run sets time_limit from its context.
func (s *Solver) SetFloat(name string, value float64) error {
	return s.call("set "+name, func(h uintptr) int32 { return s.api.setDouble(h, name, value) })
}

// SetString sets one of HiGHS's options, of any type, from its text.
func (s *Solver) SetString(name, value string) error {
	return s.call("set "+name, func(h uintptr) int32 { return s.api.setString(h, name, value) })
}

// SetThreads lets later runs use n threads, which each starts and ends.
func (s *Solver) SetThreads(n int) error {
	s.parallel = n > 1
	return s.SetInt("threads", int32(n))
}

// NumColumns returns the number of the model's columns.
func (s *Solver) NumColumns() int { return s.count(s.api.numCol) }

// NumRows returns the number of the model's rows.
func (s *Solver) NumRows() int { return s.count(s.api.numRow) }

func (s *Solver) count(f func(h uintptr) int32) int {
	if s.handle == 0 {
		return 0
	}
	return int(f(s.handle))
}

// Pass replaces the model with a copy of m.
func (s *Solver) Pass(m *Model) error {
	s.start = nil
	if err := s.call("clear the model", s.api.clearModel); err != nil {
		return err
	}
	if err := s.AddRows(&Rows{Lower: m.RowLower, Upper: m.RowUpper}); err != nil {
		return err
	}
	return errors.Join(s.AddColumns(&m.Columns), s.SetMaximize(m.Maximize), s.SetOffset(m.Offset))
}

// ReadFile replaces the model with the one in an MPS or LP file.
func (s *Solver) ReadFile(path string) error {
	s.start = nil
	return s.call("read "+path, func(h uintptr) int32 { return s.api.readModel(h, path) })
}

// SetMaximize sets the objective's sense. A new model minimises.
func (s *Solver) SetMaximize(maximize bool) error {
	sense := int32(senseMinimize)
	if maximize {
		sense = senseMaximize
	}
	return s.call("set the sense", func(h uintptr) int32 { return s.api.changeSense(h, sense) })
}

// SetOffset sets the objective's constant.
func (s *Solver) SetOffset(offset float64) error {
	return s.call("set the offset", func(h uintptr) int32 { return s.api.changeOffset(h, offset) })
}

// AddColumns appends columns to the model.
func (s *Solver) AddColumns(c *Columns) error {
	n, first := len(c.Cost), s.NumColumns()
	if c.Integer != nil && len(c.Integer) != n {
		return errLengths
	}
	if err := errors.Join(checkNumbers(n, c.Cost, c.Lower, c.Upper), c.check(n)); err != nil || n == 0 {
		return err
	}
	err := s.call("add columns", func(h uintptr) int32 {
		return s.api.addCols(h, int32(n), data(c.Cost), data(c.Lower), data(c.Upper),
			int32(len(c.Index)), data(c.Start), data(c.Index), data(c.Value))
	})
	if err != nil {
		return err
	}
	var integers []int32
	for j := range n {
		if c.Integer != nil && c.Integer[j] {
			integers = append(integers, int32(first+j))
		}
		if s.start != nil {
			s.start = append(s.start, min(max(0, c.Lower[j]), c.Upper[j]))
		}
	}
	return s.SetInteger(integers, true)
}

// AddRows appends rows to the model.
func (s *Solver) AddRows(r *Rows) error {
	n := len(r.Lower)
	if err := errors.Join(checkNumbers(n, r.Lower, r.Upper), r.check(n)); err != nil || n == 0 {
		return err
	}
	return s.call("add rows", func(h uintptr) int32 {
		return s.api.addRows(h, int32(n), data(r.Lower), data(r.Upper),
			int32(len(r.Index)), data(r.Start), data(r.Index), data(r.Value))
	})
}

// DeleteColumns removes columns, given in any order. The rest keep their order.
func (s *Solver) DeleteColumns(columns []int32) error {
	gone, err := s.deleteByMask("columns", columns, s.NumColumns(), s.api.deleteCols)
	if err != nil || s.start == nil {
		return err
	}
	kept := s.start[:0]
	for j, value := range s.start {
		if !gone[j] {
			kept = append(kept, value)
		}
	}
	s.start = kept
	return nil
}

// DeleteRows removes rows, given in any order. The rest keep their order.
func (s *Solver) DeleteRows(rows []int32) error {
	_, err := s.deleteByMask("rows", rows, s.NumRows(), s.api.deleteRows)
	return err
}

func (s *Solver) deleteByMask(what string, set []int32, n int, remove func(uintptr, *int32) int32) ([]bool, error) {
	gone, mask := make([]bool, n), make([]int32, n)
	for _, k := range set {
		if k < 0 || int(k) >= n {
			return nil, fmt.Errorf("highs: cannot delete %d of %d %s", k, n, what)
		}
		gone[k], mask[k] = true, 1
	}
	if len(set) == 0 {
		return gone, nil
	}
	return gone, s.call("delete "+what, func(h uintptr) int32 { return remove(h, data(mask)) })
}

// SetCosts changes the costs of distinct columns.
func (s *Solver) SetCosts(columns []int32, costs []float64) error {
	if err := checkNumbers(len(columns), costs); err != nil || len(columns) == 0 {
		return err
	}
	return s.call("change costs", func(h uintptr) int32 {
		return s.api.changeCosts(h, int32(len(columns)), data(columns), data(costs))
	})
}

// SetBounds changes the bounds of distinct columns.
func (s *Solver) SetBounds(columns []int32, lower, upper []float64) error {
	if err := checkNumbers(len(columns), lower, upper); err != nil || len(columns) == 0 {
		return err
	}
	return s.call("change bounds", func(h uintptr) int32 {
		return s.api.changeColBounds(h, int32(len(columns)), data(columns), data(lower), data(upper))
	})
}

// SetRowBounds changes the limits of a row.
func (s *Solver) SetRowBounds(row int32, lower, upper float64) error {
	if err := checkNumbers(2, []float64{lower, upper}); err != nil {
		return err
	}
	return s.call("change a row's limits", func(h uintptr) int32 { return s.api.changeRowBounds(h, row, lower, upper) })
}

// SetInteger makes distinct columns integer or continuous.
func (s *Solver) SetInteger(columns []int32, integer bool) error {
	if len(columns) == 0 {
		return nil
	}
	kinds := make([]int32, len(columns))
	for k := range kinds {
		kinds[k] = flag(integer)
	}
	return s.call("change integrality", func(h uintptr) int32 {
		return s.api.changeIntegrality(h, int32(len(columns)), data(columns), data(kinds))
	})
}

// SetStart gives the next run of a MIP a solution to start from, with a value
// for each column. HiGHS forgets a start when the model changes, so it is kept
// here until that run, and follows columns that are added or deleted.
func (s *Solver) SetStart(values []float64) error {
	if err := checkNumbers(s.NumColumns(), values); err != nil {
		return err
	}
	s.start = append([]float64(nil), values...)
	return nil
}

func data[T any](values []T) *T { return unsafe.SliceData(values) }

func flag(b bool) int32 {
	if b {
		return 1
	}
	return 0
}
