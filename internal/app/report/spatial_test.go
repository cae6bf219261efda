package report_test

import (
	"encoding/binary"
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/internal/testenv"
)

// layer returns the values of one of a page's columns.
func layer(t *testing.T, page, key string) (values []float64) {
	t.Helper()
	_, rest, found := strings.Cut(page, `{"key":"`+key+`",`)
	var c struct{ Values []byte }
	if !found || json.NewDecoder(strings.NewReader("{"+rest)).Decode(&c) != nil {
		t.Fatalf("there is no layer %s", key)
	}
	for ; len(c.Values) > 0; c.Values = c.Values[4:] {
		values = append(values, float64(math.Float32frombits(binary.LittleEndian.Uint32(c.Values))))
	}
	return values
}

func TestAdviceComesBeforeThePlaces(t *testing.T) {
	testenv.HiGHS(t)
	text := words(render(t, solve(t, demo(t), loose, "neighbourhood.adjacency=true", "prescriptions.rotation_max=50", "targets.flow=")))
	_, rest, _ := strings.Cut(text, "Why there is no plan What to do ")
	advice, places, _ := strings.Cut(rest, "What clashes")
	if !strings.Contains(advice, "raise prescriptions.rotation_max") || len(advice) > 400 || !strings.Contains(places, "more such places") {
		t.Errorf("the page says %.1500s", rest)
	}
}

func TestOpeningsAndFloorsAreShown(t *testing.T) {
	testenv.HiGHS(t)
	run := solve(t, demo(t), loose, "prescriptions.rotation_max=inf", "neighbourhood.max_opening_ha=60", "neighbourhood.stand_resistance=0.76")
	page := render(t, run)
	for _, want := range []string{"Spatial rules", "At most 60 ha each", "In each stand,", "is at least 0.76."} {
		if !strings.Contains(words(page), want) {
			t.Errorf("the page does not say %q", want)
		}
	}
	open, size, floor, low := layer(t, page, "opening"), layer(t, page, "openingArea"), layer(t, page, "floor"), 0.0
	for cell, adjusted := range run.Result.Evaluation.Adjusted {
		cut := strings.Split(run.Result.Plan[cell/4].Prescription, "-")[cell%4] == "CCP"
		if (open[cell] == 1) != cut || (size[cell] > 0) != cut || size[cell] > 60 || (floor[cell] == 1) != (adjusted < 0.765) {
			t.Fatalf("stand %d, period %d: opening %v of %v ha, floor %v at %v", cell/4, cell%4, open[cell], size[cell], floor[cell], adjusted)
		}
		low += floor[cell]
	}
	if low == 0 {
		t.Error("no stand is at its floor")
	}
}
