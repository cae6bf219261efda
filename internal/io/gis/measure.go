package gis

import (
	"context"
	"fmt"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/gis/crs"
	"github.com/pinhal/pinhal/internal/io/gis/plane"
)

// MeasureOptions says what makes two stands neighbours. Distances are metres.
type MeasureOptions struct {
	Tolerance float64 // outlines this close count as one line; see DefaultTolerance
	RoadGap   float64 // an empty strip up to this wide is a road between neighbours

	Roads         *Layer    // optional road lines, in any coordinate system
	RoadWidths    []float64 // one for each feature of Roads
	RoadTolerance float64   // how far a road's edge may lie from the border; see DefaultRoadTolerance

	Threads int
}

// Defaults for MeasureOptions, whose zero values mean zero.
const (
	// DefaultTolerance absorbs coordinates rounded to a decimetre or to a millionth of a degree.
	DefaultTolerance = 0.1
	// DefaultRoadTolerance is the usual disagreement between a road map and a stand map.
	DefaultRoadTolerance = 5.0
)

// MaxDistance limits the options and a road's width, in metres. It is past any road
// or error of drawing, and work grows with its square.
const MaxDistance = 200

const squareMetresPerHectare = 10_000

// Measures are the sizes of the selected stands and the borders among them.
type Measures struct {
	Area      []float64 // ha
	Perimeter []float64 // m
	Borders   []Border  // sorted by A, then B, which are positions in the selection
	Notes     []Note
}

type (
	// A Border is the line that two stands share.
	Border = plane.Border
	// A RoadPiece is the part of a border that has a road of one width along it.
	RoadPiece = plane.RoadPiece
)

func inSettingRange(metres float64) bool { return metres >= 0 && metres <= MaxDistance }

func (o MeasureOptions) check() error {
	var faults fault.List
	names := []string{"tolerance", "road gap", "road tolerance"}
	for k, metres := range []float64{o.Tolerance, o.RoadGap, o.RoadTolerance} {
		if !inSettingRange(metres) {
			faults.Addf("the map's %s is %g m, and must be from 0 to %d m", names[k], metres, MaxDistance)
		}
	}
	return faults.Err()
}

// Measure finds the true area and perimeter of each stand and their borders.
func Measure(ctx context.Context, stands Selection, opts MeasureOptions) (*Measures, error) {
	if err := opts.check(); err != nil {
		return nil, err
	}
	shapes, frame, err := stands.inFrame(ctx, opts.Threads)
	if err != nil {
		return nil, err
	}
	rules := plane.Rules{Tolerance: opts.Tolerance, Gap: opts.RoadGap}
	if opts.Roads != nil && len(shapes) > 0 {
		if rules.Roads, err = opts.roads(frame, stands.Layer); err != nil {
			return nil, err
		}
	}
	neighbours, err := plane.FindNeighbours(ctx, shapes, rules, opts.Threads)
	if err != nil {
		return nil, err
	}
	m := &Measures{Area: make([]float64, len(shapes)), Perimeter: make([]float64, len(shapes)), Borders: neighbours.Borders}
	for i := range shapes {
		m.Area[i], m.Perimeter[i] = shapes[i].Area/squareMetresPerHectare, shapes[i].Perimeter
	}
	m.Notes = measureNotes(stands, shapes, neighbours, opts)
	return m, nil
}

func (o MeasureOptions) roads(frame crs.Frame, stands *Layer) (*plane.Roads, error) {
	layer := o.Roads
	if layer.Geometries == nil {
		return nil, fault.Fault{File: layer.File, Cause: "the layer has no geometry", Remedy: "choose a layer of lines"}
	}
	if len(o.RoadWidths) != len(layer.Geometries) {
		return nil, fmt.Errorf("gis: %d widths for %d roads", len(o.RoadWidths), len(layer.Geometries))
	}
	into, err := bringInto(frame, stands, layer)
	if err != nil {
		return nil, err
	}
	lines := make([]orb.MultiLineString, len(layer.Geometries))
	var faults fault.List
	for i, g := range layer.Geometries {
		refuse := func(cause, remedy string) {
			faults.Add(fault.Fault{File: layer.File, Place: layer.place(i), Cause: cause, Remedy: remedy})
		}
		multi, isLine := g.(orb.MultiLineString)
		var placed bool
		switch lines[i], placed = moved(multi, into); {
		case g != nil && !isLine:
			refuse("the road is not a line", "use the roads' centre lines")
		case !placed:
			refuse(offTheMap(layer.CRS), assignCRS)
		case !inSettingRange(o.RoadWidths[i]):
			refuse(fmt.Sprintf("the road is %g m wide", o.RoadWidths[i]), fmt.Sprintf("give a width from 0 to %d m", MaxDistance))
		}
	}
	if err := faults.Err(); err != nil {
		return nil, err
	}
	return plane.NewRoads(lines, o.RoadWidths, o.RoadTolerance), nil
}

func measureNotes(s Selection, shapes []plane.Shape, n *plane.Neighbours, opts MeasureOptions) []Note {
	var mended, overlapping, snapped, isolated finding
	pair := func(a, b int32) string { return s.name(int(a)) + " with " + s.name(int(b)) }
	for _, o := range n.Overlaps {
		overlapping.add(s, func() string { return fmt.Sprintf("%s by %.1f m²", pair(o.A, o.B), o.Area) }, int(o.A), int(o.B))
	}
	for _, k := range n.Snapped {
		b := n.Borders[k]
		snapped.add(s, func() string { return pair(b.A, b.B) }, int(b.A), int(b.B))
	}
	joined := make([]bool, len(shapes))
	for _, b := range n.Borders {
		joined[b.A], joined[b.B] = true, true
	}
	for i := range shapes {
		if flaw := shapes[i].Flaw; flaw != plane.Sound {
			mended.add(s, func() string { return s.name(i) + " " + string(flaw) }, i)
		}
		if !joined[i] {
			isolated.addStand(s, i)
		}
	}
	file := s.Layer.File
	notes := mended.appendTo(nil, Mended, file, "invalid polygons that were mended for measuring")
	notes = overlapping.appendTo(notes, Overlapping, file, "stands that overlap, whose common ground counts in both")
	notes = snapped.appendTo(notes, Snapped, file, fmt.Sprintf("neighbours whose outlines miss each other by up to %g m", opts.Tolerance))
	notes = isolated.appendTo(notes, Isolated, file, "isolated stands, with no border on another planned stand")
	if opts.Roads != nil && !n.OnRoads {
		notes = append(notes, Note{Kind: UnusedRoads,
			Text: opts.Roads.File + ": no road runs along a border between planned stands; check its coordinate system, and allow a road gap if the stands stop short of the roads"})
	}
	return notes
}
