package memory

import (
	"runtime/metrics"
	"unsafe"

	"golang.org/x/sys/unix"
)

// adviseHugePages asks for pages of 2 MB in all that the heap has mapped from one of its
// objects on. Many systems give them only on request, and Go makes none. A solve then takes
// far fewer page faults. If the system declines, nothing is lost.
func adviseHugePages(first []byte) {
	mapped := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	metrics.Read(mapped)
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, uintptr(unsafe.Pointer(&first[0])), uintptr(mapped[0].Value.Uint64()), unix.MADV_HUGEPAGE)
}
