package csvout

import (
	"bytes"
	"encoding/csv"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/internal/io/table"
)

func parse(t *testing.T, cell []byte) float64 {
	t.Helper()
	x, err := strconv.ParseFloat(strings.TrimSuffix(string(cell), ","), 64)
	if err != nil {
		t.Fatal(err)
	}
	return x
}

func TestNumbersReadBack(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200_000 {
		x := rng.NormFloat64() * math.Pow(10, float64(rng.IntN(40)-20))
		if got := parse(t, Exact(nil, x)); got != x {
			t.Fatalf("Exact(%v) reads as %v", x, got)
		}
		if got := parse(t, Rounded(nil, x)); math.Abs(got-x) > 5.01e-12*math.Abs(x) {
			t.Fatalf("Rounded(%v) reads as %v", x, got)
		}
	}
	for x, want := range map[float64]string{
		0: "0,", 1: "1,", 100: "100,", -2.5: "-2.5,", 0.30000000000000004: "0.3,", 0.99999999999999: "1,",
		99999999999.99: "100000000000,", 0.05: "0.05,", math.NaN(): ",",
	} {
		if got := string(Rounded(nil, x)); got != want {
			t.Errorf("Rounded(%v) = %q, want %q", x, got, want)
		}
	}
}

func TestRowsKeepOrderAndText(t *testing.T) {
	texts := []string{"plain", "=1+1", "a,b", `say "hi"`, "two\nlines", "'=x", "-7", "é ", "a;=1"}
	for _, n := range []int{0, 1, rowsInPiece * piecesInFlight * 3, 30_001} {
		var file bytes.Buffer
		err := Rows(t.Context(), &file, 3, n, func(line []byte, k int) []byte {
			return End(Text(Int(line, k), texts[k%len(texts)]))
		})
		if err != nil {
			t.Fatal(err)
		}
		rows, err := csv.NewReader(&file).ReadAll()
		if err != nil || len(rows) != n {
			t.Fatalf("%d of %d rows, %v", len(rows), n, err)
		}
		for k, row := range rows {
			if row[0] != strconv.Itoa(k) || table.Unescape(row[1]) != texts[k%len(texts)] || strings.ContainsAny(row[1][:1], "=+-@") {
				t.Fatalf("row %d is %q", k, row)
			}
		}
	}
}
