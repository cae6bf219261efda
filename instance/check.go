package instance

import (
	"fmt"
	"math"
	"strconv"

	"github.com/pinhal/pinhal/internal/fault"
)

// An interval is the values that a number may take. NaN lies in none.
type interval struct {
	lo, hi float64
	words  string
}

var (
	finite      = interval{-MaxMagnitude, MaxMagnitude, "a finite number"}
	nonNegative = interval{0, MaxMagnitude, "a finite number, 0 or more"}
	positive    = interval{1 / MaxMagnitude, MaxMagnitude, "a finite number above 0"}
	unbounded   = interval{0, math.Inf(1), "0 or more, or inf"}
	fraction    = interval{0, 1, "from 0 to 1"}
	belowOne    = interval{0, math.Nextafter(1, 0), "at least 0 and less than 1"}
	slopeRange  = interval{0, 90, "from 0 to 90 degrees"}
	aspectRange = interval{-MaxMagnitude, 360, "at most 360 degrees, or negative for flat ground"}
	compass     = interval{0, 360, "from 0 to 360 degrees"}
	ageRange    = between(0, MaxAge)
)

func between(lo, hi float64) interval {
	return interval{lo, hi, number(lo) + " to " + number(hi)}
}

func (r interval) has(v float64) bool { return v >= r.lo && v <= r.hi }

// number formats v without an exponent, unless it is very large or small.
func number(v float64) string {
	return strconv.FormatFloat(v, 'g', 12, 64)
}

// A checker gathers the faults of the place that it is looking at.
type checker struct {
	fault.List
	place func() string // called only for a fault

	// thorough adds the searches for repeats, which are slow, and whose absence
	// makes nothing panic.
	thorough bool
}

func (c *checker) at(place string) { c.place = func() string { return place } }

func (c *checker) fail(remedy, format string, args ...any) {
	if len(c.Faults) == fault.Shown {
		c.Total++
		return
	}
	f := fault.Fault{Cause: fmt.Sprintf(format, args...), Remedy: remedy}
	if c.place != nil {
		f.Place = c.place()
	}
	c.Add(f)
}

// in reports whether the named value lies in r, and records a fault if not.
func (c *checker) in(name string, v float64, r *interval) bool {
	if v >= r.lo && v <= r.hi {
		return true
	}
	c.outside(name, v, r)
	return false
}

func (c *checker) outside(name string, v float64, r *interval) {
	c.fail("it must be "+r.words, "%s is %s", name, number(v))
}

func (c *checker) count(name string, v, lo, hi int) bool {
	r := between(float64(lo), float64(hi))
	return c.in(name, float64(v), &r)
}

// rising checks that the n values that at returns lie in r and rise.
func (c *checker) rising(name string, n int, r *interval, at func(int) float64) {
	for k := range n {
		if c.in(name, at(k), r) && k > 0 && at(k) <= at(k-1) {
			c.fail("list them in rising order, each once", "%s %s follows %s", name, number(at(k)), number(at(k-1)))
		}
	}
}

// standName names stand i in a message.
func (f *Forest) standName(i int) string {
	if id := f.Stands[i].ID; id != "" {
		return "stand " + id
	}
	return "stand number " + strconv.Itoa(i+1)
}
