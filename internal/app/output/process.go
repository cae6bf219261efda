package output

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"

	"github.com/pinhal/pinhal/internal/app/report"
	"github.com/pinhal/pinhal/internal/io/stage"
)

// Version returns the version of the module that the program was built from.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}

// Recover turns a panic into an error. It must be deferred.
func Recover(err *error) {
	if r := recover(); r != nil {
		*err = fmt.Errorf("a fault in pinhal itself, which is worth reporting: %v\n%s", r, debug.Stack())
	}
}

// An Input identifies a file that a run read.
type Input struct {
	Path   string `json:"path"`
	Bytes  int64  `json:"bytes"`
	SHA256 string `json:"sha256,omitempty"` // empty for what cannot be read again, such as a pipe
}

// Identify starts to hash the files, and returns a function that waits for them.
func Identify(paths []string) (wait func() []Input) {
	inputs, done := make([]Input, len(paths)), make(chan struct{})
	go func() {
		defer close(done)
		for k, path := range paths {
			inputs[k] = identify(path)
		}
	}()
	return func() []Input {
		<-done
		return inputs
	}
}

// Prepare starts the work of Write that needs no result, on a core that a small solve leaves idle.
func Prepare() {
	go func() {
		report.Prepare()
		_ = JSON(io.Discard, new(Summary)) // the encoder studies each type once
	}()
}

func identify(path string) Input {
	input := Input{Path: path}
	info, err := os.Stat(path)
	if err != nil {
		return input // such as standard input
	}
	if absolute, err := filepath.Abs(path); err == nil {
		input.Path = absolute
	}
	if info.Mode().IsRegular() {
		input.Bytes = info.Size()
		input.SHA256, _ = stage.Digest(path) // a missing hash is no reason to lose a plan
	}
	return input
}
