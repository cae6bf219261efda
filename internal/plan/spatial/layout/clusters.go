package layout

import (
	"cmp"
	"context"
	"slices"
)

// A Search finds minimal clusters: connected sets of two or more stands that exceed
// the largest opening, and have no such set within them. It is not safe for
// concurrent use.
type Search struct {
	*Map

	// Open returns the share of a stand that is open. A cluster is wanted if the
	// shares that are not open add up to less than Slack, which is at most 1.
	Open  func(int32) float64
	Slack float64

	// From each root, the search ends after Most clusters or Steps steps.
	Most, Steps int

	taken        []bool // in the set, on its frontier, or ruled out
	set          []int32
	found, steps int
	yield        func([]int32)
}

// Clusters yields the wanted clusters that can be grown from the roots, each in
// rising order and some more than once, and reports whether none was left out.
// If any wanted cluster is wholly open, it yields at least one.
func (s *Search) Clusters(ctx context.Context, roots []int32, yield func(cluster []int32)) (complete bool) {
	if s.taken == nil {
		s.taken = make([]bool, len(s.Area))
	}
	s.yield, complete = yield, true
	for _, root := range roots {
		if ctx.Err() != nil {
			complete = false
			break
		}
		s.taken[root], s.found, s.steps = true, 0, 0
		s.grow(root, nil, 0, s.Slack)
		complete = complete && !s.spent()
	}
	for _, root := range roots {
		s.taken[root] = false
	}
	return complete
}

func (s *Search) spent() bool { return s.found >= s.Most || s.steps >= s.Steps }

// grow adds a stand to the set, and then each stand of the frontier in turn.
func (s *Search) grow(i int32, frontier []int32, area, slack float64) {
	if slack -= 1 - s.Open(i); slack <= 0 || s.Oversize(int(i)) && !s.Rules.OversizeAlone && s.Inherited[i] == 0 {
		return
	}
	s.steps++
	s.set, area = append(s.set, i), area+s.Area[i]
	defer func() { s.set = s.set[:len(s.set)-1] }()
	if area > s.limit && len(s.set) > 1 {
		s.found++
		s.yield(s.minimal(area))
		return
	}
	var added []int32
	for _, j := range s.neighbours[i] {
		if !s.taken[j] && 1-s.Open(j) < slack {
			s.taken[j], added = true, append(added, j)
		}
	}
	// The most open first, and of those the largest, which end a cluster soonest.
	frontier = slices.Concat(frontier, added)
	slices.SortFunc(frontier, func(a, b int32) int {
		return cmp.Or(cmp.Compare(s.Open(b), s.Open(a)), cmp.Compare(s.Area[b], s.Area[a]), cmp.Compare(a, b))
	})
	for k := 0; k < len(frontier) && !s.spent(); k++ {
		s.grow(frontier[k], frontier[k+1:], area, slack)
	}
	for _, j := range added {
		s.taken[j] = false
	}
}

// minimal returns the set without the stands that it can spare.
func (s *Search) minimal(area float64) []int32 {
	cluster := slices.Clone(s.set)
	for k := 0; k < len(cluster) && len(cluster) > 2; k++ {
		if i := cluster[k]; area-s.Area[i] > s.limit && s.connectedWithout(cluster, i) {
			area, cluster, k = area-s.Area[i], slices.Delete(cluster, k, k+1), -1
		}
	}
	slices.Sort(cluster)
	return cluster
}

func (m *Map) connectedWithout(set []int32, gone int32) bool {
	var room [32]int32
	reached := append(room[:0], set[0])
	if set[0] == gone {
		reached[0] = set[1]
	}
	for k := 0; k < len(reached); k++ {
		for _, j := range m.neighbours[reached[k]] {
			if j != gone && slices.Contains(set, j) && !slices.Contains(reached, j) {
				reached = append(reached, j)
			}
		}
	}
	return len(reached) == len(set)-1
}

// Key returns a text that is the same only for equal lists.
func Key(list []int32) string {
	key := make([]byte, 0, 4*len(list))
	for _, i := range list {
		key = append(key, byte(i), byte(i>>8), byte(i>>16), byte(i>>24))
	}
	return string(key)
}

// AllClusters returns every minimal cluster, or false if there are more than most.
func (m *Map) AllClusters(ctx context.Context, most int) (clusters [][]int32, ok bool) {
	const stepsPerCluster = 10
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	roots := make([]int32, len(m.Area))
	for i := range roots {
		roots[i] = int32(i)
	}
	// With the largest stands ruled out first, few sets have one to spare.
	slices.SortStableFunc(roots, func(a, b int32) int { return cmp.Compare(m.Area[b], m.Area[a]) })
	seen := make(map[string]bool)
	s := Search{Map: m, Slack: 1, Most: stepsPerCluster * most, Steps: stepsPerCluster * most}
	s.Open = func(int32) float64 { return 1 }
	ok = s.Clusters(ctx, roots, func(cluster []int32) {
		if key := Key(cluster); !seen[key] {
			seen[key], clusters = true, append(clusters, cluster)
		}
		if len(clusters) > most || s.spent() || ctx.Err() != nil {
			s.Steps = 0
			cancel()
		}
	})
	return clusters, ok
}
