package worklist

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pinhal/pinhal/instance"
)

// A calendar gives each job a year of its period. It starts with all of them in their period's
// last year, where the rules hold just as they do in the plan, and makes only moves that keep them.
type calendar struct {
	*List
	rules *yearRules
	tasks []task       // by job
	loads [][2]float64 // by year: volume and cost, as multiples of the period's yearly mean

	trial  []step
	change float64 // that the trial makes, as load counts it
}

type step struct{ job, from int }

// A task is what a job weighs, and when its urgency would have it done.
type task struct {
	load   [2]float64
	second float64 // the cost of its second clearing
	due    float64 // years from its period's start
}

// patience weighs a job's distance from its due year, in periods, against uneven years.
const patience = 0.25

func (l *List) spread(ctx context.Context) error {
	c := &calendar{List: l, tasks: make([]task, len(l.jobs)), loads: make([][2]float64, l.periods*l.years)}
	byPeriod := make([][]int, l.periods)
	for k := range l.jobs {
		j := &l.jobs[k]
		j.year, byPeriod[j.Period] = (j.Period+1)*l.years-1, append(byPeriod[j.Period], k)
	}
	if l.years == 1 {
		return nil
	}
	c.rules = newYearRules(l)
	for _, jobs := range byPeriod {
		c.weigh(jobs)
		c.queue(jobs)
		for _, k := range jobs {
			c.load(k, 1)
		}
		for _, k := range jobs {
			first := l.jobs[k].Period * l.years
			for year := first + int(c.tasks[k].due); year < l.jobs[k].year; year++ {
				c.move(k, year)
				c.settle(true)
			}
		}
	}
	return c.level(ctx, byPeriod)
}

// weigh sets the loads of one period's jobs.
func (c *calendar) weigh(jobs []int) {
	harvest := c.output(instance.Volume)
	if harvest < 0 {
		harvest = c.output(instance.Income)
	}
	for m, o := range [...]int{harvest, c.output(instance.Cost)} {
		amount := func(j *job) float64 {
			if o < 0 {
				return j.area
			}
			return math.Abs(j.Amounts[o])
		}
		mean := 0.0
		for _, k := range jobs {
			mean += amount(&c.jobs[k]) / float64(c.years)
		}
		for k := 0; k < len(jobs) && mean > 0; k++ {
			j, t := &c.jobs[jobs[k]], &c.tasks[jobs[k]]
			if m == 1 && o >= 0 {
				t.second = j.second / mean
				t.load[m] = -t.second
			}
			t.load[m] += amount(j) / mean
		}
	}
}

// queue sorts a period's jobs by urgency, and gives each year an equal part of each kind.
func (c *calendar) queue(jobs []int) {
	kind := func(j *job) int {
		switch {
		case j.Opening:
			return 0
		case j.Cuts:
			return 1
		case j.FuelWork && j.ClearsTwice:
			return 2
		case j.FuelWork:
			return 3
		}
		return 4
	}
	urgency := func(k int) float64 {
		j := &c.jobs[k]
		if j.FuelWork && j.rank > 0 {
			return 1 / float64(j.rank)
		} else if j.FuelWork {
			return 0
		}
		return float64(j.Age)
	}
	density := func(k int) float64 { return c.tasks[k].load[0] / c.jobs[k].area }
	slices.SortStableFunc(jobs, func(a, b int) int {
		return cmp.Or(kind(&c.jobs[a])-kind(&c.jobs[b]), cmp.Compare(urgency(b), urgency(a)), cmp.Compare(density(b), density(a)))
	})
	var total, done [5]float64
	for _, k := range jobs {
		total[kind(&c.jobs[k])] += c.size(k)
	}
	for _, k := range jobs {
		j, span := &c.jobs[k], c.years
		if j.FuelWork && j.ClearsTwice { // its second clearing fills the other half
			span = (span + 1) / 2
		}
		c.tasks[k].due = float64(span) * (done[kind(j)] + c.size(k)/2) / total[kind(j)]
		done[kind(j)] += c.size(k)
	}
}

// size is never 0, so that jobs with no volume or cost are spread too.
func (c *calendar) size(k int) float64 {
	const slight = 1e-6
	return c.tasks[k].load[0] + math.Abs(c.tasks[k].load[1]) + slight
}

// load adds job k to its years, or with a sign of -1 takes it off. It returns the change in the
// sum of the years' squared loads and of the jobs' weighted squared distances from their due years.
func (c *calendar) load(k int, sign float64) (change float64) {
	t, year := &c.tasks[k], c.jobs[k].year
	add := func(load *float64, x float64) {
		change += x * (2**load + x)
		*load += x
	}
	add(&c.loads[year][0], sign*t.load[0])
	add(&c.loads[year][1], sign*t.load[1])
	add(&c.loads[c.secondYear(year)][1], sign*t.second)
	late := (float64(year%c.years) + 0.5 - t.due) / float64(c.years)
	return change + sign*patience*c.size(k)*late*late
}

// move is a step of the trial in hand.
func (c *calendar) move(k, year int) {
	c.trial = append(c.trial, step{k, c.jobs[k].year})
	c.change += c.load(k, -1)
	c.jobs[k].year = year
	c.change += c.load(k, 1)
}

// settle ends a trial. It takes it back if it breaks a rule, or gains nothing and is not forced.
func (c *calendar) settle(forced bool) (kept bool) {
	kept = (forced || c.gains()) && !slices.ContainsFunc(c.trial, func(s step) bool { return !c.rules.allow(s.job, s.from) })
	for n := len(c.trial) - 1; n >= 0 && !kept; n-- {
		c.move(c.trial[n].job, c.trial[n].from)
	}
	c.trial, c.change = c.trial[:0], 0
	return kept
}

func (c *calendar) gains() bool { return c.change < -1e-12 }

// pull moves a job, and if that gains, brings forward the jobs of earlier periods that stand in its way.
func (c *calendar) pull(k, year int) {
	const longestChain = 16
	from := c.jobs[k].year
	if c.move(k, year); year > from || !c.gains() || len(c.trial) > longestChain || c.rules.allow(k, from) {
		return
	}
	for other := range c.rules.before(k) {
		if o := &c.jobs[other]; o.year%c.years > year%c.years {
			c.pull(other, o.Period*c.years+year%c.years)
		}
	}
}

// level moves single jobs, and swaps pairs, for as long as that helps.
func (c *calendar) level(ctx context.Context, byPeriod [][]int) error {
	const mostRounds, mostTrials, swapsInAll = 60, 3_000_000, 20_000
	random := rand.New(rand.NewPCG(1, 2))
	swaps := 4 + swapsInAll/max(len(c.jobs), 1)
	for range min(mostRounds, 3+mostTrials/(1+len(c.jobs)*(c.years+swaps))) {
		moved := false
		for t, jobs := range byPeriod {
			for _, k := range jobs {
				for year := t * c.years; year < (t+1)*c.years; year++ {
					c.pull(k, year)
					moved = c.settle(false) || moved
				}
				for range min(swaps, 2*len(jobs)) {
					other, year := jobs[random.IntN(len(jobs))], c.jobs[k].year
					c.move(k, c.jobs[other].year)
					c.move(other, year)
					moved = c.settle(false) || moved
				}
			}
		}
		if err := ctx.Err(); err != nil || !moved {
			return err
		}
	}
	return nil
}
