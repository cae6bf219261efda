package scenario

import (
	"context"
	"errors"
)

var errUnwritten = errors.New("scenario: not implemented yet")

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
