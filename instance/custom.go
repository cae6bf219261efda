package instance

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/pinhal/pinhal/internal/fault"
)

// Tabulate lists all of p's prescriptions into a table, and checks it.
func (p *Problem) Tabulate(ctx context.Context) (*Table, error) {
	t := new(Table)
	err := p.Prescriptions(ctx, func(stand int, name string, values []float64) error {
		if len(t.Names) == MaxTableRows {
			return fault.Newf("the catalogue lists more prescriptions than the limit of %d", MaxTableRows)
		}
		if stand == len(t.Start) {
			t.Start = append(t.Start, len(t.Names))
		}
		t.Names, t.Values = append(t.Names, name), append(t.Values, values...)
		return nil
	})
	if err != nil {
		return nil, err
	}
	t.Columns, t.Start = p.Catalogue.Layout(), append(t.Start, len(t.Names))
	tabled := *p
	tabled.Catalogue = t
	if err := tabled.Validate(); err != nil {
		return nil, err
	}
	return t, nil
}

// custom is a caller's own Lister or Valuer.
type custom struct{ Catalogue }

func (k custom) check(c *checker, _ *Forest) bool {
	c.at("catalogue")
	return c.layout(k.Layout())
}

func (k custom) values(ctx context.Context, c *checker, p *Problem, plan Plan, _ int) ([]float64, error) {
	width := k.Layout().Width()
	values := make([]float64, len(plan)*width)
	for j, a := range plan {
		err := k.value(ctx, p.Forest, a, values[j*width:][:width:width])
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err != nil {
			c.at(p.Forest.standName(a.Stand))
			c.fail("", "it cannot have prescription %q: %v", a.Prescription, err)
		}
	}
	return values, c.Err()
}

// value sets dst, which is zero, to an assignment's outputs.
func (k custom) value(ctx context.Context, f *Forest, a Assignment, dst []float64) error {
	if valuer, ok := k.Catalogue.(Valuer); ok {
		if err := valuer.Value(f, a.Stand, a.Prescription, dst); err != nil {
			return err
		}
		return k.Layout().vet(dst)
	}
	found := false
	err := k.listStand(ctx, f, a.Stand, func(_ int, name string, values []float64) error {
		if name == a.Prescription {
			found = true
			copy(dst, values)
		}
		return nil
	})
	if err == nil && !found {
		return errors.New("the catalogue does not list it for this stand")
	}
	return err
}

// vet says what is wrong with a prescription's values, if anything.
func (l Layout) vet(values []float64) error {
	if len(values) != l.Width() {
		return fmt.Errorf("it has %d values, and the layout has %d", len(values), l.Width())
	}
	for k, v := range values {
		if !(math.Abs(v) <= MaxMagnitude) {
			return fmt.Errorf("its %s is %s", l.columnName(k), number(v))
		}
	}
	return nil
}

func (k custom) refuser(ctx context.Context, f *Forest) func(Assignment) string {
	values := make([]float64, k.Layout().Width())
	return func(a Assignment) string {
		clear(values)
		if err := k.value(ctx, f, a, values); err != nil {
			return err.Error()
		}
		return ""
	}
}

func (k custom) list(ctx context.Context, p *Problem, yield func(int, string, []float64) error) error {
	for i := range p.Forest.Stands {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := k.listStand(ctx, p.Forest, i, yield); err != nil {
			return err
		}
	}
	return nil
}

func (k custom) listStand(ctx context.Context, f *Forest, i int, yield func(int, string, []float64) error) error {
	lister, ok := k.Catalogue.(Lister)
	if !ok {
		return fault.Fault{
			Cause:  "the catalogue does not list its prescriptions, which the whole model and spatial rules need",
			Remedy: "make it an instance.Lister",
		}
	}
	layout, empty := k.Layout(), true
	err := lister.List(ctx, f, i, func(name string, values []float64) error {
		if err := layout.vet(values); err != nil {
			return fault.Fault{Cause: fmt.Sprintf("prescription %q: %v", name, err)}
		}
		empty = false
		return yield(i, name, values)
	})
	switch {
	case err != nil:
		return fmt.Errorf("%s: %w", f.standName(i), err)
	case empty:
		return fault.Fault{Place: f.standName(i), Cause: "the catalogue lists no prescription for it"}
	}
	return nil
}

func (k custom) count(ctx context.Context, p *Problem) (count float64, err error) {
	err = k.list(ctx, p, func(int, string, []float64) error {
		count++
		return nil
	})
	return count, err
}
