//go:build linux || darwin

package stage

import (
	"errors"
	"os"
	"syscall"
)

// tryLock locks a folder without waiting. The function that it returns is never nil.
func tryLock(path string) (release func(), err error) {
	f, err := os.Open(path)
	if err != nil {
		return func() {}, err
	}
	if err = syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); errors.Is(err, syscall.EWOULDBLOCK) {
		err = errLocked
	}
	return func() { _ = f.Close() }, err
}
