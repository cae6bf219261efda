package woodstock

import (
	"slices"
	"strings"
)

// addVariable reads a variable that has a value in each period, which is a level by another name.
func (m *Model) addVariable(l Line) error {
	name, rest := l.cut()
	if !strings.HasPrefix(rest, "_array") {
		return l.refuse("a variable that is no _ARRAY")
	} else if m.outputs[name] != nil {
		return l.Faultf("*VARIABLE needs a name that no output has yet")
	}
	m.outputs[name] = &Output{Name: name, Line: l, level: true}
	m.Outputs = append(m.Outputs, m.outputs[name])
	_ = m.sumOutput(m.outputs[name]) // a fault until a constraint defines it
	return nil
}

// free reports whether e names a level that has no source, and so is a variable.
func (m *Model) free(e *Expression) bool {
	o := m.outputs[e.name]
	return e.op == nameOp && o != nil && o.level && o.source.Number == 0 && o.defined == nil
}

// defineLevel takes a constraint such as "cut - level = 0 1.._LENGTH" as the definition of a
// free level. What is left of the constraint is that the level, like any variable, is not negative.
func (m *Model) defineLevel(l Line) Line {
	p := &parser{Model: m, line: l, text: l.Text, grouped: true}
	e := p.expression()
	if first, last := p.periods(); p.end() != nil || e.op != "=" || first > 1 || last < m.Periods {
		return l
	}
	var level *Output
	var factor *Expression
	var without func(e, times *Expression) *Expression
	without = func(e, times *Expression) *Expression {
		switch {
		case level == nil && m.free(e):
			level, factor = m.outputs[e.name], times
			return p.literal(0)
		case e.op == "+":
			return p.node(e.op, without(e.args[0], times), without(e.args[1], times))
		case e.op == "-":
			return p.node(e.op, without(e.args[0], times), without(e.args[1], p.node("*", p.literal(-1), times)))
		case e.op == "*" && e.args[0].constant() && p.fixed(e.args[0], "the factor") != 0:
			return p.node(e.op, e.args[0], without(e.args[1], p.node("*", e.args[0], times)))
		}
		return e
	}
	rest := without(p.node("-", e.args...), p.literal(-1))
	if level == nil || p.err != nil {
		return l
	}
	level.defined = p.node("/", rest, factor)
	for _, o := range m.Outputs { // any that uses the level has failed
		if o.summed && o.Err != nil {
			o.summed, o.Err = false, nil
		}
	}
	for _, o := range slices.Clone(m.Outputs) {
		_ = m.sumOutput(o) // kept in o, until it is used
	}
	l.Text = level.Name + " >= 0 1.._length"
	return l
}
