package compare

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/peak"
)

// grace is how long a child has to answer once it is told to stop.
const grace = 3 * time.Second

// Send writes r for the parent that waits in InChild.
func (r *Row) Send(w io.Writer) error { return json.NewEncoder(w).Encode(r) }

// InChild runs a command line that runs m and sends its row. In a process of its
// own, m's peak memory is its own, HiGHS's included, and running out of memory
// ends m alone. When ctx ends the child is interrupted, and then killed.
func (m Method) InChild(ctx context.Context, program string, args []string) Row {
	if ctx.Err() != nil {
		return m.interrupted(NotRun)
	}
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &stdout, &stderr, grace
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	peak.Reset()
	err := cmd.Run()

	row := m.Blank(decomp.NoPlan, "")
	switch state := cmd.ProcessState; {
	case json.Unmarshal(stdout.Bytes(), &row) == nil:
	case errors.Is(ctx.Err(), context.Canceled):
		return m.interrupted(Killed)
	case ctx.Err() != nil:
		return m.Blank(Killed, "it ran on long after its time limit")
	case state != nil && !state.Exited() && stderr.Len() == 0 || bytes.Contains(stderr.Bytes(), []byte("out of memory")):
		return m.Blank(Killed, "the system ended it, probably for lack of memory")
	case stderr.Len() > 0 || err == nil:
		first, _, _ := strings.Cut(strings.TrimPrefix(stderr.String(), "pinhal: "), "\n")
		return m.Blank(Failed, cmp.Or(first, "it gave no answer"))
	default:
		return m.Blank(Failed, err.Error())
	}
	if row.Status != NotRun {
		row.Peak = number(peak.Of(cmd.ProcessState))
	}
	return row
}

func (m Method) interrupted(status decomp.Status) Row {
	row := m.Blank(status, "the comparison was interrupted")
	row.Stop = decomp.Interrupted
	return row
}
