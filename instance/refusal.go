package instance

import "context"

// A Refusal is an assignment whose stand may not have its prescription.
type Refusal struct {
	Assignment
	Reason string
}

// Refusals returns the plan's assignments that a stand's rules, its locks or
// the table do not allow. Evaluate takes only a plan that has none.
func (p *Problem) Refusals(ctx context.Context, plan Plan) ([]Refusal, error) {
	if err := p.validate(false); err != nil {
		return nil, err
	}
	var c checker
	if c.plan(plan, p.Forest); c.Total > 0 {
		return nil, c.Err()
	}
	reason := adapt(p.Catalogue).refuser(ctx, p.Forest)
	var refusals []Refusal
	for j, a := range plan {
		if j%standsPerPiece == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if why := reason(a); why != "" {
			refusals = append(refusals, Refusal{a, why})
		}
	}
	return refusals, ctx.Err()
}

func (t *Table) refuser(context.Context, *Forest) func(Assignment) string { return t.refusal }

func (s *Simulator) refuser(_ context.Context, f *Forest) func(Assignment) string {
	census := s.census(f)
	reasons := map[course]string{}
	return func(a Assignment) string {
		k := course{census.classOf[a.Stand], a.Prescription, a.AfterFire}
		why, known := reasons[k]
		if !known {
			class := census.classes[k.class]
			if ops, problem := parseFor(k.name, class.horizon.Periods); ops == nil {
				why = problem.Error()
			} else {
				_, why = class.admitPolicy(ops, k.afterFire)
			}
			reasons[k] = why
		}
		return why
	}
}

func (t *Table) refusal(a Assignment) string {
	if t.find(a) >= 0 {
		return ""
	}
	if why := t.removal(a); why != "" {
		return why
	}
	return "the table does not list it for this stand"
}

// removal says why Restrict took an assignment's row out of t, if it did.
func (t *Table) removal(a Assignment) string {
	for r := t.restriction; r != nil; r = r.source.restriction {
		if row := r.source.find(a); row >= 0 {
			why, _ := r.refusal(a.Stand, row)
			return why
		}
	}
	return ""
}

// reserves checks that t has no row that may cut a reserve, since a solver is
// free to choose any row.
func (c *checker) reserves(t *Table, f *Forest) {
	r := restriction{source: t, forest: f}
	for i := range f.Stands {
		if !f.Stands[i].Reserve {
			continue
		}
		for k, name := range t.Names[t.Start[i]:t.Start[i+1]] {
			if why, _ := r.refusal(i, t.Start[i]+k); why != "" {
				c.at(f.standName(i))
				c.fail("take such rows out with Table.Restrict", "it is a reserve, but its prescription %q may cut it", name)
				break
			}
		}
	}
}
