package scenario

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/csvout"
)

// The files of a Sequel.
const (
	standsTable  = "stands.csv"
	standsMap    = "stands.gpkg"
	tableName    = "prescriptions.csv"
	locksFile    = "locks.csv"
	restFile     = "remaining_plan.csv"
	scenarioFile = "scenario.toml"
)

// A newFile is one that the new scenario names.
type newFile struct {
	name  string
	write func(ctx context.Context, path string) error
}

// addFile adds a file, and returns the value that names it. Unlike the old
// scenario's paths, that is relative.
func (a *advancer) addFile(name string, write func(ctx context.Context, path string) error) *value {
	a.written = append(a.written, newFile{name, write})
	return &value{kind: textValue, text: name, path: true}
}

// addCSV is addFile for n rows, whose cells row appends.
func (a *advancer) addCSV(name string, header []string, n int, row func(line []byte, k int) []byte) *value {
	return a.addFile(name, func(ctx context.Context, path string) error {
		f, err := os.Create(path)
		if err != nil {
			return err
		}
		var line []byte
		for _, cell := range header {
			line = csvout.Verbatim(line, cell)
		}
		w := bufio.NewWriter(f)
		w.Write(csvout.End(line))
		err = csvout.Rows(ctx, w, a.threads, n, func(line []byte, k int) []byte { return csvout.End(row(line, k)) })
		return errors.Join(err, w.Flush(), f.Close())
	})
}

// addRest adds what is left of the plan, for check and for the next solve to compare with.
func (a *advancer) addRest() {
	if a.left == 0 {
		a.tree.remove("previous")
		return
	}
	header := []string{standColumn, prescriptionColumn, plannedColumn, burntColumn}
	fires := 0
	for ; a.problem.Losses() && fires < a.length-1; fires++ {
		header = append(header, afterFireColumn(fires))
	}
	if a.silviculture != nil {
		header = append(header, otherPartsColumn)
	}
	header = append(header, areaColumn)
	a.tree.table("previous").put("plan", a.addCSV(restFile, header, len(a.rest), func(line []byte, i int) []byte {
		rest, stand, burnt := a.rest[i], &a.problem.Forest.Stands[i], "no"
		if rest.Burnt {
			burnt = "yes"
		}
		for _, cell := range []string{stand.ID, rest.Prescription, rest.Planned, burnt} {
			line = csvout.Text(line, cell)
		}
		for t := range fires {
			line = csvout.Text(line, instance.Assignment{AfterFire: rest.AfterFire}.AfterFireIn(t))
		}
		if a.silviculture != nil {
			line = csvout.Text(line, rest.OtherParts)
		}
		return csvout.Exact(line, stand.Area)
	}))
}

// Names returns the names of the files that Write writes, the scenario's last.
func (s *Sequel) Names() []string {
	var names []string
	for _, f := range s.advance.written {
		names = append(names, f.name)
	}
	return append(names, scenarioFile)
}

// Write writes a scenario that is to lie in the folder dir, and the files that it
// needs. Each goes to the path that place gives for its name, replacing any file
// there, so that the caller can move them into dir together. Files that have not
// changed, such as roads and yield tables, are named where they are.
//
// It returns the new scenario as it loads from the written files.
func (s *Sequel) Write(ctx context.Context, dir string, place func(name string) string) (*Scenario, error) {
	a := s.advance
	placed := map[string]string{}
	for _, f := range a.written {
		path, err := filepath.Abs(place(f.name))
		if err == nil {
			err = f.write(ctx, path)
		}
		if placed[f.name] = path; err != nil {
			return nil, err
		}
	}
	if err := os.WriteFile(place(scenarioFile), a.text(dir, nil), 0o666); err != nil {
		return nil, err
	}
	next, _, err := loadText(ctx, a.text(dir, placed), filepath.Join(dir, scenarioFile), Options{Threads: a.threads})
	if list := new(fault.List); errors.As(err, &list) {
		list.Hints = append(list.Hints, "these faults are those of the new scenario")
	}
	if err != nil {
		return nil, err
	}
	return next, a.checkSameStands(next)
}

// checkSameStands refuses a scenario whose filters have come to choose other stands,
// as one on the area can once polygons with one id are joined.
func (a *advancer) checkSameStands(next *Scenario) error {
	same := func(x, y instance.Stand) bool {
		return x.ID == y.ID && x.Stratum == y.Stratum && x.Reserve == y.Reserve
	}
	stands := slices.Clone(a.problem.Forest.Stands)
	for i, s := range a.Stands {
		stands[i].Stratum = s.Stratum
	}
	if slices.EqualFunc(stands, next.Problem.Forest.Stands, same) {
		return nil
	}
	return fault.Fault{
		File: a.From.Files[0], Cause: "its filters would choose other stands from the new inventory",
		Remedy: "filter on a column of classes or on ids, in place of a measured value",
	}
}

// text returns the new scenario for dir. placed, if not nil, has its own files' paths.
func (a *advancer) text(dir string, placed map[string]string) []byte {
	tree := a.tree.only(nil)
	tree.walk(func(v *value) {
		if v.path && filepath.IsAbs(v.text) {
			v.text = relative(dir, v.text)
		} else if v.path && placed != nil {
			v.text = placed[v.text]
		}
	})
	tree.dropEmptyTables()
	rank := func(v *value) int {
		if k := slices.Index([]string{"format_version", "forest", "horizon", "prescriptions"}, v.key); k >= 0 {
			return k
		}
		return math.MaxInt32
	}
	slices.SortStableFunc(tree.items, func(x, y *value) int { return rank(x) - rank(y) })
	from, _ := filepath.Abs(a.From.Files[0]) // it has been read
	head := fmt.Sprintf("# Written by pinhal advance: %s after period %d of its plan.\n", quote(relative(dir, from)), a.Periods)
	return []byte(head + "# Edit it as you like. Paths are relative to this file.\n\n" + Settings{tree}.TOML())
}

// relative returns an absolute path as seen from dir, with forward slashes. It stays
// absolute if the two share no folder, or if a link would lead ".." elsewhere.
func relative(dir, path string) string {
	dir, _ = filepath.Abs(dir) // if that fails, so does Rel
	rel, err := filepath.Rel(dir, path)
	if err != nil || strings.HasSuffix(rel, path[len(filepath.VolumeName(path)):]) {
		return filepath.ToSlash(path)
	}
	if resolved, err := filepath.EvalSymlinks(dir); err == nil {
		there, err := os.Stat(filepath.Join(resolved, rel))
		if wanted, _ := os.Stat(path); err != nil || !os.SameFile(there, wanted) {
			return filepath.ToSlash(path)
		}
	}
	return filepath.ToSlash(rel)
}
