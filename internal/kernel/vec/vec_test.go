package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomSlice(random *rand.Rand, n int, lo, hi float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = lo + (hi-lo)*random.Float64()
	}
	return x
}

func TestExpAgreesWithPortable(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	x := slices.Concat(
		randomSlice(random, 100_000, -720, 720), randomSlice(random, 100_000, -2, 2),
		[]float64{0, 1e-300, ExpLimit, -ExpLimit, math.Inf(1), math.Inf(-1), math.MaxFloat64},
	)
	got, want := slices.Clone(x), slices.Clone(x)
	Exp(got)
	expPortable(want)
	for i := range x {
		if !(math.Abs(got[i]/want[i]-1) < 1e-15) {
			t.Fatalf("exp(%v) = %v, want %v", x[i], got[i], want[i])
		}
	}
}

func TestLogAgreesWithPortable(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	wide := randomSlice(random, 100_000, -700, 700)
	expPortable(wide)
	x := slices.Concat(wide, randomSlice(random, 100_000, 0.4, 3), []float64{
		1, 2, math.Sqrt2, math.Sqrt2 / 2, 1 + 1e-15, smallestNormal, math.MaxFloat64, 0, -1, 1e-320, math.Inf(1), math.Inf(-1), math.NaN(),
	})
	got, want := slices.Clone(x), slices.Clone(x)
	Log(got)
	logPortable(want)
	for i := range x {
		if math.IsNaN(got[i]) != math.IsNaN(want[i]) || math.Abs(got[i]-want[i]) > 1e-15*math.Abs(want[i]) {
			t.Fatalf("log(%v) = %v, want %v", x[i], got[i], want[i])
		}
	}
}

func TestExpKeepsNaN(t *testing.T) {
	x := []float64{0, math.NaN(), 0, 0, math.NaN()}
	if Exp(x); x[0] != 1 || !math.IsNaN(x[1]) || !math.IsNaN(x[4]) {
		t.Errorf("got %v", x)
	}
}

// A slice of one element never fits the vector kernels, so this also holds each
// of those against its portable loop.
func TestResultsDoNotDependOnLength(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for name, f := range map[string]func(a, b, c, d, e []float64){
		"Exp":       func(a, _, _, _, _ []float64) { Exp(a) },
		"Log":       func(a, _, _, _, _ []float64) { Log(a) },
		"Scale":     func(a, b, _, _, _ []float64) { Scale(a, 0.3, b) },
		"AddScaled": func(a, b, _, _, _ []float64) { AddScaled(a, a, 0.3, b) },
		"Mul":       func(a, b, c, _, _ []float64) { Mul(a, b, c) },
		"Both":      func(a, b, c, _, _ []float64) { Both(a, b, c) },
		"Survive":   Survive,
	} {
		for n := range 10 * Width {
			var together, apart [5][]float64
			for k := range together {
				together[k] = randomSlice(random, n+Width, 0.1, 3) // the last few must stay as they are
				apart[k] = slices.Clone(together[k])
			}
			f(together[0][:n], together[1], together[2], together[3], together[4])
			for i := range n {
				f(apart[0][i:i+1], apart[1][i:], apart[2][i:], apart[3][i:], apart[4][i:])
			}
			for k := range together {
				if !slices.Equal(together[k], apart[k]) {
					t.Errorf("%s of %d: slice %d is %v, want %v", name, n, k, together[k], apart[k])
				}
			}
		}
	}
}

func BenchmarkExp(b *testing.B) {
	x := randomSlice(rand.New(rand.NewPCG(3, 3)), 192, -10, 10)
	work := slices.Clone(x)
	for name, exp := range map[string]func([]float64){"best": Exp, "portable": expPortable} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				copy(work, x)
				exp(work)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(x)), "ns/value")
		})
	}
}
