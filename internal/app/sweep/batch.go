package sweep

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/pinhal/pinhal/internal/app/slurm"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/stage"
)

// A batch is what one job array has to do. It is stored before it is submitted,
// under the name of its script, so whatever is in the queue can be traced to its
// scenarios, whenever the process that submitted it was killed.
type batch struct {
	Spec
	Threads int         `json:"threads"`
	Tasks   []batchTask `json:"tasks"` // by array index
}

type batchTask struct {
	ID     string   `json:"id"`
	Values []string `json:"values"`
}

func (s *Sweep) batchPath(name, suffix string) string {
	return absolute(s.path(slurmFolder, name+suffix))
}

// writeBatch stores a batch and its script. The user's values stay out of the script.
func (s *Sweep) writeBatch(tasks []*task) (name string, array slurm.Array, err error) {
	name = "pinhal-" + strings.ToLower(rand.Text()[:12])
	b := batch{Spec: s.spec, Threads: s.Threads}
	for _, t := range tasks {
		b.Tasks = append(b.Tasks, batchTask{t.id, t.values})
	}
	if err := writeJSON(s.batchPath(name, ".json"), &b); err != nil {
		return "", array, err
	}
	array = slurm.Array{
		Name: "pinhal", Size: len(tasks), CPUs: s.Threads,
		Script: s.batchPath(name, ".sh"), Logs: s.batchPath(name, "-"), Dir: absolute("."),
		Command: []string{s.Program, "sweep", "--out=" + absolute(s.dir), "--batch=" + name},
	}
	return name, array, stage.File(array.Script, nil, func(w io.Writer) error {
		_, err := io.WriteString(w, array.Text())
		return err
	})
}

func (s *Sweep) readBatch(name string) (*batch, error) {
	b, path := new(batch), s.batchPath(name, ".json")
	if err := readJSON(path, b); err != nil {
		return nil, err
	}
	return b, checkVersion(path, b.FormatVersion)
}

// RunTask solves the scenario of one array index of a batch that is stored in
// dir. It uses so many cores, unless the batch gives a number.
func RunTask(ctx context.Context, program, dir, name string, index, cores int) (outcome string, err error) {
	s := &Sweep{Program: program, dir: dir}
	b, err := s.readBatch(name)
	if errors.Is(err, os.ErrNotExist) {
		return "", fault.Fault{File: dir, Cause: "this node does not see the sweep's folder", Remedy: "choose an --out that all nodes share"}
	} else if err != nil {
		return "", err
	}
	if index < 0 || index >= len(b.Tasks) || len(b.Tasks[index].Values) != len(b.Vary) {
		return "", fault.Newf("%s has no task %d", name, index)
	}
	if s.spec = b.Spec; b.Threads > 0 {
		cores = b.Threads
	}
	t := &task{id: b.Tasks[index].ID, values: b.Tasks[index].Values}
	names := identifier{spec: &s.spec, digests: map[string]string{}}
	var id string
	switch id, t.inputs, err = names.identify(t.values); {
	case err != nil: // not for good, since another node may see the file
		err = s.fail(ctx, t, &failure{Message: "on its node: " + err.Error()})
	case id != t.id:
		err = s.fail(ctx, t, &changed)
	default:
		err = s.solve(ctx, t, cores)
	}
	if t.state = s.read(t.id); err == nil && t.state.failure != nil {
		err = fmt.Errorf("%s: %s", s.spec.name(t.values), t.state.failure.Message)
	}
	return s.describe(t, index+1, len(b.Tasks)), err
}
