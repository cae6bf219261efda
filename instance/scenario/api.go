package scenario

import (
	"context"
	"errors"

	"github.com/pinhal/pinhal/instance"
)

var errUnwritten = errors.New("scenario: not implemented yet")

// Settings is a complete scenario with absolute paths. It marshals to a JSON
// object, and Load reads a JSON file that has such an object under "settings".
type Settings struct{}

// MarshalJSON writes the settings as an object, with infinity as "inf".
func (Settings) MarshalJSON() ([]byte, error) { return nil, errUnwritten }

// TOML returns the settings as the text of a scenario file.
func (Settings) TOML() string { return "" }

// Load reads the scenario at path and every file that it names.
func Load(ctx context.Context, path string, opts Options) (*Scenario, error) {
	return nil, errUnwritten
}

// ReadPlan reads a plan for s from a table with the columns stand and
// prescription, and optionally share and area_ha. It notices a re-sorted stand
// file by the areas.
func (s *Scenario) ReadPlan(ctx context.Context, path string) (instance.Plan, error) {
	return nil, errUnwritten
}

// A Proposal is a first scenario for a stand file.
type Proposal struct {
	Text    string   // a commented scenario
	Found   []string // what was recognised, one sentence each
	Missing []string // what the user must add before it loads
}

// ProposeOptions say where a proposed scenario will be saved and what to read.
type ProposeOptions struct {
	Dir          string // the scenario's folder, to which its paths are relative
	Layer, Sheet string
}

// Propose looks at a stand file and proposes a scenario for it.
func Propose(ctx context.Context, stands string, opts ProposeOptions) (*Proposal, error) {
	return nil, errUnwritten
}
