package decomp

import (
	"fmt"
	"os"
	"strconv"
	"sync"
	"time"
)

var Works []int
var tunes sync.Map
var tracing = os.Getenv("TRACE") != ""
var t0 = time.Now()

func tune(name string, def int) int {
	if v, ok := tunes.Load(name); ok {
		return v.(int)
	}
	if v, err := strconv.Atoi(os.Getenv("T_" + name)); err == nil {
		def = v
	}
	tunes.Store(name, def)
	return def
}

func trace(args ...any) {
	if tracing {
		for i, a := range args {
			if f, ok := a.(float64); ok {
				args[i] = fmt.Sprintf("%.6g", f)
			}
		}
		fmt.Println(append([]any{time.Since(t0).Milliseconds()}, args...)...)
	}
}
