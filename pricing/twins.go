package pricing

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/pinhal/pinhal/instance"
)

const (
	// Twins are looked for in a sample of this many stands and prescriptions.
	sampledStands        = 64
	sampledPrescriptions = 48

	// twinRatio is the least by which the fine outputs must multiply the number
	// of distinct prescriptions for grouping to be worth its while.
	twinRatio = 1.7
)

// A grouping splits the outputs that rows use into coarse and fine ones.
type grouping struct {
	coarse   []int  // outputs on which twins agree
	fineRows []bool // nil if there are no twins to speak of
}

// twinsBySlot is a grouping whose coarse outputs are given as the slots that hold them.
type twinsBySlot struct {
	coarse   []int32
	fineRows []bool
}

// twinsLater returns a function that finds the twins when first called, since an LP needs none.
func twinsLater(lin *instance.Linear, stands int, fingerprint fingerprinter, slots func(output int) (first, count int)) func() *twinsBySlot {
	return sync.OnceValue(func() *twinsBySlot {
		g := findTwins(lin, stands, fingerprint)
		t := &twinsBySlot{fineRows: g.fineRows}
		for _, output := range g.coarse {
			first, count := slots(output)
			for k := range count {
				t.coarse = append(t.coarse, int32(first+k))
			}
		}
		return t
	})
}

// A fingerprinter hashes one output of the k-th sampled prescription of a stand.
type fingerprinter func(stand, k, output int) uint64

// findTwins orders the outputs by how many of a stand's prescriptions they tell
// apart, and cuts that list where the next output splits the groups most.
func findTwins(lin *instance.Linear, stands int, fingerprint fingerprinter) grouping {
	var outputs []int
	for _, row := range lin.Rows {
		for _, t := range row.Terms {
			outputs = append(outputs, lin.Measures[t.Measure].Output)
		}
	}
	slices.Sort(outputs)
	if outputs = slices.Compact(outputs); len(outputs) < 2 {
		return grouping{}
	}

	sampled := min(stands, sampledStands)
	prints := make(map[int][]uint64, len(outputs))
	distinct := make(map[int]int, len(outputs))
	for _, o := range outputs {
		for s := range sampled {
			for k := range sampledPrescriptions {
				prints[o] = append(prints[o], fingerprint(s*stands/sampled, k, o))
			}
		}
		distinct[o] = countGroups(prints[o])
	}
	slices.SortStableFunc(outputs, func(a, b int) int { return cmp.Compare(distinct[a], distinct[b]) })

	var g grouping
	joint := slices.Clone(prints[outputs[0]])
	groups, largest := distinct[outputs[0]], twinRatio
	for n, o := range outputs[1:] {
		for k, p := range prints[o] {
			joint[k] = mix(joint[k], p)
		}
		finer := countGroups(joint)
		if ratio := float64(finer) / float64(groups); ratio > largest && groups > sampled {
			g.coarse, largest = outputs[:n+1], ratio
		}
		groups = finer
	}
	if g.coarse == nil {
		return g
	}
	g.fineRows = make([]bool, len(lin.Rows))
	for r, row := range lin.Rows {
		g.fineRows[r] = slices.ContainsFunc(row.Terms, func(t instance.Term) bool {
			return !slices.Contains(g.coarse, lin.Measures[t.Measure].Output)
		})
	}
	return g
}

// countGroups counts the distinct fingerprints of each sampled stand.
func countGroups(prints []uint64) int {
	count := 0
	for stand := range slices.Chunk(prints, sampledPrescriptions) {
		for k, p := range stand {
			if !slices.Contains(stand[:k], p) {
				count++
			}
		}
	}
	return count
}

func mix(hash, x uint64) uint64 {
	hash = (hash ^ x) * 0x9e3779b97f4a7c15
	return hash ^ hash>>29 + 1
}

func mixFloat(hash uint64, x float64) uint64 { return mix(hash, math.Float64bits(x)) }

// agree reports whether a and b are equal in the given slots.
func agree(a, b []float64, slots []int32) bool {
	for _, slot := range slots {
		if a[slot] != b[slot] {
			return false
		}
	}
	return true
}
