package compare

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/kernel/highs"
	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/internal/plan/mip"
)

// A Study is every run of a comparison, with what it takes to repeat them.
type Study struct {
	Version  string `json:"version"`
	Go       string `json:"go_version"`
	HiGHS    string `json:"highs_version"` // empty if it is absent
	Platform string `json:"platform"`
	Cores    int    `json:"cores"`
	Started  string `json:"started"`

	Gap          float64       `json:"gap"`
	AbsGap       float64       `json:"abs_gap"`
	TimeLimit    number        `json:"time_limit_seconds"` // NaN for none
	Threads      int           `json:"threads"`
	Repeats      int           `json:"repeats"`
	Shift        float64       `json:"shift_seconds"`
	Set          []string      `json:"set"`
	HiGHSOptions []mip.Setting `json:"highs_options"`

	Comparisons []*Comparison `json:"scenarios"`
}

// NewStudy returns a study with no scenario. set has the overrides that each is loaded
// with, and shift is that of the means of times.
func NewStudy(o Options, set []string, repeats int, shift time.Duration) (*Study, error) {
	s := &Study{
		Version: output.Version(), Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH, Cores: runtime.NumCPU(),
		Started: time.Now().UTC().Format(time.RFC3339),
		Gap:     o.Gap, AbsGap: o.AbsGap, TimeLimit: none, Threads: parallel.Threads(o.Threads), Repeats: repeats, Shift: shift.Seconds(),
		Set: append([]string{}, set...), HiGHSOptions: append([]mip.Setting{}, o.HiGHS...),
	}
	if o.TimeLimit > 0 {
		s.TimeLimit = number(o.TimeLimit.Seconds())
	}
	if library, err := highs.Load(); err == nil {
		s.HiGHS = library.Version
	}
	if len(o.HiGHS) > 0 {
		return s, mip.CheckSettings(o.HiGHS)
	}
	return s, nil
}

// Add takes in a scenario that has no runs yet.
func (s *Study) Add(c *Comparison) error {
	for _, other := range s.Comparisons {
		if slices.Equal(c.Inputs, other.Inputs) {
			return fault.Fault{File: c.Scenario, Cause: "is given twice, and would count twice in the means", Remedy: "use --repeats to run it again"}
		}
	}
	s.Comparisons = append(s.Comparisons, c)
	return nil
}

// Run makes every run, one at a time. The methods take turns within each repeat, so that
// a slow spell of the machine falls on all of them. step is told of each before it starts.
func (s *Study) Run(ctx context.Context, step func(string), run func(ctx context.Context, m Method, scenario string) Row) {
	const (
		loads = 10               // a generous multiple of our own loading time
		slack = 10 * time.Second // for checking a plan
	)
	done, total := 0, 0
	for _, c := range s.Comparisons {
		total += s.Repeats * len(c.Methods)
	}
	for _, c := range s.Comparisons {
		for k := range s.Repeats * len(c.Methods) {
			m, turn, cancel := c.Methods[k%len(c.Methods)], ctx, func() {}
			done++
			step(fmt.Sprintf("%s (%d of %d)", m.Title, done, total))
			if seconds := float64(s.TimeLimit) + (loads*c.Load + slack).Seconds(); seconds < time.Duration(math.MaxInt64).Seconds() {
				turn, cancel = context.WithTimeout(ctx, time.Duration(seconds*float64(time.Second)))
			}
			row := run(turn, m, c.Scenario)
			if row.Stop == decomp.Interrupted && ctx.Err() == nil && turn.Err() != nil { // we stopped it, and not the user
				row.Stop = decomp.TimeLimit
			}
			cancel()
			row.Repeat = k/len(c.Methods) + 1
			c.Rows = append(c.Rows, row)
		}
		for _, input := range c.Inputs {
			if now := output.Identify([]string{input.Path})(); now[0] != input {
				c.Caveats = append(c.Caveats, input.Path+" changed during the comparison, so the methods may not have solved the same problem.")
			}
		}
	}
}

// Check returns the errors of every scenario's Check.
func (s *Study) Check() (err error) {
	for _, c := range s.Comparisons {
		err = errors.Join(err, c.Check())
	}
	return err
}

// Status is Infeasible if any scenario's is, else NoPlan if any scenario's is, and else Feasible.
func (s *Study) Status() decomp.Status {
	for _, status := range []decomp.Status{decomp.Infeasible, decomp.NoPlan} {
		if slices.ContainsFunc(s.Comparisons, func(c *Comparison) bool { return c.Status() == status }) {
			return status
		}
	}
	return decomp.Feasible
}

// caveats returns those of all the scenarios, each once.
func (s *Study) caveats() (all []string) {
	for _, c := range s.Comparisons {
		all = append(all, slices.DeleteFunc(slices.Clone(c.Caveats), func(text string) bool { return slices.Contains(all, text) })...)
	}
	return all
}
