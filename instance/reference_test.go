package instance_test

import (
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
)

// reference simulates one stand year by year, straight from the model's
// description. It shares no code with the simulator.
type reference struct {
	h       instance.Horizon
	s       *instance.Stratum
	stand   instance.Stand
	columns map[string]float64

	age                   int
	shrubAge, y, n, stock float64
}

func newReference(sim *instance.Simulator, f *instance.Forest, i int) reference {
	r := reference{h: sim.Horizon, stand: f.Stands[i], s: &sim.Strata[f.Stands[i].Stratum], columns: map[string]float64{}}
	for _, c := range f.Columns {
		r.columns[c.Name] = c.Values[i]
	}
	r.plant()
	old := r.stand.Age >= max(1, r.s.Growth.MeasuredFrom)
	if old && r.stand.Trees > 0 && r.stand.BasalArea > 0 {
		r.age, r.n = r.stand.Age, r.stand.Trees
		r.restart(r.stand.BasalArea)
	}
	for r.age < r.stand.Age {
		r.age++
		if r.age == r.s.Growth.PrecommercialAge {
			r.thinTo(r.s.Growth.PrecommercialTrees)
		}
		if ago := r.stand.Age + r.offset() - r.age; ago > 0 && ago%r.h.Years == 0 && r.thinnable(r.age) {
			r.thinTo(r.spaced())
		}
	}
	r.shrubAge = r.stand.ShrubAge
	if g := r.table()[instance.TermBasalArea]; r.stand.Stocking > 0 {
		r.stock = r.stand.Stocking
	} else if old && g > 0 && r.stand.BasalArea > 0 {
		r.stock = r.stand.BasalArea / g
	}
	return r
}

func (r *reference) offset() int {
	return map[instance.Timing]int{instance.AtStart: 0, instance.AtMiddle: r.h.Years / 2, instance.AtEnd: r.h.Years}[r.h.Timing]
}

func (r *reference) thinnable(age int) bool {
	return r.s.Rules.Thinning != instance.NoThinning && r.s.Rules.ThinMin <= float64(age) && float64(age) <= r.s.Rules.ThinMax
}

// names lists the prescriptions that follow from period t, at the age of its operation.
func (r *reference) names(t, age int) (names []string) {
	rules, a := r.s.Rules, float64(age)
	var ops []string
	if r.stand.Reserve || !r.thinnable(age) || rules.Thinning == instance.OptionalThinning {
		ops = append(ops, "NI", "C", "CC")
	}
	if !r.stand.Reserve && r.thinnable(age) {
		ops = append(ops, "TC", "TCC")
	}
	if !r.stand.Reserve && a >= rules.RotationMin {
		ops = append(ops, "CCP")
	}
	if !r.stand.Reserve && a+float64(r.h.Years) > rules.RotationMax {
		ops = []string{"CCP"}
	}
	for _, op := range ops {
		next := age + r.h.Years
		if op == "CCP" {
			next = r.h.Years
		}
		switch {
		case !rules.Extended && (op == "CC" || op == "TCC"):
		case t == r.h.Periods-1:
			names = append(names, op)
		default:
			for _, rest := range r.names(t+1, next) {
				names = append(names, op+"-"+rest)
			}
		}
	}
	return names
}

func (r *reference) height(age float64) float64 {
	g, site := r.s.Growth, r.stand.SiteIndex
	x := (site - g.HeightA) / (1 + g.HeightB*site*math.Pow(g.SiteAge, -g.HeightC))
	return (g.HeightA + x) / (1 - g.HeightB*x*math.Pow(age, -g.HeightC))
}

func (r *reference) basalArea() float64 {
	g := r.s.Growth
	return math.Exp(r.y - (g.BasalA/r.y-g.BasalB)*math.Pow(float64(r.age), -g.BasalC))
}

func (r *reference) plant() {
	g := r.s.Growth
	r.age, r.n, r.stock = 0, g.Planted, 1
	r.y = g.InitialA * math.Pow(r.height(g.InitialAge), g.InitialB)
}

func (r *reference) restart(basalArea float64) {
	g := r.s.Growth
	q := math.Pow(float64(r.age), g.BasalC)
	ql := q * math.Log(basalArea)
	r.y = (ql - g.BasalB + math.Sqrt(4*g.BasalA*q+(g.BasalB-ql)*(g.BasalB-ql))) / (2 * q)
}

func (r *reference) spaced() float64 {
	return 10000 / math.Pow(r.s.Growth.Spacing*r.height(float64(r.age)), 2)
}

func (r *reference) thinTo(trees float64) {
	if trees < r.n {
		r.restart(r.basalArea() * (1 - r.s.Growth.ThinnedSize*(1-trees/r.n)))
		r.n = trees
	}
}

func interpolate(xs, ys []float64, x float64) float64 {
	if x <= xs[0] {
		return ys[0]
	}
	for k := 1; k < len(xs); k++ {
		if x <= xs[k] {
			return (ys[k-1]*(xs[k]-x) + ys[k]*(x-xs[k-1])) / (xs[k] - xs[k-1])
		}
	}
	return ys[len(ys)-1]
}

// table returns what the yield table gives now, at full stocking.
func (r *reference) table() map[string]float64 {
	values := map[string]float64{}
	if r.s.Yield == nil {
		return values
	}
	var sites []float64
	bySite := map[string][]float64{}
	for _, c := range r.s.Yield.Curves {
		sites = append(sites, c.SiteIndex)
		for name, column := range map[string][]float64{"V": c.Volume, "thinned": c.Thinned, "H": c.Height, "N": c.Trees, "G": c.BasalArea, "dg": c.Diameter} {
			if column == nil {
				continue
			}
			v := interpolate(c.Ages, column, float64(r.age))
			if name != "N" {
				v *= min(1, float64(r.age)/c.Ages[0])
			}
			bySite[name] = append(bySite[name], v)
		}
	}
	for name, column := range bySite {
		values[name] = interpolate(sites, column, r.stand.SiteIndex)
	}
	n, hasN := values["N"]
	g, hasG := values["G"]
	dg, hasDg := values["dg"]
	switch {
	case hasN && hasG && !hasDg:
		values["dg"] = 200 * math.Sqrt(g/(math.Pi*n))
	case hasN && !hasG && hasDg:
		values["G"] = math.Pi * n * dg * dg / 40000
	case !hasN && hasG && hasDg:
		values["N"] = 40000 * g / (math.Pi * dg * dg)
	}
	return values
}

// variables returns the volume, as "V", and every fire term.
func (r *reference) variables() map[string]float64 {
	g := r.s.Growth
	v := map[string]float64{
		"slope": r.stand.Slope, "elevation": r.stand.Elevation, "age": float64(r.age),
		"shrubs": r.s.Shrubs.Max * (1 - math.Exp(-r.s.Shrubs.Rate*r.shrubAge)),
		"H":      r.height(float64(r.age)), "N": r.n, "G": r.basalArea(),
	}
	v["dg"] = 200 * math.Sqrt(v["G"]/(math.Pi*r.n))
	if r.age > 0 {
		v["V"] = g.VolumeA * math.Pow(v["dg"], g.VolumeDiameter) * math.Pow(v["H"], g.VolumeHeight) * math.Pow(r.n, g.VolumeTrees)
	}
	for name, value := range r.table() {
		if v[name] = value; name != "H" && name != "dg" {
			v[name] *= r.stock
		}
	}
	v["G/dg"] = v["G"] / v["dg"]
	for name, value := range r.columns {
		v[name] = value
	}
	return v
}

func logistic(l instance.Logistic, variables map[string]float64) float64 {
	z := l.Intercept
	for _, term := range l.Terms {
		z += term.Coefficient * variables[term.Name]
	}
	return 1 / (1 + math.Exp(-z))
}

// year returns the chance of fire, and the share lost to it.
func (r *reference) year() (fire, lost float64) {
	r.age++
	r.shrubAge++
	if r.s.Yield != nil {
		r.stock += (1 - r.stock) * r.s.Yield.Recovery
	}
	v := r.variables()
	fire = logistic(r.s.Fire.Occurrence, v)
	if r.age == r.s.Growth.PrecommercialAge && !r.stand.Reserve {
		r.thinTo(r.s.Growth.PrecommercialTrees)
	}
	return fire, fire * logistic(r.s.Fire.Mortality, v) * logistic(r.s.Fire.Dead, v)
}

func (r *reference) prices() (wood, salvage float64) {
	var ages, woods, salvages []float64
	for _, p := range r.s.Prices {
		ages, woods, salvages = append(ages, p.Age), append(woods, p.Wood), append(salvages, p.Salvage)
	}
	return interpolate(ages, woods, float64(r.age)), interpolate(ages, salvages, float64(r.age))
}

// cut carries out op's harvest, and returns its volume.
func (r *reference) cut(op string) float64 {
	before := r.variables()
	switch op {
	case "CCP":
		r.plant()
		return before["V"]
	case "TC", "TCC":
		r.thinTo(r.spaced())
		if thinned, ok := before["thinned"]; ok {
			return thinned
		}
		if r.s.Yield != nil {
			r.stock *= 1 - r.s.Yield.ThinShare
		}
	}
	return before["V"] - r.variables()["V"]
}

// follow returns a prescription's outputs by name. It works on a copy of r.
func (r reference) follow(ops []string) map[string][]float64 {
	out, npv := map[string][]float64{}, 0.0
	discount := func(year int) float64 { return math.Pow(1+r.h.DiscountRate, -float64(year)) }
	d, extraYear := r.h.Years, r.h.Years/2
	if r.h.Timing == instance.AtMiddle {
		extraYear = d
	}
	for t, op := range ops {
		now := map[string]float64{"resistance": 1}
		unburnt := 1.0
		clearShrubs := func(year int, paid bool) {
			r.shrubAge = 0
			now["treated"]++
			if paid {
				cost := r.s.Costs.Clearing * unburnt
				now["cost"], now["fuel_cost"], npv = now["cost"]+cost, now["fuel_cost"]+cost, npv-cost*discount(t*d+year)
			}
		}
		for year := range d + 1 {
			if year > 0 {
				fire, lost := r.year()
				unburnt *= 1 - fire
				now["resistance"] *= 1 - lost
			}
			if year == r.offset() {
				wood, salvage := r.prices()
				now["volume"] = r.cut(op)
				now["income"] = now["volume"] * (now["resistance"]*wood + (1-now["resistance"])*salvage)
				now["standing_volume"] = r.variables()["V"]
				npv += now["income"] * discount(t*d+year)
				if op == "CCP" {
					cost := r.s.Costs.Replanting + r.s.Costs.Plant*r.s.Growth.Planted
					now["clearcut"], now["cost"], npv = 1, now["cost"]+cost, npv-cost*discount(t*d+year)
				}
				if op != "NI" {
					clearShrubs(year, op == "C" || op == "CC")
				}
			}
			if year == extraYear && slices.Contains([]string{"CC", "TCC"}, op) {
				clearShrubs(year, true)
			}
			if year == d/2 {
				unburnt = 1
			}
		}
		for _, name := range []string{"volume", "resistance", "income", "cost", "standing_volume", "treated", "clearcut", "fuel_cost"} {
			out[name] = append(out[name], now[name])
		}
	}
	wood, _ := r.prices()
	out["npv"] = []float64{npv + (r.variables()["V"]*wood+r.s.LandValue)*discount(len(ops)*d)}
	out["ending_age"] = []float64{float64(r.age)}
	return out
}
