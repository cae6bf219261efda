package gis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"io/fs"
	"iter"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/gis/crs"
	"github.com/pinhal/pinhal/internal/io/gis/plane"
	"github.com/pinhal/pinhal/internal/io/gis/raster"
	"github.com/pinhal/pinhal/internal/parallel"
)

// RasterOptions say how to read a raster. The zero value suits most files.
type RasterOptions struct {
	CRS     string  // "EPSG:3763" or WKT; overrides what the file says
	Unit    float64 // metres in a unit of elevation; overrides what the file says
	Threads int
}

// A placedRaster is an open raster whose place on the map is settled.
type placedRaster struct {
	*raster.Raster
	path    string
	file    *os.File
	toCells raster.Affine
	notes   []Note
}

func openRaster(ctx context.Context, path, system string, stands *crs.System) (*placedRaster, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fileFault(path, err)
	}
	r := &placedRaster{path: path, file: file}
	if err = r.describe(ctx); err == nil {
		err = r.settleCRS(system, stands)
	}
	if err != nil {
		r.close()
		return nil, r.fault(ctx, err)
	}
	return r, nil
}

func (r *placedRaster) close() { _ = r.file.Close() } // it is only read

func (r *placedRaster) fault(ctx context.Context, err error) error {
	if ctx.Err() != nil || fault.Is(err) {
		return cmp.Or(ctx.Err(), err)
	}
	return fault.Fault{File: r.path, Cause: err.Error(), Remedy: "export its values again, as a GeoTIFF with Deflate compression"}
}

func (r *placedRaster) offForest(what string, stands Selection) error {
	return fault.Fault{File: r.path, Cause: fmt.Sprintf("it has no %s under any stand", what),
		Remedy: fmt.Sprintf("check that it covers the forest, that it is in %s and that the stands are in %s", r.CRS, stands.Layer.CRS)}
}

// describe reads the raster's header and the files that go with it.
func (r *placedRaster) describe(ctx context.Context) error {
	info, err := r.file.Stat()
	if err != nil {
		return err
	}
	if r.Raster, err = raster.Open(ctx, r.file, info.Size()); err != nil {
		return err
	}
	text, err := sidecar(r.path, filepath.Ext(r.path)+".aux.xml")
	if err != nil {
		return err
	}
	if text != "" {
		if err := r.Amend(text); err != nil {
			r.notes = append(r.notes, Note{Kind: UnreadSidecar, Text: fmt.Sprintf("%s: %v, so any scale, unit or system that it gives is not applied", r.path, err)})
		}
	}
	// Masked cells mostly hold 0, which would pass for cliffs down to the sea, or for no risk.
	if _, err := os.Stat(r.path + ".msk"); (r.Masked || err == nil) && !r.HasNoData {
		return fault.Fault{File: r.path, Cause: "its empty cells are marked by an alpha band or a mask, which is not read",
			Remedy: "give them a no-data value, as gdalwarp -ot Float32 -dstnodata -9999 IN.tif OUT.tif does"}
	}
	if r.Placement == (raster.Affine{}) {
		text, err := sidecar(r.path, ".tfw", ".tifw", ".wld")
		if err == nil && text != "" {
			r.Placement, err = raster.ParseWorldFile(text)
		}
		if err != nil {
			return err
		}
	}
	var placed bool
	if r.toCells, placed = r.Placement.Inverse(); !placed {
		return errors.New("it does not say where on the map its cells lie")
	}
	return nil
}

func (r *placedRaster) settleCRS(override string, stands *crs.System) (err error) {
	const finestCell = 0.02 // as metres, finer than any terrain model; as degrees, coarser
	if override != "" {
		r.CRS, err = givenCRS(r.path, override)
		return err
	}
	if r.CRS != nil {
		return nil
	}
	text, err := sidecar(r.path, ".prj")
	if err != nil {
		return err
	}
	if strings.TrimSpace(text) != "" {
		if r.CRS, r.CRSErr = crs.Parse(text); r.CRSErr == nil {
			return nil
		}
	}
	// ArcInfo's older .prj files are lines of keywords, of which this one is read.
	if _, rest, ok := strings.Cut(strings.ToLower(text), "zunits"); ok && r.Unit == "" {
		if line, _, _ := strings.Cut(rest, "\n"); strings.TrimSpace(line) != "no" {
			r.Unit = strings.TrimSpace(line)
		}
	}
	kind, why, assumed := AssumedCRS, "it states no coordinate system", "that of the stands"
	if r.CRSErr != nil {
		kind, why = UnknownCRS, r.CRSErr.Error()
	}
	r.CRS = stands
	a := r.Placement
	if origin := a.Apply(orb.Point{0.5, 0.5}); !stands.Geographic() && math.Hypot(a[1], a[4]) < finestCell && onGlobe(origin.Bound()) {
		r.CRS, assumed = crs.LonLat(), "longitude and latitude on WGS 84"
	}
	r.notes = append(r.notes, Note{Kind: kind, Setting: crsSetting,
		Text: fmt.Sprintf("%s: %s, so %s was used; if that is wrong, state it in a .prj file", r.path, why, assumed)})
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

// inCells returns the mended stands in cell coordinates.
func (r *placedRaster) inCells(ctx context.Context, stands Selection, threads int) ([]plane.Shape, error) {
	polygons, err := stands.polygons()
	if err != nil {
		return nil, err
	}
	toRaster, err := transform(r.path, stands.Layer.CRS, r.CRS)
	if err != nil {
		return nil, err
	}
	return stands.shapes(ctx, polygons, func(p orb.Point) orb.Point { return r.toCells.Apply(toRaster(p)) }, threads)
}

// cellsAtOnce is the size above which a forest's part of a raster is read in pieces.
const cellsAtOnce = 1 << 24

// A footprint is the cells that one stand needs: those under it and one more all round.
type footprint struct {
	stand int
	rect  image.Rectangle
}

// survey visits, several at once, the shapes that lie on the raster, each with a
// window that holds its footprint.
func (r *placedRaster) survey(ctx context.Context, shapes []plane.Shape, threads int, visit func(*raster.Window, footprint) error) error {
	var covered []footprint
	for i := range shapes {
		if rect := centres(&shapes[i]).Inset(-2).Intersect(r.Bounds); !rect.Empty() {
			covered = append(covered, footprint{i, rect})
		}
	}
	for group, rect := range pieces(covered) {
		window, err := r.Read(ctx, rect)
		if err == nil {
			err = parallel.Do(ctx, threads, len(group), func(_, k int) error { return visit(window, group[k]) })
		}
		if err != nil {
			return r.fault(ctx, err)
		}
	}
	return nil
}

// centres returns the cells whose centres lie in the box around s.
func centres(s *plane.Shape) image.Rectangle {
	b := s.Bound()
	return image.Rect(firstCentre(b.Min[0]), firstCentre(b.Min[1]), firstCentre(b.Max[0]), firstCentre(b.Max[1]))
}

// firstCentre returns the first cell whose centre is at or after v.
func firstCentre(v float64) int { return int(math.Ceil(v - 0.5)) }

// pieces yields groups of footprints, each with a rectangle around them that is not too large to hold.
func pieces(all []footprint) iter.Seq2[[]footprint, image.Rectangle] {
	return func(yield func([]footprint, image.Rectangle) bool) {
		for waiting := [][]footprint{all}; len(waiting) > 0; {
			group := waiting[0]
			waiting = waiting[1:]
			var rect image.Rectangle
			for _, f := range group {
				rect = rect.Union(f.rect)
			}
			if len(group) > 1 && rect.Dx()*rect.Dy() > cellsAtOnce {
				slices.SortFunc(group, func(a, b footprint) int {
					if rect.Dx() > rect.Dy() {
						return cmp.Compare(a.rect.Min.X, b.rect.Min.X)
					}
					return cmp.Compare(a.rect.Min.Y, b.rect.Min.Y)
				})
				waiting = append(waiting, group[:len(group)/2], group[len(group)/2:])
			} else if !yield(group, rect) {
				return
			}
		}
	}
}
