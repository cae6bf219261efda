package layout

import (
	"cmp"
	"maps"
	"slices"

	"github.com/pinhal/pinhal/instance"
)

// Blocks splits a forest into connected blocks of at most size stands, each in rising
// order. Stands are joined across their longest borders first, into groups of up to
// 2, 4, 8... stands, so weak borders are the ones cut, and every block lies within a
// block of any larger size.
func Blocks(f *instance.Forest, size int) [][]int32 {
	n := len(f.Stands)
	groups, blocks := newPartition(n), newPartition(n)
	// The joins do not depend on size. One that is too large for a block only makes a group.
	for most := 2; most < 2*n; most *= 2 {
		for joined := true; joined; {
			joined = false
			for _, pair := range groups.contacts(f) {
				a, b := groups.find(pair[0]), groups.find(pair[1])
				if total := groups.size[a] + groups.size[b]; a != b && total <= most {
					groups.join(a, b)
					if joined = true; total <= size {
						blocks.join(blocks.find(a), blocks.find(b))
					}
				}
			}
		}
	}
	var list [][]int32
	place := make([]int, n)
	for i := range int32(n) {
		if blocks.find(i) == i {
			place[i], list = len(list), append(list, nil)
		}
		k := place[blocks.find(i)]
		list[k] = append(list[k], i)
	}
	return list
}

// A partition is sets of stands, each led by its first.
type partition struct {
	leader []int32
	size   []int
}

func newPartition(n int) *partition {
	p := &partition{make([]int32, n), slices.Repeat([]int{1}, n)}
	for i := range p.leader {
		p.leader[i] = int32(i)
	}
	return p
}

func (p *partition) find(i int32) int32 {
	for ; p.leader[i] != i; i = p.leader[i] {
		p.leader[i] = p.leader[p.leader[i]]
	}
	return i
}

func (p *partition) join(a, b int32) {
	p.leader[max(a, b)], p.size[min(a, b)] = min(a, b), p.size[a]+p.size[b]
}

// contacts returns the leaders of the sets that touch, by falling length of border. A
// border along a road counts for half.
func (p *partition) contacts(f *instance.Forest) [][2]int32 {
	strength := make(map[[2]int32]float64)
	for _, border := range f.Borders {
		if border.Road > 0 {
			border.Length /= 2
		}
		if a, b := p.find(border.A), p.find(border.B); a != b {
			strength[[2]int32{min(a, b), max(a, b)}] += border.Length
		}
	}
	return slices.SortedFunc(maps.Keys(strength), func(a, b [2]int32) int {
		return cmp.Or(cmp.Compare(strength[b], strength[a]), slices.Compare(a[:], b[:]))
	})
}
