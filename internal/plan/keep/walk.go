package keep

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/pricing"
)

const (
	block       = 512        // options that are sifted together
	mostEntries = 60_000_000 // in all the rows
	mostSwaps   = 16         // in one sweep

	bump       = 3  // multiplies the weight of a row that is missed at a dead end
	kickEvery  = 10 // dead ends, after which one stand is changed at random
	lossWeight = 30 // of the row that sums the others, against 1 for each of those
)

// A walk mends the rows of a model within a number of changes. It takes one change back and makes the
// best of all others, over and over, and where that gains nothing it gives the missed rows more weight.
// The engine's own heuristics follow the LP, which says little where the answer is a handful of stands.
type walk struct {
	*model
	rows []walkRow // the model's, their sum at its prices, and its cuts

	// The options of all movable stands are numbered in one run, and stand sub's start at first[sub].
	first   []int
	subOf   []int32
	changes []bool

	at      []int // by movable stand: its option
	changed []int // the movable stands whose option is a change

	order  []*walkRow
	left   [block]int32
	misses [block]float64
	random *rand.Rand
	work   int
}

// A walkRow is in units of its typical entry.
type walkRow struct {
	min, max, sum, weight float64
	moves                 []float64 // by option: what going there adds
}

func (r *walkRow) miss(sum float64) float64 {
	d := 0.0
	if sum < r.min {
		d = r.min - sum
	} else if sum > r.max {
		d = sum - r.max
	}
	return r.weight * d * d
}

func (m *menu) option(sub, k int) *option { return &m.options[m.movable[sub]][k] }

// newWalk starts at the first options.
func newWalk(m *model) *walk {
	w := &walk{model: m, at: make([]int, len(m.movable)), random: rand.New(rand.NewPCG(1, 2))}
	for sub, i := range m.movable {
		w.first = append(w.first, len(w.subOf))
		for _, o := range m.options[i] {
			w.subOf, w.changes = append(w.subOf, int32(sub)), append(w.changes, o.changed)
		}
		if m.options[i][0].changed {
			w.changed = append(w.changed, sub)
		}
	}
	w.first = append(w.first, len(w.subOf))
	entries := make([][]float64, len(m.Rows))
	for r := range entries {
		entries[r] = make([]float64, len(w.subOf))
	}
	for sub, columns := range m.Subproblems.(pricing.Listed) {
		for k, c := range columns {
			for n, r := range c.Rows {
				entries[r][w.first[sub]+k] = c.Entries[n]
			}
		}
	}
	// The rows' sum at their prices follows from them, but shows at once when a move spends too much of the gap.
	losses, room := make([]float64, len(w.subOf)), 0.0
	for r, place := range m.place {
		if price := m.prices[r]; place >= 0 && price != 0 {
			floats.AddScaled(losses, price, entries[place])
			room += max(price*m.limits[r].Min, price*m.limits[r].Max)
		}
	}
	for r, row := range m.Rows {
		w.addRow(row.Min, row.Max, entries[r])
	}
	w.addRow(math.Inf(-1), room+m.rounding(), losses)
	w.level()
	return w
}

func (w *walk) addRow(least, most float64, entries []float64) {
	sum, squares, n := 0.0, 0.0, 0.0
	for sub, k := range w.at {
		own := entries[w.first[sub]:w.first[sub+1]]
		sum += own[k]
		floats.AddConst(-own[k], own)
		for _, x := range own {
			squares, n = squares+x*x, n+count(x != 0)
		}
	}
	unit := cmp.Or(math.Sqrt(squares/max(n, 1)), 1)
	floats.Scale(1/unit, entries)
	w.rows, w.work = append(w.rows, walkRow{least / unit, most / unit, sum / unit, 1, entries}), w.work+len(entries)
}

func (w *walk) move(sub, k int) {
	from, to := w.first[sub], w.first[sub+1]
	for r := range w.rows {
		row := &w.rows[r]
		if x := row.moves[from+k]; x != 0 {
			row.sum += x
			floats.AddConst(-x, row.moves[from:to])
		}
	}
	if was, is := w.changes[from+w.at[sub]], w.changes[from+k]; is && !was {
		w.changed = append(w.changed, sub)
	} else if was && !is {
		w.changed = slices.DeleteFunc(w.changed, func(other int) bool { return other == sub })
	}
	w.at[sub] = k
}

func (w *walk) moveTo(choices []int) {
	for sub, k := range choices {
		if w.at[sub] != k {
			w.move(sub, k)
		}
	}
	w.level()
}

func (w *walk) level() {
	for r := range w.rows {
		w.rows[r].weight = 1
	}
	w.rows[len(w.Rows)].weight = lossWeight
}

func (w *walk) missed() (miss float64) {
	for r := range w.rows {
		miss += w.rows[r].miss(w.rows[r].sum)
	}
	return miss
}

// missedAt returns what would be missed after a move to an option.
func (w *walk) missedAt(option int) (miss float64) {
	for r := range w.rows {
		miss += w.rows[r].miss(w.rows[r].sum + w.rows[r].moves[option])
	}
	return miss
}

// home returns the option that is no change and misses least, or -1 for a stand that must change.
func (w *walk) home(sub int) (home int, miss float64) {
	home, miss = -1, math.Inf(1)
	for option := w.first[sub]; option < w.first[sub+1]; option++ {
		if !w.changes[option] && w.missedAt(option) < miss && w.fits(sub, option-w.first[sub]) {
			home, miss = option-w.first[sub], w.missedAt(option)
		}
	}
	return home, miss
}

// takeBack undoes a stand's change, if it can.
func (w *walk) takeBack(sub int) {
	if home, _ := w.home(sub); home >= 0 {
		w.move(sub, home)
	}
}

// shed undoes the change that is missed least, and reports whether there was one.
func (w *walk) shed() bool {
	best, least := -1, math.Inf(1)
	for _, sub := range w.changed {
		if _, miss := w.home(sub); miss < least {
			best, least = sub, miss
		}
	}
	if w.work += len(w.changed) * len(w.rows); best >= 0 {
		w.takeBack(best)
	}
	return best >= 0
}

// step makes the move that misses least, if that is less than cutoff and it leaves at most so many changes.
func (w *walk) step(most int, cutoff float64) (moved bool) {
	w.order = w.order[:0]
	for r := range w.rows {
		w.order = append(w.order, &w.rows[r])
	}
	// The rows that rule out most moves come first.
	slack := func(r *walkRow) float64 { return min(r.sum-r.min, r.max-r.sum) * math.Sqrt(r.weight) }
	slices.SortStableFunc(w.order, func(a, b *walkRow) int { return cmp.Compare(slack(a), slack(b)) })
	best, full := -1, len(w.changed) >= most
	for from := 0; from < len(w.subOf); from += block {
		for _, option := range w.sift(from, min(from+block, len(w.subOf)), cutoff) {
			sub, miss := int(w.subOf[option]), w.misses[int(option)-from]
			if miss < cutoff && (!full || !w.changes[option] || w.changes[w.first[sub]+w.at[sub]]) && w.fits(sub, int(option)-w.first[sub]) {
				best, cutoff = int(option), miss
			}
		}
	}
	if best >= 0 {
		w.move(int(w.subOf[best]), best-w.first[w.subOf[best]])
	}
	return best >= 0
}

// sift returns the options of a block that would miss less than cutoff, and leaves how much in w.misses.
func (w *walk) sift(from, to int, cutoff float64) []int32 {
	lead, n := w.order[0], 0
	reach := math.Sqrt(cutoff / lead.weight)
	lo, hi := lead.min-lead.sum-reach, lead.max-lead.sum+reach
	for k, x := range lead.moves[from:to] {
		w.left[n%block] = int32(from + k)
		n += bit(x > lo) & bit(x < hi)
	}
	clear(w.misses[:])
	w.work += (to - from) / 2
	for _, row := range w.order {
		left, lo, hi := w.left[:n], row.min-row.sum, row.max-row.sum
		w.work, n = w.work+n, 0
		for _, option := range left {
			x := row.moves[option]
			d := [...]float64{0, lo - x, x - hi, 0}[bit(x < lo)|bit(x > hi)<<1]
			miss := w.misses[uint32(option)%block] + row.weight*d*d
			w.misses[uint32(option)%block], w.left[n%block] = miss, option
			n += bit(miss < cutoff)
		}
		if n == 0 {
			break
		}
	}
	return w.left[:n]
}

// bit compiles to no branch.
func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

// fits reports whether an option's openings fit among the others'. A stand that must change may
// push its neighbours aside.
func (w *walk) fits(sub, k int) bool {
	return w.option(sub, 0).changed || w.fitsAmong(w.option(sub, k), func(i int32) *option {
		if other, movable := slices.BinarySearch(w.movable, int(i)); movable {
			return w.option(other, w.at[other])
		}
		return &w.options[i][0]
	})
}

// swap takes a stand's change back for a better one, and reports whether there is any.
func (w *walk) swap(sub, most int) bool {
	const gain = 1 - 1e-6
	was, before := w.at[sub], gain*w.missed()
	if w.takeBack(sub); w.step(most, min(before, w.missed())) || w.missed() < before {
		return true
	}
	w.move(sub, was)
	return false
}

// separate adds the lazy rows that the walk misses, and reports whether there are any.
func (w *walk) separate(ctx context.Context) (bool, error) {
	rows := len(w.rows)
	for _, lazy := range w.Lazy {
		cuts, err := lazy.Separate(ctx, picksOf(w.at))
		if err != nil {
			return false, err
		}
		w.work += 100 * len(w.at)
		for _, cut := range cuts {
			w.addCut(cut)
		}
	}
	return len(w.rows) > rows, nil
}

func (w *walk) addCut(cut *decomp.Cut) {
	entries := make([]float64, len(w.subOf))
	for _, t := range cut.Terms {
		entries[w.first[t.Subproblem]+int(t.Variable)] += t.Factor
	}
	w.addRow(cut.Min, cut.Max, entries)
}

// mend walks with at most so many changes until it meets every row, which it reports, or has
// done so much work or met so many dead ends.
func (w *walk) mend(ctx context.Context, most, work, deadEnds int) (bool, error) {
	for len(w.changed) > most {
		if !w.shed() {
			return false, nil
		}
	}
	for until, stuck := w.work+work, 0; ctx.Err() == nil && len(w.rows)*len(w.subOf) <= mostEntries; {
		if w.missed() == 0 {
			if cut, err := w.separate(ctx); !cut || err != nil {
				return err == nil, err
			}
		}
		if w.work > until {
			break
		}
		moved := w.step(most, (1-1e-6)*w.missed())
		if !moved || len(w.changed) >= most {
			subs := slices.Clone(w.changed)
			w.random.Shuffle(len(subs), func(a, b int) { subs[a], subs[b] = subs[b], subs[a] })
			for _, sub := range subs[:min(len(subs), mostSwaps)] {
				moved = w.missed() > 0 && w.swap(sub, most) || moved
			}
		}
		if moved {
			continue
		}
		if stuck++; stuck > deadEnds {
			break
		}
		for r := range w.rows {
			if row := &w.rows[r]; row.miss(row.sum) > 0 {
				row.weight *= bump
			}
		}
		if stuck%kickEvery == 0 {
			if w.level(); len(w.changed) > 0 {
				sub := w.changed[w.random.IntN(len(w.changed))]
				w.move(sub, w.random.IntN(w.first[sub+1]-w.first[sub]))
			}
		}
	}
	return false, ctx.Err()
}
