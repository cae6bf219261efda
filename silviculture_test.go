package pinhal_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/testenv"
)

// A toy is a tiny forest with random operations. It is written as a scenario, and valued by a
// plain simulator that keeps each part's whole history and merges nothing.
type toy struct {
	offset   int // years into a period at which operations fall
	fire     float64
	lifespan int
	ops      []toyOperation
	stands   []toyStand
	splits   bool
}

const toyPeriods, toyYears, toyStrata, toyRate = 3, 4, 3, 0.03

var toyPrices, toyCosts = [toyPeriods]float64{1, 1.2, 0.9}, [toyPeriods]float64{1, 1.1, 1.3}

type toyStand struct {
	area, slope  float64
	stratum, age int
}

type toyOperation struct {
	stratum        int // or -1
	least, times   int // age; 0 for any number
	volume         float64
	after, gap     int // the years since that operation, if gap is not 0
	compulsoryFrom int
	removes, cost  float64
	becomes        []toyPart
}

type toyPart struct {
	stratum, age, lock int // an age of -1 is none
	share              float64
}

type toyState struct {
	stratum, age, free int // the year from which it is not locked
	stocking           float64
	history            [][2]int // operation and year
	counted            int      // from this place in the history on
}

// toyValue is the present value, the harvests, and the area that ends the plan 12 years old or more.
type toyValue [toyPeriods + 2]float64

func (v toyValue) plus(share float64, w toyValue) toyValue {
	for k := range v {
		v[k] += share * w[k]
	}
	return v
}

func (s toyState) volume() float64 { return s.stocking * float64((3+2*s.stratum)*min(s.age, 30)) }

func newToy(random *rand.Rand) *toy {
	y := &toy{offset: 2 * random.IntN(3), lifespan: 25 + 100*random.IntN(2), splits: random.IntN(2) == 0}
	if y.splits && random.IntN(3) == 0 {
		y.fire = 0.04
	}
	for k := range 3 {
		op := toyOperation{
			stratum: max(-1, random.IntN(2*toyStrata)-toyStrata), least: random.IntN(14), times: random.IntN(3), volume: float64(20*random.IntN(3)) + 0.01,
			after: random.IntN(3), gap: random.IntN(3) * 4, compulsoryFrom: 15 + random.IntN(60),
			removes: []float64{1, 0.4, 0}[(k+random.IntN(2))%3], cost: float64(random.IntN(300)),
		}
		for _, share := range [][]float64{nil, {1}, {0.7, 0.3}}[random.IntN(3)] {
			if share == 1 || y.splits {
				op.becomes = append(op.becomes, toyPart{random.IntN(toyStrata), max(-1, random.IntN(16)-10), 6 * random.IntN(2), share})
			}
		}
		y.ops = append(y.ops, op)
	}
	for range 3 {
		y.stands = append(y.stands, toyStand{float64(1 + random.IntN(9)), float64(5 * random.IntN(2)), random.IntN(2), 6 + 4*random.IntN(5)})
	}
	return y
}

func (y *toy) write(t *testing.T, constraints string) string {
	t.Helper()
	var text, yields, stands strings.Builder
	fmt.Fprintf(&text, `lifespan = %d
after_death = "s1"
forest = { stands = "stands.csv", borders = "borders.csv" }
horizon = { periods = %d, years = %d, discount_rate = %g, timing = %q }
prescriptions.catalogue = "none"
prices = { wood = 10, salvage = 4, by_period = [1, 1.2, 0.9] }
costs = { replanting = 50, plant = 0, harvest_ha = 20, harvest_m3 = { base = 1, slope_deg = 0.3 }, by_period = [1, 1.1, 1.3] }
`, y.lifespan, toyPeriods, toyYears, toyRate, []string{"start", "middle", "end"}[y.offset/2])
	if text.WriteString("[fire]\n"); y.fire == 0 {
		text.WriteString("enabled = false\n")
	} else {
		fmt.Fprintf(&text, "losses = true\nbecomes = \"s2\"\noccurrence = { intercept = %v, terms = {} }\n", math.Log(y.fire/(1-y.fire)))
		text.WriteString("mortality = { intercept = 99, terms = {} }\ndead = { intercept = 99, terms = {} }\n")
	}
	text.WriteString("[[output]]\nname = \"sawlog\"\nprice = { age = [0, 100], value = [0, 50] }\n[[output]]\nname = \"old\"\nof = \"area\"\nwhen.age.min = 12\n")
	yields.WriteString("curve,age,volume,Sawlog\n")
	for k := range toyStrata {
		fmt.Fprintf(&text, "[[stratum]]\nname = \"s%d\"\nwhere.kind = %[1]d\ngrowth.yield_table = { file = \"yields.csv\", where.curve = %[1]d }\n", k)
		fmt.Fprintf(&yields, "%d,30,%d,%d\n", k, 30*(3+2*k), 15*(3+2*k))
	}
	for k, op := range y.ops {
		fmt.Fprintf(&text, "[[operation]]\nname = \"op%d\"\nwhen = { age.min = %d, volume.min = %g, since.op%d.min = %d }\ncompulsory.age.min = %d\nremoves = %g\ncost = %g\n",
			k, op.least, op.volume, op.after, op.gap, op.compulsoryFrom, op.removes, op.cost)
		if op.stratum >= 0 {
			fmt.Fprintf(&text, "stratum = \"s%d\"\n", op.stratum)
		}
		if op.times > 0 {
			fmt.Fprintf(&text, "times = %d\n", op.times)
		}
		for _, p := range op.becomes {
			if fmt.Fprintf(&text, "[[operation.becomes]]\nstratum = \"s%d\"\nshare = %g\nlock = %d\n", p.stratum, p.share, p.lock); p.age >= 0 {
				fmt.Fprintf(&text, "age = %d\n", p.age)
			}
		}
	}
	stands.WriteString("perimeter_m,area_ha,slope_deg,kind,age\n")
	for _, s := range y.stands {
		fmt.Fprintf(&stands, "2000,%g,%g,%d,%d\n", s.area, s.slope, s.stratum, s.age)
	}
	dir := t.TempDir()
	for name, content := range map[string]string{
		"scenario.toml": text.String() + constraints, "yields.csv": yields.String(), "stands.csv": stands.String(),
		"borders.csv": "stand,neighbour,border_m\n1,2,100\n2,3,100\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, "scenario.toml")
}

// open returns the operations that a state may have in a year. Rest is -1.
func (y *toy) open(s toyState, year int) []int {
	open, compulsory := []int{-1}, []int(nil)
	for k, op := range y.ops {
		times, rested := 0, true
		for n, done := range s.history {
			if done[0] == k && n >= s.counted {
				times++
			}
			rested = rested && (done[0] != op.after || year-done[1] >= op.gap)
		}
		if year >= s.free && (op.stratum < 0 || op.stratum == s.stratum) && s.age >= op.least && s.volume() >= op.volume && rested && (op.times == 0 || times < op.times) {
			if open = append(open, k); s.age >= op.compulsoryFrom {
				compulsory = append(compulsory, k)
			}
		}
	}
	if compulsory != nil {
		return compulsory
	}
	return open
}

type toyShare struct {
	toyState
	share float64
}

// period returns what an operation gives, and the parts that it and fire leave.
func (y *toy) period(stand toyStand, from toyState, t, k int) (v toyValue, parts []toyShare) {
	parts = []toyShare{{from, 1}}
	burnt := 0.0
	for year := t * toyYears; year <= (t+1)*toyYears; year++ {
		discount := math.Pow(1+toyRate, -float64(year))
		for n := 0; n < len(parts) && year > t*toyYears; n++ {
			p := &parts[n]
			p.age++
			v[0] += discount * p.share * y.fire * p.volume() * 4 * toyPrices[t]
			burnt, p.share = burnt+p.share*y.fire, p.share*(1-y.fire)
		}
		if year != t*toyYears+y.offset {
			continue
		}
		if whole := parts[0]; k >= 0 {
			op, cut := y.ops[k], whole.share*y.ops[k].removes*whole.volume()
			v[1+t] = cut
			v[0] += discount * (cut*(10*toyPrices[t]+float64(whole.age)/4) - toyCosts[t]*(whole.share*(op.cost+20*math.Ceil(op.removes))+cut*(1+0.3*stand.slope)))
			parts = y.become(whole, k, year)
		}
		for n, p := range parts {
			if p.age >= y.lifespan {
				parts[n].toyState = toyState{stratum: 1, stocking: 1, free: p.free}
			}
		}
	}
	if burnt > 0 {
		v[0] -= math.Pow(1+toyRate, -float64((t+1)*toyYears)) * burnt * 50 * toyCosts[t]
		parts = append(parts, toyShare{toyState{stratum: 2, stocking: 1}, burnt})
	}
	return v, parts
}

func (y *toy) become(whole toyShare, k, year int) (parts []toyShare) {
	op := y.ops[k]
	if op.becomes == nil {
		op.becomes = []toyPart{{whole.stratum, -1, 0, 1}}
	}
	for _, to := range op.becomes {
		p := whole
		p.stratum, p.share, p.stocking, p.free = to.stratum, whole.share*to.share, whole.stocking*(1-op.removes), year+to.lock
		if op.removes == 1 || to.age >= 0 {
			p.age, p.stocking, p.history, p.counted = max(to.age, 0), 1, nil, 1
		}
		p.history = append(slices.Clone(p.history), [2]int{k, year})
		parts = append(parts, p)
	}
	return parts
}

// futures returns the value of every way to treat a hectare from period t on. Its main part
// is not felled in the periods whose bits are barred.
func (y *toy) futures(stand toyStand, s toyState, t, barred int) (all []toyValue) {
	if t == toyPeriods {
		var v toyValue
		worth := s.volume() * (10*toyPrices[t-1] + float64(s.age)/4)
		if v[0] = math.Pow(1+toyRate, -toyPeriods*toyYears) * max(0, worth-toyCosts[t-1]*(20+s.volume()*(1+0.3*stand.slope))); s.age >= 12 {
			v[toyPeriods+1] = 1
		}
		return []toyValue{v}
	}
	then := s
	then.age += y.offset
	for _, k := range y.open(then, t*toyYears+y.offset) {
		if barred>>t&1 == 1 && k >= 0 && y.ops[k].removes == 1 {
			continue
		}
		now, parts := y.period(stand, s, t, k)
		sums, barred := []toyValue{now}, barred
		for _, p := range parts {
			sums, barred = combine(sums, p.share, y.futures(stand, p.toyState, t+1, barred)), 0
		}
		all = append(all, sums...)
	}
	return all
}

// combine returns every sum of one value from each list, but those that another is as good as in all.
func combine(sums []toyValue, share float64, more []toyValue) (all []toyValue) {
	for _, v := range sums {
		for _, w := range more {
			all = append(all, v.plus(share, w))
		}
	}
	slices.SortFunc(all, func(a, b toyValue) int { return slices.Compare(b[:], a[:]) })
	var kept []toyValue
	for _, v := range all {
		if !slices.ContainsFunc(kept, func(w toyValue) bool { return w[2] >= v[2] && w[toyPeriods+1] >= v[toyPeriods+1] }) {
			kept = append(kept, v)
		}
	}
	return kept
}

// plans returns the values of the forest's plans, the greatest first. Under adjacency, which a
// green-up of 0 turns off, each period's openings are either the middle stand or the two beside it.
func (y *toy) plans(greenUp int) (all []toyValue) {
	for barred := 0; barred == 0 || greenUp > 0 && barred < 1<<toyPeriods; barred++ {
		plans := []toyValue{{}}
		for i, s := range y.stands {
			own := barred
			if greenUp > 0 && i == 1 {
				own = ^barred & (1<<toyPeriods - 1)
			}
			for range greenUp - 1 {
				own |= own >> 1
			}
			plans = combine(plans, s.area, y.futures(s, toyState{stratum: s.stratum, age: s.age, stocking: 1}, 0, own))
		}
		all = append(all, plans...)
	}
	return combine([]toyValue{{}}, 1, all)
}

func TestRandomOperationsAgainstBruteForce(t *testing.T) {
	againstBruteForce(t, 200, 0, pinhal.PriceAndBranch)
}

func TestRandomOperationsUnderAdjacency(t *testing.T) {
	testenv.HiGHS(t)
	againstBruteForce(t, 50, 1, pinhal.PriceAndBranch)
	againstBruteForce(t, 50, 2, pinhal.PriceAndBranch)
}

func TestRandomOperationsInTheWholeModel(t *testing.T) {
	testenv.HiGHS(t)
	againstBruteForce(t, 40, 0, pinhal.MIP)
}

func againstBruteForce(t *testing.T, seeds, greenUp int, method pinhal.Method) {
	t.Helper()
	rules := ""
	if greenUp > 0 {
		rules = fmt.Sprintf("[neighbourhood]\nadjacency = true\ngreen_up = %d\n", greenUp)
	}
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-7*max(1, math.Abs(b)) }
	bound := 0
	for seed := range uint64(seeds) {
		random := rand.New(rand.NewPCG(seed, 11))
		y := newToy(random)
		for k := 0; k < len(y.ops) && greenUp > 1; k++ { // so that a stand may be felled again before it has greened up
			op := &y.ops[k]
			op.least, op.volume, op.gap, op.cost = 0, 0.01, 0, op.cost/20
		}
		plans := y.plans(greenUp)
		wanted := map[string]float64{rules: math.NaN()}
		if len(plans) > 0 {
			// The limits are a little below what some plan gives.
			some := plans[random.IntN(len(plans))]
			harvest, old := 0.97*some[2], 0.97*some[toyPeriods+1]
			best := plans[slices.IndexFunc(plans, func(v toyValue) bool { return v[2] >= harvest && v[toyPeriods+1] >= old })][0]
			limits := fmt.Sprintf("[[constraint]]\noutput = \"volume\"\nmin = [0, %v, 0]\n[[constraint]]\noutput = \"old\"\nmin = [0, 0, %v]\n", harvest, old)
			if wanted[rules], wanted[rules+limits] = plans[0][0], best; !near(best, y.plans(0)[0][0]) {
				bound++
			}
		}
		for constraints, want := range wanted {
			s, err := scenario.Load(t.Context(), y.write(t, constraints), scenario.Options{})
			if err != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
			r, err := pinhal.Solve(t.Context(), s.Problem, pinhal.Options{Method: method, Threads: 1})
			switch {
			case err != nil:
				t.Fatalf("seed %d: %v", seed, err)
			case r.Status == decomp.Optimal && near(r.Objective, want), r.Status == decomp.Infeasible && len(plans) == 0:
			default:
				t.Errorf("seed %d: %v with %v, want %v", seed, r.Status, r.Objective, want)
			}
		}
	}
	if bound < seeds/3 {
		t.Errorf("the limits bind in only %d cases", bound)
	}
}
