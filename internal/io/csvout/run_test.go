package csvout

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAllRoundedIsRoundedForEach(t *testing.T) {
	values := []float64{0, math.Copysign(0, -1), math.NaN(), math.Inf(1), 5e-324}
	rng := rand.New(rand.NewPCG(3, 3))
	for exponent := -3; exponent < 14; exponent++ {
		power := math.Pow10(exponent)
		values = append(values, power, -power, math.Nextafter(power, 0), math.Nextafter(power, 2*power), power*(1-6e-13))
		for k := range 3000 {
			short := math.Pow10(k % 14)
			values = append(values, power*math.Round(rng.NormFloat64()*short)/short)
		}
	}
	for run := range slices.Chunk(values, 150) {
		want := []byte("a,")
		for _, x := range run {
			want = Rounded(want, x)
		}
		if got := AllRounded([]byte("a,"), run); string(got) != string(want) {
			t.Fatalf("%v gives %s, want %s", run, got, want)
		}
	}
}
