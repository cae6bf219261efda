package gis

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/gis/crs"
)

// ReadOptions says how to read a map. The zero value suits most files.
type ReadOptions struct {
	Layer string // which layer of a GeoPackage or zip; needed if it has several
	CRS   string // "EPSG:3763" or WKT; overrides what the file says

	Encoding string // of a shapefile's text; overrides what the file says
}

// maxFileBytes is the limit of the shapefile format, applied to every file that is read whole.
const maxFileBytes = 1 << 31

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// IsMap reports whether path has the extension of a format that Read reads.
func IsMap(path string) bool {
	return slices.Contains([]string{".shp", ".zip", ".shz", ".geojson", ".json", ".gpkg"}, extension(path))
}

// A source is a layer as its file gives it, before its coordinate system is settled.
type source struct {
	Layer
	system string // a code or WKT; empty if the file states none
	lonLat bool   // whether the format's default is longitude and latitude
}

// Read reads a shapefile, zipped shapefile, GeoJSON file or GeoPackage.
func Read(ctx context.Context, path string, opts ReadOptions) (*Layer, error) {
	var src *source
	var err error
	switch extension(path) {
	case ".shp":
		src, err = readShapefile(ctx, path, opts.Encoding)
	case ".zip", ".shz":
		src, err = readZip(ctx, path, opts)
	case ".geojson", ".json":
		src, err = readGeoJSON(ctx, path)
	case ".gpkg":
		src, err = readGeoPackage(ctx, path, opts.Layer)
	default:
		err = fault.Fault{File: path, Cause: "this kind of file is not read as a map", Remedy: "use .shp, .zip, .geojson or .gpkg"}
	}
	if err != nil {
		return nil, err
	}
	if src.Geometries != nil {
		if err := src.settleCRS(opts.CRS); err != nil {
			return nil, err
		}
	}
	return &src.Layer, nil
}

// fileFault words the failure to open or read a file.
func fileFault(path string, err error) error {
	var pathErr *fs.PathError
	if errors.Is(err, fs.ErrNotExist) {
		return fault.Fault{File: path, Cause: "there is no such file", Remedy: "check the path"}
	} else if errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	return fault.Fault{File: path, Cause: fmt.Sprintf("the file cannot be read: %v", err)}
}

func readFile(path string) ([]byte, error) {
	if info, err := os.Stat(path); err == nil && info.Size() > maxFileBytes {
		return nil, fault.Fault{File: path, Cause: "the file is past the limit of 2 GB", Remedy: "save the layer as a GeoPackage"}
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fileFault(path, err)
	}
	return data, nil
}

// chooseLayer returns the index of the wanted layer among names.
func chooseLayer(file string, names []string, wanted string) (int, error) {
	if len(names) == 0 {
		return 0, fault.Fault{File: file, Cause: "the file holds no layer of features"}
	}
	remedy := "choose a layer among " + strings.Join(names, ", ")
	if wanted == "" {
		if len(names) > 1 {
			return 0, fault.Fault{File: file, Cause: fmt.Sprintf("the file holds %d layers", len(names)), Remedy: remedy, Option: fault.LayerOption}
		}
		return 0, nil
	}
	if i := slices.Index(names, wanted); i >= 0 {
		return i, nil
	}
	if i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, wanted) }); i >= 0 {
		return i, nil
	}
	return 0, fault.Fault{File: file, Cause: fmt.Sprintf("there is no layer %q", wanted), Remedy: remedy, Option: fault.LayerOption}
}

const assignCRS = "give the layer its true coordinate system, with a .prj file or in a GIS"

const crsSetting = `crs = "EPSG:..."`

func givenCRS(file, text string) (*crs.System, error) {
	system, err := crs.Parse(text)
	if err != nil {
		return nil, fault.Fault{File: file, Cause: err.Error(), Remedy: `give a code such as "EPSG:3763", or WKT`}
	}
	return system, nil
}

func (s *source) settleCRS(override string) error {
	var err error
	if override != "" {
		s.CRS, err = givenCRS(s.File, override)
		return err
	}
	why := "it states no coordinate system"
	if strings.TrimSpace(s.system) != "" {
		if s.CRS, err = crs.Parse(s.system); err == nil {
			return nil
		}
		why, s.lonLat = err.Error(), false
	}
	inRange, small := looksLikeDegrees(s.Geometries)
	kind, assumed := UnknownCRS, "metres"
	s.CRS = crs.Unknown()
	if inRange && (small || s.lonLat) {
		s.CRS, kind, assumed = crs.LonLat(), AssumedCRS, "longitude and latitude on WGS 84"
		if s.lonLat {
			return nil
		}
	}
	s.Notes = append(s.Notes, Note{
		Kind: kind, Setting: crsSetting,
		Text: fmt.Sprintf("%s: %s, so its coordinates were taken for %s; if they are not, %s", s.File, why, assumed, assignCRS),
	})
	return nil
}

// onGlobe reports whether b can be longitude and latitude. Some maps count longitude to 360.
func onGlobe(b orb.Bound) bool {
	return b.Min[0] >= -180 && b.Max[0] <= 360 && b.Min[1] >= -90 && b.Max[1] <= 90
}

// looksLikeDegrees reports whether all coordinates could be degrees, and
// whether most features would be absurdly small if they were metres.
func looksLikeDegrees(geometries []orb.Geometry) (inRange, small bool) {
	const tiny = 0.5
	balance := 0
	for _, g := range geometries {
		if g == nil {
			continue
		}
		b := g.Bound()
		if !onGlobe(b) {
			return false, false
		}
		if math.Max(b.Max[0]-b.Min[0], b.Max[1]-b.Min[1]) < tiny {
			balance++
		} else {
			balance--
		}
	}
	return true, balance > 0
}

// shapes gathers the members of a geometry of any type.
type shapes struct {
	polygons orb.MultiPolygon
	lines    orb.MultiLineString
	points   orb.MultiPoint
}

func (s *shapes) addPolygon(p orb.Polygon) {
	if p = slices.DeleteFunc(p, func(r orb.Ring) bool { return len(r) == 0 }); len(p) > 0 {
		s.polygons = append(s.polygons, p)
	}
}

func (s *shapes) addLine(line orb.LineString) {
	if len(line) > 0 {
		s.lines = append(s.lines, line)
	}
}

// geometry returns the members of the highest dimension, or nil if there are none.
func (s *shapes) geometry() orb.Geometry {
	switch {
	case len(s.polygons) > 0:
		return s.polygons
	case len(s.lines) > 0:
		return s.lines
	case len(s.points) > 0:
		return s.points
	}
	return nil
}

// farthest bounds every coordinate. It is beyond any map of the Earth in
// feet, and keeps products of coordinates finite.
const farthest = 1e9

func usable(p orb.Point) bool { return math.Abs(p[0]) <= farthest && math.Abs(p[1]) <= farthest }

var errCoordinate = errors.New("a coordinate is not a number or is absurdly large")
