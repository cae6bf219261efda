package pricing

import (
	"context"
	"encoding/binary"
	"hash/fnv"
	"math"
	"slices"
	"sync"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
)

// cultivate returns the subproblems of a Silviculture. Spatial rules put charges on single
// stands' arcs, and so need each stand's own paths.
func cultivate(ctx context.Context, s *instance.Silviculture, p *instance.Problem, lin *instance.Linear, threads int) (Stands, error) {
	source, err := s.Networks(ctx, p, measuredOutputs(lin), threads)
	if err != nil {
		return nil, err
	}
	switch {
	case !p.Spatial():
		return newNetworks(source, p, lin)
	case !source.Splits():
	case slices.ContainsFunc(p.Constraints, func(c instance.Constraint) bool { return c.Each }):
		return nil, fault.Fault{
			Cause:  "limits on each stand cannot be combined with operations, outputs or costs of your own where stands split, by shares or by fire",
			Remedy: "limit the mean of a zone instead, or give each operation one outcome and set fire.losses = false",
		}
	default:
		n, err := newNetworks(source, p, lin)
		if err != nil {
			return nil, err
		}
		return newPlannedNetworks(n, s.Layout()), nil
	}
	paths, err := source.Graphs()
	if err != nil {
		return nil, err
	}
	g, err := newGraphs(paths, s.Layout(), lin)
	if err == nil {
		g.group(lin, threads)
	}
	return g, err
}

// networks is Stands for a Silviculture. A solution is a policy, which takes one arc from
// every node that some part of the stand comes to. Its one choice is that policy's number.
//
// Stands of one network whose weights are in the same proportions form a cohort, and one
// sweep prices them all.
type networks struct {
	*instance.Networks
	width    int
	splits   bool
	weights  *weights
	stands   []instance.Stand
	cohorts  []cohort
	cohortOf []int32 // by stand
	classOf  []int32 // by stand: those of a cohort with one root
	classes  int
	books    []*policyBook // by stand: those of a network with one root share it
}

type cohort struct {
	first   int // one of its stands
	members int
}

func newNetworks(source *instance.Networks, p *instance.Problem, lin *instance.Linear) (*networks, error) {
	n := &networks{Networks: source, width: len(source.Outputs), splits: source.Splits(), stands: p.Forest.Stands}
	var err error
	if n.weights, err = arcWeights(lin, n.Len(), p.Catalogue.Layout(), source.Outputs); err != nil {
		return nil, err
	}
	cohorts, classes, books := map[string]int32{}, map[[2]int32]int32{}, map[[2]int32]*policyBook{}
	var key []byte
	for i, network := range source.NetworkOf {
		key = n.proportions(binary.LittleEndian.AppendUint32(key[:0], uint32(network)), i)
		c, ok := cohorts[string(key)]
		if !ok {
			c, n.cohorts = int32(len(n.cohorts)), append(n.cohorts, cohort{first: i})
			cohorts[string(key)] = c
		}
		n.cohorts[c].members++
		class, start := [2]int32{c, source.Root[i]}, [2]int32{network, source.Root[i]}
		if _, ok := classes[class]; !ok {
			classes[class] = int32(len(classes))
		}
		if books[start] == nil {
			books[start] = &policyBook{policies: map[int32]*policy{}}
		}
		n.cohortOf, n.classOf, n.books = append(n.cohortOf, c), append(n.classOf, classes[class]), append(n.books, books[start])
	}
	n.classes = len(classes)
	return n, nil
}

// proportions appends stand i's weights for a hectare, without the last bits, in which
// division leaves rounding.
func (n *networks) proportions(key []byte, i int) []byte {
	const noisyBits = 6
	add := func(sheet int32, weight float64) {
		key = binary.LittleEndian.AppendUint32(key, uint32(sheet))
		key = binary.LittleEndian.AppendUint64(key, (math.Float64bits(weight/n.stands[i].Area)+1<<(noisyBits-1))>>noisyBits)
	}
	for _, whole := range n.weights.whole {
		add(whole.sheet, whole.weights[i])
	}
	for _, p := range n.weights.partsOf(i) {
		add(p.sheet, p.weight)
	}
	return key
}

func (n *networks) Len() int { return len(n.NetworkOf) }

func (n *networks) network(i int) *instance.Network { return n.Networks.Networks[n.NetworkOf[i]] }

func (n *networks) Name(i int, choices []int32) string { return n.assign(i, choices, 1).Prescription }

func (n *networks) assign(i int, choices []int32, share float64) instance.Assignment {
	policy := n.books[i].find(choices[len(choices)-1])
	policy.naming.Do(func() {
		network, arcs, queue := n.network(i), map[int32]int32{n.Root[i]: 0}, []int32{n.Root[i]}
		for k := 0; k < len(queue); k++ {
			arcs[queue[k]] = network.Nodes[queue[k]].FirstArc + int32(policy.picks[k])
			for _, b := range network.Successors(arcs[queue[k]]) {
				if _, ok := arcs[b.To]; !ok {
					arcs[b.To], queue = 0, append(queue, b.To)
				}
			}
		}
		a := n.Assignment(i, func(node int32) int32 { return arcs[node] })
		policy.main, policy.others = a.Prescription, a.OtherParts
	})
	return instance.Assignment{Stand: i, Prescription: policy.main, OtherParts: policy.others, Share: share}
}

// A policy holds which of its arcs each node takes, in the order in which a breadth-first
// walk from the root comes to them.
type policy struct {
	number int32
	picks  string

	naming       sync.Once
	main, others string
}

// A policyBook numbers the policies from one root. A number is a hash, so that it does not
// depend on which thread came first.
type policyBook struct {
	lock     sync.RWMutex
	policies map[int32]*policy
}

// firstPolicy is the least number, above that of any arc.
const firstPolicy = 1 << 30

func (b *policyBook) find(number int32) *policy {
	b.lock.RLock()
	defer b.lock.RUnlock()
	return b.policies[number]
}

func (b *policyBook) add(picks []byte) *policy {
	hash := fnv.New32a()
	_, _ = hash.Write(picks) // it never fails
	b.lock.Lock()
	defer b.lock.Unlock()
	for number := int32(hash.Sum32()>>2) | firstPolicy; ; number = (number+1)&math.MaxInt32 | firstPolicy {
		if b.policies[number] == nil {
			b.policies[number] = &policy{number: number, picks: string(picks)}
		}
		if p := b.policies[number]; p.picks == string(picks) {
			return p
		}
	}
}
