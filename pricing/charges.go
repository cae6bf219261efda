package pricing

// Itemised Stands show what each choice carries, so that a caller can price rules
// that differ from stand to stand. Their Pricers are Chargers. ByStand's result is
// Itemised, unless it comes from a [Source].
type Itemised interface {
	Stands

	// Choices returns the number of stand i's choices, which are numbered from 0.
	Choices(i int) int

	// Output returns a choice's values per hectare of an output that one of the
	// problem's measures uses, from period first on. They must not be changed. A
	// solution's value of an output without periods is the sum over its choices.
	Output(i int, choice int32, output int) (first int, values []float64)
}

// A Reopener has stands that may be clearcut again before they have greened up.
type Reopener interface {
	// StillOpen returns the periods, from a choice's own, in which an earlier clearcut leaves stand i open.
	StillOpen(i int, choice int32) int
}

func (g *graphs) StillOpen(i int, choice int32) int {
	if open := g.shape(i).StillOpen; open != nil {
		return int(open[choice])
	}
	return 0
}

// Charges adds to the reduced value of each of stand i's choices. Adding -Inf
// rules a choice out.
type Charges func(i int, reduced []float64)

// A Charger is a Pricer that takes charges beside the prices of the rows.
type Charger interface {
	Pricer

	// SetCharges sets the charges, or nil for none, for later pricing and listing.
	SetCharges(Charges)
}

func (p *graphPricer) SetCharges(c Charges) { p.charges = c }
func (p *tablePricer) SetCharges(c Charges) { p.charges = c }

func (g *graphs) Choices(i int) int { return len(g.shape(i).steps) }
func (t *table) Choices(i int) int  { return t.count(i) }

func (g *graphs) Output(i int, choice int32, output int) (first int, values []float64) {
	for place, o := range g.Outputs {
		if o == output {
			return int(g.shape(i).Arcs[choice].Period), g.arc(i, choice)[place : place+1]
		}
	}
	return 0, nil
}

func (t *table) Output(i int, choice int32, output int) (first int, values []float64) {
	return 0, t.row(i, int(choice))[t.Columns.Offset(output):][:t.Columns.Size(output)]
}
