package memory

import (
	"context"
	"errors"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestCheck(t *testing.T) {
	if err := Check("all", 1e15); !errors.As(err, new(*Shortage)) || !strings.Contains(err.Error(), "all needs about 1,176 TB") {
		t.Errorf("a petabyte gives %v", err)
	}
	leave(t, 400e6)
	if fits, passes := Check("less", 200e6), Check("more", 500e6); fits != nil || passes == nil {
		t.Errorf("with 400 MB left, 200 gives %v and 500 gives %v", fits, passes)
	}
}

func TestWatch(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(-1))
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	if err := Watch(ctx); err != nil {
		t.Errorf("an idle process gives %v", err)
	}
	held := make([]byte, 1e9) // never touched
	runtime.GC()
	leave(t, 100e6)
	ctx, cancel = context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	if err := Watch(ctx); !errors.As(err, new(*Shortage)) {
		t.Errorf("with 1 GB in use and 100 MB left, it gives %v", err)
	}
	runtime.KeepAlive(held)
}

// leave lets the process take only so many more bytes, until the test ends.
func leave(t *testing.T, bytes float64) {
	set := func(limit syscall.Rlimit) {
		if err := syscall.Setrlimit(syscall.RLIMIT_AS, &limit); err != nil {
			t.Fatal(err)
		}
	}
	var before syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_AS, &before); err != nil {
		t.Fatal(err)
	}
	set(syscall.Rlimit{Cur: uint64(amounts("/proc/self/status", "VmSize") + bytes), Max: before.Max})
	t.Cleanup(func() { set(before) })
}
