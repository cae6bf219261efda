// Command gap solves a generalised assignment problem with package decomp. Each job goes
// to one agent at the least cost in all, and each agent is a knapsack.
//
//	go run ./experiments/gap FILE
//
// FILE has OR-Library's layout: the numbers of agents and of jobs, the costs and then the
// weights agent by agent, and the capacities.
package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"slices"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/pricing"
)

// agents are the subproblems. A solution makes one choice for each job j: 2j+1 to take
// it, or 2j to leave it. Row j asks that job j be taken once.
type agents struct {
	cost, weight [][]int // by agent and job
	capacity     []int
}

func (a *agents) Len() int                  { return len(a.capacity) }
func (a *agents) NewPricer() pricing.Pricer { return &knapsack{agents: a} }

type knapsack struct {
	*agents
	prices pricing.Prices
	best   []float64 // for each job weighed so far and each room, the most that can be gained
}

func (k *knapsack) SetPrices(p pricing.Prices) { k.prices = p }

// Price solves the knapsack of the jobs that r leaves free, by dynamic programming.
func (k *knapsack) Price(_ context.Context, i int, r pricing.Restriction, dst []int32) ([]int32, float64, error) {
	choices := slices.Repeat([]int32{-1}, len(k.cost[i]))
	for n, c := range slices.Concat(r.Require, r.Forbid) {
		if n >= len(r.Require) {
			c ^= 1 // to forbid one is to require the other
		}
		if choices[c/2] == c^1 {
			return dst, math.Inf(-1), nil
		}
		choices[c/2] = c
	}
	gain := func(j int) float64 { return k.prices.Objective*float64(k.cost[i][j]) - k.prices.Rows[j] }
	room, bound, free := k.capacity[i], 0.0, []int(nil)
	for j, c := range choices {
		if c < 0 {
			if choices[j] = int32(2 * j); gain(j) > 0 {
				free = append(free, j)
			}
		} else if c%2 == 1 {
			room, bound = room-k.weight[i][j], bound+gain(j)
		}
	}
	if room < 0 {
		return dst, math.Inf(-1), nil
	}
	k.best = slices.Grow(k.best[:0], (len(free)+1)*(room+1))[:(len(free)+1)*(room+1)]
	row := func(n int) []float64 { return k.best[n*(room+1):][:room+1] }
	clear(row(0))
	for n, j := range free {
		before, after, weight, g := row(n), row(n+1), min(k.weight[i][j], room+1), gain(j)
		copy(after, before)
		for w, without := range before[weight:] {
			if with := before[w] + g; with > without {
				after[weight+w] = with
			}
		}
	}
	left := room
	for n, j := range slices.Backward(free) {
		if row(n + 1)[left] > row(n)[left] {
			choices[j], left = choices[j]+1, left-k.weight[i][j]
		}
	}
	return append(dst, choices...), bound + row(len(free))[room], nil
}

func (k *knapsack) Column(i int, choices []int32, dst *pricing.Column) {
	dst.Value, dst.Rows, dst.Entries = 0, dst.Rows[:0], dst.Entries[:0]
	for j, c := range choices {
		if c%2 == 1 {
			dst.Value += float64(k.cost[i][j])
			dst.Rows, dst.Entries = append(dst.Rows, int32(j)), append(dst.Entries, 1)
		}
	}
}

func read(r io.Reader) (a *agents, err error) {
	in, count := bufio.NewReader(r), 0
	numbers := func(n, least int) (list []int) {
		for x := 0; len(list) < n && err == nil; list = append(list, x) {
			if _, failure := fmt.Fscan(in, &x); failure != nil || x < least {
				err = fmt.Errorf("number %d is missing, not whole, or below %d", count+1, least)
			}
			count++
		}
		return list
	}
	size := append(numbers(2, 1), 0)
	a = new(agents)
	for i := 0; i < size[0] && err == nil; i++ {
		a.cost = append(a.cost, numbers(size[1], math.MinInt32))
	}
	for range a.cost {
		a.weight = append(a.weight, numbers(size[1], 0))
	}
	if a.capacity = numbers(size[0], 0); err == nil && slices.Max(a.capacity) > 1e8/size[1] {
		err = errors.New("a capacity is too large for the knapsack's table")
	}
	return a, err
}

// An outcome has null for a number that does not exist.
type outcome struct {
	Status    decomp.Status `json:"status"`
	RootBound *float64      `json:"root_bound"`
	Objective *float64      `json:"objective"`
	Bound     *float64      `json:"bound"`
	Nodes     int           `json:"nodes"`
}

func solve(ctx context.Context, a *agents, opts decomp.Options) (*outcome, error) {
	once := slices.Repeat([]decomp.Row{{Min: 1, Max: 1}}, len(a.cost[0]))
	r, err := decomp.PriceAndBranch(ctx, &decomp.Problem{Subproblems: a, Rows: once, Minimize: true, Whole: true}, opts)
	if err != nil {
		return nil, err
	}
	number := func(x float64) *float64 {
		if math.IsNaN(x) {
			return nil
		}
		return &x
	}
	return &outcome{r.Status, number(r.LPBound), number(r.Objective), number(r.Bound), r.Nodes}, nil
}

func run(path string, limit time.Duration, threads int) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	a, err := read(file)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	found, err := solve(ctx, a, decomp.Options{Threads: threads})
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(found)
}

func main() {
	limit := flag.Duration("time-limit", 30*time.Second, "stop after this `time`")
	threads := flag.Int("threads", 1, "price on this `many` threads")
	if flag.Parse(); flag.NArg() != 1 {
		log.Fatal("usage: gap [-time-limit 30s] [-threads 1] FILE")
	}
	if err := run(flag.Arg(0), *limit, *threads); err != nil {
		log.Fatal(err)
	}
}
