package gis

import (
	"context"
	"fmt"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/fault"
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
	into, err := bringInto(frame, stands.Layer, cover)
	if err != nil {
		return nil, err
	}
	// A national layer of fires is mostly far away, and need not be valid there.
	forest := shapes[0].Bound()
	for i := range shapes {
		forest = forest.Union(shapes[i].Bound())
	}
	var nearby orb.MultiPolygon
	for i := range polygons {
		there, ok := movedPolygons(polygons[i], into)
		if !ok {
			return nil, drawn.fault(i, offTheMap(cover.CRS), assignCRS)
		}
		for _, polygon := range there {
			if polygon.Bound().Intersects(forest) {
				nearby = append(nearby, polygon)
			}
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
