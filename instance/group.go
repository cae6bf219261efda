package instance

import (
	"cmp"
	"slices"
)

// interned numbers distinct values in the order in which they first appear.
type interned[T comparable] struct {
	items []T
	index map[T]int32 // nil while a search of the items is faster
}

func (s *interned[T]) add(item T) int32 {
	const few = 24
	if s.index == nil {
		if k := slices.Index(s.items, item); k >= 0 {
			return int32(k)
		}
		if len(s.items) < few {
			s.items = append(s.items, item)
			return int32(len(s.items) - 1)
		}
		s.index = make(map[T]int32, 2*few)
		for k, known := range s.items {
			s.index[known] = int32(k)
		}
	}
	k, ok := s.index[item]
	if !ok {
		k = int32(len(s.items))
		s.index[item], s.items = k, append(s.items, item)
	}
	return k
}

func (s *interned[T]) reset() { s.items, s.index = s.items[:0], nil }

// grouped lists items by group: those of group g are members[start[g]:start[g+1]],
// in rising order.
type grouped struct {
	start   []int
	members []int32
}

func groupBy(groupOf []int32, groups int) grouped {
	g := grouped{make([]int, groups+2), make([]int32, len(groupOf))}
	for _, k := range groupOf {
		g.start[k+2]++
	}
	for k := range groups {
		g.start[k+2] += g.start[k+1]
	}
	for item, k := range groupOf {
		g.members[g.start[k+1]] = int32(item)
		g.start[k+1]++
	}
	g.start = g.start[:groups+1]
	return g
}

func (g grouped) of(k int) []int32 { return g.members[g.start[k]:g.start[k+1]] }

// A piece is some members of one group.
type piece struct {
	group   int
	members []int32
}

// pieces cuts each group into pieces of at most the size given for it. They come
// in the order of their first members, so that pieces near in time are near in memory.
func (g grouped) pieces(size func(group int) int) []piece {
	var pieces []piece
	for k := range len(g.start) - 1 {
		for rest := g.of(k); len(rest) > 0; {
			n := min(len(rest), size(k))
			pieces, rest = append(pieces, piece{k, rest[:n]}), rest[n:]
		}
	}
	slices.SortFunc(pieces, func(a, b piece) int { return cmp.Compare(a.members[0], b.members[0]) })
	return pieces
}
