package stage

import (
	"errors"
	"os"
	"syscall"

	"golang.org/x/sync/errgroup"
)

// syncBytes is how much of a file may wait for the disk before it is sent there. Tests lower it.
var syncBytes = 32 << 20

// An eagerFile goes to the disk while it is written, so that the commit has little to wait for.
type eagerFile struct {
	file    *os.File
	waiting int
	syncs   errgroup.Group
}

func newEagerFile(f *os.File) *eagerFile {
	e := &eagerFile{file: f}
	e.syncs.SetLimit(1)
	return e
}

func (e *eagerFile) Write(p []byte) (int, error) {
	if e.waiting >= syncBytes && e.syncs.TryGo(func() error { return syncFile(e.file) }) {
		e.waiting = 0
	}
	e.waiting += len(p)
	return e.file.Write(p)
}

func syncFile(f *os.File) error {
	err := f.Sync()
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) { // as on some network disks
		return nil
	}
	return err
}
