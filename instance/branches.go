package instance

// Branches is a Shape under fire losses with a copy of its nodes for each period of
// the latest fire. A policy is then one path from each of Roots to the last node.
type Branches struct {
	Nodes int
	Links []Link // sorted by From, and so by branch and then by period

	// Branch 0 is the course with no fire, and branch b that after the latest fire fell
	// in period b-1. It starts at Roots[b]. Roots ends with the last node, which all share.
	Roots []int32
}

// A Link is an arc on one branch. The stand goes on to To if it lives through the
// period, and to Burnt if not. Both are above From.
type Link struct {
	From, To, Burnt int32
	Arc             int32 // index into Shape.Arcs
}

// Branches unfolds a shape that has Replanted nodes.
func (s *Shape) Branches() *Branches {
	const last = -1
	b, copyOf := new(Branches), make([]int32, s.Nodes)
	for _, root := range append([]int32{0}, s.Replanted[:len(s.Replanted)-1]...) {
		reached := make([]bool, s.Nodes)
		reached[root] = true
		for _, arc := range s.Arcs {
			reached[arc.To] = reached[arc.To] || reached[arc.From]
		}
		b.Roots = append(b.Roots, int32(b.Nodes))
		for v := range s.Nodes - 1 {
			if copyOf[v] = int32(b.Nodes); reached[v] {
				b.Nodes++
			}
		}
		copyOf[s.Nodes-1] = last
		for a, arc := range s.Arcs {
			if reached[arc.From] {
				b.Links = append(b.Links, Link{From: copyOf[arc.From], To: copyOf[arc.To], Arc: int32(a)})
			}
		}
	}
	b.Roots = append(b.Roots, int32(b.Nodes))
	for k := range b.Links {
		l := &b.Links[k]
		if l.Burnt = b.Roots[s.Arcs[l.Arc].Period+1]; l.To == last {
			l.To = int32(b.Nodes)
		}
	}
	b.Nodes++
	return b
}
