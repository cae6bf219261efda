package testenv

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/pinhal/pinhal/internal/kernel/highs"
)

// HiGHS makes the HiGHS library available to this process and to those that it
// starts, preferring the copy in .tools, and returns its path.
func HiGHS(t testing.TB) string {
	t.Helper()
	tools := filepath.Join(Root(t), ".tools")
	if found, _ := filepath.Glob(filepath.Join(tools, "lib", "libhighs.*")); len(found) > 0 && os.Getenv(highs.EnvVar) == "" {
		// Not t.Setenv, which parallel tests cannot use.
		if err := os.Setenv(highs.EnvVar, tools); err != nil {
			t.Fatal(err)
		}
	}
	library, err := highs.Load()
	if err != nil {
		t.Log(err)
		Missing(t, "the HiGHS library")
	}
	return library.Path
}
