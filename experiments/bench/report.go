package main

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/pinhal/pinhal/internal/app/output"
)

// A verdict says how a measured figure stands to its target.
type verdict string

const (
	met     verdict = "met"
	missed  verdict = "missed"
	stated  verdict = "stated" // there is no target
	skipped verdict = "skipped"
	failed  verdict = "FAILED"
)

func judge(ok bool) verdict {
	if ok {
		return met
	}
	return missed
}

// A setting is what the figures of one run depend on.
type setting struct {
	started, cpu, pinhal, golang, highs string
	scale                               float64
}

func (b *bench) describe(ctx context.Context) setting {
	firstLine := func(program string, args ...string) string {
		text, err := exec.CommandContext(ctx, program, args...).Output()
		if err != nil {
			return "unknown"
		}
		line, _, _ := strings.Cut(string(text), "\n")
		line, _, _ = strings.Cut(line, " Githash")
		return strings.TrimSpace(line)
	}
	s := setting{
		started: time.Now().UTC().Format(time.RFC3339), scale: b.scale, cpu: "unknown CPU", highs: "no HiGHS",
		pinhal: firstLine(b.pinhal, "--version"), golang: runtime.Version() + " " + runtime.GOOS + "/" + runtime.GOARCH,
	}
	if b.release != "" {
		s.pinhal += " beside " + firstLine(b.release, "--version")
	}
	if b.highs != "" {
		s.highs = firstLine(b.highs, "--version")
	}
	if info, err := os.ReadFile("/proc/cpuinfo"); err == nil {
		if _, model, ok := strings.Cut(field(string(info), "model name"), ": "); ok {
			s.cpu = model
		}
	} else if runtime.GOOS == "darwin" {
		s.cpu = firstLine("sysctl", "-n", "machdep.cpu.brand_string")
	}
	s.cpu += fmt.Sprintf(", %d cores", runtime.NumCPU())
	return s
}

// field returns the rest of the last line of text that starts with label.
func field(text, label string) (value string) {
	for line := range strings.Lines(text) {
		if rest, ok := strings.CutPrefix(strings.TrimSpace(line), label); ok {
			value = strings.TrimSpace(rest)
		}
	}
	return value
}

// A report prints and saves each result at once, so that a stopped run loses none.
type report struct {
	dir     string
	stdout  io.Writer
	setting setting
	suite   string
	err     error // from saving
}

func newReport(dir string, stdout io.Writer, s setting) (*report, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	fmt.Fprintf(stdout, "%s; %s; %s; %s. The results are added to the files in %s.\n\n", s.cpu, s.pinhal, s.golang, s.highs, dir)
	if s.scale != 1 {
		fmt.Fprintf(stdout, "**Sizes and time limits are scaled by %g, so no verdict below counts.**\n\n", s.scale)
	}
	fmt.Fprint(stdout, "| Suite | Work | Target | Measured | Verdict |\n|---|---|---|---|---|\n")
	return &report{dir: dir, stdout: stdout, setting: s}, nil
}

// add reports one target.
func (r *report) add(work, target, measured string, v verdict) {
	measured = strings.Join(strings.Fields(strings.ReplaceAll(measured, "|", "/")), " ")
	fmt.Fprintf(r.stdout, "| %s | %s | %s | %s | %s |\n", r.suite, work, target, measured, v)
	s := r.setting
	r.save("targets.csv", "started,suite,work,target,measured,verdict,scale,cpu,pinhal,go,highs",
		s.started, r.suite, work, target, measured, string(v), cell(s.scale), s.cpu, s.pinhal, s.golang, s.highs)
}

// record saves the figures of one solver on one problem.
func (r *report) record(work, solver string, o outcome) {
	r.save("runs.csv", "started,suite,work,solver,status,seconds,peak_bytes,plan,bound,phases",
		r.setting.started, r.suite, work, solver, string(o.status), cell(o.seconds), cell(o.peak), cell(o.plan), cell(o.bound), o.phaseText())
}

func (r *report) save(name, header string, cells ...string) {
	f, err := os.OpenFile(filepath.Join(r.dir, name), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	if err != nil {
		r.err = err
		return
	}
	rows := [][]string{cells}
	if info, err := f.Stat(); err == nil && info.Size() == 0 {
		rows = [][]string{strings.Split(header, ","), cells}
	}
	if err := errors.Join(csv.NewWriter(f).WriteAll(rows), f.Close()); err != nil {
		r.err = err
	}
}

func cell(x float64) string {
	if math.IsNaN(x) {
		return ""
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

func count(n int) string           { return output.Number(n).String() }
func times(x float64) string       { return output.Number(x).Digits(3) + "×" }
func inSeconds(x float64) string   { return output.Number(x).Digits(3) + " s" }
func inMegabytes(x float64) string { return output.Number(x/1e6).Digits(3) + " MB" }
func amount(x float64) string      { return output.Number(x).Digits(7) }
