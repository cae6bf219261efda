package memory

import (
	"runtime"
	"runtime/debug"
)

// ballast is never touched, so it takes no memory, but it keeps the collector from
// running a dozen times in a solve that lasts a twentieth of a second.
var ballast []byte

// Prepare readies the heap for short and long solves alike. It is for a program to call, first of all.
func Prepare() {
	const ballastSize, roomSize = 24 << 20, 40 << 20
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	ballast = make([]byte, ballastSize)
	room := make([]byte, roomSize) // which is used first, once it is free again
	adviseHugePages(ballast)
	runtime.KeepAlive(room)
	runtime.GC()
}
