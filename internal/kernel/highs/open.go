//go:build !nohighs && (linux || darwin || windows) && (amd64 || arm64)

package highs

import (
	"fmt"
	"sync"

	"github.com/ebitengine/purego"
)

func supported() error { return nil }

// open loads the library at path. It stays loaded until the process ends.
func open(path string) (*Library, error) {
	handle, err := openHandle(path)
	if err != nil {
		return nil, fmt.Errorf("%s %w (%w)", path, errNotLoaded, err)
	}
	return bind(path, func(s symbol) bool {
		address, err := addressOf(handle, s.name)
		if err != nil {
			return false
		}
		purego.RegisterFunc(s.function, address)
		return true
	})
}

// callbackAddress is shared by all solvers, since a process can make only a
// limited number of C callbacks and can free none.
var callbackAddress = sync.OnceValue(func() uintptr { return purego.NewCallback(dispatch) })
