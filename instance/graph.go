package instance

import "strings"

// Graphs holds every stand's prescriptions as the paths of a layered graph.
type Graphs struct {
	Shapes  []*Shape
	ShapeOf []int32 // by stand

	// Outputs are the indices, in the simulator's Layout, of what each arc
	// carries. A path's value for an output without periods is the sum over its
	// arcs. Under fire losses the values are for a hectare that is alive at the arc's start.
	Outputs []int

	// Arc a of stand i carries output Outputs[k], per hectare, in
	// Values[(FirstArc[i]+a)*len(Outputs)+k]. FirstArc ends with the number of
	// all arcs.
	FirstArc []int
	Values   []float64

	// Operations, if not nil, names each Operation. Only a Silviculture sets it.
	Operations []string
}

// Name joins the operations of a path into a prescription's name.
func (g *Graphs) Name(ops []Operation) string { return joinOperations(ops, g.Operations) }

func joinOperations(ops []Operation, names []string) string {
	if names == nil {
		return PrescriptionName(ops)
	}
	parts := make([]string, len(ops))
	for t, op := range ops {
		parts[t] = names[op]
	}
	return strings.Join(parts, "-")
}

// A Shape is a graph that stands with the same options share. Every path from
// node 0 to node Nodes-1 has one arc a period and is a prescription, and every
// arc lies on such a path, or on one from a node in Replanted.
type Shape struct {
	Nodes int
	Arcs  []Arc // sorted by From, with From < To, and so by Period

	// Replanted is nil without fire losses. With them an arc has two successors: To,
	// with the chance that its Resistance gives, and otherwise Replanted[Period].
	Replanted []int32

	// StillOpen is nil, or has each arc's [Step.StillOpen].
	StillOpen []int16
}

// An Arc is a period in the life of a stand.
type Arc struct {
	From, To  int32
	Period    int16 // from 0
	Operation Operation
}
