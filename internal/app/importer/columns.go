package importer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/io/csvout"
	"github.com/pinhal/pinhal/internal/io/woodstock"
)

// A column of the yield table has a value for each age of each stratum in turn.
type column struct {
	name   string
	values []float64
}

// A product is a column times a factor for each period, or nil for 1.
type product struct {
	of       string
	byPeriod woodstock.Series
}

// An amount is what a hectare of a stratum counts at an age and in a period.
type amount func(s *stratum, age, period int) float64

func (t *translation) tabulate(l woodstock.Line, label string, value amount, period int) ([]float64, error) {
	values := make([]float64, 0, len(t.strata)*(t.oldest+1))
	for _, s := range t.strata {
		for age := range t.oldest + 1 {
			x := value(s, age, period)
			if !(math.Abs(x) < instance.MaxMagnitude) {
				return nil, l.Faultf("%s is not a finite number for %s at age %d", label, s.Name, age)
			}
			values = append(values, x)
		}
	}
	return values, nil
}

// products adds the columns that an amount needs. A yield table has no periods, so one that
// changes with them is split into a sum of products by Gaussian elimination. Most are one
// product, such as a volume times a price.
func (t *translation) products(l woodstock.Line, label string, timed bool, value amount) (products []product, err error) {
	rest := make([][]float64, 1)
	if timed {
		rest = make([][]float64, t.Model.Periods)
	}
	largest := make([]float64, len(rest))
	for k := range rest {
		if rest[k], err = t.tabulate(l, label, value, k+1); err != nil {
			return nil, err
		}
		largest[k] = floats.Norm(rest[k], math.Inf(1))
	}
	const rounding = 1e-12
	for k, values := range rest {
		size := floats.Norm(values, math.Inf(1))
		if size <= rounding*largest[k] {
			continue
		}
		p, pivot := product{of: t.names.name(label)}, slices.IndexFunc(values, func(x float64) bool { return math.Abs(x) == size })
		if timed {
			p.byPeriod = make(woodstock.Series, len(rest))
			p.byPeriod[k] = 1
		}
		for later := k + 1; later < len(rest); later++ {
			p.byPeriod[later] = rest[later][pivot] / values[pivot]
			floats.AddScaled(rest[later], -p.byPeriod[later], values)
		}
		t.columns, products = append(t.columns, column{p.of, values}), append(products, p)
	}
	return products, nil
}

// addVolume makes the first column, which is what the report shows as timber and what fire kills.
func (t *translation) addVolume() (err error) {
	var yield *woodstock.Expression
	candidates := slices.Clone(t.Outputs)
	for k := 0; t.Objective != nil && k < len(t.Objective.Terms); k++ {
		candidates = slices.Insert(candidates, k, t.Objective.Terms[k].Output)
	}
	for _, o := range candidates {
		for _, term := range o.Terms {
			if yield == nil && o.Err == nil && term.Actions != nil && !term.Timed {
				yield = term.Yield
			}
		}
	}
	switch {
	case t.Volume != "":
		if yield, err = t.Yield(t.Volume); err != nil {
			return err
		}
	case yield == nil:
		t.notef("no yield is taken for the timber, so pinhal's own output volume is 0; --volume names one")
	default:
		t.notef("%s is taken for the timber in pinhal's own outputs volume and standing_volume; --volume names another yield", yield)
	}
	values, _ := t.tabulate(woodstock.Line{}, "", func(s *stratum, age, period int) float64 { // each value is finite
		if yield != nil {
			if x := t.Value(yield, woodstock.Class{Type: s.Type, Age: age}, period); x > 0 && x < instance.MaxMagnitude {
				return x
			}
		}
		return 0
	}, 1)
	t.columns = []column{{instance.Volume, values}}
	return nil
}

// yieldTable leaves out each stratum's last ages, at which nothing changes.
func (t *translation) yieldTable() []byte {
	header := []string{"stratum", "age"}
	for _, c := range t.columns {
		header = append(header, c.name)
	}
	text := csvout.Header(header...)
	for k, s := range t.strata {
		first, last := k*(t.oldest+1), t.oldest
		for last > 0 && !slices.ContainsFunc(t.columns, func(c column) bool { return c.values[first+last] != c.values[first+last-1] }) {
			last--
		}
		for age := 0; age <= t.oldest; age++ {
			if age > last && age < t.oldest {
				continue
			}
			text = csvout.Int(csvout.Text(text, s.Name), age*t.years)
			for _, c := range t.columns {
				text = csvout.Verbatim(text, number(c.values[first+age]))
			}
			text = csvout.End(text)
		}
	}
	return text
}
