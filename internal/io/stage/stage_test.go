package stage

import (
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/pinhal/pinhal/internal/fault"
)

var names = []string{"plan", "map", "summary"}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

func contents(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, path))
		files[path] = string(data)
		return err
	}))
	return files
}

var before = map[string]string{"plan": "old", "map": "old", "summary": "old", "notes": "mine"}

func staged(t *testing.T) (*Set, string) {
	t.Helper()
	dir := t.TempDir()
	for name, s := range before {
		must(t, File(filepath.Join(dir, name), nil, text(s)))
	}
	s, err := Begin(dir)
	must(t, err)
	must(t, errors.Join(s.Write("plan", text("new")), s.Write("summary", text("new"))))
	return s, dir
}

func TestCommit(t *testing.T) {
	for subfolder, want := range map[string]map[string]string{
		"":     {"plan": "new", "summary": "new", "notes": "mine"},
		"kept": {"plan": "new", "summary": "new", "notes": "mine", "kept/plan": "old", "kept/map": "old", "kept/summary": "old"},
	} {
		s, dir := staged(t)
		must(t, s.CommitKeeping(names, subfolder))
		s.Discard()
		if got := contents(t, dir); !maps.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestAGeoPackageTakesItsLogsWithIt(t *testing.T) {
	for subfolder, want := range map[string]map[string]string{
		"":     {"map.gpkg": "new", "mine.gpkg-wal": "old"},
		"kept": {"map.gpkg": "new", "mine.gpkg-wal": "old", "kept/map.gpkg": "old", "kept/map.gpkg-wal": "old", "kept/map.gpkg-shm": "old"},
	} {
		dir := t.TempDir()
		for _, name := range []string{"map.gpkg", "map.gpkg-wal", "map.gpkg-shm", "mine.gpkg-wal"} {
			must(t, File(filepath.Join(dir, name), nil, text("old")))
		}
		s, err := Begin(dir)
		must(t, err)
		must(t, s.Write("map.gpkg", text("new")))
		must(t, s.CommitKeeping([]string{"map.gpkg"}, subfolder))
		s.Discard()
		if got := contents(t, dir); !maps.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

// TestEveryStep fails each rename in turn, and looks at the folder before each,
// as a killed process would leave it.
func TestEveryStep(t *testing.T) {
	defer func() { rename = os.Rename }()
	for failing := range 5 {
		rename = os.Rename
		s, dir := staged(t)
		step := -1
		rename = func(from, to string) error {
			now := contents(t, dir)
			if v, ok := now["summary"]; ok && (now["plan"] != v || (now["map"] == "old") != (v == "old")) {
				t.Errorf("a mixture: %v", now)
			}
			if step++; step == failing {
				return fs.ErrPermission
			}
			return os.Rename(from, to)
		}
		if err := s.Commit(names); !errors.Is(err, fs.ErrPermission) {
			t.Fatalf("step %d: %v", failing, err)
		}
		s.Discard()
		if got := contents(t, dir); !maps.Equal(got, before) {
			t.Errorf("step %d left %v", failing, got)
		}
	}
}

func TestFailedWriteKeepsTheFile(t *testing.T) {
	s, dir := staged(t)
	s.Discard()
	err := File(filepath.Join(dir, "plan"), nil, func(w io.Writer) error {
		return errors.Join(text(strings.Repeat("x", 2*bufferSize))(w), io.ErrShortWrite)
	})
	if got := contents(t, dir); !errors.Is(err, io.ErrShortWrite) || !maps.Equal(got, before) {
		t.Errorf("%v, and %d files", err, len(got))
	}
}

func TestCheck(t *testing.T) {
	s, dir := staged(t)
	s.Discard()
	must(t, Check(dir, names, []string{filepath.Join(dir, "notes")}))
	must(t, os.Mkdir(filepath.Join(dir, "folder"), 0o777))
	for want, err := range map[string]error{
		"one of the inputs": Check(dir, names, []string{dir + "/folder/../plan"}),
		"is a folder":       Check(dir, []string{"folder"}, nil),
		"cannot write":      Check(filepath.Join(dir, "notes", "sub"), names, nil),
	} {
		if !fault.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAbandonedFoldersAreRemoved(t *testing.T) {
	dir := t.TempDir()
	live, err := Begin(dir)
	must(t, err)
	defer live.Discard()
	killed, err := Begin(dir)
	must(t, err)
	killed.release()
	stays := map[string]bool{live.scratch: true, killed.scratch: runtime.GOOS == "windows"}
	for name, c := range map[string]struct{ old, stays bool }{
		".pinhal-00000000-1": {false, true}, // another machine's
		".pinhal-00000000-2": {true, false},
		".pinhal-3":          {true, false},
		".pinhal-notes":      {true, true},
	} {
		path, then := filepath.Join(dir, name), time.Now().Add(-2*abandonedAfter)
		must(t, os.Mkdir(path, 0o700))
		if stays[path] = c.stays; c.old {
			must(t, os.Chtimes(path, then, then))
		}
	}
	must(t, File(filepath.Join(dir, "plan"), nil, text("new")))
	for path, want := range stays {
		if Exists(path) != want {
			t.Errorf("%s should stay: %v", path, want)
		}
	}
}

func TestLargeFileIsWholeThoughSyncedOnTheWay(t *testing.T) {
	usual := syncBytes
	syncBytes = bufferSize
	t.Cleanup(func() { syncBytes = usual })
	path, want := filepath.Join(t.TempDir(), "plan.csv"), strings.Repeat("0123456789", 100_000)
	err := File(path, nil, func(w io.Writer) error {
		_, err := io.WriteString(w, want)
		return err
	})
	if got, _ := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("got %d of %d bytes, and %v", len(got), len(want), err)
	}
}
