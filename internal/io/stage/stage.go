// Package stage writes files so that a reader finds the old ones or the new
// ones, and never a mixture or half a file.
package stage

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pinhal/pinhal/internal/fault"
)

const (
	bufferSize = 1 << 16

	// A commit is a few renames, so a lock this old was left by a killed process.
	staleLock = 5 * time.Second
)

// A Set gathers new files out of sight until Commit puts them all in place. Its
// files may be written concurrently.
type Set struct {
	dir, scratch string
	release      func() // of the lock on scratch
}

// Check makes dir if need be, and reports a fault unless the named files can be
// written there without replacing a folder or one of the inputs. An empty dir is no
// folder, in which nothing will be written.
func Check(dir string, names, inputs []string) error {
	if dir == "" {
		return nil
	}
	for _, name := range names {
		if err := checkTarget(filepath.Join(dir, name), inputs); err != nil {
			return err
		}
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return unwritable(dir, err)
	}
	probe, err := os.CreateTemp(dir, scratchPrefix)
	if err != nil {
		return unwritable(dir, err)
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

func checkTarget(path string, inputs []string) error {
	target, err := os.Stat(path)
	if err != nil {
		return nil //nolint:nilerr // There is nothing to lose, and Begin reports a bad folder.
	}
	if !target.Mode().IsRegular() {
		return fault.Fault{File: path, Cause: "is a folder or a device, where a file is to be written", Remedy: "choose another --out"}
	}
	for _, input := range inputs {
		if info, err := os.Stat(input); err == nil && os.SameFile(info, target) {
			return fault.Fault{File: path, Cause: "is one of the inputs and would be overwritten", Remedy: "choose another --out"}
		}
	}
	return nil
}

// Begin starts a set of files for dir, which it makes if need be. The caller
// must call Discard, also after Commit.
func Begin(dir string) (*Set, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, unwritable(dir, err)
	}
	scratch, release, err := newScratch(dir)
	if err != nil {
		return nil, unwritable(dir, err)
	}
	return &Set{dir: dir, scratch: scratch, release: release}, nil
}

// unwritable blames the user's choice of folder, unless the disk is at fault.
func unwritable(dir string, err error) error {
	var path *fs.PathError
	if !errors.As(err, &path) || errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EIO) {
		return err
	}
	return fault.Fault{File: dir, Cause: fmt.Sprintf("cannot write in this folder (%v)", path.Err), Remedy: "choose another --out"}
}

// Path returns where the new file of this name lies until Commit.
func (s *Set) Path(name string) string { return filepath.Join(s.scratch, "new-"+name) }

// Has reports whether the set has a file of this name.
func (s *Set) Has(name string) bool { return Exists(s.Path(name)) }

// Write adds a file to the set. The writer that fill gets is buffered.
func (s *Set) Write(name string, fill func(io.Writer) error) error {
	f, err := os.Create(s.Path(name))
	if err != nil {
		return err
	}
	eager := newEagerFile(f)
	w := bufio.NewWriterSize(eager, bufferSize)
	if err = fill(w); err == nil {
		err = w.Flush()
	}
	err = cmp.Or(err, eager.syncs.Wait())
	if closeErr := f.Close(); err == nil {
		err = closeErr
	}
	if path := new(fs.PathError); errors.As(err, &path) && path.Path == f.Name() {
		path.Path = filepath.Join(s.dir, name) // the name that the user knows
	}
	return err
}

// Commit replaces the folder's files of the given names with the set's, and
// removes those that the set lacks. The last name vouches for the others: it
// goes first and returns last, so that even a killed process leaves it beside
// its own companions only. If Commit fails, it puts the old files back.
func (s *Set) Commit(names []string) error { return s.CommitKeeping(names, "") }

// CommitKeeping is Commit, but moves the old files to a subfolder, in place of
// any of those names that it holds.
func (s *Set) CommitKeeping(names []string, subfolder string) error {
	if err := s.sync(names); err != nil {
		return err
	}
	defer s.lock()()
	var moves []move
	if subfolder != "" {
		if err := os.MkdirAll(filepath.Join(s.dir, subfolder), 0o777); err != nil {
			return err
		}
	}
	for _, name := range slices.Backward(names) {
		for _, part := range withLogs(name) {
			current, old := filepath.Join(s.dir, part), filepath.Join(s.scratch, "old-"+part)
			switch {
			case subfolder != "":
				kept := filepath.Join(s.dir, subfolder, part)
				moves = append(moves, move{kept, old}, move{current, kept})
			case len(names) > 1 || !s.Has(part): // a lone file is replaced in one step
				moves = append(moves, move{current, old})
			}
		}
	}
	for _, name := range names {
		moves = append(moves, move{s.Path(name), filepath.Join(s.dir, name)})
	}
	if err := apply(moves); err != nil {
		return err
	}
	removeAbandoned(s.dir) // only now, since one may hold the last whole results
	return nil
}

// sync puts the new files on the disk, or a power cut could leave them renamed but empty.
// Done together, they share the wait.
func (s *Set) sync(names []string) error {
	var group errgroup.Group
	for _, name := range names {
		group.Go(func() error {
			f, err := os.OpenFile(s.Path(name), os.O_WRONLY, 0)
			if errors.Is(err, fs.ErrNotExist) {
				return nil
			} else if err != nil {
				return err
			}
			defer f.Close()
			return syncFile(f)
		})
	}
	return group.Wait()
}

// withLogs returns name and, for a GeoPackage, the files that SQLite keeps beside
// one that is open in a GIS. Left behind, they would be applied to its successor.
func withLogs(name string) []string {
	if filepath.Ext(name) != ".gpkg" {
		return []string{name}
	}
	return []string{name, name + "-wal", name + "-shm", name + "-journal"}
}

// HasPendingEdits reports whether path is a GeoPackage with edits that a GIS has
// saved only to its log, where the file's digest does not show them.
func HasPendingEdits(path string) bool {
	log, err := os.Stat(path + "-wal")
	return err == nil && log.Size() > 0
}

type move struct{ from, to string }

// rename is replaced by tests.
var rename = os.Rename

// apply makes each move whose source exists, or else none.
func apply(moves []move) error {
	var done []move
	for _, m := range moves {
		if !Exists(m.from) {
			continue
		}
		if err := rename(m.from, m.to); err != nil {
			for _, m := range slices.Backward(done) {
				err = errors.Join(err, rename(m.to, m.from))
			}
			return fmt.Errorf("could not put the new files in place (is one open in another program?): %w", err)
		}
		done = append(done, m)
	}
	return nil
}

// lock keeps two processes from committing to one folder at once.
func (s *Set) lock() (unlock func()) {
	path := filepath.Join(s.dir, ".pinhal-lock")
	for errors.Is(createEmpty(path), fs.ErrExist) {
		if info, err := os.Stat(path); err == nil && time.Since(info.ModTime()).Abs() > staleLock {
			break
		}
		time.Sleep(10 * time.Millisecond)
	}
	return func() { _ = os.Remove(path) }
}

// createEmpty makes a file that must be new. That is far faster than to make a folder.
func createEmpty(path string) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	return f.Close()
}

// Discard removes whatever Commit did not put in place.
func (s *Set) Discard() {
	_ = os.RemoveAll(s.scratch)
	s.release()
}

// File writes one file, replacing any at path only once the new one is whole.
func File(path string, inputs []string, fill func(io.Writer) error) error {
	if err := checkTarget(path, inputs); err != nil {
		return err
	}
	s, err := Begin(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer s.Discard()
	name := filepath.Base(path)
	if err := s.Write(name, fill); err != nil {
		return err
	}
	return s.Commit([]string{name})
}

// Exists reports whether anything lies at path.
func Exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// Occupied returns the fault for a user's file that a command will not replace.
func Occupied(path, cause string) error {
	return fault.Fault{File: path, Cause: cause, Remedy: "choose another --out, or add --force to replace it"}
}
