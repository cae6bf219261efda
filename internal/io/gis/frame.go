package gis

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/gis/crs"
	"github.com/pinhal/pinhal/internal/io/gis/plane"
	"github.com/pinhal/pinhal/internal/parallel"
)

func (s Selection) fault(i int, cause, remedy string) fault.Fault {
	place := s.Layer.place(s.feature(i))
	if s.Names != nil {
		place += " (" + s.name(i) + ")"
	}
	return fault.Fault{File: s.Layer.File, Place: place, Cause: cause, Remedy: remedy}
}

// polygons returns the stands' geometries, or a fault for each that is not polygons.
func (s Selection) polygons() ([]orb.MultiPolygon, error) {
	if s.Layer.Geometries == nil {
		return nil, fault.Fault{File: s.Layer.File, Cause: "the layer has no geometry", Remedy: "choose a layer of polygons"}
	}
	all := make([]orb.MultiPolygon, s.len())
	var faults fault.List
	for i := range all {
		switch g := s.Layer.Geometries[s.feature(i)].(type) {
		case orb.MultiPolygon:
			all[i] = g
		case nil:
			faults.Add(s.fault(i, "its geometry is empty", "draw the stand, or leave it out of the plan"))
		default:
			faults.Add(s.fault(i, "it is a line or a point, not a polygon", "use a layer of polygons"))
		}
	}
	return all, faults.Err()
}

// centreSamples is the number of features whose median place is a layer's centre.
const centreSamples = 501

// frame returns the plane in which s is measured. Its centre is a median, which
// neither a stray feature nor the 180th meridian can move off the forest.
func (s Selection) frame() (crs.Frame, error) {
	var xs, ys []float64
	var sample []orb.Geometry
	for i := 0; i < s.len(); i += 1 + s.len()/centreSamples {
		if g := s.Layer.Geometries[s.feature(i)]; g != nil {
			corner := g.Bound().Min
			xs, ys, sample = append(xs, corner[0]), append(ys, corner[1]), append(sample, g)
		}
	}
	if len(xs) == 0 {
		return crs.Unknown().Frame(orb.Point{})
	}
	if _, small := looksLikeDegrees(sample); small && !s.Layer.CRS.Geographic() && sample[0].Dimensions() == 2 {
		return crs.Frame{}, fault.Fault{File: s.Layer.File, Remedy: assignCRS, Option: fault.CRSOption,
			Cause: fmt.Sprintf("its coordinates look like degrees, but are said to be in %s", s.Layer.CRS)}
	}
	slices.Sort(xs)
	slices.Sort(ys)
	frame, err := s.Layer.CRS.Frame(orb.Point{xs[len(xs)/2], ys[len(ys)/2]})
	if err != nil {
		return frame, fault.Fault{File: s.Layer.File, Cause: err.Error(), Remedy: "check the layer's coordinate system, or reproject it to the national grid or UTM", Option: fault.CRSOption}
	}
	if s.Layer.CRS.Geographic() {
		into := frame.Into
		frame.Into = func(p orb.Point) orb.Point {
			if !onGlobe(orb.Bound{Min: p, Max: p}) {
				return orb.Point{math.NaN(), math.NaN()}
			}
			return into(p)
		}
	}
	return frame, nil
}

// bringInto returns the map from other's coordinates to the frame of the stands.
func bringInto(frame crs.Frame, stands, other *Layer) (orb.Projection, error) {
	if !other.CRS.Located() || !stands.CRS.Located() {
		toStands, err := transform(other.File, other.CRS, stands.CRS)
		return func(p orb.Point) orb.Point { return frame.Into(toStands(p)) }, err
	}
	return transform(other.File, other.CRS, frame.System)
}

// transform is crs.Transform with its refusal laid at a file's door.
func transform(file string, from, to *crs.System) (orb.Projection, error) {
	f, err := crs.Transform(from, to)
	if err != nil {
		return nil, fault.Fault{File: file, Cause: err.Error(), Remedy: "reproject it to the coordinate system of the stands"}
	}
	return f, nil
}

// moved returns a copy of lines under f, and whether every point has a place.
func moved[Lines ~[]Line, Line ~[]orb.Point](lines Lines, f orb.Projection) (Lines, bool) {
	out := make(Lines, len(lines))
	for i, line := range lines {
		out[i] = make(Line, len(line))
		for k, p := range line {
			if out[i][k] = f(p); !usable(out[i][k]) {
				return nil, false
			}
		}
	}
	return out, true
}

func movedPolygons(polygons orb.MultiPolygon, f orb.Projection) (orb.MultiPolygon, bool) {
	out := make(orb.MultiPolygon, len(polygons))
	for i, polygon := range polygons {
		var ok bool
		if out[i], ok = moved(polygon, f); !ok {
			return nil, false
		}
	}
	return out, true
}

func offTheMap(system *crs.System) string {
	return fmt.Sprintf("its coordinates are out of range for %s", system)
}

const standsPerTask = 128

// shapes returns the mended stands under f, or a fault for each that has no area there.
func (s Selection) shapes(ctx context.Context, polygons []orb.MultiPolygon, f orb.Projection, threads int) ([]plane.Shape, error) {
	shapes := make([]plane.Shape, len(polygons))
	lost := make([]bool, len(polygons))
	err := parallel.Ranges(ctx, threads, len(shapes), standsPerTask, func(_, lo, hi int) error {
		var b plane.Builder
		for i := lo; i < hi && ctx.Err() == nil; i++ {
			there, ok := movedPolygons(polygons[i], f)
			shapes[i], lost[i] = b.Shape(there), !ok
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	var faults fault.List
	for i := range shapes {
		switch {
		case lost[i]:
			f := s.fault(i, offTheMap(s.Layer.CRS), assignCRS)
			f.Option = fault.CRSOption
			faults.Add(f)
		case shapes[i].Flaw == plane.Tangled:
			faults.Add(s.fault(i, "its outline "+string(plane.Tangled), "redraw it"))
		case shapes[i].Area <= 0:
			faults.Add(s.fault(i, "its polygon has no area", "redraw the stand, or leave it out of the plan"))
		}
	}
	return shapes, faults.Err()
}

// inFrame returns the mended stands in the plane where they are measured.
func (s Selection) inFrame(ctx context.Context, threads int) ([]plane.Shape, crs.Frame, error) {
	polygons, err := s.polygons()
	if err != nil {
		return nil, crs.Frame{}, err
	}
	frame, err := s.frame()
	if err != nil {
		return nil, frame, err
	}
	shapes, err := s.shapes(ctx, polygons, frame.Into, threads)
	return shapes, frame, err
}
