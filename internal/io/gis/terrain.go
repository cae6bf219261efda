package gis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/fault"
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
func ReadTerrain(ctx context.Context, path string, stands Selection, threads int) ([]Terrain, []Note, error) {
	polygons, err := stands.polygons()
	if err != nil {
		return nil, nil, err
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, fileFault(path, err)
	}
	defer func() { _ = file.Close() }() // it is only read
	dem, err := openDEM(ctx, file, stands.Layer.CRS)
	if err != nil {
		return nil, nil, rasterFault(ctx, path, err)
	}
	toRaster, err := transform(path, stands.Layer.CRS, dem.CRS)
	if err != nil {
		return nil, nil, err
	}
	shapes, err := stands.shapes(ctx, polygons, func(p orb.Point) orb.Point { return dem.toCells.Apply(toRaster(p)) }, threads)
	if err != nil {
		return nil, nil, err
	}
	zones, err := dem.survey(ctx, shapes, threads)
	if err != nil {
		return nil, nil, rasterFault(ctx, path, err)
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
		return nil, nil, fault.Fault{File: path, Cause: "it has no elevation under any stand",
			Remedy: fmt.Sprintf("check that it covers the forest, that it is in %s and that the stands are in %s", dem.CRS, stands.Layer.CRS)}
	}
	notes := small.appendTo(dem.notes, SmallerThanDEM, path, "stands that hold no cell's centre, and take the cell under their own")
	notes = partly.appendTo(notes, PartlyOffDEM, path, "stands with elevations under only a part, which stands for the whole")
	return terrain, off.appendTo(notes, OffDEM, path, "stands with no elevation under them"), nil
}

func rasterFault(ctx context.Context, path string, err error) error {
	if ctx.Err() != nil || fault.Is(err) {
		return cmp.Or(ctx.Err(), err)
	}
	return fault.Fault{File: path, Cause: err.Error(), Remedy: "export the elevations again, as a GeoTIFF with Deflate compression"}
}

// An elevationModel is a raster whose place and units are settled.
type elevationModel struct {
	*raster.Raster
	toCells raster.Affine
	notes   []Note
}

func openDEM(ctx context.Context, file *os.File, stands *crs.System) (*elevationModel, error) {
	path := file.Name()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	r, err := raster.Open(ctx, file, info.Size())
	if err != nil {
		return nil, err
	}
	// Masked cells mostly hold 0, which would pass for cliffs down to the sea.
	if _, err := os.Stat(path + ".msk"); (r.Masked || err == nil) && !r.HasNoData {
		return nil, fault.Fault{File: path, Cause: "its empty cells are marked by an alpha band or a mask, which is not read",
			Remedy: "give them a no-data value, as gdalwarp -ot Float32 -dstnodata -9999 IN.tif OUT.tif does"}
	}
	if r.Placement == (raster.Affine{}) {
		text, err := sidecar(path, ".tfw", ".tifw", ".wld")
		if err == nil && text != "" {
			r.Placement, err = raster.ParseWorldFile(text)
		}
		if err != nil {
			return nil, err
		}
	}
	dem := &elevationModel{Raster: r}
	var placed bool
	if dem.toCells, placed = r.Placement.Inverse(); !placed {
		return nil, errors.New("it does not say where on the map its cells lie")
	}
	if r.CRS == nil {
		if err := dem.findCRS(path, stands); err != nil {
			return nil, err
		}
	}
	if r.Unit == 0 {
		if r.Unit = cmp.Or(r.CRS.Unit(), 1); r.Unit != 1 {
			dem.notes = append(dem.notes, Note{Kind: AssumedHeights,
				Text: fmt.Sprintf("%s: it states no unit of elevation, so that of its map, %.4f m, was used", path, r.Unit)})
		}
	}
	return dem, nil
}

func (dem *elevationModel) findCRS(path string, stands *crs.System) error {
	const finestCell = 0.02 // as metres, finer than any terrain model; as degrees, coarser
	text, err := sidecar(path, ".prj")
	if err != nil {
		return err
	}
	if dem.CRS, err = crs.Parse(text); err == nil {
		return nil
	}
	assumed := "that of the stands"
	dem.CRS = stands
	a := dem.Placement
	if origin := a.Apply(orb.Point{0.5, 0.5}); !stands.Geographic() && math.Hypot(a[1], a[4]) < finestCell && onGlobe(origin.Bound()) {
		dem.CRS, assumed = crs.LonLat(), "longitude and latitude on WGS 84"
	}
	dem.notes = append(dem.notes, Note{Kind: AssumedCRS,
		Text: fmt.Sprintf("%s: it states no known coordinate system, so %s was used; if that is wrong, put a .prj file beside it", path, assumed)})
	return nil
}

// sidecar returns the text of the first file that is path with one of the extensions, if any.
func sidecar(path string, extensions ...string) (string, error) {
	stem := strings.TrimSuffix(path, filepath.Ext(path))
	for _, extension := range extensions {
		for _, name := range []string{stem + extension, stem + strings.ToUpper(extension)} {
			if _, err := os.Stat(name); !errors.Is(err, fs.ErrNotExist) {
				data, err := readFile(name)
				return string(data), err
			}
		}
	}
	return "", nil
}
