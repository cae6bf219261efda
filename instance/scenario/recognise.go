package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/table"
)

// A role is something that a stand column can hold, and how to recognise it.
type role struct {
	name string

	// Words are in lower case without accents, and separated by spaces. A name
	// is likely if it is one of names, less so if it contains one of parts, and
	// not at all if it contains one of never.
	names, parts, never string

	median domain // of plausible values, for a column of numbers

	foreign []foreignUnit
}

// A foreignUnit is one that a column's name may state, and that is not ours.
type foreignUnit struct {
	words, name string
	factor      float64 // to our unit; 0 if none converts it
}

var (
	months   = foreignUnit{"months month meses mois monate miesiace kk", "months", 1.0 / 12}
	feet     = foreignUnit{"ft feet", "feet", 0.3048}
	km       = foreignUnit{"km", "km", 1000}
	squareKm = foreignUnit{"km2 sqkm", "km²", 100}
	perCent  = foreignUnit{"pct perc percent pc prozent", "per cent", 0}
)

// unitIn returns the foreign unit that a name's words state, if any, and the other words.
func (r role) unitIn(parts []string) (*foreignUnit, []string) {
	for k, u := range r.foreign {
		if i := slices.IndexFunc(parts, func(w string) bool { return slices.Contains(strings.Fields(u.words), w) }); i >= 0 {
			return &r.foreign[k], slices.Delete(slices.Clone(parts), i, i+1)
		}
	}
	return nil, parts
}

const speciesRole = "species"

// The names are English, Portuguese, Spanish, Polish, Finnish, French and German.
var roles = []role{
	{
		name: standColumn,
		names: "stand standid standno standnr standnumber standcode talhao idtalhao povoamento rodal idrodal wydzielenie ainum adrfor " +
			"adreslesny kuvio kuvioid kuvionumero peuplement parcelle bestand bestandid bestandesnummer parcela compartment subcompartment " +
			"abteilung id uid code codigo name nome nombre objectid fid gid",
		parts: "id code cod codigo num no nr",
	},
	{
		name:  ageColumn,
		names: "age standage specage meanage projage idade edad wiek ika keskiika alter bestandesalter",
		parts: "age idade edad wiek ika alter", median: domain{min: 1, max: 400}, foreign: []foreignUnit{months},
		never: "rotat rotation rot class classe clase klasa klasse luokka shrub shrubs mato matorral rebnosci corte corta rango harvest",
	},
	{
		name: plantedColumn,
		names: "planted plantyear plantingyear yearplanted established estyear originyear anoplantacao anodeplantacao anoplantio anodeplantio " +
			"anoplantacion anodeplantacion rokposadzenia istutusvuosi perustamisvuosi anneeplantation anneedeplantation pflanzjahr",
		parts: "planted plantacao plantio plantacion", median: domain{min: 1600, max: 2200},
	},
	{
		name: siteColumn,
		names: "siteindex si si50 s50 h50 site iqe indicedequalidade indicequalidade indicedesitio indicesitio sitio calidad bonitacja " +
			"pituusboniteetti boniteetti indicedefertilite fertilite bonitat bonitaet oberhohenbonitat",
		parts: "si iqe sitio bonitat", median: domain{min: 8, max: 45}, foreign: []foreignUnit{feet},
	},
	{
		name:  areaColumn,
		names: "area ha hectares hectareas acres subarea shapearea superficie sup powierzchnia pow pintaala ala surface flache flaeche",
		parts: "area ha superficie powierzchnia surface flache flaeche", median: domain{min: 0.01, max: 1e8}, foreign: []foreignUnit{squareKm},
		never: "basal basimetrica type trees stems n volume vol m3 per",
	},
	{
		name:  perimeterColumn,
		names: "perimeter perim perimetro obwod piiri ymparysmitta perimetre umfang shapeleng shapelength",
		parts: "perimeter perim perimetro", median: domain{min: 20, max: 1e6}, foreign: []foreignUnit{feet, km},
	},
	{name: "shrub_age", names: "shrubage idademato idadedomato idadematos edadmatorral", median: domain{max: 60}},
	{
		name:  slopeColumn,
		names: "slope declive pendiente nachylenie spadek kaltevuus pente neigung hangneigung",
		parts: "slope declive pendiente nachylenie pente neigung", never: "class classe", median: domain{max: 45}, foreign: []foreignUnit{perCent},
	},
	{
		name:  aspectColumn,
		names: "aspect exposicao orientacao orientacion exposicion wystawa ekspozycja viettosuunta exposition orientation",
		parts: "aspect exposicao orientacion exposition", never: "class classe", median: domain{min: 10, max: 360},
	},
	{
		name:  elevationColumn,
		names: "elevation elev altitude altitud elevacion cota wysokoscnpm npm korkeusmpy seehohe hohenlage meereshohe",
		parts: "elevation elev altitude altitud", median: domain{min: -10, max: 4500}, foreign: []foreignUnit{feet},
	},
	{
		name:   "trees",
		names:  "trees treesha stems stemsha stemcount sph tph nha densidade arvoresha densidad piesha zageszczenie runkoluku densite tigesha stammzahl",
		median: domain{min: 50, max: 20000},
	},
	{
		name:   "basal_area",
		names:  "basalarea ba gha areabasal areabasimetrica polepiersnicowe ppa pohjapintaala surfaceterriere grundflache grundflaeche",
		median: domain{min: 1, max: 100},
	},
	{
		name:  speciesRole,
		names: "species speciescd spp sp especie especies gatunek puulaji paapuulaji maintreespecies essence espece baumart hauptbaumart",
		parts: "species spp especie gatunek puulaji essence baumart", never: "age pct",
	},
}

// units may follow a name, as in "area (ha)".
var units = strings.Fields("ha m m2 deg degrees graus grados grad years yr yrs anos ans jahre lat v")

// pines are how stand files begin their word or code for a pine.
var pines = strings.Fields("pin maritime sosna manty kiefer")

// words splits a name at punctuation and capitals, and drops its accents.
func words(name string) []string {
	var b strings.Builder
	var last rune
	for _, r := range norm.NFKD.String(strings.NewReplacer("ł", "l", "Ł", "L", "%", " pct").Replace(name)) {
		if unicode.Is(unicode.Mn, r) {
			continue
		}
		if unicode.IsUpper(r) && unicode.IsLower(last) {
			b.WriteByte(' ')
		}
		b.WriteRune(unicode.ToLower(r))
		last = r
	}
	return strings.FieldsFunc(b.String(), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

// likeness is higher the more a column's name suggests r, and 0 if it does not.
func (r role) likeness(header string) int {
	const exact, listed, partly = 1000, 500, 1
	if table.Fold(header) == r.name {
		return exact
	}
	_, parts := r.unitIn(words(header))
	has := func(list string) bool {
		return slices.ContainsFunc(strings.Fields(list), func(w string) bool { return slices.Contains(parts, w) })
	}
	if has(r.never) {
		return 0
	}
	for n := len(parts); n > 0; n-- {
		if rank := slices.Index(strings.Fields(r.names), strings.Join(parts[:n], "")); rank >= 0 {
			return listed - rank
		}
		if !slices.Contains(units, parts[n-1]) {
			break
		}
	}
	if has(r.parts) {
		return partly
	}
	return 0
}

// A profile sums up a column's values.
type profile struct {
	name    string
	col     int
	counts  map[string]int // of each text that is not Missing
	filled  int
	numbers []float64 // in rising order

	// undecided counts the numbers that need a decimal mark to be declared.
	undecided int
}

func newProfile(t *table.Table, col int) *profile {
	p := &profile{name: t.Header[col], col: col, counts: map[string]int{}}
	for row := range t.Len() {
		text := t.Text(row, col)
		if table.Missing(text) {
			continue
		}
		p.counts[text]++
		p.filled++
		var f fault.Fault
		if x, given, err := t.Number(row, col); given {
			p.numbers = append(p.numbers, x)
		} else if errors.As(err, &f) && f.Option == fault.DecimalOption {
			p.undecided++
		}
	}
	slices.Sort(p.numbers)
	return p
}

func (p *profile) median() float64 { return p.numbers[len(p.numbers)/2] }

// objection says why a column's values cannot play r, or is empty.
func (r role) objection(p *profile, rows int) string {
	unit, _ := r.unitIn(words(p.name))
	switch {
	case p.filled == 0:
		return "it is empty"
	case unit != nil && unit.factor == 0:
		return "it is in " + unit.name + "; convert it first"
	case unit != nil:
		return fmt.Sprintf("it is in %s; to use it, name it in forest.columns and put %s = %.6g in forest.scale", unit.name, r.name, unit.factor)
	case r.name == speciesRole:
	case r.name == standColumn:
		if p.filled < rows*9/10 || len(p.counts) < p.filled*8/10 {
			return "its values are often repeated or missing"
		}
	case len(p.numbers)+p.undecided < max(1, p.filled*8/10):
		return "it does not hold numbers"
	case p.undecided == 0 && !r.median.has(p.median()):
		return "its usual value is " + numberOf(p.median()).text
	}
	return ""
}

// commonest returns a column's values, the most frequent first.
func (p *profile) commonest() []string {
	values := make([]string, 0, len(p.counts))
	for v := range p.counts {
		values = append(values, v)
	}
	slices.Sort(values)
	slices.SortStableFunc(values, func(a, b string) int { return p.counts[b] - p.counts[a] })
	return values
}

func isPine(value string) bool {
	return slices.ContainsFunc(words(value), func(w string) bool {
		return slices.ContainsFunc(pines, func(start string) bool { return strings.HasPrefix(w, start) })
	})
}
