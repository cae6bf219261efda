// Package studytest runs an experiment for a test, and reads back its files.
package studytest

import (
	"context"
	"encoding/csv"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/experiments/internal/study"
)

// Results are the files of one run.
type Results struct {
	t   *testing.T
	dir string
}

// Run runs an experiment, which must draw the named plots.
func Run(t *testing.T, run func(context.Context, study.Folder) error, plots ...string) Results {
	t.Helper()
	r := Results{t, t.TempDir()}
	if err := run(t.Context(), study.Folder{Dir: r.dir, Stdout: io.Discard}); err != nil {
		t.Fatal(err)
	}
	for _, name := range plots {
		if svg := r.read(name + ".svg"); !strings.Contains(svg, "Synthetic forest") || strings.Contains(svg, "NaN") {
			t.Errorf("%s.svg lacks its caveat, or has a NaN", name)
		}
	}
	return r
}

func (r Results) read(name string) string {
	text, err := os.ReadFile(filepath.Join(r.dir, name))
	if err != nil {
		r.t.Fatal(err)
	}
	return string(text)
}

// Column returns a column of table.csv, with NaN for a cell that is no number.
func (r Results) Column(table, name string) (numbers []float64) {
	r.t.Helper()
	rows, err := csv.NewReader(strings.NewReader(r.read(table + ".csv"))).ReadAll()
	if err != nil || len(rows) < 2 || !slices.Contains(rows[0], name) {
		r.t.Fatalf("%s.csv has no rows of %s: %v", table, name, err)
	}
	for _, row := range rows[1:] {
		x, err := strconv.ParseFloat(row[slices.Index(rows[0], name)], 64)
		if err != nil {
			x = math.NaN()
		}
		numbers = append(numbers, x)
	}
	return numbers
}
