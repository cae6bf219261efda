// Command bench measures pinhal against its speed targets, beside the highs
// program on the exported model.
//
//	go run ./experiments/bench                  the default suites
//	go run ./experiments/bench leiria horizon   only these
//	go run ./experiments/bench -scale 0.01      a quick trial of the benchmark itself
//	go run ./experiments/bench -release PROGRAM each row beside another build, in place of HiGHS
//
// It prints a Markdown table, and appends to targets.csv and runs.csv in -out as
// it goes. It exits with 1 if a run or a cross-check fails. A missed target is a
// result, not a failure.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// A suite measures some of the targets.
type suite struct {
	name  string
	run   func(*bench, context.Context) error
	extra bool // run only when named
	own   bool // the first release has no counterpart
}

// suites always run in this order.
var suites = []suite{
	{name: "leiria", run: (*bench).leiria},
	{name: "table-lp", run: (*bench).tableLP},
	{name: "seeds", run: (*bench).seeds},
	{name: "kluczbork", run: (*bench).kluczbork},
	{name: "tables", run: (*bench).tables},
	{name: "horizon", run: (*bench).horizon},
	{name: "scale", run: (*bench).scaleUp},
	{name: "lp40k", run: (*bench).largeLP},
	{name: "threads", run: (*bench).threads},
	{name: "ten-million", run: (*bench).tenMillion, extra: true},
	{name: "lumpy", run: (*bench).lumpy},
	{name: "zones", run: (*bench).zones},
	{name: "zones-raced", run: (*bench).zonesRaced, own: true},
	{name: "zones-scaled", run: (*bench).zonesScaled, own: true},
	{name: "bigtable", run: (*bench).bigTable},
	{name: "rules-leiria", run: (*bench).spatialLeiria},
	{name: "rules-kluczbork", run: (*bench).spatialKluczbork},
	{name: "rules-large", run: (*bench).spatialLarge},
	{name: "yearly", run: (*bench).yearly},
	{name: "frontier-leiria", run: (*bench).frontierLeiria},
	{name: "frontier-large", run: (*bench).frontierLarge},
	{name: "losses-leiria", run: (*bench).lossesLeiria, own: true},
	{name: "losses-kluczbork", run: (*bench).lossesKluczbork, own: true},
	{name: "losses-horizon", run: (*bench).lossesHorizon, own: true},
	{name: "losses-large", run: (*bench).lossesLarge, own: true},
	{name: "futures", run: (*bench).futures, own: true},
	{name: "mixed", run: (*bench).mixed, own: true},
	{name: "keep", run: (*bench).keep, own: true},
	{name: "woodstock", run: (*bench).woodstock, own: true},
	{name: "gap", run: (*bench).assignments, own: true},
	{name: "polygons", run: (*bench).polygons, own: true},
	{name: "pass", run: (*bench).pass, own: true},
}

// A bench is one run of the benchmark.
type bench struct {
	scale                  float64
	module, cases, work    string // folders
	pinhal, highs          string // programs; highs is empty if there is none
	release                string // another build of pinhal to measure beside, or empty
	smallSeeds, largeSeeds seedList

	*report
	races map[string]*race // by name, since two suites may need the same one
}

// A skip is an error that says why a suite cannot run here.
type skip string

func (s skip) Error() string { return string(s) }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, os.Args[1:], os.Stdout)
	stop()
	if err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, stdout io.Writer) error {
	root, err := exec.CommandContext(ctx, "go", "list", "-m", "-f", "{{.Dir}}").Output()
	if err != nil {
		return fmt.Errorf("run this from inside the repository: %w", err)
	}
	module := strings.TrimSpace(string(root))
	b := &bench{module: module, smallSeeds: seedList{11, 12}, largeSeeds: seedList{1}, races: map[string]*race{}}
	flags := flag.NewFlagSet("bench", flag.ContinueOnError)
	flags.Float64Var(&b.scale, "scale", 1, "multiply the time limits and the sizes of generated problems by this `factor`")
	flags.StringVar(&b.cases, "cases", filepath.Join(module, "..", "shared", "cases"), "the `folder` of reference cases")
	flags.StringVar(&b.pinhal, "pinhal", "", "the `program` to measure (default: built from this repository)")
	flags.StringVar(&b.release, "release", "", "measure beside this other pinhal `program`, in place of HiGHS and of the usual targets")
	flags.StringVar(&b.highs, "highs", findHiGHS(module), "the highs `program`; empty to skip what needs it")
	flags.Var(&b.smallSeeds, "seeds", "the `seeds` of the forests of 393 stands")
	flags.Var(&b.largeSeeds, "large-seeds", "the `seeds` of the forests of 4,000 stands; the first also makes the larger ones")
	out := flags.String("out", filepath.Join(module, "experiments", "results", "bench"), "add the results to the files in this `folder`")
	inputs := flags.String("inputs", "", "only write the named inputs ("+inputNames()+") under this `folder`")
	flags.Usage = func() {
		fmt.Fprintf(flags.Output(), "Usage: bench [flags] [suite ...]\nSuites: %s\nAll but ten-million run by default.\n", suiteNames())
		flags.PrintDefaults()
	}
	if err := flags.Parse(args); err != nil {
		return err
	}
	if !(b.scale > 0 && b.scale <= 1) {
		return errors.New("-scale must be above 0 and at most 1")
	}
	if *inputs != "" {
		return b.writeInputs(ctx, *inputs, flags.Args(), stdout)
	}
	chosen, err := choose(flags.Args())
	if err != nil {
		return err
	}
	if b.release != "" {
		if b.release, err = exec.LookPath(b.release); err != nil {
			return err
		}
		chosen = slices.DeleteFunc(chosen, func(s suite) bool { return s.own })
	}
	if b.work, err = os.MkdirTemp("", "pinhal-bench"); err != nil {
		return err
	}
	defer os.RemoveAll(b.work)
	if b.highs != "" { // pinhal finds the library beside the program
		if err := os.Setenv("PATH", filepath.Dir(b.highs)+string(filepath.ListSeparator)+os.Getenv("PATH")); err != nil {
			return err
		}
	}
	if b.pinhal == "" {
		if b.pinhal, err = b.build(ctx, "cmd/pinhal"); err != nil {
			return err
		}
	}
	if b.report, err = newReport(*out, stdout, b.describe(ctx)); err != nil {
		return err
	}
	return b.runSuites(ctx, chosen)
}

func (b *bench) runSuites(ctx context.Context, chosen []suite) error {
	var failures []error
	for _, s := range chosen {
		b.suite = s.name
		var reason skip
		switch err := s.run(b, ctx); {
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.As(err, &reason):
			b.report.add("all", "", reason.Error(), skipped)
		case err != nil:
			b.report.add("the rest", "", err.Error(), failed)
			failures = append(failures, fmt.Errorf("%s: %w", s.name, err))
		}
	}
	return errors.Join(append(failures, b.err)...)
}

func choose(names []string) ([]suite, error) {
	for _, name := range names {
		if !slices.ContainsFunc(suites, func(s suite) bool { return s.name == name }) {
			return nil, fmt.Errorf("there is no suite %q; flags come first, and the suites are %s", name, suiteNames())
		}
	}
	return slices.DeleteFunc(slices.Clone(suites), func(s suite) bool {
		return !slices.Contains(names, s.name) && (len(names) > 0 || s.extra)
	}), nil
}

func suiteNames() string {
	var names []string
	for _, s := range suites {
		names = append(names, s.name)
	}
	return strings.Join(names, ", ")
}

// build returns the program of one of the module's folders.
func (b *bench) build(ctx context.Context, dir string) (string, error) {
	cmd := exec.CommandContext(ctx, "go", "build", "-trimpath", "-o", b.work+string(filepath.Separator), "./"+dir)
	cmd.Dir, cmd.Env = b.module, append(os.Environ(), "CGO_ENABLED=0")
	if text, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building %s: %w\n%s", dir, err, text)
	}
	return filepath.Join(b.work, filepath.Base(dir)), nil
}

func findHiGHS(module string) string {
	for _, name := range []string{filepath.Join(module, ".tools", "bin", "highs"), "highs"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	return ""
}

// size scales the size of a generated problem, but keeps it large enough to have a plan.
func (b *bench) size(n int) int { return max(min(n, leiriaStands), int(float64(n)*b.scale)) }

// limit scales a time limit.
func (b *bench) limit(d time.Duration) time.Duration { return time.Duration(float64(d) * b.scale) }

// A seedList is a flag with numbers between commas.
type seedList []uint64

func (l *seedList) String() string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint([]uint64(*l)), "[]"), " ", ",")
}

func (l *seedList) Set(text string) error {
	*l = nil
	for word := range strings.SplitSeq(text, ",") {
		seed, err := strconv.ParseUint(strings.TrimSpace(word), 10, 64)
		if err != nil {
			return errors.New("use whole numbers between commas")
		}
		*l = append(*l, seed)
	}
	return nil
}
