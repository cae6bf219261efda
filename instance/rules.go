package instance

import (
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/internal/fault"
)

// allowed returns the operations open to a stand that is of the given age when
// they are carried out.
func (r *Rules) allowed(age, years int) OperationSet {
	if float64(age+years) > r.RotationMax {
		return clearcuts
	}
	var open OperationSet
	if float64(age) >= r.RotationMin {
		open = clearcuts
	}
	if r.thinnable(age, years) {
		open |= thinnings
	}
	if !r.thinnable(age, years) || r.Thinning == OptionalThinning {
		open |= 1<<NI | fuelWork
	}
	if !r.Extended {
		open &^= extendedOnly
	}
	return open
}

func (r *Rules) thinnable(age, years int) bool {
	return r.Thinning != NoThinning && float64(age) >= r.ThinMin && float64(age) <= r.ThinMax &&
		(r.ThinEvery <= years || (age-int(math.Ceil(r.ThinMin)))%r.ThinEvery < years)
}

// refusal says why op is not among those allowed.
func (r *Rules) refusal(op Operation, age, years int) string {
	switch {
	case r.allowed(age, years) == clearcuts:
		return fmt.Sprintf("the stand is then %d years old, and must be clearcut so as not to pass rotation_max, %s", age, number(r.RotationMax))
	case op.Clearcuts():
		return fmt.Sprintf("the stand is then %d years old, and rotation_min is %s", age, number(r.RotationMin))
	case op.Thins() && r.Thinning == NoThinning:
		return "the stand's rules have no thinning"
	case op.Thins() && !r.thinnable(age, years) && r.ThinEvery > years:
		return fmt.Sprintf("the stand is then %d years old, and thinning is for one period in every %d years, at ages %s to %s", age, r.ThinEvery, number(r.ThinMin), number(r.ThinMax))
	case op.Thins() && !r.thinnable(age, years):
		return fmt.Sprintf("the stand is then %d years old, and thinning is for ages %s to %s", age, number(r.ThinMin), number(r.ThinMax))
	case extendedOnly.Has(op) && !r.Extended:
		return "it belongs to the extended catalogue"
	default:
		return fmt.Sprintf("the stand is then %d years old, and thinning is compulsory from %s to %s", age, number(r.ThinMin), number(r.ThinMax))
	}
}

// breach returns the first period in which ops break the rules for a stand of
// the given starting age, and its age at that operation. The period is -1 if
// they obey them.
func (r *Rules) breach(h Horizon, start int, ops []Operation) (period, age int) {
	age = start + h.operationOffset()
	for t, op := range ops {
		if !r.allowed(age, h.Years).Has(op) {
			return t, age
		}
		if op.Clearcuts() {
			age = 0
		}
		age += h.Years
	}
	return -1, 0
}

// A listing is one prescription of an explicit catalogue.
type listing struct {
	ops   []Operation
	rules *Rules // that it must obey; nil for none
}

// listings returns the explicit catalogue by name, or nil if there is none.
func (r *Rules) listings(h Horizon) map[string]listing {
	if len(r.Listed) == 0 {
		return nil
	}
	strict := *r
	strict.Extended = true
	lenient := strict
	if lenient.Thinning == CompulsoryThinning {
		lenient.Thinning = OptionalThinning
	}
	listings := make(map[string]listing)
	for _, name := range r.Listed {
		l := listing{rules: &strict}
		l.ops, _ = parseFor(name, h.Periods)
		switch {
		case r.ListedOnly:
			l.rules = nil
		case !strict.everObeyed(h, l.ops):
			l.rules = &lenient
		}
		listings[PrescriptionName(l.ops)] = l
	}
	return listings
}

// everObeyed reports whether ops obey the rules at some starting age.
func (r *Rules) everObeyed(h Horizon, ops []Operation) bool {
	oldest := 0.0 // beyond this age the rules no longer change
	for _, age := range []float64{r.ThinMin, r.ThinMax, r.RotationMin, r.RotationMax} {
		if !math.IsInf(age, 1) {
			oldest = max(oldest, min(age+1+float64(r.ThinEvery), MaxAge))
		}
	}
	for start := range int(oldest) + 1 {
		if t, _ := r.breach(h, start, ops); t < 0 {
			return true
		}
	}
	return false
}

// A class is all that decides the shape of a stand's graph and the course of its
// simulation. Stands of one class differ only in their numbers.
type class struct {
	*regime
	locks    *standLocks // nil for none
	age      int32
	reserve  bool
	measured bool // its Trees and BasalArea are used
}

func (c class) listed() bool { return c.listings != nil && !c.reserve }

// reserved returns the operations open to a reserve.
func (c class) reserved() OperationSet {
	if c.Rules.Extended {
		return 1<<NI | fuelWork
	}
	return SetOf(NI, C)
}

// open returns what the rules and locks allow in period t, at the given age at
// the operation. An explicit catalogue is judged by whole prescriptions instead.
func (c class) open(t, age int) OperationSet {
	switch {
	case c.listed():
		return anyOperation
	case c.reserve:
		return c.reserved() & c.locks.open(t)
	default:
		return c.Rules.allowed(age, c.horizon.Years) & c.locks.open(t)
	}
}

// refusal says why the class may not have a prescription, or is empty.
func (c class) refusal(ops []Operation) string {
	name, rules := PrescriptionName(ops), &c.Rules
	if c.listed() {
		l, ok := c.listings[name]
		if !ok {
			return "it is not in the catalogue's list"
		}
		rules = l.rules
	}
	breach, age := -1, 0
	if rules != nil && !c.reserve {
		breach, age = rules.breach(c.horizon, int(c.age), ops)
	}
	for t, op := range ops {
		var cause string
		switch {
		case t == breach:
			cause = rules.refusal(op, age, c.horizon.Years)
		case c.reserve && op.Harvests():
			cause = "a reserve is never cut"
		case c.reserve && !c.reserved().Has(op):
			cause = "it belongs to the extended catalogue"
		case !c.locks.open(t).Has(op):
			cause = c.locks.refusal(t)
		default:
			continue
		}
		return fmt.Sprintf("%s is not allowed in period %d: %s", op, t+1, cause)
	}
	return c.locks.nameRefusal(name)
}

// candidates returns the prescriptions that the class is confined to by a list
// or a lock, in order and whether allowed or not. It is nil if there is neither.
func (c class) candidates() [][]Operation {
	if c.locks != nil && len(c.locks.only) > 0 {
		ops, _ := parseFor(c.locks.only[0], c.horizon.Periods)
		return [][]Operation{ops}
	}
	if !c.listed() {
		return nil
	}
	var all [][]Operation
	for _, l := range c.listings {
		all = append(all, l.ops)
	}
	slices.SortFunc(all, slices.Compare)
	return all
}

// deadEnd explains why the class has no prescription. The furthest that any got
// was period t, at the given age at the operation.
func (c class) deadEnd(t, age int) fault.Fault {
	f := fault.Fault{
		Cause:  "no prescription is allowed",
		Remedy: "a lock only narrows the rules: change the lock or the rules, or make the stand a reserve if it must not be cut",
	}
	if all := c.candidates(); all != nil {
		f.Cause += fmt.Sprintf(" at its age of %d, such as %s: %s", c.age, PrescriptionName(all[0]), c.refusal(all[0]))
		if c.listed() {
			f.Remedy = "list one that suits it, or change its rules or locks"
		}
		return f
	}
	if c.open(t, age) != 0 {
		f.Cause += ": locks forbid all that obey the rules"
		return f
	}
	op := NI
	for !c.locks.open(t).Has(op) {
		op++
	}
	cause := c.Rules.refusal(op, age, c.horizon.Years)
	if c.reserve {
		cause = "a reserve can only have " + c.reserved().String()
	}
	f.Cause += fmt.Sprintf(": in period %d %s, but %s", t+1, c.locks.refusal(t), cause)
	return f
}
