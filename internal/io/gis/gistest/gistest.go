// Package gistest holds what the tests of the map packages share.
package gistest

import (
	"os/exec"
	"runtime/metrics"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/internal/testenv"
)

// GDAL runs one of GDAL's programs and returns what it printed on each stream.
func GDAL(t testing.TB, input, program string, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, errs strings.Builder
	cmd := exec.CommandContext(t.Context(), testenv.Program(t, program), args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(input), &out, &errs
	if err := cmd.Run(); err != nil {
		t.Fatalf("%s %s: %v\n%s", program, strings.Join(args, " "), err, &errs)
	}
	return out.String(), errs.String()
}

// CapMemory fails t if parse allocates out of all proportion to an input of the given size.
func CapMemory(t testing.TB, size int, parse func()) {
	t.Helper()
	const free, perByte = 128 << 20, 5000
	allocated := func() uint64 {
		sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
		metrics.Read(sample)
		return sample[0].Value.Uint64()
	}
	before := allocated()
	parse()
	if used := float64(allocated() - before); used > free+perByte*float64(size) {
		t.Fatalf("%d bytes of input took %.0f MB", size, used/1e6)
	}
}
