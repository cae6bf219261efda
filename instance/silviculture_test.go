package instance_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pinhal/pinhal/instance"
)

// variedModels draws the settings that the tuned kernel has.
func variedModels(random *rand.Rand, f *instance.Forest) *instance.Simulator {
	s := instance.NewSimulator()
	s.Horizon = instance.Horizon{Periods: 3, Years: []int{1, 7, 10}[random.IntN(3)], DiscountRate: 0.03, Timing: instance.Timing(random.IntN(3))}
	k := &s.Strata[0]
	k.Rules.Thinning, k.Rules.Extended, k.LandValue, k.SalvageShare = instance.Thinning(random.IntN(3)), random.IntN(2) == 0, 300, 0.6
	k.Rules.RotationMin, k.Rules.RotationMax, k.Rules.ThinEvery = 40, 70.5, 6*random.IntN(4)
	if random.IntN(2) == 0 {
		curve := func(site float64) instance.YieldCurve {
			return instance.YieldCurve{SiteIndex: site, Ages: []float64{10, 40, 70}, Volume: []float64{site, 10 * site, 14 * site}}
		}
		k.Yield = instance.NewYieldTable(curve(15), curve(22))
		k.Yield.Recovery = 0.02 * float64(random.IntN(2))
		for c, kind := 0, random.IntN(3); c < 2 && kind > 0; c++ {
			y := &k.Yield.Curves[c]
			if y.Trees, y.BasalArea = []float64{1500, 900, 500}, []float64{8, 30, 38}; kind == 2 {
				y.Thinned = []float64{0, 40, 20}
			}
		}
	}
	if random.IntN(3) == 0 {
		k.Fire.Damage = instance.NewDamage(700)
	}
	for i := range f.Stands {
		if st := &f.Stands[i]; i%2 == 0 {
			st.Trees, st.BasalArea, st.Reserve = 900, 22, i == 4
		}
		s.BurnProbability = append(s.BurnProbability, []float64{math.NaN(), 0.03}[random.IntN(2)])
	}
	s.Locks = []instance.Lock{{Stand: 1, Period: 1, Operations: instance.SetOf(instance.C), Forbid: true}}
	return s
}

func TestDefaultSetEqualsTheTunedKernel(t *testing.T) {
	for seed := range uint64(60) {
		f, err := instance.Generate(6, seed)
		if err != nil {
			t.Fatal(err)
		}
		models := variedModels(rand.New(rand.NewPCG(seed, 1)), f)
		var lists [2]map[string][]float64
		for k, catalogue := range []instance.Catalogue{models, &instance.Silviculture{Models: models}} {
			lists[k] = map[string][]float64{}
			err := (&instance.Problem{Forest: f, Catalogue: catalogue}).Prescriptions(t.Context(), func(i int, name string, values []float64) error {
				lists[k][fmt.Sprint(i, name)] = append([]float64(nil), values...)
				return nil
			})
			if err != nil {
				t.Fatal(err)
			}
		}
		if len(lists[0]) != len(lists[1]) {
			t.Fatalf("seed %d: the kernel has %d prescriptions, and the definitions %d", seed, len(lists[0]), len(lists[1]))
		}
		for key, want := range lists[0] {
			sameValues(t, fmt.Sprint(seed, " ", key), lists[1][key], want)
		}
	}
}

func sameValues(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d values, want %d", what, len(got), len(want))
	}
	for k := range want {
		if !(math.Abs(got[k]-want[k]) <= 1e-8*max(1, math.Abs(want[k]))) {
			t.Fatalf("%s: value %d is %v, want %v", what, k, got[k], want[k])
		}
	}
}

func TestGrowingAnInventoryEqualsAPeriodOfRest(t *testing.T) {
	f, err := instance.Generate(4, 3)
	if err != nil {
		t.Fatal(err)
	}
	s := instance.NewSimulator()
	s.Horizon.Periods, s.Horizon.Years = 1, 6
	s.Strata[0].Rules.Thinning, s.Strata[0].Rules.RotationMax = instance.NoThinning, math.Inf(1)
	var plan instance.Plan
	for i := range f.Stands {
		f.Stands[i].Age, f.Stands[i].Trees, f.Stands[i].BasalArea = 11+10*i, 1800, 20
		plan = append(plan, instance.Assignment{Stand: i, Prescription: "NI", Share: 1})
	}
	advanced, err := s.Advance(t.Context(), f, plan, 1, nil, 1)
	if err != nil {
		t.Fatal(err)
	}
	grown, err := s.Grow(t.Context(), f, []int{6, 6, 6, 6})
	if err != nil {
		t.Fatal(err)
	}
	for i, g := range grown {
		a := advanced[i]
		sameValues(t, g.ID, []float64{float64(g.Age), g.ShrubAge, g.Trees, g.BasalArea}, []float64{float64(a.Age), a.ShrubAge, a.Trees, a.BasalArea})
	}
}
