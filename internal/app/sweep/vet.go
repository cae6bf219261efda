package sweep

import (
	"context"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/internal/fault"
)

// vet loads scenarios until one proves sound, and passes on the notes about it.
// If none does, the input is at fault. It gives up early once the same fault has
// shown with every value of every key.
func (s *Sweep) vet(ctx context.Context) error {
	var faults commonFaults
	order, covering := s.coveringFirst()
	for k, t := range order {
		if k == covering && len(faults.shared) > 0 {
			break
		}
		s.Progress("checking the input")
		stderr, failed := s.runChild(ctx, slices.Concat([]string{"sweep", "--probe", "--out=" + s.dir}, s.spec.args(t.values, s.Threads)))
		if err := ctx.Err(); err != nil {
			return err
		}
		if failed == nil && stderr != "" {
			s.Notice(strings.TrimSpace(stderr))
		}
		if failed == nil || !failed.BadInput {
			return nil // a crash says nothing of the other scenarios
		}
		faults.add(s.spec.reword(failed.Message, t.values))
	}
	return faults.err()
}

// coveringFirst orders the tasks so that the first few use every value.
func (s *Sweep) coveringFirst() (order []*task, few int) {
	var rest []*task
	seen := map[string]bool{}
	for _, t := range s.tasks {
		before := len(seen)
		for _, pair := range s.spec.pairs(t.values) {
			seen[pair] = true
		}
		if len(seen) > before {
			order = append(order, t)
		} else {
			rest = append(rest, t)
		}
	}
	return append(order, rest...), len(order)
}

// commonFaults finds the faults that several scenarios share.
type commonFaults struct {
	first, shared []string
}

// add takes one scenario's faults, one a line.
func (c *commonFaults) add(message string) {
	lines := strings.Split(message, "\n")
	if c.first == nil {
		c.first, c.shared = lines, slices.Clone(lines)
	}
	c.shared = slices.DeleteFunc(c.shared, func(line string) bool { return !slices.Contains(lines, line) || isHint(line) })
}

func isHint(line string) bool { return strings.HasPrefix(line, "note also: ") }

// err names the shared faults, or else those of the first scenario.
func (c *commonFaults) err() error {
	lines := slices.DeleteFunc(slices.Clone(c.first), func(line string) bool {
		return len(c.shared) > 0 && !slices.Contains(c.shared, line) && !isHint(line)
	})
	return fault.Newf("no scenario of the sweep can be run:\n  %s", strings.Join(lines, "\n  "))
}
