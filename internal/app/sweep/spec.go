package sweep

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pinhal/pinhal"
)

// formatVersion is that of the folder: its layout, its JSON files, and the way in
// which a scenario's identity is worked out.
const formatVersion = 1

// A Spec says what to sweep. It is what sweep.json holds.
type Spec struct {
	FormatVersion int      `json:"format_version"`
	Scenario      string   `json:"scenario"`
	Set           []string `json:"set"`
	Vary          []Axis   `json:"vary"`
	Options       Options  `json:"options"`
	TimeLimit     *float64 `json:"time_limit_seconds"` // for each scenario; nil for none
}

// Options are those of the solver's options that are part of a scenario's identity.
type Options struct {
	Gap       float64       `json:"gap"`
	AbsGap    float64       `json:"abs_gap"`
	LPOnly    bool          `json:"lp_only"`
	Method    pinhal.Method `json:"method"`
	Master    pinhal.Master `json:"master"`
	BlockSize int           `json:"block_size"`
}

// NewSpec describes a sweep of the scenario at path.
func NewSpec(path string, set []string, vary []Axis, o pinhal.Options) Spec {
	spec := Spec{
		FormatVersion: formatVersion, Scenario: path, Set: append([]string{}, set...), Vary: vary,
		Options: Options{Gap: o.Gap, AbsGap: o.AbsGap, LPOnly: o.LPOnly, Method: o.Method, Master: o.Master, BlockSize: o.BlockSize},
	}
	if o.TimeLimit > 0 {
		spec.TimeLimit = new(o.TimeLimit.Seconds())
	}
	return spec
}

// pairs returns the settings that make one combination differ from the others.
func (s *Spec) pairs(values []string) []string {
	pairs := make([]string, len(values))
	for k, value := range values {
		pairs[k] = s.Vary[k].Key + "=" + value
	}
	return pairs
}

func (s *Spec) overrides(values []string) []string { return slices.Concat(s.Set, s.pairs(values)) }

// args returns the flags and the argument that solve one combination.
func (s *Spec) args(values []string, threads int) []string {
	o, limit := s.Options, "inf"
	if s.TimeLimit != nil {
		limit = fmt.Sprint(*s.TimeLimit)
	}
	args := []string{
		fmt.Sprint("--gap=", o.Gap), fmt.Sprint("--abs-gap=", o.AbsGap), fmt.Sprint("--lp-only=", o.LPOnly),
		"--method=" + string(o.Method), "--master=" + string(o.Master), fmt.Sprint("--block-size=", o.BlockSize),
		"--time-limit=" + limit, fmt.Sprint("--threads=", threads),
	}
	for _, pair := range s.overrides(values) {
		args = append(args, "--set="+pair)
	}
	return append(args, "--", s.Scenario)
}

// reword takes --set out of the faults that the loader found in a combination's values.
func (s *Spec) reword(message string, values []string) string {
	for k, pair := range s.pairs(values) {
		key := s.Vary[k].Key + " "
		message = strings.NewReplacer("--set "+pair+": "+key, key, "--set "+pair+":", pair+":").Replace(message)
	}
	return message
}

// patience is how long a scenario's process may live before it is taken to hang.
func (s *Spec) patience() time.Duration {
	const slack, forever = 10 * time.Minute, 100 * 365 * 24 * time.Hour
	if s.TimeLimit == nil {
		return forever
	}
	return time.Duration(min(2**s.TimeLimit, forever.Seconds()))*time.Second + slack
}
