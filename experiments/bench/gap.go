package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/app/output"
)

// An assignment is a generalised assignment problem in OR-Library's layout.
type assignment struct {
	agents, jobs           int
	cost, weight, capacity []int // the first two by agent and then job
}

// drawAssignment makes an instance of Chu and Beasley's type C or D. In D, a job costs
// less where it weighs more, which makes it the harder.
func drawAssignment(kind string, agents, jobs int, seed uint64) assignment {
	a, rng := assignment{agents: agents, jobs: jobs}, rand.New(rand.NewPCG(seed, uint64(agents)))
	for range agents {
		total := 0
		for range jobs {
			weight, cost := 5+rng.IntN(21), 10+rng.IntN(41)
			if kind == "d" {
				weight = 1 + rng.IntN(100)
				cost = 111 - weight + rng.IntN(21) - 10
			}
			a.cost, a.weight, total = append(a.cost, cost), append(a.weight, weight), total+weight
		}
		a.capacity = append(a.capacity, 8*total/(10*agents))
	}
	return a
}

func readAssignment(path string) (assignment, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return assignment{}, err
	}
	var x []int
	for _, word := range strings.Fields(string(text)) {
		n, err := strconv.Atoi(word)
		if err != nil {
			return assignment{}, fmt.Errorf("%s: %w", path, err)
		}
		x = append(x, n)
	}
	if len(x) < 2 || min(x[0], x[1]) < 1 || len(x) != 2+x[0]*(2*x[1]+1) {
		return assignment{}, fmt.Errorf("%s is not one assignment problem in OR-Library's layout", path)
	}
	n := x[0] * x[1]
	return assignment{x[0], x[1], x[2:][:n], x[2+n:][:n], x[2+2*n:]}, nil
}

func (a assignment) text() (text []byte) {
	for _, numbers := range [][]int{{a.agents, a.jobs}, a.cost, a.weight, a.capacity} {
		text = fmt.Appendln(text, strings.Trim(fmt.Sprint(numbers), "[]"))
	}
	return text
}

// compact returns the model with a binary for each agent and job, in MPS. It maximises the
// negative of the cost, since every other model here is maximised.
func (a assignment) compact() []byte {
	var rows, columns, limits, bounds []byte
	for i, capacity := range a.capacity {
		rows, limits = fmt.Appendf(rows, " L agent%d\n", i), fmt.Appendf(limits, " rhs agent%d %d\n", i, capacity)
	}
	for j := range a.jobs {
		rows, limits = fmt.Appendf(rows, " E job%d\n", j), fmt.Appendf(limits, " rhs job%d 1\n", j)
	}
	for k, cost := range a.cost {
		columns = fmt.Appendf(columns, " x%d value %d agent%d %d\n x%[1]d job%[5]d 1\n", k, -cost, k/a.jobs, a.weight[k], k%a.jobs)
		bounds = fmt.Appendf(bounds, " BV bound x%d\n", k)
	}
	return fmt.Appendf(nil, "NAME gap\nOBJSENSE\n MAX\nROWS\n N value\n%sCOLUMNS\n%sRHS\n%sBOUNDS\n%sENDATA\n", rows, columns, limits, bounds)
}

// assignments races the example of generalised assignment against HiGHS, on one thread each.
func (b *bench) assignments(ctx context.Context) (err error) {
	if b.highs == "" {
		return noHiGHS
	}
	program, err := b.build(ctx, "experiments/gap")
	if err != nil {
		return err
	}
	for _, c := range []struct {
		kind   string
		agents int
	}{{"c", 5}, {"c", 10}, {"d", 5}, {"d", 10}} {
		const jobs = 100
		name := fmt.Sprintf("%s%dx%d", c.kind, c.agents, jobs)
		p, absent := b.reference(name, "gap/"+name+".txt")
		if absent != nil {
			p = problem{name: name + ", generated", scenario: filepath.Join(b.work, name+".txt")}
			if err := writeText(p.scenario, drawAssignment(c.kind, c.agents, jobs, b.largeSeeds[0]).text()); err != nil {
				return err
			}
		}
		if err := b.raceAssignment(ctx, program, p, c.kind == "c"); err != nil {
			return err
		}
	}
	return nil
}

// raceAssignment asks for a proof no slower than HiGHS's, or else for as good a plan and bound.
func (b *bench) raceAssignment(ctx context.Context, program string, p problem, prove bool) error {
	const mostBytes = 500e6
	limit := b.limit(30 * time.Second)
	a, err := readAssignment(p.scenario)
	if err == nil {
		err = writeText(filepath.Join(b.work, modelFile), a.compact())
	}
	if err != nil {
		return err
	}
	var r race
	if r.ours, err = b.median(func() (outcome, error) { return solveAssignment(ctx, program, p, limit) }); err != nil {
		return err
	}
	b.record(p.name, "pinhal", r.ours)
	if r.theirs, err = b.runHiGHS(ctx, p, peer{"HiGHS", "mip_rel_gap = 0\nthreads = 1\n", false}, limit, r.ours); err != nil {
		return err
	}
	target, ok := "proven no slower than HiGHS", r.ours.solved() && r.ours.seconds <= r.theirs.seconds
	if !prove {
		target = "a plan and a bound as good as HiGHS's in " + inSeconds(limit.Seconds())
		ok = !math.IsNaN(r.ours.gap()) && !beats(r.theirs.plan, r.ours.plan) && !beats(r.ours.bound, r.theirs.bound)
	}
	b.add(p.name, target+", in under "+inMegabytes(mostBytes), fmt.Sprintf("%s over %s from a root bound of %s, against %s over %s (%v)",
		amount(-r.ours.plan), amount(-r.ours.bound), output.Number(-r.ours.lpBound).Digits(10), amount(-r.theirs.plan), amount(-r.theirs.bound), &r),
		judge(ok && !(r.ours.peak > mostBytes)))
	return nil
}

// solveAssignment runs the example, and negates its costs as compact does.
func solveAssignment(ctx context.Context, program string, p problem, limit time.Duration) (outcome, error) {
	guard, cancel := context.WithTimeout(ctx, limit+overrun)
	defer cancel()
	ran, err := execute(guard, "", program, "-time-limit", limit.String(), "-threads", "1", p.scenario)
	if err != nil {
		return outcome{}, err
	}
	nan := math.NaN() // which a null leaves in place
	found := struct {
		Root             float64 `json:"root_bound"`
		Objective, Bound float64
	}{nan, nan, nan}
	if err := json.Unmarshal(ran.stdout, &found); err != nil {
		return outcome{}, fmt.Errorf("%s: the example exited with %d and no answer: %.500s", p.name, ran.code, ran.stderr)
	}
	o := outcome{status: decomp.Optimal, seconds: ran.seconds, peak: ran.peak, plan: -found.Objective, bound: -found.Bound, lpBound: -found.Root}
	if o.stopped = !(o.gap() <= tolerance); math.IsNaN(o.plan) {
		o.status = decomp.NoPlan
	} else if o.stopped {
		o.status = decomp.Feasible
	}
	return o, nil
}
