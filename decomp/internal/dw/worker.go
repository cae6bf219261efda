package dw

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"slices"

	"golang.org/x/sys/cpu"

	"github.com/pinhal/pinhal/pricing"
)

// A Worker is what one goroutine needs to price a model.
type Worker struct {
	Pricer  pricing.Pricer
	Choices []int32
	Column  pricing.Column
	Arena   arena

	view   View
	prices pricing.Prices
	noise  float64   // the size of a typical reduced value's terms
	values []float64 // of one solution's variables
	lone   Member    // the one in hand, if the view has no Members

	_ cpu.CacheLinePad // from the next worker
}

// member is View.Member without a copy, which would slow a pass by a tenth.
func (w *Worker) member(i int) *Member {
	if w.view.Members != nil {
		return &w.view.Members[i]
	}
	w.lone.Subproblem, w.lone.Copies = int32(i), 1
	return &w.lone
}

// NewWorker returns a worker with a Pricer of its own.
func (v *View) NewWorker() *Worker { return &Worker{Pricer: v.Subproblems.NewPricer(), view: *v} }

// An EmptyError says that a subproblem has no solution.
type EmptyError struct{ Subproblem int }

func (e EmptyError) Error() string {
	return fmt.Sprintf("decomp: subproblem %d has no solution", e.Subproblem)
}

// blame, when deferred, names the subproblem in a Pricer's error or panic.
func (w *Worker) blame(i int, err *error) {
	if r := recover(); r != nil {
		*err = fmt.Errorf("the pricer panicked: %v\n%s", r, debug.Stack())
	}
	if *err == nil || errors.As(*err, new(EmptyError)) {
		return
	}
	kind := "subproblem"
	if w.view.Nested {
		kind = "block"
	}
	*err = PricerError{fmt.Errorf("decomp: %s %d: %w", kind, w.view.Member(i).Subproblem, *err)}
}

// A PricerError comes from a caller's Pricer, even if it speaks of a deadline.
type PricerError struct{ error }

func (e PricerError) Unwrap() error { return e.error }

// SetPrices sets the prices of m's rows for later calls.
func (w *Worker) SetPrices(m *Model, prices []float64) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("decomp: the pricer panicked on being given prices: %v\n%s", r, debug.Stack())
		}
	}()
	w.prices, w.noise = m.Prices(prices), 0
	if u := m.Units; u != nil {
		w.noise = math.Abs(m.Weight) * u.Value
		for r, price := range prices {
			w.noise += math.Abs(price) * u.Entry[r]
		}
	}
	if w.view.Cuts == nil || w.view.Nested {
		w.Pricer.SetPrices(w.prices)
		return nil
	}
	linking := w.view.Cuts.Linking
	w.Pricer.SetPrices(m.Prices(prices[:linking:linking]))
	w.Pricer.(pricing.Charger).SetCharges(w.view.Cuts.Charges(prices)) //nolint:forcetypeassert // no other Pricer is given cuts
	return nil
}

// A fetcher is a Pricer that can start to bring a subproblem's data into the cache. The members
// of a sample lie too far apart for the processor to do so by itself.
type fetcher interface{ Fetch(i int) }

// Price leaves the best solution of member i in w.Choices, and returns the bound on its
// reduced value.
func (w *Worker) Price(ctx context.Context, i int) (bound float64, err error) {
	defer w.blame(i, &err)
	const ahead = 4
	if i+ahead < len(w.view.Members) {
		if f, ok := w.Pricer.(fetcher); ok {
			f.Fetch(int(w.view.Members[i+ahead].Subproblem))
		}
	}
	member := w.member(i)
	if member.Fixed {
		w.Choices = append(w.Choices[:0], member.Require...)
		err = w.fill(i, w.Choices, len(w.prices.Rows))
		return w.prices.Reduced(&w.Column), err
	}
	w.Choices, bound, err = w.Pricer.Price(ctx, int(member.Subproblem), member.Restriction, w.Choices[:0])
	switch {
	case err != nil:
		return 0, err
	case math.IsInf(bound, -1):
		return 0, EmptyError{int(member.Subproblem)}
	case !Finite(bound) || len(w.Choices) == 0:
		return 0, fmt.Errorf("the pricer gave the bound %v and %d choices", bound, len(w.Choices))
	case w.view.Members != nil && !Obeys(w.Choices, member.Restriction):
		return 0, fmt.Errorf("the pricer gave the choices %v under the restriction %+v", w.Choices, member.Restriction)
	}
	return float64(member.Copies) * bound, nil
}

// Confirm reports whether the Pricer knows some choices as a solution of member i.
func (w *Worker) Confirm(ctx context.Context, i int, choices []int32) (ok bool, err error) {
	defer w.blame(i, &err)
	w.Choices, _, err = w.Pricer.Price(ctx, int(w.view.Member(i).Subproblem), pricing.Restriction{Require: choices}, w.Choices[:0])
	return slices.Equal(w.Choices, choices), err
}

// Obeys reports whether a solution obeys a restriction.
func Obeys(choices []int32, r pricing.Restriction) bool {
	made := func(c int32) bool { return slices.Contains(choices, c) }
	return !slices.ContainsFunc(r.Forbid, made) && !slices.ContainsFunc(r.Require, func(c int32) bool { return !made(c) })
}

// Check returns an error if a column of member i beats the bound that its Pricer gave,
// which would void every bound that is built on it.
func (w *Worker) Check(i int, c *pricing.Column, bound float64) error {
	const rounding = 1e-6
	reduced := w.prices.Reduced(c)
	if reduced <= bound+rounding*w.noise || reduced <= bound+rounding*Size(w.prices, c) {
		return nil
	}
	err := fmt.Errorf("the pricer gave the bound %v, but a column has the reduced value %v", bound, reduced)
	w.blame(i, &err)
	return err
}

// Size returns the sum of the absolute terms of c's reduced value.
func Size(prices pricing.Prices, c *pricing.Column) float64 {
	size := math.Abs(prices.Objective * c.Value)
	for k, r := range c.Rows {
		size += math.Abs(prices.Rows[r] * c.Entries[k])
	}
	return size
}

// List is pricing.List for a member of one copy. With grouped, it lists the best of
// each group of twins, which needs a Grouper and no restriction.
func (w *Worker) List(ctx context.Context, i int, within float64, grouped bool, yield pricing.Yield) (err error) {
	defer w.blame(i, &err)
	member := w.view.Member(i)
	if g, ok := w.Pricer.(pricing.Grouper); ok && grouped {
		return g.ListGroups(ctx, int(member.Subproblem), within, yield)
	}
	return pricing.List(ctx, w.Pricer, int(member.Subproblem), member.Restriction, within, yield)
}

// Fill leaves a solution's column, over the first so many rows, in w.Column.
func (w *Worker) Fill(i int, choices []int32, rows int) (err error) {
	defer w.blame(i, &err)
	return w.fill(i, choices, rows)
}

func (w *Worker) fill(i int, choices []int32, rows int) error {
	c, member := &w.Column, w.member(i)
	w.Pricer.Column(int(member.Subproblem), choices, c)
	if w.view.Nested { // it lists its rows in order, and may know of newer cuts
		n, _ := slices.BinarySearch(c.Rows, int32(rows))
		c.Rows, c.Entries = c.Rows[:n], c.Entries[:n]
	} else if err := checkColumn(c, w.view.linking(rows)); err != nil {
		return err
	} else if w.view.Cuts != nil {
		w.addCuts(member.Subproblem, choices, rows)
	}
	if member.Copies > 1 {
		c.Value *= float64(member.Copies)
		for k := range c.Entries {
			c.Entries[k] *= float64(member.Copies)
		}
	}
	return nil
}

func checkColumn(c *pricing.Column, rows int) error {
	ok := len(c.Rows) == len(c.Entries) && Finite(c.Value) && Finite(c.Entries...)
	for _, r := range c.Rows {
		ok = ok && r >= 0 && int(r) < rows
	}
	if !ok {
		return fmt.Errorf("the pricer gave a column that is not finite or not within the %d rows: %v", rows, *c)
	}
	return nil
}

// AddTo adds a share of a solution's column to t.
func (w *Worker) AddTo(t *Total, share float64, i int, choices []int32) error {
	if err := w.Fill(i, choices, len(t.Activity)); err != nil {
		return err
	}
	t.Add(share, &w.Column)
	return nil
}

// Keep returns a solution with its column, in storage of its own.
func (w *Worker) Keep(i int, choices []int32, rows int) (*Column, error) {
	if err := w.Fill(i, choices, rows); err != nil {
		return nil, err
	}
	return w.Arena.Column(i, choices, &w.Column), nil
}
