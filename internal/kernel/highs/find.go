package highs

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
)

// errNotLoaded marks a file that the system's loader did not accept.
var errNotLoaded = errors.New("cannot be loaded")

// find loads the library that setting names or, if that is empty, the first
// usable one in the usual places.
func find(setting string) (*Library, error) {
	if err := supported(); err != nil {
		return nil, err
	}
	if setting != "" {
		return findAt(setting)
	}
	var refusal error
	// A bare name makes the system's loader search its own paths.
	for _, path := range append(fileNames(), existing(usualFolders())...) {
		l, err := open(path)
		if err == nil {
			return l, nil
		}
		if refusal == nil && (filepath.IsAbs(path) || !errors.Is(err, errNotLoaded)) {
			refusal = asUnavailable(err)
		}
	}
	if refusal != nil {
		return nil, refusal
	}
	return nil, unavailable("%s was not found", fileNames()[0])
}

// findAt loads the library that is the given file or lies in the given folder.
func findAt(setting string) (*Library, error) {
	path, err := filepath.Abs(setting)
	if err != nil {
		return nil, unavailable("%s is %q: %v", EnvVar, setting, err)
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, unavailable("%s is %q, which does not exist", EnvVar, setting)
	}
	if info.IsDir() {
		found := existing(append([]string{path}, libraryFolders(path)...))
		if len(found) == 0 {
			return nil, unavailable("%s is %q, which holds no %s", EnvVar, setting, fileNames()[0])
		}
		path = found[0]
	}
	l, err := open(path)
	return l, asUnavailable(err)
}

func asUnavailable(err error) error {
	if errors.Is(err, errNotLoaded) {
		return unavailable("%v", err)
	}
	return err
}

func fileNames() []string {
	switch runtime.GOOS {
	case "windows":
		return []string{"highs.dll", "libhighs.dll"}
	case "darwin":
		return []string{"libhighs.dylib", "libhighs.1.dylib"}
	}
	return []string{"libhighs.so", "libhighs.so.1"}
}

// libraryFolders returns where an installation at prefix keeps its libraries.
func libraryFolders(prefix string) []string {
	return []string{
		filepath.Join(prefix, "lib"),
		filepath.Join(prefix, "lib64"),
		filepath.Join(prefix, "bin"),
		filepath.Join(prefix, "Library", "bin"), // conda on Windows
	}
}

// usualFolders never includes the working directory, since loading a library
// runs its code.
func usualFolders() []string {
	var prefixes []string
	if program, err := exec.LookPath("highs"); err == nil {
		if target, err := filepath.EvalSymlinks(program); err == nil {
			program = target
		}
		prefixes = append(prefixes, filepath.Dir(filepath.Dir(program)))
	}
	prefixes = append(prefixes, os.Getenv("CONDA_PREFIX"))
	if home, err := os.UserHomeDir(); err == nil {
		prefixes = append(prefixes, filepath.Join(home, ".local"))
	}
	prefixes = append(prefixes, "/usr/local", "/opt/homebrew", "/opt/local", "/home/linuxbrew/.linuxbrew")

	var folders []string
	for _, prefix := range prefixes {
		if filepath.IsAbs(prefix) {
			folders = append(folders, libraryFolders(prefix)...)
		}
	}
	return folders
}

// existing returns the HiGHS libraries that lie in the folders.
func existing(folders []string) []string {
	var paths []string
	for _, folder := range folders {
		for _, name := range fileNames() {
			path := filepath.Join(folder, name)
			if _, err := os.Stat(path); err == nil {
				paths = append(paths, path)
			}
		}
	}
	return paths
}
