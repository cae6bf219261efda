package report

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/digits"
)

const (
	mostStrata   = 12
	mostPrices   = 8
	mostSettings = 200 << 10 // bytes
)

type assumptions struct {
	Groups   []factGroup
	Notes    []note
	doubts   string
	Files    []string
	Settings string
}

type factGroup struct {
	Title string
	Facts []fact
}

func (g *factGroup) add(label, format string, values ...any) {
	g.Facts = append(g.Facts, fact{Label: label, Value: fmt.Sprintf(format, values...)})
}

type note struct {
	Label, Text string
	Tone        tone
}

func (r *run) assumptions() *assumptions {
	a := &assumptions{Groups: append([]factGroup{r.general()}, r.spatialRules()...), Settings: r.Scenario.Settings.TOML()}
	if r.simulator != nil {
		strata := r.simulator.Strata
		for k := range strata[:min(len(strata), mostStrata)] {
			a.Groups = append(a.Groups, r.stratum(k))
		}
		if len(strata) > mostStrata {
			a.Groups[0].add("Strata", "%d, of which the first %d are described here. The full settings below have them all.", len(strata), mostStrata)
		}
	}
	a.addNotes(r.Scenario.Notes)
	for _, path := range r.Scenario.Files {
		a.Files = append(a.Files, filepath.Base(path))
	}
	if len(r.Scenario.Files) > 0 {
		// The page is passed around, and need not show where its author keeps files.
		if path, err := filepath.Abs(r.Scenario.Files[0]); err == nil {
			a.Settings = strings.ReplaceAll(a.Settings, `"`+strings.ReplaceAll(filepath.Dir(path)+string(filepath.Separator), `\`, `\\`), `"`)
		}
	}
	a.Settings = clip(strings.TrimSpace(a.Settings), mostSettings)
	return a
}

func (a *assumptions) addNotes(notes []scenario.Note) {
	doubts := 0
	for _, n := range notes {
		shown := note{capital(string(n.Kind)), n.Text, plain}
		if n.Kind == scenario.Doubtful || n.Kind == scenario.Defaulted {
			shown.Tone = careful
			doubts++
		}
		a.Notes = append(a.Notes, shown)
	}
	if doubts > 0 {
		a.doubts = plural(doubts, "note")
	}
}

func (r *run) general() factGroup {
	g := factGroup{Title: "The plan"}
	aim := "highest"
	if r.problem.Objective.Minimize {
		aim = "lowest"
	}
	g.add("Aim", "The %s total %s, with one prescription for each stand.", aim, r.aim())
	if s := r.simulator; s != nil {
		h := s.Horizon
		when := [...]string{instance.AtEnd: "at the end", instance.AtStart: "at the start", instance.AtMiddle: "in the middle"}[h.Timing]
		g.add("Time", "%s of %s. Work is done %s of a period.", plural(h.Periods, "period"), plural(h.Years, "year"), when)
		g.add("Value", "Income less costs, plus the timber left standing at the end, all discounted at %s a year.", percent(h.DiscountRate))
		if r.describeLosses(&g); r.own != nil {
			r.describeProducts(&g)
		}
		if len(s.Locks) > 0 {
			g.add("Locks", "%s on what a stand may get.", plural(len(s.Locks), "lock"))
		}
	} else if table, ok := r.problem.Catalogue.(*instance.Table); ok {
		g.add("Prescriptions", "%s from a table, whose figures are taken as given.", plural(len(table.Names), "prescription"))
	}
	reserves := 0
	for i := range r.stands {
		if r.stands[i].Reserve {
			reserves++
		}
	}
	if reserves > 0 && r.losses() {
		g.add("Reserves", "%s, never thinned or clearcut. They burn, and are neither salvaged nor replanted at a cost.", plural(reserves, "stand"))
	} else if reserves > 0 {
		g.add("Reserves", "%s, never thinned or clearcut.", plural(reserves, "stand"))
	}
	if r.perPeriod(instance.Resistance) {
		g.add("Neighbours", "%s", r.neighbourhood())
	}
	return g
}

func (r *run) neighbourhood() string {
	f, depth := r.problem.Forest, r.problem.Depth
	if len(f.Borders)+len(f.Unplanned.Borders) == 0 || depth != nil && *depth == 0 {
		return "Not counted: each stand's resistance is its own."
	}
	spread := f.Spread
	if spread == nil {
		spread = instance.DefaultSpread()
	}
	text := fmt.Sprintf("Fire can cross %s, depending on slope, roads and a wind from %s°.", plural(len(f.Borders), "shared border"), digits.Format(spread.Wind, 4))
	if depth != nil {
		text += " It is followed for " + plural(*depth, "step") + "."
	}
	if n := len(f.Unplanned.Land); n > 0 {
		return text + " Unplanned land counts with a fixed resistance, in " + plural(n, "area") + "."
	}
	return text + " Unplanned land is ignored."
}

func (r *run) stratum(k int) factGroup {
	s := &r.simulator.Strata[k]
	g, standard := factGroup{Title: "Silviculture and prices"}, instance.NewStratum()
	if len(r.simulator.Strata) > 1 {
		g.Title += ": " + cmp.Or(s.Name, "other stands")
	}
	switch {
	case s.Yield != nil:
		g.add("Growth", "From the scenario's yield table.")
	case s.Growth == standard.Growth:
		g.add("Growth", "The default model, for maritime pine in coastal Galicia (Diéguez-Aranda et al., 2009).")
	default:
		g.add("Growth", "The default equations, with the scenario's own coefficients.")
	}
	if !r.management(k).OwnOnly {
		describeRules(&g, &s.Rules)
	}
	if r.own != nil {
		r.describeOwn(&g, k)
	}
	money := r.unit(instance.NPV)
	g.add("Wood prices", "%s.", prices(s.Prices, money))
	g.add("Costs", "Clearing shrubs %s; replanting %s plus %s a plant.",
		amount(s.Costs.Clearing, 6, money+"/ha"), amount(s.Costs.Replanting, 6, money+"/ha"), amount(s.Costs.Plant, 6, money))
	if s.LandValue != 0 {
		g.add("Land value", "%s at the end.", amount(s.LandValue, 6, money+"/ha"))
	}
	r.describeFire(&g, k)
	return g
}

func describeRules(g *factGroup, rules *instance.Rules) {
	switch {
	case len(rules.Listed) > 0:
		g.add("Catalogue", "Only the %s that the scenario lists.", plural(len(rules.Listed), "prescription"))
		if rules.ListedOnly {
			return
		}
	case rules.Extended:
		g.add("Shrubs", "May be cleared up to twice a period.")
	default:
		g.add("Shrubs", "May be cleared once a period.")
	}
	ages := "from age " + digits.Format(rules.ThinMin, 4)
	if finite(rules.ThinMax) {
		ages += " to " + digits.Format(rules.ThinMax, 4)
	}
	if rules.ThinEvery > 0 {
		ages += ", every " + plural(rules.ThinEvery, "year")
	}
	g.add("Thinning", "%s.", [...]string{
		instance.CompulsoryThinning: "Compulsory " + ages, instance.OptionalThinning: "Optional " + ages, instance.NoThinning: "None",
	}[rules.Thinning])
	allowed, forced := "Allowed from age "+digits.Format(rules.RotationMin, 4), "never compulsory"
	if math.IsInf(rules.RotationMin, 1) {
		allowed = "Not a free choice at any age"
	}
	if finite(rules.RotationMax) {
		forced = "compulsory before a stand passes " + digits.Format(rules.RotationMax, 4)
	}
	g.add("Clearcut", "%s, and %s.", allowed, forced)
}

func prices(all []instance.Price, money string) string {
	price := func(p instance.Price) string {
		return fmt.Sprintf("%s (burnt %s)", amount(p.Wood, 4, money+"/m³"), digits.Format(p.Salvage, 4))
	}
	if !slices.ContainsFunc(all, func(p instance.Price) bool { return price(p) != price(all[0]) }) {
		return price(all[0]) + " at every age"
	}
	var parts []string
	for _, p := range all[:min(len(all), mostPrices)] {
		parts = append(parts, price(p)+" at age "+digits.Format(p.Age, 4))
	}
	if len(all) > mostPrices {
		parts = append(parts, "and more")
	}
	return strings.Join(parts, "; ")
}
