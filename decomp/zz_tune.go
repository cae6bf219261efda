package decomp

import (
	"fmt"
	"os"
	"strconv"
	"sync"
	"time"

	"github.com/pinhal/pinhal/internal/gub"
)

var Works []int
var tunes sync.Map
var tracing = os.Getenv("TRACE") != ""
var t0 = time.Now()

func init() { gub.Rule = tune("R", 0) }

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

func dump(l *level) {
	if os.Getenv("DUMP") == "" {
		return
	}
	fmt.Println(l.prices, l.base.total.activity, l.model.rows)
	for _, o := range l.shortlist[:min(tune("N", 70), len(l.shortlist))] {
		d := make([]float64, len(l.prices))
		for k, r := range o.Rows {
			d[r] += o.Entries[k]
		}
		for k, r := range o.base.Rows {
			d[r] -= o.base.Entries[k]
		}
		fmt.Printf("%4d %6.0f ", o.subproblem, o.loss)
		for r := range d {
			if l.prices[r] != 0 {
				fmt.Printf("%9.0f", d[r]*l.prices[r])
			}
		}
		fmt.Println()
	}
	os.Exit(0)
}
