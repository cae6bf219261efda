package instance

// A program is the arithmetic that simulates some steps of one class of stand,
// with all that they have in common listed once. A batch runs it for many stands
// at a time.
type program struct {
	class
	tracks  []track // each after its parent
	points  []point // at which fire risk is taken
	spans   []span
	volumes []stock
	steps   []step

	// The shrubs reach each age up to these, after a clearing and before any.
	clearedYears, unclearedYears int32

	firstYear int32 // the point after a year with no operation, if there are burn probabilities
}

// A track is a course of growth: a start, and the thinnings since.
type track struct {
	event  event
	parent int32
	age    int32 // at the event
}

type event int32

const (
	planting      event = iota
	measurement         // the stand's Trees and BasalArea are known
	inventory           // the stand's stocking is known
	precommercial       // thinning without yield
	thinning
)

// A point is a stand's trees at some age.
type point struct {
	track, age int32
}

// A shrubAge is the years since the last clearing. If there has been none it is
// ^n, where n is the years since the start, and Stand.ShrubAge counts on top.
type shrubAge int32

const uncleared = ^shrubAge(0)

func (s shrubAge) older(years int) shrubAge {
	if s < 0 {
		return s - shrubAge(years)
	}
	return s + shrubAge(years)
}

func (s shrubAge) years(stand *Stand) float64 {
	if s < 0 {
		return stand.ShrubAge + float64(^s)
	}
	return float64(s)
}

// A state is all that the simulator knows of a stand at some time.
type state struct {
	point
	shrub shrubAge
}

// A span is half a period without operations.
type span struct {
	first, years int32    // its years are points[first:first+years]
	shrub        shrubAge // at its start
}

// A stock is the volume at a point.
type stock struct {
	point
	unthinned bool // with what the yield table's Thinned column takes
}

// A step is one period under one operation.
type step struct {
	halves        [2]int32 // indices into spans
	before, after int32    // the operation; indices into volumes
	ending        int32    // index into volumes, in the last period
	period        int16
	op            Operation
}

// A compiler builds a program.
type compiler struct {
	program
	tracks  interned[track]
	spans   interned[span]
	volumes interned[stock]
	runs    map[run]runPoints
}

// A run is the trees' growth for some years, which spans with different shrubs share.
type run struct {
	point
	years int32
}

type runPoints struct {
	first int32
	end   point
}

// reset starts a program for a class, in the memory of the last one.
func (c *compiler) reset(class class) {
	c.program = program{class: class, points: c.points[:0], steps: c.steps[:0]}
	c.tracks.reset()
	c.spans.reset()
	c.volumes.reset()
	if clear(c.runs); c.runs == nil {
		c.runs = make(map[run]runPoints)
	}
}

func (c *compiler) finish() *program {
	p := c.program
	p.tracks, p.spans, p.volumes = c.tracks.items, c.spans.items, c.volumes.items
	return &p
}

// path compiles the first periods of one prescription, and returns the state after
// them. Operations past the last period are those after a fire in each period in
// turn. The program holds until c is next used.
func (c *compiler) path(class class, ops []Operation) (*program, state) {
	c.reset(class)
	n := min(len(ops), c.horizon.Periods)
	end := c.branch(c.start(), 0, ops[:n])
	for t, later := 1, ops[n:]; len(later) > 0; t++ {
		c.branch(c.replanted(), t, later[:n-t])
		later = later[n-t:]
	}
	return c.finish(), end
}

// branch adds the steps that carry st on from period first, and returns the state after them.
func (c *compiler) branch(st state, first int, ops []Operation) state {
	for t, op := range ops {
		var s step
		s, st = c.period(st, first+t, op)
		c.steps = append(c.steps, s)
	}
	return st
}

// replanted returns the state in which a stand enters the period after a fire.
func (c *compiler) replanted() state {
	return state{point: point{track: c.tracks.add(track{event: planting})}}
}

// start returns the state in which the plan finds the stand.
func (c *compiler) start() state {
	var now int32
	if c.measured {
		now = c.tracks.add(track{event: measurement, age: c.age})
	} else {
		now = c.past()
	}
	if c.Yield != nil {
		now = c.tracks.add(track{inventory, now, c.age})
	}
	if c.burnProbability != nil {
		c.firstYear = c.run(run{point{now, c.age}, 1}).first
	}
	return state{point{now, c.age}, uncleared}
}

// past returns the track of a stand that has been under its regime since planting.
func (c *compiler) past() int32 {
	now := c.tracks.add(track{event: planting})
	if !c.equations {
		return now
	}
	years := int32(c.horizon.Years)
	last := c.age + int32(c.horizon.operationOffset()) - years
	for age := int32(1); age <= c.age; age++ {
		if int(age) == c.Growth.PrecommercialAge {
			now = c.tracks.add(track{precommercial, now, age})
		}
		if age <= last && (last-age)%years == 0 && c.Rules.thinnable(int(age), int(years)) {
			now = c.tracks.add(track{thinning, now, age})
		}
	}
	return now
}

// period returns the step that carries st through period t, and the state after it.
func (c *compiler) period(st state, t int, op Operation) (step, state) {
	s := step{period: int16(t), op: op}
	half, timing := c.horizon.Years/2, c.horizon.Timing
	if timing == AtStart {
		st = c.operate(&s, st)
	}
	s.halves[0], st = c.span(st, half)
	if timing == AtMiddle {
		st = c.operate(&s, st)
	} else if op.Clearings() > 1 {
		st.shrub = 0
	}
	s.halves[1], st = c.span(st, c.horizon.Years-half)
	if timing == AtEnd {
		st = c.operate(&s, st)
	} else if timing == AtMiddle && op.Clearings() > 1 {
		st.shrub = 0
	}
	if t == c.horizon.Periods-1 {
		s.ending = c.volumes.add(stock{point: st.point})
	}
	return s, st
}

func (c *compiler) operate(s *step, st state) state {
	tabled := c.Yield != nil && c.Yield.has(yieldThinned)
	s.before = c.volumes.add(stock{st.point, s.op.Thins() && tabled})
	switch {
	case s.op.Clearcuts():
		st.point = point{track: c.tracks.add(track{event: planting})}
	case !s.op.Thins() || st.age == 0:
	case c.equations || !tabled && c.Yield.Recovery > 0:
		st.track = c.tracks.add(track{thinning, st.track, st.age})
	case !tabled:
		// Only the number of thinnings matters, so states merge whenever they were.
		st.track = c.tracks.add(track{event: thinning, parent: st.track})
	}
	s.after = c.volumes.add(stock{point: st.point})
	if s.op.Clearings() > 0 {
		st.shrub = 0
	}
	return st
}

// span returns the span of so many years from st, and the state after it.
func (c *compiler) span(st state, years int) (int32, state) {
	points := c.run(run{st.point, int32(years)})
	end := state{points.end, st.shrub.older(years)}
	if end.shrub < 0 {
		c.unclearedYears = max(c.unclearedYears, int32(^end.shrub))
	} else {
		c.clearedYears = max(c.clearedYears, int32(end.shrub))
	}
	return c.spans.add(span{points.first, int32(years), st.shrub}), end
}

func (c *compiler) run(r run) runPoints {
	points, ok := c.runs[r]
	if ok {
		return points
	}
	p := r.point
	points.first = int32(len(c.points))
	for range r.years {
		p.age++
		c.points = append(c.points, p)
		if int(p.age) == c.Growth.PrecommercialAge && c.equations && !c.reserve {
			p.track = c.tracks.add(track{precommercial, p.track, p.age})
		}
	}
	points.end = p
	c.runs[r] = points
	return points
}
