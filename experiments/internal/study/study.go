// Package study holds what the experiments share: forests, tables and plots.
package study

import (
	"context"
	"encoding/csv"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"os/signal"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/app/synthetic"
	"github.com/pinhal/pinhal/internal/io/stage"
)

const caveat = "Synthetic forest, illustrative fire coefficients"

// A Folder takes an experiment's results.
type Folder struct {
	Dir    string
	Stdout io.Writer
}

// Main parses the flags, with -out added, and runs an experiment.
func Main(name string, run func(context.Context, Folder) error) {
	out := flag.String("out", filepath.Join("experiments", "results", name), "write the results in this `folder`")
	flag.Parse()
	if flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	fmt.Printf("%s. The results go to %s.\n", caveat, *out)
	err := run(ctx, Folder{*out, os.Stdout})
	stop()
	if err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", name, err)
		os.Exit(1)
	}
}

// Sizes is a flag with positive numbers between commas.
type Sizes []int

func (s *Sizes) String() string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint([]int(*s)), "[]"), " ", ",")
}

// Set implements flag.Value.
func (s *Sizes) Set(text string) error {
	*s = nil
	for word := range strings.SplitSeq(text, ",") {
		n, err := strconv.Atoi(strings.TrimSpace(word))
		if err != nil || n < 1 {
			return errors.New("use positive whole numbers between commas")
		}
		*s = append(*s, n)
	}
	return nil
}

// A Forest is the files of a synthetic forest, as pinhal generate writes them.
type Forest struct{ dir string }

// WithForest calls use with a forest, whose files it removes afterwards.
func WithForest(ctx context.Context, options synthetic.Options, use func(Forest) error) error {
	dir, err := os.MkdirTemp("", "pinhal-study")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if _, err := synthetic.Write(ctx, dir, options); err != nil {
		return err
	}
	return use(Forest{dir})
}

// Load returns the forest's problem, with settings as for --set.
func (f Forest) Load(ctx context.Context, set ...string) (*instance.Problem, error) {
	s, err := scenario.Load(ctx, filepath.Join(f.dir, synthetic.ScenarioFile), scenario.Options{Set: set})
	if err != nil {
		return nil, err
	}
	return s.Problem, nil
}

// Solve is pinhal.Solve, except that an interrupted run is an error and not a result.
func Solve(ctx context.Context, p *instance.Problem, options pinhal.Options) (*pinhal.Result, error) {
	r, err := pinhal.Solve(ctx, p, options)
	return r, errors.Join(err, ctx.Err())
}

// Seconds returns the time of one of r's steps.
func Seconds(r *pinhal.Result, step string) (seconds float64) {
	for _, t := range r.Timings {
		if t.Step == step {
			seconds += t.Elapsed.Seconds()
		}
	}
	return seconds
}

// A Table is a header and rows of cells.
type Table [][]string

// Add adds a row with some labels and then some numbers.
func (t *Table) Add(labels []string, numbers ...float64) {
	row := append([]string(nil), labels...)
	for _, x := range numbers {
		row = append(row, Cell(x))
	}
	*t = append(*t, row)
}

// Cell writes a number to ten digits, and NaN as nothing.
func Cell(x float64) string {
	if math.IsNaN(x) {
		return ""
	}
	return strconv.FormatFloat(x, 'g', 10, 64)
}

// Save writes a table as name.csv, and prints it.
func (f Folder) Save(name string, t Table) error {
	fmt.Fprintf(f.Stdout, "\n%s.csv\n", name)
	output.PrintTable(f.Stdout, 1, t)
	return f.write(name+".csv", func(w io.Writer) error { return csv.NewWriter(w).WriteAll(t) })
}

func (f Folder) write(name string, fill func(io.Writer) error) error {
	if err := os.MkdirAll(f.Dir, 0o777); err != nil {
		return err
	}
	return stage.File(filepath.Join(f.Dir, name), nil, fill)
}
