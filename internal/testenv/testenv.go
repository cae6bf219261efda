// Package testenv finds what tests need from outside the repository. A test
// that lacks it is skipped with the reason, or fails when CI=true.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Missing skips t because what is absent, or fails it when CI=true.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("%s is missing", what)
	}
	t.Skipf("%s is missing", what)
}

// Root returns the folder that holds go.mod.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			t.Fatal("no go.mod above the working directory")
		}
		dir = parent
	}
}

// Case returns the path of a file among the reference cases, which lie beside
// the repository.
func Case(t testing.TB, elem ...string) string {
	t.Helper()
	dir := filepath.Join(Root(t), "..", "shared", "cases")
	if _, err := os.Stat(dir); err != nil {
		Missing(t, "the folder of reference cases, ../shared/cases,")
	}
	return filepath.Join(append([]string{dir}, elem...)...)
}

// Program returns the path of a program that is in .tools/bin or on PATH.
func Program(t testing.TB, name string) string {
	t.Helper()
	for _, candidate := range []string{filepath.Join(Root(t), ".tools", "bin", name), name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Missing(t, "the program "+name)
	return ""
}
