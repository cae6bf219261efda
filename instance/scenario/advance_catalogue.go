package scenario

import (
	"context"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
)

// moveCatalogues keeps the rest of each listed prescription. A horizon of the same
// length keeps the list.
func (c *continuation) moveCatalogues(ctx context.Context) error {
	if c.Rolling || !slices.ContainsFunc(c.next.Strata, func(s instance.Stratum) bool { return s.Rules.Listed != nil }) {
		return nil
	}
	for k := range c.next.Strata {
		var tails []string
		seen := map[string]bool{}
		for _, name := range c.next.Strata[k].Rules.Listed {
			if _, tail := c.split(name); !seen[tail] {
				seen[tail], tails = true, append(tails, tail)
			}
		}
		c.next.Strata[k].Rules.Listed = tails
	}
	if c.silviculture != nil { // whose lists have no exceptions
		return nil
	}
	return c.keepExceptions(ctx)
}

// keepExceptions makes thinning optional under a list in which the rest of a
// prescription skips a compulsory one, and no longer shows that this is meant.
func (c *continuation) keepExceptions(ctx context.Context) error {
	type kind struct {
		stratum int32
		age     int
		past    string
	}
	// One stand of each kind is tried with each prescription that shares its past.
	seen := map[kind]bool{}
	var stands []int
	var whole, rest instance.Plan
	for i, s := range c.problem.Forest.Stands {
		k := kind{stratum: s.Stratum, age: s.Age}
		if k.past, _ = c.split(c.plan[i].Prescription); seen[k] || s.Reserve || c.rest[i].Burnt {
			continue
		}
		seen[k] = true
		for _, name := range c.sim.Strata[s.Stratum].Rules.Listed {
			if tail, ok := strings.CutPrefix(name, k.past+"-"); ok {
				whole = append(whole, instance.Assignment{Stand: len(stands), Prescription: name, Share: 1})
				rest = append(rest, instance.Assignment{Stand: len(stands), Prescription: tail, Share: 1})
				stands = append(stands, i)
			}
		}
	}
	if stands == nil {
		return nil
	}
	unlocked := *c.sim
	unlocked.Locks, unlocked.BurnProbability = nil, nil
	before, err := (&instance.Problem{Forest: someStands(c.problem.Forest, stands), Catalogue: &unlocked}).Refusals(ctx, whole)
	if err != nil {
		return err
	}
	closed := make([]bool, len(stands))
	for _, r := range before {
		closed[r.Stand] = true
	}
	after, err := (&instance.Problem{Forest: someStands(&c.forest, stands), Catalogue: &c.next}).Refusals(ctx, rest)
	for _, r := range after {
		if rules := &c.next.Strata[c.forest.Stands[stands[r.Stand]].Stratum].Rules; !closed[r.Stand] && rules.Thinning == instance.CompulsoryThinning {
			rules.Thinning = instance.OptionalThinning
			c.notef(Mended, "thinning is now optional under the catalogue's list, since the rest of %s leaves one out", whole[r.Stand].Prescription)
		}
	}
	return err
}

// writeCatalogues puts the new lists in the scenario. Each stratum gets its own,
// with the settings that go with it, since they may no longer be the general ones.
func (c *continuation) writeCatalogues() {
	same := func(a, b instance.Stratum) bool {
		return slices.Equal(a.Rules.Listed, b.Rules.Listed) && a.Rules.Thinning == b.Rules.Thinning
	}
	if slices.EqualFunc(c.next.Strata, c.sim.Strata, same) {
		return
	}
	sections := append(slices.Clone(c.tree.entries("stratum")), c.tree)
	if len(c.next.Strata) < len(sections) && (c.base.Rules.Listed != nil || c.base.listFile != nil) {
		c.tree.get("prescriptions").remove("catalogue", "ignore_ages") // no stand has the general settings
	}
	eased := !slices.EqualFunc(c.next.Strata, c.sim.Strata, func(a, b instance.Stratum) bool { return a.Rules.Thinning == b.Rules.Thinning })
	for k, s := range c.next.Strata {
		section := sections[k].table("prescriptions")
		if s.Rules.Listed != nil {
			section.put("catalogue", textsOf(s.Rules.Listed))
		}
		if s.Rules.ListedOnly {
			section.put("ignore_ages", boolOf(true))
		}
		if eased {
			section.put("thinning", textOf(thinningWords[s.Rules.Thinning]))
		}
	}
}
