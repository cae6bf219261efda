package gis

import (
	"context"
	"errors"
)

// Terrain is the mean lie of the land in one stand.
type Terrain struct {
	Known     bool    // false if the raster has no value under the stand
	Elevation float64 // m
	Slope     float64 // degrees
	Aspect    float64 // degrees clockwise from north, or -1 if flat
}

// ReadTerrain finds each stand's terrain in a GeoTIFF or an ASCII grid.
func ReadTerrain(ctx context.Context, path string, stands Selection, threads int) ([]Terrain, []Note, error) {
	return nil, nil, errors.ErrUnsupported
}
