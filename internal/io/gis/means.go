package gis

import (
	"context"
	"math"

	"github.com/pinhal/pinhal/internal/io/gis/raster"
)

// A Mean sums up a raster's values under one stand. It is all NaN if there are none.
type Mean struct {
	Value       float64 // each cell weighs as much as the stand covers of it
	Least, Most float64
}

// Means are those of one raster.
type Means struct {
	Stands []Mean
	Unit   float64 // metres in the unit of length that it declares for its values; 0 if none
}

// ReadMeans finds each stand's mean in a GeoTIFF or an ASCII grid. It is a fault
// if the raster has a value under no stand.
func ReadMeans(ctx context.Context, path string, opts RasterOptions, stands Selection) (Means, []Note, error) {
	// A stand that has values under this much of it is taken to be covered.
	const whole = 0.99
	r, err := openRaster(ctx, path, opts.CRS, stands.Layer.CRS)
	if err != nil {
		return Means{}, nil, err
	}
	defer r.close()
	shapes, err := r.inCells(ctx, stands, opts.Threads)
	if err != nil {
		return Means{}, nil, err
	}
	means, weights := make([]Mean, len(shapes)), make([]float64, len(shapes))
	err = r.survey(ctx, shapes, opts.Threads, func(w *raster.Window, f footprint) error {
		s, cover := &shapes[f.stand], make([]float64, f.rect.Dx())
		sum, weight, least, most := 0.0, 0.0, math.Inf(1), math.Inf(-1)
		noise := 1e-6 * min(1, s.Area) // of an outline that runs along the cells' edges
		for y := f.rect.Min.Y; y < f.rect.Max.Y && ctx.Err() == nil; y++ {
			s.Cover(float64(f.rect.Min.X), float64(y), cover)
			for k, share := range cover {
				if v := w.At(f.rect.Min.X+k, y); share > noise && !math.IsNaN(v) && !math.IsInf(v, 0) {
					sum, weight, least, most = sum+share*v, weight+share, min(least, v), max(most, v)
				}
			}
		}
		means[f.stand], weights[f.stand] = Mean{min(max(sum/weight, least), most), least, most}, weight
		return ctx.Err()
	})
	if err != nil {
		return Means{}, nil, err
	}
	var partly, off finding
	for i, weight := range weights {
		if weight == 0 {
			means[i] = Mean{math.NaN(), math.NaN(), math.NaN()}
			off.addStand(stands, i)
		} else if weight < whole*shapes[i].Area {
			partly.addStand(stands, i)
		}
	}
	if off.count > 0 && off.count == len(shapes) {
		return Means{}, nil, r.offForest("value", stands)
	}
	notes := partly.appendTo(r.notes, PartlyOffDEM, path, "stands with values under only a part, which stands for the whole")
	return Means{means, r.declaredUnit()}, off.appendTo(notes, OffDEM, path, "stands with no value under them"), nil
}
