package gis

import (
	"cmp"
	"math"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"
	"github.com/tidwall/rtree"
)

type placedRing struct {
	orb.Ring
	bound   orb.Bound
	area    float64 // negative if it turns clockwise
	polygon int     // for an outer ring, its index in the result; -1 for a hole
}

// nestRings sorts a shapefile's rings into polygons. The format has outer rings
// clockwise and holes the other way, but not every writer obeys, so a ring is a
// hole if the smallest ring around it is an outer one.
func nestRings(rings []orb.Ring) orb.MultiPolygon {
	if len(rings) == 1 {
		return orb.MultiPolygon{rings}
	}
	all := make([]placedRing, len(rings))
	for i, r := range rings {
		all[i] = placedRing{r, r.Bound(), math.Copysign(planar.Area(r), float64(r.Orientation())), -1}
	}
	slices.SortStableFunc(all, func(a, b placedRing) int { return cmp.Compare(math.Abs(b.area), math.Abs(a.area)) })
	var polygons orb.MultiPolygon
	var larger rtree.RTreeG[int]
	var around []int
	for i := range all {
		r := &all[i]
		around = around[:0]
		larger.Search(r.bound.Min, r.bound.Max, func(_, _ [2]float64, j int) bool {
			if p := all[j]; math.Abs(p.area) > math.Abs(r.area) && p.bound.Union(r.bound) == p.bound {
				around = append(around, j)
			}
			return true
		})
		slices.SortFunc(around, func(a, b int) int { return b - a })
		parent := slices.IndexFunc(around, func(j int) bool {
			byTheRules := r.area > 0 && all[j].area < 0
			return byTheRules && len(around) == 1 || all[j].encloses(r, byTheRules)
		})
		if parent >= 0 && all[around[parent]].polygon >= 0 {
			k := all[around[parent]].polygon
			polygons[k] = append(polygons[k], r.Ring)
		} else {
			r.polygon, polygons = len(polygons), append(polygons, orb.Polygon{r.Ring})
		}
		larger.Insert(r.bound.Min, r.bound.Max, i)
	}
	return polygons
}

// encloses judges by a few points of the inner ring. Some may lie on the outer
// one, so a ring that is drawn as its hole needs only most of them inside.
func (outer placedRing) encloses(inner *placedRing, drawnAsHole bool) bool {
	const samples = 5
	inside, n := 0, len(inner.Ring)
	for k := range samples {
		p, q := inner.Ring[k*n/samples], inner.Ring[(k*n/samples+1)%n]
		if planar.RingContains(outer.Ring, orb.Point{(p[0] + q[0]) / 2, (p[1] + q[1]) / 2}) {
			inside++
		}
	}
	return inside == samples || drawnAsHole && inside > samples/2
}
