//go:build unix

package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// hardScenario writes a knapsack whose plans are easy to find and whose optimum
// is far too hard to prove.
func hardScenario(t *testing.T, dir string) string {
	t.Helper()
	const stands, choices, resources = 150, 8, 12
	rng := rand.New(rand.NewPCG(1, 1))
	table := []byte("stand,prescription,npv")
	for r := range resources {
		table = fmt.Appendf(table, ",use_%d", r+1)
	}
	for k := range stands * choices {
		uses, value := "", rng.Float64()
		for range resources {
			use := rng.Float64()
			uses, value = uses+fmt.Sprint(",", use), value+use
		}
		table = fmt.Appendf(table, "\n%d,p%d,%v%s", k/choices, k%choices, value, uses)
	}
	path := filepath.Join(dir, "scenario.toml")
	must(t, os.WriteFile(filepath.Join(dir, "table.csv"), table, 0o600))
	must(t, os.WriteFile(path, []byte("prescriptions.table = 'table.csv'\n[[constraint]]\noutput = 'use'\nmax = 75\n"), 0o600))
	return path
}

func TestAStoppedRunWritesItsBestPlan(t *testing.T) {
	signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP) // or a test under nohup would have its children ignore it
	defer signal.Reset(syscall.SIGHUP)
	for _, c := range []struct {
		signal      os.Signal
		limit, stop string
	}{
		{os.Interrupt, "1m", "interrupted"},
		{syscall.SIGTERM, "1m", "interrupted"},
		{syscall.SIGHUP, "1m", "interrupted"},
		{nil, "2s", "time_limit"},
	} {
		dir := t.TempDir()
		scenario := hardScenario(t, dir)
		cmd := exec.CommandContext(t.Context(), "pinhal", "solve", scenario, "--out", dir, "--gap", "0", "--time-limit", c.limit, "-v")
		log, err := cmd.StderrPipe()
		must(t, err)
		must(t, cmd.Start())
		for lines := bufio.NewScanner(log); c.signal != nil && lines.Scan(); {
			if strings.Contains(lines.Text(), `"plan":`) {
				must(t, cmd.Process.Signal(c.signal))
				break
			}
		}
		_, err = io.Copy(io.Discard, log)
		must(t, err)
		must(t, cmd.Wait())

		data, err := os.ReadFile(filepath.Join(dir, "summary.json"))
		must(t, err)
		var s struct {
			Status, Stop          string
			Objective, Bound, Gap float64
		}
		must(t, json.Unmarshal(data, &s))
		if s.Status != "feasible" || s.Stop != c.stop || s.Gap <= 0 || math.Abs(s.Gap-(s.Bound-s.Objective)/s.Bound) > 1e-12 {
			t.Errorf("%v: %+v", c.signal, s)
		}
		must(t, exec.CommandContext(t.Context(), "pinhal", "check", scenario, filepath.Join(dir, "plan.csv")).Run())
	}
}
