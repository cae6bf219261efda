package gis

import (
	"context"
	"fmt"
	"slices"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/gis/crs"
	"github.com/pinhal/pinhal/internal/io/gis/plane"
	"github.com/pinhal/pinhal/internal/parallel"
)

// shareNoise is the rounding error of a share, below which it is none or all.
const shareNoise = 1e-9

// ShareInside returns the share of each stand's area that lies in any polygon
// of cover. Ground that several of them cover counts once.
func ShareInside(ctx context.Context, stands Selection, cover *Layer) ([]float64, error) {
	shapes, frame, err := stands.inFrame(ctx, 0)
	if err != nil || len(shapes) == 0 {
		return nil, err
	}
	all, err := coverIn(frame, stands.Layer, cover)
	if err != nil {
		return nil, err
	}
	// A national layer of fires is mostly far away, and need not be valid there.
	forest := shapes[0].Bound()
	for i := range shapes {
		forest = forest.Union(shapes[i].Bound())
	}
	var nearby orb.MultiPolygon
	for _, polygon := range slices.Concat(all...) {
		if polygon.Bound().Intersects(forest) {
			nearby = append(nearby, polygon)
		}
	}
	union := new(plane.Builder).Shape(nearby)
	if union.Flaw == plane.Tangled {
		return nil, fault.Fault{File: cover.File, Cause: fmt.Sprintf("the perimeter %s", plane.Tangled), Remedy: "dissolve its polygons in a GIS"}
	}
	shares := make([]float64, len(shapes))
	return shares, parallel.Ranges(ctx, 0, len(shapes), standsPerTask, func(_, lo, hi int) error {
		for i := lo; i < hi; i++ {
			if share := plane.SharedArea(&shapes[i], &union) / shapes[i].Area; share > 1-shareNoise {
				shares[i] = 1
			} else if share > shareNoise {
				shares[i] = share
			}
		}
		return nil
	})
}

// coverIn returns each feature's polygons in the frame of the stands, or nil for one with no shape.
func coverIn(frame crs.Frame, stands, cover *Layer) ([]orb.MultiPolygon, error) {
	drawn := Selection{Layer: cover, Features: []int{}}
	for i, g := range cover.Geometries {
		if g != nil {
			drawn.Features = append(drawn.Features, i)
		}
	}
	polygons, err := drawn.polygons()
	if err != nil {
		return nil, err
	}
	into, err := bringInto(frame, stands, cover)
	if err != nil {
		return nil, err
	}
	all := make([]orb.MultiPolygon, len(cover.Geometries))
	for i, feature := range drawn.Features {
		var ok bool
		if all[feature], ok = movedPolygons(polygons[i], into); !ok {
			return nil, drawn.fault(i, offTheMap(cover.CRS), assignCRS)
		}
	}
	return all, nil
}

// StandsInside returns, for each feature of cover, the stands of which it covers
// at least half, in order.
func StandsInside(ctx context.Context, stands Selection, cover *Layer, threads int) ([][]int32, error) {
	shapes, frame, err := stands.inFrame(ctx, threads)
	if err != nil {
		return nil, err
	}
	all, err := coverIn(frame, stands.Layer, cover)
	if err != nil {
		return nil, err
	}
	near, inside := plane.Nearby(shapes), make([][]int32, len(all))
	return inside, parallel.Do(ctx, threads, len(all), func(_, k int) error {
		if len(all[k]) == 0 {
			return nil
		}
		if inside[k] = near(all[k].Bound()); len(inside[k]) == 0 { // it need not be valid so far away
			return nil
		}
		outline := new(plane.Builder).Shape(all[k])
		if outline.Flaw == plane.Tangled {
			return Selection{Layer: cover}.fault(k, "the perimeter "+string(plane.Tangled), "mend or simplify it in a GIS")
		}
		inside[k] = slices.Clone(slices.DeleteFunc(inside[k], func(i int32) bool {
			return plane.SharedArea(&shapes[i], &outline) < (0.5-shareNoise)*shapes[i].Area
		}))
		return nil
	})
}
