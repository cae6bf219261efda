package woodstock

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/internal/fault"
)

// arity has the least and the most arguments of each operator and function.
var arity = map[string][2]int{
	"+": {2, 2}, "-": {2, 2}, "*": {2, 2}, "/": {2, 2}, "^": {2, 2}, "%": {1, 1}, "and": {2, 2}, "or": {2, 2},
	"<": {2, 2}, "<=": {2, 2}, "=": {2, 2}, ">=": {2, 2}, ">": {2, 2}, "<>": {2, 2},
	"_sum": {1, math.MaxInt}, "_subtract": {1, math.MaxInt}, "_multiply": {1, math.MaxInt}, "_divide": {1, math.MaxInt},
	"_max": {1, math.MaxInt}, "_min": {1, math.MaxInt}, "_range": {3, math.MaxInt}, "_equation": {1, 1},
	"_shift": {2, 2}, "_mai": {1, 2}, "_cai": {1, 1}, "_discountfactor": {3, 3},
	"exp": {1, 1}, "ln": {1, 1}, "sqrt": {1, 1}, "abs": {1, 1},
}

// periodsEarly has how long before the end of its period an amount falls due, in periods.
var periodsEarly = map[string]float64{"full": 0, "half": 0.5, "none": 1}

// A cost says what an expression depends on, and how many steps its value takes at most.
type cost struct {
	steps           int
	timed, ofForest bool
}

func (c *cost) add(other cost, steps int) {
	c.steps, c.timed, c.ofForest = steps, c.timed || other.timed, c.ofForest || other.ofForest
}

// check returns the first fault in e or in the yields that it uses. Only then may e be valued.
func (m *Model) check(e *Expression) (cost, error) {
	const mostSteps = 100_000
	c, args := cost{steps: 1}, e.args
	limits, known := arity[e.op]
	switch {
	case e.op == numberOp:
		return cost{steps: 1, timed: len(e.values) > 1}, nil
	case e.op == nameOp:
		return m.checkYield(e)
	case e.op == "[]" || e.op == "[+]":
		return c, e.line.refuse("a yield with [ ]")
	case !known:
		return c, e.line.unsupported(e.op)
	case len(args) < limits[0] || len(args) > limits[1] || e.op == "_range" && len(args)%3 != 0:
		return c, e.line.Faultf("%s cannot take %d arguments", strings.ToUpper(e.op), len(args))
	case e.op == "_discountfactor":
		if _, ok := periodsEarly[args[2].name]; !ok {
			return c, e.line.Faultf("_DISCOUNTFACTOR ends with FULL, HALF or NONE")
		}
		c.timed, args = true, args[:2]
	}
	c.ofForest = e.op == "_mai"
	for _, a := range args {
		part, err := m.check(a)
		if err != nil {
			return c, err
		}
		if c.add(part, c.steps+part.steps); e.op == "_cai" {
			c.steps *= 2
		}
		if a.op == numberOp && args[0].name == "_age" {
			m.noteAge(a.values[0])
		}
	}
	if c.steps > mostSteps {
		return c, e.line.Faultf("this is made of too many other yields")
	}
	return c, nil
}

func (m *Model) checkYield(e *Expression) (cost, error) {
	y := m.yields[e.name]
	switch {
	case e.name == "_age" || e.name == "_cp":
		return cost{1, e.name == "_cp", e.name == "_age"}, nil
	case strings.HasPrefix(e.name, "_"):
		return cost{}, e.line.unsupported(e.name)
	case len(m.yields) == 0:
		return cost{}, e.line.Faultf("there is no yield %q, since the model has no yields", e.name)
	case y == nil:
		return cost{}, e.line.Faultf("there is no yield %q; %s", e.name, fault.Hint(e.name, slices.Sorted(maps.Keys(m.yields))))
	case y.checking:
		return cost{}, e.line.Faultf("the yield %s is made of itself", e.name)
	case y.checked:
		return y.cost, nil
	}
	y.checking = true
	defer func() { y.checking = false }()
	for _, d := range y.definitions {
		c, err := cost{1, d.byPeriod, !d.byPeriod}, d.err
		if err == nil && d.expression != nil {
			c, err = m.check(d.expression)
		}
		if err != nil {
			return c, err
		}
		c.ofForest = c.ofForest || slices.ContainsFunc(d.mask, func(codes map[string]bool) bool { return codes != nil })
		y.cost.add(c, max(y.cost.steps, c.steps+1))
	}
	y.checked = true
	return y.cost, nil
}

// noteUnusedYields names the faults in yields, of which the problem uses none or it would have been refused.
func (m *Model) noteUnusedYields() {
	const mostNotes = 10
	noted := map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(m.yields)) {
		if _, err := m.Yield(name); err != nil && !noted[err.Error()] && len(noted) < mostNotes {
			noted[err.Error()] = true
			m.notef("the yield %s is left out, and the problem does not use it: %v", name, err)
		}
	}
}

func (m *Model) yield(name string, c Class, period int) float64 {
	switch name {
	case "_age":
		return float64(c.Age)
	case "_cp":
		return float64(period)
	}
	y := m.yields[name]
	d := y.definitions[0]
	if y.cost.ofForest {
		var known bool
		if d, known = c.Type.yields[y]; !known {
			if k := slices.IndexFunc(y.definitions, func(d *definition) bool { return d.mask.Has(c.Type) }); k >= 0 {
				d = y.definitions[k]
			}
			c.Type.yields[y] = d
		}
	}
	switch {
	case d == nil:
		return 0
	case d.expression != nil:
		return m.Value(d.expression, c, period)
	case d.byPeriod:
		return d.value(period)
	}
	return d.value(c.Age)
}

// Value returns e for a class in a period. A division by 0 gives 0.
func (m *Model) Value(e *Expression, c Class, period int) float64 {
	arg := func(k int) float64 { return m.Value(e.args[k], c, period) }
	older := func(by int) float64 { return m.Value(e.args[0], Class{c.Type, max(0, c.Age+by)}, max(0, period+by)) }
	switch e.op {
	case numberOp:
		return e.values[max(0, min(period, len(e.values))-1)]
	case nameOp:
		return m.yield(e.name, c, period)
	case "_shift":
		return older(int(max(-MaxAge, min(arg(1), MaxAge))))
	case "_cai":
		return arg(0) - older(-1)
	case "_mai":
		if len(e.args) == 1 {
			return combine("/", arg(0), float64(c.Age))
		}
		return combine("/", arg(0), float64(c.Age)*arg(1))
	case "_discountfactor":
		return math.Pow(1+arg(0), -arg(1)*(float64(period)-periodsEarly[e.args[2].name]))
	case "_range":
		for k := 0; k < len(e.args); k += 3 {
			if x := arg(k); x < arg(k+1) || x > arg(k+2) {
				return 0
			}
		}
		return 1
	case "%":
		return arg(0) / 100
	case "exp":
		return math.Exp(arg(0))
	case "ln":
		return math.Log(arg(0))
	case "sqrt":
		return math.Sqrt(arg(0))
	case "abs":
		return math.Abs(arg(0))
	}
	x := arg(0)
	for k := 1; k < len(e.args); k++ {
		x = combine(e.op, x, arg(k))
	}
	return x
}

func combine(op string, a, b float64) float64 {
	switch op {
	case "+", "_sum":
		return a + b
	case "-", "_subtract":
		return a - b
	case "*", "_multiply":
		return a * b
	case "/", "_divide":
		if b == 0 {
			return 0
		}
		return a / b
	case "^":
		return math.Pow(a, b)
	case "_max":
		return max(a, b)
	case "_min":
		return min(a, b)
	}
	if holds(op, a, b) {
		return 1
	}
	return 0
}

// holds lets numbers be equal that differ by the rounding of an interpolation.
func holds(op string, a, b float64) bool {
	switch {
	case op == "and":
		return a != 0 && b != 0
	case op == "or":
		return a != 0 || b != 0
	case math.Abs(a-b) <= 1e-12*math.Abs(b):
		return strings.Contains(op, "=")
	}
	return a < b && strings.Contains(op, "<") || a > b && strings.Contains(op, ">")
}

// Yield returns the expression of one yield.
func (m *Model) Yield(name string) (*Expression, error) {
	e := &Expression{op: nameOp, name: strings.ToLower(name)}
	if m.yields[e.name] == nil {
		return nil, fault.Fault{Cause: "the model has no yield " + name, Remedy: fault.Hint(e.name, slices.Sorted(maps.Keys(m.yields)))}
	}
	_, err := m.check(e)
	return e, err
}
