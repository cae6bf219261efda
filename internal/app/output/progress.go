package output

import (
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"sync"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"golang.org/x/term"

	"github.com/pinhal/pinhal/decomp"
)

// redraw is the time between two states of the live line, and before the first,
// so that a quick run shows none.
const redraw = 100 * time.Millisecond

// A Monitor shows a run's progress: as a log if asked, else as a live line if it
// writes to a terminal, else not at all.
type Monitor struct {
	began time.Time
	log   *zap.Logger // nil unless verbose

	mu       sync.Mutex
	terminal *os.File // nil unless there is a live line
	state    string   // empty while the line is hidden
	drawn    int      // the line's width
	timer    *time.Timer
}

// NewMonitor returns a Monitor that writes to w and counts time from began.
func NewMonitor(w io.Writer, verbose bool, began time.Time) *Monitor {
	m := &Monitor{began: began}
	if verbose {
		config := zapcore.EncoderConfig{TimeKey: "time", MessageKey: "message", EncodeTime: m.encodeTime, ConsoleSeparator: "  "}
		m.log = zap.New(zapcore.NewCore(zapcore.NewConsoleEncoder(config), zapcore.Lock(zapcore.AddSync(w)), zap.DebugLevel))
	} else if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		m.terminal = f
	}
	return m
}

func (m *Monitor) encodeTime(t time.Time, to zapcore.PrimitiveArrayEncoder) {
	to.AppendString(fmt.Sprintf("%8.3fs", t.Sub(m.began).Seconds()))
}

// Silent reports whether m shows nothing.
func (m *Monitor) Silent() bool { return m.log == nil && m.terminal == nil }

// Step shows what the program is doing outside the solver, such as "loading".
func (m *Monitor) Step(name string) {
	if m.log != nil {
		m.log.Info(name)
	}
	m.show(name)
}

// Progress shows the solver's state. It suits pinhal.Options.Progress.
func (m *Monitor) Progress(p decomp.Progress) {
	if m.log != nil {
		m.log.Info(string(p.Phase), zap.Int("iteration", p.Iterations),
			number("bound", p.Bound), number("master", p.Master), number("infeasibility", p.Infeasibility),
			number("plan", p.Objective), number("gap", gap(p)), zap.Int("columns", p.Columns), zap.Int("nodes", p.Nodes))
	}
	if m.terminal != nil {
		m.show(describe(p))
	}
}

func describe(p decomp.Progress) string {
	line := fmt.Sprintf("%-11s", p.Phase)
	if bound := Number(p.Bound); bound.Finite() {
		line += "  bound " + bound.String()
	}
	if plan := Number(p.Objective); plan.Exists() {
		return line + "  plan " + plan.String() + "  gap " + Number(gap(p)).Percent()
	}
	return line + "  no plan yet"
}

func gap(p decomp.Progress) float64 {
	if p.Bound == p.Objective {
		return 0
	}
	return math.Abs((p.Bound - p.Objective) / p.Bound)
}

func number(key string, x float64) zap.Field {
	if math.IsNaN(x) {
		return zap.Skip()
	}
	return zap.Float64(key, x)
}

func (m *Monitor) show(state string) {
	if m.terminal == nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.state = state
	if m.timer == nil {
		m.timer = time.AfterFunc(redraw, m.draw)
	}
}

// draw uses no escape codes, which older Windows consoles would print.
func (m *Monitor) draw() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.timer == nil {
		return
	}
	line := fmt.Sprintf("%5.1f s  %s", time.Since(m.began).Seconds(), m.state)
	line = fmt.Sprintf("%-*s", m.drawn, line)
	if width, _, err := term.GetSize(int(m.terminal.Fd())); err == nil && width > 0 {
		line = line[:min(len(line), width-1)]
	}
	m.drawn = len(line)
	fmt.Fprint(m.terminal, "\r", line, "\r")
	m.timer.Reset(redraw)
}

// Clear hides the live line until the next Step or Progress. Call it before
// printing anything else.
func (m *Monitor) Clear() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.timer != nil {
		m.timer.Stop()
		m.timer = nil
	}
	if m.drawn > 0 {
		fmt.Fprint(m.terminal, "\r", strings.Repeat(" ", m.drawn), "\r")
		m.drawn = 0
	}
}
