package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"time"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/io/gis"
	"github.com/pinhal/pinhal/internal/io/gis/crs"
	"github.com/pinhal/pinhal/internal/io/stage"
)

// nearly is how much faster than n log n the time for borders may grow.
const nearly = 1.25

func (b *bench) polygons(ctx context.Context) error {
	var sizes, seconds []float64
	for _, n := range []int{25_000, 50_000, 100_000} {
		side := int(math.Ceil(math.Sqrt(float64(b.size(n)))))
		path := filepath.Join(b.work, "polygons.geojson")
		if err := stage.File(path, nil, func(w io.Writer) error { return writePatchwork(w, side) }); err != nil {
			return err
		}
		began := time.Now()
		layer, err := gis.Read(ctx, path, gis.ReadOptions{})
		if err != nil {
			return err
		}
		read, borders := time.Since(began).Seconds(), 2*side*(side-1)
		measured, err := b.timed(func() error {
			m, err := gis.Measure(ctx, gis.Selection{Layer: layer}, gis.MeasureOptions{Tolerance: gis.DefaultTolerance})
			if err == nil && len(m.Borders) != borders {
				err = fmt.Errorf("%d polygons have %d borders, but %d were found", side*side, borders, len(m.Borders))
			}
			return err
		})
		if err != nil {
			return err
		}
		b.add(count(side*side)+" irregular polygons", "",
			fmt.Sprintf("%s borders in %s, after %s to read the GeoJSON", count(borders), inSeconds(measured), inSeconds(read)), stated)
		sizes, seconds = append(sizes, float64(side*side)), append(seconds, measured)
	}
	expected, growth := sizes[2]*math.Log(sizes[2])/(sizes[0]*math.Log(sizes[0])), seconds[2]/seconds[0]
	b.add(count(int(sizes[0]))+" → "+count(int(sizes[2]))+" polygons", fmt.Sprintf("near n log n (%s): at most %s", times(expected), times(nearly*expected)),
		times(growth)+" the time", judge(growth <= nearly*expected))
	return nil
}

// writePatchwork writes side² polygons in random order. They are the cells of a
// grid whose lines are unevenly spaced, whose corners are shifted, and whose edges
// wind, each through its own number of vertices.
func writePatchwork(w io.Writer, side int) error {
	const narrowest, spread, shift = 120, 300, 20 // m
	rng := rand.New(rand.NewPCG(uint64(side), 0))
	var xs, ys []float64
	for x, y := 0.0, 0.0; len(xs) <= side; x, y = x+narrowest+spread*rng.Float64(), y+narrowest+spread*rng.Float64() {
		xs, ys = append(xs, x-60_000), append(ys, y-60_000)
	}
	corners := make([]orb.Point, (side+1)*(side+1))
	for k := range corners {
		corners[k] = orb.Point{xs[k%(side+1)] + shift*(2*rng.Float64()-1), ys[k/(side+1)] + shift*(2*rng.Float64()-1)}
	}
	layer := gis.Features{Name: "stands"}
	for _, k := range rng.Perm(side * side) {
		c := k/side*(side+1) + k%side
		around := []int{c, c + 1, c + side + 2, c + side + 1, c}
		var ring orb.Ring
		for e := range 4 {
			ring = append(append(ring, corners[around[e]]), winding(corners, around[e], around[e+1])...)
		}
		layer.Geometries = append(layer.Geometries, orb.Polygon{append(ring, ring[0])})
	}
	const portugalTM06 = 3763
	var err error
	if layer.CRS, err = crs.FromEPSG(portugalTM06); err != nil {
		return err
	}
	return gis.WriteGeoJSON(w, layer)
}

// winding returns the vertices between two corners, the same from either side.
func winding(corners []orb.Point, from, to int) []orb.Point {
	lo, hi := min(from, to), max(from, to)
	rng := rand.New(rand.NewPCG(uint64(lo), uint64(hi)))
	a, dx, dy := corners[lo], corners[hi][0]-corners[lo][0], corners[hi][1]-corners[lo][1]
	points := make([]orb.Point, 1+rng.IntN(10))
	for k := range points {
		along := float64(k+1) / float64(len(points)+1)
		// Tapering toward the corners keeps a ring from crossing itself.
		aside := min(along, 1-along) * 0.1 * (2*rng.Float64() - 1)
		points[k] = orb.Point{cents(a[0] + along*dx - aside*dy), cents(a[1] + along*dy + aside*dx)}
	}
	if from > to {
		slices.Reverse(points)
	}
	return points
}

// timed returns the median seconds of some work inside this process.
func (b *bench) timed(work func() error) (float64, error) {
	o, err := b.median(func() (outcome, error) {
		began := time.Now()
		err := work()
		return outcome{seconds: time.Since(began).Seconds()}, err
	})
	return o.seconds, err
}
