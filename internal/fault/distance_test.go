package fault

import "testing"

func TestEditDistance(t *testing.T) {
	for pair, want := range map[[2]string]int{
		{"", "age"}: 3, {"age", "age"}: 0, {"aeg", "age"}: 1, {"São", "Sao"}: 1, {"kitten", "sitting"}: 3,
	} {
		if there, back := EditDistance(pair[0], pair[1]), EditDistance(pair[1], pair[0]); there != want || back != want {
			t.Errorf("%q: got %d and %d, want %d", pair, there, back, want)
		}
	}
}
