package sweep

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/app/output"
)

// A summary is what a sweep needs of a summary.json.
type summary struct {
	FormatVersion int           `json:"format_version"`
	Status        decomp.Status `json:"status"`
	Stop          decomp.Stop   `json:"stop"`
	Objective     number        `json:"objective"`
	Bound         number        `json:"bound"`
	Gap           number        `json:"gap"`
	Seconds       number        `json:"seconds"`

	Sense  string `json:"sense"`
	Output string `json:"objective_output"`
	Unit   string `json:"objective_unit"`

	Totals  byOutput `json:"totals"`
	Means   byOutput `json:"means"`
	Periods []struct {
		Resistance number   `json:"adjusted_resistance"`
		Totals     byOutput `json:"totals"`
	} `json:"periods"`

	Conflict *struct {
		WholeStands bool      `json:"whole_stands"`
		Clashes     []message `json:"clashes"`
		Places      []message `json:"places"`
		Advice      []string  `json:"advice"`
	} `json:"conflict"`
	Caveats []string `json:"caveats"`

	Options struct {
		TimeLimit number `json:"time_limit_seconds"`
	} `json:"options"`
	Files    []string        `json:"files"`
	Inputs   []output.Input  `json:"inputs"`
	Settings json.RawMessage `json:"settings"`

	currency string // kept when the settings are dropped
}

type message struct {
	Message string `json:"message"`
}

// readSummary reads the summary of a results folder that is whole.
func readSummary(dir string) (*summary, error) {
	s := new(summary)
	if err := readJSON(filepath.Join(dir, output.SummaryFile), s); err != nil {
		return nil, err
	}
	if s.FormatVersion < 1 || s.FormatVersion > output.FormatVersion {
		return nil, fmt.Errorf("%s has the unknown format_version %d", output.SummaryFile, s.FormatVersion)
	}
	return s, s.checkFiles(dir)
}

// sizesFile has the bytes that each file of a run had when it was stored.
const sizesFile = "sizes.json"

// checkFiles finds a file that is missing or cut short, as after a copy that was
// interrupted. Where no sizes were stored, only the plan has to be there.
func (s *summary) checkFiles(dir string) error {
	var sizes map[string]int64
	if err := readJSON(filepath.Join(dir, sizesFile), &sizes); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	for _, name := range s.Files {
		switch info, err := os.Stat(filepath.Join(dir, name)); {
		case err == nil && (info.Size() < max(1, sizes[name]) || name == output.PlanFile && endsInZero(filepath.Join(dir, name), info.Size())):
			return fmt.Errorf("%s is cut short", name)
		case err != nil && (sizes != nil || name == output.PlanFile):
			return err
		}
	}
	return nil
}

// endsInZero finds a text file whose room was claimed and never filled.
func endsInZero(path string, size int64) bool {
	f, err := os.Open(path)
	if err != nil {
		return true
	}
	defer func() { _ = f.Close() }() // it was only read
	var last [1]byte
	_, _ = f.ReadAt(last[:], size-1) // a failure leaves the zero
	return last[0] == 0
}

func (s *summary) storeSizes(dir string) error {
	sizes := map[string]int64{}
	for _, name := range s.Files {
		info, err := os.Stat(filepath.Join(dir, name))
		if err != nil {
			return err
		}
		sizes[name] = info.Size()
	}
	return writeJSON(filepath.Join(dir, sizesFile), &sizes)
}

func (s *summary) hasPlan() bool { return s.Status == decomp.Optimal || s.Status == decomp.Feasible }

// A number reads what output.Number writes.
type number float64

var none = number(math.NaN())

func (n number) exists() bool { return !math.IsNaN(float64(n)) }

func (n *number) UnmarshalJSON(text []byte) error {
	if string(text) == "null" {
		*n = none
		return nil
	}
	x, err := strconv.ParseFloat(strings.Trim(string(text), `"`), 64)
	*n = number(x)
	return err
}

type byOutput map[string]number

func (b byOutput) get(name string) number {
	if x, ok := b[name]; ok {
		return x
	}
	return none
}

// total returns an output's sum over the forest and the periods.
func (s *summary) total(name string) number {
	if _, ok := s.Totals[name]; ok || len(s.Periods) == 0 {
		return s.Totals.get(name)
	}
	var sum number
	for _, p := range s.Periods {
		sum += p.Totals.get(name)
	}
	return sum
}

func (s *summary) lowestResistance() number {
	if len(s.Periods) == 0 {
		return none
	}
	lowest := s.Periods[0].Resistance
	for _, p := range s.Periods {
		lowest = min(lowest, p.Resistance)
	}
	return lowest
}

// explain says why a scenario is not optimal.
func (s *summary) explain() string {
	switch s.Status {
	case decomp.Optimal:
		return ""
	case decomp.Infeasible:
		return s.conflict()
	}
	reason := "the method could go no further"
	if s.Stop == decomp.TimeLimit {
		reason = "the time limit of " + output.Number(s.Options.TimeLimit).In("s") + " was reached"
	}
	if s.hasPlan() {
		return reason + ", and a better plan may exist"
	}
	return reason + " before a plan was found; one may still exist"
}

func (s *summary) conflict() string {
	switch c := s.Conflict; {
	case c != nil && len(c.Clashes) == 1:
		return c.Clashes[0].Message
	case c != nil && len(c.Clashes) > 1:
		return fmt.Sprintf("%s; %d limits clash in all", c.Clashes[0].Message, len(c.Clashes))
	case c != nil && len(c.Places) > 0:
		return c.Places[0].Message
	case c != nil && c.WholeStands:
		return "the constraints can be met only by splitting stands"
	case c != nil && len(c.Advice) > 0:
		return c.Advice[0]
	}
	return "no plan can meet all the constraints"
}
