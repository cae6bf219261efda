package gis

import (
	"cmp"
	"context"
	"fmt"

	"github.com/pinhal/pinhal/internal/io/gis/crs"
	"github.com/pinhal/pinhal/internal/io/gis/raster"
)

// Terrain is the mean lie of the land in one stand.
type Terrain struct {
	Known     bool    // false if the raster has no value under the stand
	Elevation float64 // m
	Slope     float64 // degrees
	Aspect    float64 // degrees clockwise from north, or -1 if flat
}

// ReadTerrain finds each stand's terrain in a GeoTIFF or an ASCII grid. It is a
// fault if the raster has a value under no stand.
func ReadTerrain(ctx context.Context, path string, opts RasterOptions, stands Selection) ([]Terrain, []Note, error) {
	r, err := openRaster(ctx, path, opts.CRS, stands.Layer.CRS)
	if err != nil {
		return nil, nil, err
	}
	defer r.close()
	if r.Palette {
		return nil, nil, r.fault(ctx, raster.ErrPicture)
	}
	dem := newElevationModel(r, opts.Unit)
	shapes, err := r.inCells(ctx, stands, opts.Threads)
	if err != nil {
		return nil, nil, err
	}
	zones := make([]zone, len(shapes))
	err = r.survey(ctx, shapes, opts.Threads, func(w *raster.Window, f footprint) error {
		return dem.sum(ctx, w, &shapes[f.stand], f.rect, &zones[f.stand])
	})
	if err != nil {
		return nil, nil, err
	}
	terrain := make([]Terrain, len(zones))
	var small, partly, off finding
	for i, z := range zones {
		switch terrain[i] = z.terrain(); {
		case z.cells == 0:
			off.addStand(stands, i)
		case z.partly:
			partly.addStand(stands, i)
		case z.small:
			small.addStand(stands, i)
		}
	}
	if off.count > 0 && off.count == len(zones) {
		return nil, nil, r.offForest("elevation", stands)
	}
	notes := small.appendTo(dem.notes, SmallerThanDEM, path, "stands that hold no cell's centre, and take the cell under their own")
	notes = partly.appendTo(notes, PartlyOffDEM, path, "stands with elevations under only a part, which stands for the whole")
	return terrain, off.appendTo(notes, OffDEM, path, "stands with no elevation under them"), nil
}

// declaredUnit returns the metres in the band's unit, or else in that of the vertical system, or 0.
func (r *placedRaster) declaredUnit() float64 {
	return cmp.Or(crs.UnitNamed(r.Unit), r.Height, r.CRS.Height)
}

// An elevationModel is a raster whose unit of height is settled.
type elevationModel struct {
	*placedRaster
	unit float64 // metres
}

func newElevationModel(r *placedRaster, unit float64) *elevationModel {
	dem := &elevationModel{r, cmp.Or(unit, r.declaredUnit())}
	if dem.unit != 0 {
		return dem
	}
	dem.unit = cmp.Or(r.CRS.Unit(), 1)
	why, used := "it states no unit of elevation", "metres were assumed"
	if r.Unit != "" {
		why = fmt.Sprintf("its unit of elevation, %.40q, is not known", r.Unit)
	}
	if dem.unit != 1 {
		used = fmt.Sprintf("that of its map, %.4f m, was used", dem.unit)
	}
	if r.Unit != "" || dem.unit != 1 {
		r.notes = append(r.notes, Note{Kind: AssumedHeights, Setting: "unit_m = ...",
			Text: fmt.Sprintf("%s: %s, so %s; if that is wrong, convert the heights to metres and name their unit", r.path, why, used)})
	}
	return dem
}
