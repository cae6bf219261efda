package raster

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"io"
	"math"
	"regexp"
	"strings"

	"github.com/pinhal/pinhal/internal/io/gis/crs"
)

const (
	compressionNone       = 1
	compressionLZW        = 5
	compressionDeflate    = 8
	compressionPackBits   = 32773
	compressionOldDeflate = 32946

	predictorNone       = 1
	predictorHorizontal = 2
	predictorFloat      = 3

	formatUnsigned = 1
	formatSigned   = 2
	formatFloat    = 3

	photometricRGB     = 2 // it and all later ones are colours
	photometricPalette = 3
)

// ErrPicture is the refusal of a raster whose cells are colours.
var ErrPicture = errors.New("it is a picture in colours, not a grid of values")

func openTIFF(file io.ReaderAt, size int64) (*Raster, error) {
	d, err := mainDirectory(file, size)
	if err != nil {
		return nil, err
	}
	r := &Raster{Bounds: image.Rect(0, 0, d.integer(tagWidth, 0), d.integer(tagHeight, 0)), noData: math.NaN(), scale: 1}
	r.Palette = d.integer(tagPhotometric, 1) == photometricPalette
	b := &blocks{file: d.file}
	err = cmp.Or(b.readEncoding(d), b.readLayout(d, r.Bounds.Size()))
	r.readPlace(d)
	b.readValues(d, r)
	r.Masked, r.HasNoData = d.masked(), d.text(tagNoData) != ""
	r.cells = b
	return r, cmp.Or(d.err, err)
}

func (b *blocks) readEncoding(d *directory) error {
	bits := d.integer(tagBits, 1)
	b.sampleSize, b.format = bits/8, d.integer(tagSampleFormat, formatUnsigned)
	b.compression, b.predictor = d.integer(tagCompression, compressionNone), d.integer(tagPredictor, predictorNone)
	switch b.compression {
	case compressionNone, compressionPackBits:
		b.predictor = predictorNone // these two never apply one
	case compressionLZW, compressionDeflate, compressionOldDeflate:
	default:
		names := map[int]string{6: "JPEG", 7: "JPEG", 34712: "JPEG 2000", 34887: "LERC", 34925: "LZMA", 50000: "ZSTD", 50001: "WebP", 50002: "JPEG XL"}
		return fmt.Errorf("its compression, %s, is not read", cmp.Or(names[b.compression], fmt.Sprintf("number %d", b.compression)))
	}
	switch {
	case d.integer(tagPhotometric, 1) >= photometricRGB && d.integer(tagPhotometric, 1) != photometricPalette:
		return ErrPicture
	case b.format < formatUnsigned || b.format > formatFloat:
		return errors.New("its cells are complex numbers, or of no known type")
	case bits != 32 && bits != 64 && (b.format == formatFloat || bits != 8 && bits != 16):
		return fmt.Errorf("cells of %d bits are not read", bits)
	case b.predictor < predictorNone || b.predictor > predictorFloat:
		return fmt.Errorf("its predictor, number %d, is not read", b.predictor)
	}
	return nil
}

// longestRow, in bytes, bounds the only buffer whose size the header sets.
const longestRow = 16 << 20

func (b *blocks) readLayout(d *directory, size image.Point) error {
	const separatePlanes = 2 // the first band's blocks then come first
	if b.samples = d.integer(tagSamples, 1); d.integer(tagPlanar, 1) == separatePlanes {
		b.samples = 1
	}
	if d.entries[tagTileOffsets] != nil {
		b.size = image.Pt(d.integer(tagTileWidth, 0), d.integer(tagTileHeight, 0))
		b.offsets, b.lengths = d.numbers(tagTileOffsets), d.numbers(tagTileSizes)
	} else {
		b.size = image.Pt(size.X, min(size.Y, d.integer(tagRowsPerStrip, size.Y)))
		b.offsets, b.lengths = d.numbers(tagStripOffsets), d.numbers(tagStripSizes)
	}
	for _, n := range []int{size.X, size.Y, b.size.X, b.size.Y, b.samples} {
		if n < 1 || n > longestSide {
			return errDamaged
		}
	}
	b.across = (size.X + b.size.X - 1) / b.size.X
	count := b.across * ((size.Y + b.size.Y - 1) / b.size.Y)
	if len(b.offsets) < count || len(b.lengths) < count || b.size.X*b.samples > longestRow/max(1, b.sampleSize) {
		return errDamaged
	}
	// No compression that is read shrinks data by more than this.
	const mostExpansion = 4096
	for i, length := range b.lengths[:count] {
		rows := min(b.size.Y, size.Y-i/b.across*b.size.Y)
		if !(length >= 0 && b.offsets[i] >= 0 && b.offsets[i]+length <= float64(b.file.size)) ||
			length > 0 && float64(rows*b.rowSize()) > length*mostExpansion {
			return errDamaged
		}
	}
	return nil
}

// readValues reads what GDAL records about the meaning of the first band's values.
func (b *blocks) readValues(d *directory, r *Raster) {
	b.noData = math.NaN()
	if v, err := parseNumber(d.text(tagNoData)); err == nil {
		if b.noData = v; b.format == formatFloat && b.sampleSize == 4 {
			b.noData = float64(float32(v))
		}
	}
	items := regexp.MustCompile(`sample="0" role="(\w+)"[^>]*>([^<]*)<`)
	for _, item := range items.FindAllStringSubmatch(d.text(tagMetadata), -1) {
		v, err := parseNumber(item[2])
		switch role := item[1]; {
		case role == "scale" && err == nil:
			r.scale = v
		case role == "offset" && err == nil:
			r.offset = v
		case role == "unittype":
			r.Unit = strings.TrimSpace(item[2])
		}
	}
}

func (r *Raster) readPlace(d *directory) {
	const keyRasterType, pixelIsPoint = 1025, 2
	scale, tie, matrix := d.numbers(tagPixelScale), d.numbers(tagTiePoints), d.numbers(tagTransformation)
	switch {
	case len(scale) >= 2 && len(tie) >= 6:
		r.Placement = Affine{tie[3] - tie[0]*scale[0], scale[0], 0, tie[4] + tie[1]*scale[1], 0, -scale[1]}
	case len(matrix) == 16:
		r.Placement = Affine{matrix[3], matrix[0], matrix[1], matrix[7], matrix[4], matrix[5]}
	}
	keys := geoKeys(d)
	if keys[keyRasterType] == pixelIsPoint {
		r.Placement = r.Placement.fromCentres()
	}
	var vertical bool
	r.Height, vertical = keys.Vertical()
	// With a vertical system, the third numbers of the scale and the tie point apply to the values.
	if vertical && len(scale) >= 3 && len(tie) >= 6 && (scale[2] != 0 || tie[5] != 0) {
		r.scale = cmp.Or(scale[2], 1)
		r.offset = tie[5] - tie[2]*r.scale
	}
	system, err := keys.System()
	// A system that the keys cannot express, such as Krovak's, is kept as WKT in a citation.
	if _, wkt, cited := strings.Cut(d.text(tagGeoText), "ESRI PE String = "); cited && (system == nil || err != nil) {
		wkt, _, _ = strings.Cut(wkt, "|")
		system, err = crs.Parse(wkt)
	}
	if r.CRSErr = err; err == nil {
		r.CRS = system
	}
}

func geoKeys(d *directory) crs.GeoKeys {
	const entrySize = 4 // the first entry is a header
	keys := crs.GeoKeys{}
	entries, numbers := d.numbers(tagGeoKeys), d.numbers(tagGeoNumbers)
	for at := entrySize; at+entrySize <= len(entries); at += entrySize {
		key, location, value := int(entries[at]), entries[at+1], entries[at+3]
		if location == 0 {
			keys[key] = value
		} else if location == tagGeoNumbers && value >= 0 && value < float64(len(numbers)) {
			keys[key] = numbers[int(value)]
		}
	}
	return keys
}
