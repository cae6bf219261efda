// Package replan writes the folder of a forest that was carried through part of
// its plan, and says what was realised.
package replan

import (
	"context"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/app/synthetic"
	"github.com/pinhal/pinhal/internal/io/stage"
)

// RecordFile holds the Record. It lists the other files, and so tells them from a user's.
const RecordFile = "realised.json"

// Options say how to write.
type Options struct {
	Force   bool // replace files that are not as an earlier Write left them
	Threads int
}

// Write puts the sequel of a step in dir, all or none.
func Write(ctx context.Context, dir string, step scenario.Step, s *scenario.Sequel, options Options) (*Record, error) {
	inputs := output.Identify(s.From.Files)()
	names := s.Names()
	if slices.ContainsFunc(inputs, func(in output.Input) bool { return synthetic.Made(in.Path, in.SHA256) }) && s.Stands != nil {
		names = slices.Insert(names, 0, synthetic.ManifestFile)
	}
	replaced, err := claim(dir, names, s.From.Files, options.Force)
	if err != nil {
		return nil, err
	}
	set, err := stage.Begin(dir)
	if err != nil {
		return nil, err
	}
	defer set.Discard()

	next, err := s.Write(ctx, dir, set.Path)
	if err != nil {
		return nil, err
	}
	if names[0] == synthetic.ManifestFile {
		if err := synthetic.Mark(set); err != nil {
			return nil, err
		}
	}
	r, err := newRecord(ctx, step, s, next, options.Threads)
	if err != nil {
		return nil, err
	}
	r.Inputs, r.Caveats = inputs, output.Caveats(s.From.Problem, inputs)
	for _, name := range names {
		digest, err := stage.Digest(set.Path(name))
		if err != nil {
			return nil, err
		}
		r.Files = append(r.Files, File{name, digest})
	}
	if err := set.Write(RecordFile, func(w io.Writer) error { return output.JSON(w, r) }); err != nil {
		return nil, err
	}
	return r, set.Commit(replaced)
}

// claim checks that the named files and the record may be written in dir. It
// returns them after the untouched files of an earlier Write, which are to go.
func claim(dir string, names, inputs []string, force bool) ([]string, error) {
	all := append(slices.Clone(names), RecordFile)
	if err := stage.Check(dir, all, inputs); err != nil {
		return nil, err
	}
	var earlier struct {
		Files []File `json:"files"`
	}
	data, _ := os.ReadFile(filepath.Join(dir, RecordFile))
	_ = json.Unmarshal(data, &earlier) // any other file vouches for nothing
	ours := map[string]bool{RecordFile: earlier.Files != nil}
	var leftovers []string
	for _, f := range earlier.Files {
		if f.Name != filepath.Base(f.Name) {
			continue
		}
		path := filepath.Join(dir, f.Name)
		digest, err := stage.Digest(path)
		ours[f.Name] = err == nil && digest == f.SHA256 && !stage.HasPendingEdits(path)
		if ours[f.Name] && !slices.Contains(all, f.Name) && stage.Check(dir, []string{f.Name}, inputs) == nil {
			leftovers = append(leftovers, f.Name)
		}
	}
	for _, name := range all {
		if path := filepath.Join(dir, name); !force && !ours[name] && stage.Exists(path) {
			return nil, stage.Occupied(path, "was edited, or was not written by pinhal advance")
		}
	}
	return append(leftovers, all...), nil
}
