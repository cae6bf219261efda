package instance_test

import (
	"encoding/csv"
	"os"
	"strconv"
	"testing"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/testenv"
)

// readCase returns the rows of one of the Leiria-like case's files, less its header.
func readCase(t *testing.T, name string) [][]string {
	t.Helper()
	file, err := os.Open(testenv.Case(t, "leiria-like", name))
	must(t, err)
	defer func() { must(t, file.Close()) }()
	rows, err := csv.NewReader(file).ReadAll()
	must(t, err)
	return rows[1:]
}

func numbers(t *testing.T, cells []string) []float64 {
	t.Helper()
	values := make([]float64, len(cells))
	for k, cell := range cells {
		var err error
		values[k], err = strconv.ParseFloat(cell, 64)
		must(t, err)
	}
	return values
}

func leiriaLike(t *testing.T) *instance.Problem {
	t.Helper()
	f := &instance.Forest{}
	for _, row := range readCase(t, "stands.csv") {
		v := numbers(t, row)
		f.Stands = append(f.Stands, instance.Stand{
			ID: row[0], Area: v[1], Perimeter: v[2], Age: int(v[3]), SiteIndex: v[4], ShrubAge: v[5], Slope: v[6], Aspect: v[7], Elevation: v[8],
		})
	}
	for _, row := range readCase(t, "borders.csv") {
		v := numbers(t, row)
		f.Borders = append(f.Borders, instance.Border{A: int32(v[0]) - 1, B: int32(v[1]) - 1, Length: v[2], Road: v[3]})
	}
	return &instance.Problem{Forest: f, Catalogue: instance.NewSimulator()}
}

func TestSimulatorMatchesReferenceCase(t *testing.T) {
	p := leiriaLike(t)
	must(t, p.Validate())
	want := make(map[[2]string][]float64)
	for _, row := range readCase(t, "prescriptions.csv") {
		want[[2]string{row[0], row[1]}] = numbers(t, row[2:])
	}
	count, err := p.CountPrescriptions(t.Context())
	must(t, err)
	near(t, count, float64(len(want)), "count")
	must(t, p.Prescriptions(t.Context(), func(i int, name string, values []float64) error {
		key := [2]string{p.Forest.Stands[i].ID, name}
		if want[key] == nil {
			t.Fatalf("%v is not in the reference, or came twice", key)
		}
		for k, v := range want[key] {
			near(t, values[k], v, key, k)
		}
		delete(want, key)
		return nil
	}))
	if len(want) > 0 {
		t.Errorf("%d prescriptions are missing", len(want))
	}
}

func TestWeightsMatchReferenceCase(t *testing.T) {
	p := leiriaLike(t)
	n, err := p.Forest.Neighbours(t.Context())
	must(t, err)
	influence, err := p.Influence(t.Context())
	must(t, err)
	for i, row := range readCase(t, "weights.csv") {
		v := numbers(t, row)
		near(t, n.W[i], v[1], "w of", row[0])
		near(t, influence[i]*p.Forest.Stands[i].Area, v[2], "g of", row[0])
	}
}
