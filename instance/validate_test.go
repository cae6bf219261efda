package instance_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
)

// richProblem has something in every field.
func richProblem(t failer) *instance.Problem {
	p := paperProblem(t, 4, 1)
	f, s := p.Forest, p.Catalogue.(*instance.Simulator)
	f.Spread, f.Columns = instance.DefaultSpread(), []instance.Column{{Name: "rain", Values: []float64{1, 2, 3, 4}}}
	f.RoadParts = []instance.RoadPart{{Length: 10, Width: 8}}
	f.Unplanned = instance.Unplanned{Land: []instance.Land{{Resistance: 0.5}}, Borders: []instance.Border{{Length: 90}}, RoadParts: slices.Clone(f.RoadParts)}
	two := func(a, b float64) []float64 { return []float64{a, b} }
	tabled := instance.NewStratum()
	tabled.Yield = instance.NewYieldTable(
		instance.YieldCurve{SiteIndex: 15, Ages: two(10, 60), Volume: two(20, 300), Trees: two(1500, 400), Diameter: two(8, 35)},
		instance.YieldCurve{SiteIndex: 25, Ages: two(10, 60), Volume: two(40, 500), Trees: two(1400, 300), Diameter: two(10, 45)},
	)
	tabled.Fire.Dead.Terms = append(tabled.Fire.Dead.Terms, instance.FireTerm{Name: "rain", Coefficient: -0.1})
	s.Strata, s.Horizon.Periods = append(s.Strata, tabled), 2
	s.Locks = []instance.Lock{{Stand: 1, Period: 1, Operations: instance.SetOf(instance.CC), Forbid: true}}
	f.Stands[0].Stratum, f.Stands[1].Trees, f.Stands[1].BasalArea = 1, 700, 30
	p.Constraints[2].Stands, p.Constraints[2].Max, p.Depth = []int32{0, 2}, two(1, 1), new(2)
	return p
}

// leaves calls visit with each number and slice that v leads to.
func leaves(v reflect.Value, path string, visit func(path string, leaf reflect.Value)) {
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		if !v.IsNil() {
			leaves(v.Elem(), path, visit)
		}
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() {
				leaves(value, path+"."+field.Name, visit)
			}
		}
	case reflect.Slice:
		visit(path, v)
		for k := range min(v.Len(), 2) {
			leaves(v.Index(k), fmt.Sprintf("%s[%d]", path, k), visit)
		}
	default:
		visit(path, v)
	}
}

// damages returns values to put in a leaf's place.
func damages(leaf reflect.Value) (values []reflect.Value) {
	var raw []any
	switch {
	case leaf.CanFloat():
		raw = []any{nan, inf, -inf, -1.0, 0.0, 1e-320, 1e-25, 1e25, 1e300}
	case leaf.CanInt():
		raw = []any{-2, 0, 7, math.MaxInt32, math.MaxInt, math.MinInt}
	case leaf.CanUint():
		raw = []any{0, 255}
	case leaf.Kind() == reflect.Slice && leaf.Len() > 0:
		return []reflect.Value{leaf.Slice(0, 0), leaf.Slice(1, leaf.Len()), reflect.Zero(leaf.Type())}
	}
	for _, v := range raw {
		values = append(values, reflect.ValueOf(v).Convert(leaf.Type()))
	}
	return values
}

// exercise runs p through everything, and returns the first error.
func exercise(t *testing.T, p *instance.Problem, what string) error {
	usable := func(values ...float64) {
		if k := slices.IndexFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); k >= 0 {
			t.Fatalf("%s lets %v through", what, values[k])
		}
	}
	l, err := p.Linear(t.Context())
	if err != nil {
		return err
	}
	for _, w := range l.Weightings {
		usable(w.Weights...)
	}
	plan := make(instance.Plan, len(p.Forest.Stands))
	err = p.Prescriptions(t.Context(), func(i int, name string, values []float64) error {
		usable(values...)
		plan[i] = instance.Assignment{Stand: i, Prescription: name, Share: 1}
		return nil
	})
	if err != nil {
		return err
	}
	e, err := p.Evaluate(t.Context(), plan, 1)
	if err == nil {
		usable(slices.Concat(e.Totals, e.Adjusted, []float64{e.Objective})...)
	}
	return err
}

func TestNoInputPanicsOrLetsNaNThrough(t *testing.T) {
	simulated, tabled := richProblem(t), richProblem(t)
	tabled.Catalogue = tabulate(t, tabled)
	for _, p := range []*instance.Problem{simulated, tabled} {
		must(t, p.Validate())
		leaves(reflect.ValueOf(p), "", func(path string, leaf reflect.Value) {
			sound := reflect.ValueOf(leaf.Interface())
			for _, damage := range damages(leaf) {
				leaf.Set(damage)
				what := fmt.Sprintf("%s = %v", path, damage)
				invalid := p.Validate()
				if err := exercise(t, p, what); err != nil && !fault.Is(err) {
					t.Fatalf("%s: %v", what, err)
				}
				unused := strings.HasPrefix(path, ".Forest.Columns") || p == tabled && strings.HasPrefix(path, ".Forest.Stands")
				if damage.CanFloat() && math.IsNaN(damage.Float()) && invalid == nil && !unused {
					t.Errorf("%s passes", what)
				}
				leaf.Set(sound)
			}
		})
	}
}

func TestFaultsNamePlaceAndCause(t *testing.T) {
	type parts struct {
		*instance.Problem
		f *instance.Forest
		s *instance.Simulator
	}
	for want, damage := range map[string]func(parts){
		`objective: there is no output "nvp"; did you mean "npv"?`:  func(p parts) { p.Objective.Output = "nvp" },
		`constraint "flow": there is no output "Volumes"; did you`:  func(p parts) { p.Constraints[0].Output = "Volumes" },
		"ending_age has no periods, so it has no flow":              func(p parts) { p.Constraints[1].Flow = &instance.Flow{} },
		"min has 3 values for 2 periods":                            func(p parts) { p.Constraints[2].Min = []float64{0, 0, 0} },
		"min 0.89 is above max 0.5":                                 func(p parts) { p.Constraints[2].Max[1] = 0.5 },
		"it sets no limit":                                          func(p parts) { p.Constraints[0].Flow = nil },
		"it applies to no stand":                                    func(p parts) { p.Constraints[0].Stands = []int32{} },
		"the problem has no prescriptions":                          func(p parts) { p.Catalogue = (*instance.Table)(nil) },
		"the forest has no stands":                                  func(p parts) { p.Forest = nil },
		"stand 2: area_ha is 0":                                     func(p parts) { p.f.Stands[1].Area = 0 },
		"stand 2: site_index is 200; it must be above 0 and below":  func(p parts) { p.f.Stands[1].SiteIndex = 200 },
		"stand 2: a perimeter of 2.4 m cannot enclose":              func(p parts) { p.f.Stands[1].Perimeter = 2.4 },
		"stand 1: its id is used twice":                             func(p parts) { p.f.Stands[3].ID = "1" },
		"stand 1: rain is NaN":                                      func(p parts) { p.f.Columns[0].Values[0] = nan },
		"is its own neighbour":                                      func(p parts) { p.f.Borders[0].B = p.f.Borders[0].A },
		"stand 2: its border with stand 1 is listed twice":          func(p parts) { p.f.Borders = append(p.f.Borders, instance.Border{A: 1, B: 0}) },
		"roads run along 9000 m":                                    func(p parts) { p.f.RoadParts[0].Length = 9000 },
		"write 4% as 0.04":                                          func(p parts) { p.s.Horizon.DiscountRate = 4 },
		"periods is 501; it must be 1 to 500":                       func(p parts) { p.s.Horizon.Periods = instance.MaxPeriods + 1 },
		"rotation_min, 90, is above rotation_max, 80":               func(p parts) { p.s.Strata[0].Rules.RotationMin = 90 },
		`has the term "slop", which is neither built in nor a stan`: func(p parts) { p.s.Strata[0].Fire.Dead.Terms[0].Name = "slop" },
		"stratum number 2: the yield table's age 5 follows 10":      func(p parts) { p.s.Strata[1].Yield.Curves[0].Ages[1] = 5 },
		"has 1 operations for 2 periods":                            func(p parts) { p.s.Strata[0].Rules.Listed = []string{"NI"} },
		"lock on stand 2: the period is 3":                          func(p parts) { p.s.Locks[0].Period = 2 },
	} {
		p := richProblem(t)
		damage(parts{p, p.Forest, p.Catalogue.(*instance.Simulator)})
		refused(t, p.Validate(), want)
	}
}

func TestTableFaults(t *testing.T) {
	for want, damage := range map[string]func(*instance.Table){
		"stand 1: volume in period 2 of prescription":  func(table *instance.Table) { table.Values[2] = nan },
		"stand 1: resistance in period 1 of prescript": func(table *instance.Table) { table.Values[4] = 89 },
		"stand 1: it has no prescription":              func(table *instance.Table) { table.Start[1] = 0 },
		"two different prescriptions called":           func(table *instance.Table) { table.Names[1] = table.Names[0] },
		"needs a resistance for each period":           func(table *instance.Table) { table.Columns.Outputs[3].Name = "risk" },
	} {
		p := richProblem(t)
		table := tabulate(t, p)
		p.Catalogue = table
		damage(table)
		refused(t, p.Validate(), want)
	}
}

func TestManyFaultsAtOnce(t *testing.T) {
	p := paperProblem(t, 50, 1)
	for i := range p.Forest.Stands {
		p.Forest.Stands[i].Age = -1
	}
	var list *fault.List
	if !errors.As(p.Validate(), &list) || len(list.Faults) != fault.Shown || list.Total != 50 {
		t.Errorf("got %v", list)
	}
}
