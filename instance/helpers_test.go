package instance_test

import (
	"math"
	"math/rand/v2"
	"strings"

	"github.com/pinhal/pinhal/internal/fault"
)

var inf, nan = math.Inf(1), math.NaN()

// failer is what *testing.T and *rapid.T share.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func must(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// near fails unless got is within 1e-9 of want, relative to the larger of want and 1.
func near(t failer, got, want float64, what ...any) {
	if !(math.Abs(got-want) <= 1e-9*max(1, math.Abs(want))) {
		t.Helper()
		t.Fatalf("%v: got %v, want %v", what, got, want)
	}
}

// refused fails unless err is a fault of the input that says all the words.
func refused(t failer, err error, words ...string) {
	t.Helper()
	if !fault.Is(err) {
		t.Fatalf("got %v, want a fault that says %q", err, words)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Fatalf("the fault does not say %q:\n%v", word, err)
		}
	}
}

func second[T any](_ T, err error) error { return err }

func newRandom() *rand.Rand { return rand.New(rand.NewPCG(1, 0)) }
