package stage

import (
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/pinhal/pinhal/internal/lazy"
)

// scratchPrefix starts the name of a set's hidden folder. A mark of the machine follows it.
const scratchPrefix = ".pinhal-"

// abandonedAfter is how long a hidden folder must lie untouched to be removed, when no lock
// can tell whether its process lives.
const abandonedAfter = 24 * time.Hour

// localPrefix is that of this machine's folders. A network disk may keep locks to one machine.
var localPrefix = sync.OnceValue(func() string {
	host, _ := os.Hostname() // machines with no name share a mark
	return fmt.Sprintf("%s%08x-", scratchPrefix, crc32.ChecksumIEEE([]byte(host)))
})

var scratchName = lazy.Regexp(`^\.pinhal-([0-9a-f]{8}-)?\d+$`)

// newScratch makes a hidden folder in dir, which is locked until release or the process's end.
func newScratch(dir string) (path string, release func(), err error) {
	for {
		if path, err = os.MkdirTemp(dir, localPrefix()); err != nil {
			return "", nil, err
		}
		release, err = tryLock(path)
		if !errors.Is(err, errLocked) && Exists(path) {
			return path, release, nil
		}
		release() // another process took it for abandoned before we locked it
	}
}

var errLocked = errors.New("locked by another process")

// removeAbandoned removes the hidden folders that killed processes left in dir.
func removeAbandoned(dir string) {
	entries, _ := os.ReadDir(dir) // tidying is no reason to fail
	for _, entry := range entries {
		if !entry.IsDir() || !scratchName().MatchString(entry.Name()) {
			continue
		}
		path := filepath.Join(dir, entry.Name())
		release, err := tryLock(path)
		info, statErr := entry.Info()
		old := statErr == nil && time.Since(info.ModTime()) > abandonedAfter
		if err == nil && strings.HasPrefix(entry.Name(), localPrefix()) || old && !errors.Is(err, errLocked) {
			_ = os.RemoveAll(path)
		}
		release()
	}
}
