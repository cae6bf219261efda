package table

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestShortAgreesWithPlain(t *testing.T) {
	const letters = "0123456789012345678901234567890123456789....--, e/:\xc3\xff"
	rng, taken := rand.New(rand.NewPCG(1, 1)), 0
	for range 200_000 {
		data := make([]byte, 12+rng.IntN(12))
		for k := range data {
			data[k] = letters[rng.IntN(len(letters))]
		}
		from := rng.IntN(len(data) + 1)
		got, ok := short(data, from, len(data))
		if !ok {
			continue
		}
		taken++
		if want, ok, doubt := plain(string(data[from:])); !ok || doubt || math.Float64bits(got) != math.Float64bits(want) {
			t.Fatalf("%q gives %v, want %v (a number: %v; in doubt: %v)", data[from:], got, want, ok, doubt)
		}
	}
	if taken < 5000 {
		t.Errorf("only %d cells were taken", taken)
	}
}
