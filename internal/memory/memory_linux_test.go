package memory

import (
	"errors"
	"strings"
	"syscall"
	"testing"
)

func TestCheck(t *testing.T) {
	if err := Check("all", 1e15); !errors.As(err, new(*Shortage)) || !strings.Contains(err.Error(), "all needs about 1,176 TB") {
		t.Errorf("a petabyte gives %v", err)
	}
	var before syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_AS, &before); err != nil {
		t.Fatal(err)
	}
	limit := syscall.Rlimit{Cur: uint64(amounts("/proc/self/status", "VmSize") + 400e6), Max: before.Max}
	if err := syscall.Setrlimit(syscall.RLIMIT_AS, &limit); err != nil {
		t.Fatal(err)
	}
	fits, passes := Check("less", 200e6), Check("more", 500e6)
	if err := syscall.Setrlimit(syscall.RLIMIT_AS, &before); err != nil || fits != nil || passes == nil {
		t.Errorf("with 400 MB left, 200 gives %v and 500 gives %v; %v", fits, passes, err)
	}
}
