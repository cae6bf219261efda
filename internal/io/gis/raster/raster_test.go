package raster

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"image"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/internal/io/gis/gistest"
)

const width, height = 70, 45

// sample fits every type of cell. 99 is no data.
func sample(x, y int) int { return (x/3*x + 7*y) % 120 }

func sampleGrid() []byte {
	text := fmt.Appendf(nil, "NCOLS %d\r\nnrows %d\r\nxllcenter 1005\r\nyllcenter 2005\r\ncellsize 10\r\nNODATA_value 99\r\n", width, height)
	for i := range width * height {
		text = fmt.Appendln(text, sample(i%width, i/width))
	}
	return text
}

func translate(t *testing.T, options string) []byte {
	path := filepath.Join(t.TempDir(), "dem.tif")
	if err := os.WriteFile(path+".asc", sampleGrid(), 0o600); err != nil {
		t.Fatal(err)
	}
	gistest.GDAL(t, "", "gdal_translate", append(strings.Fields(options), "-a_srs", "EPSG:3763", path+".asc", path)...)
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func open(t *testing.T, data []byte, rect image.Rectangle) (*Raster, *Window, error) {
	r, err := Open(t.Context(), bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, nil, err
	}
	w, err := r.Read(t.Context(), rect)
	return r, w, err
}

func wantSample(t *testing.T, data []byte, scale, offset float64) *Raster {
	t.Helper()
	rect := image.Rect(17, 19, width+5, height+5)
	r, w, err := open(t, data, rect)
	if err != nil {
		t.Fatal(err)
	}
	if want := (Affine{1000, 10, 0, 2000 + 10*height, 0, -10}); r.Placement != want {
		t.Errorf("placed at %v, want %v", r.Placement, want)
	}
	for y := rect.Min.Y; y < rect.Max.Y; y++ {
		for x := rect.Min.X; x < rect.Max.X; x++ {
			got, want := w.At(x, y), float64(sample(x, y))*scale+offset
			if absent := sample(x, y) == 99 || x >= width || y >= height; absent != math.IsNaN(got) || !absent && got != want {
				t.Fatalf("cell %d, %d is %g, want %g", x, y, got, want)
			}
		}
	}
	return r
}

func TestGeoTIFFsFromGDAL(t *testing.T) {
	const tiles = " -co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=32"
	for _, options := range []string{
		"-ot Float32",
		"-ot Byte -co COMPRESS=PACKBITS",
		"-ot Int16 -co COMPRESS=LZW -co PREDICTOR=2 -co ENDIANNESS=BIG -co BLOCKYSIZE=7",
		"-ot UInt16 -co COMPRESS=DEFLATE" + tiles,
		"-ot Int32 -co COMPRESS=DEFLATE -co PREDICTOR=2 -co BIGTIFF=YES" + tiles,
		"-ot UInt32 -co BIGTIFF=YES -co ENDIANNESS=BIG" + tiles,
		"-ot Float32 -co COMPRESS=LZW -co PREDICTOR=3" + tiles,
		"-ot Float32 -co COMPRESS=LZW -co PREDICTOR=2",
		"-ot Float64 -co COMPRESS=DEFLATE -co PREDICTOR=3",
		"-ot Float64 -co COMPRESS=LZW -co ENDIANNESS=BIG",
		"-ot Float32 -b 1 -b 1 -co COMPRESS=LZW -co PREDICTOR=3",
		"-ot Int16 -b 1 -b 1 -co COMPRESS=LZW -co PREDICTOR=2",
		"-ot Int16 -b 1 -b 1 -co INTERLEAVE=BAND" + tiles,
		"-ot Float32 -mo AREA_OR_POINT=Point",
		"-ot Float32 -of COG -co BLOCKSIZE=32 -co PREDICTOR=YES",
	} {
		t.Run(options, func(t *testing.T) {
			t.Parallel()
			if r := wantSample(t, translate(t, options), 1, 0); r.CRS == nil || r.CRS.EPSG != 3763 {
				t.Errorf("in %v", r.CRS)
			}
		})
	}
	wantSample(t, translate(t, "-ot Int16 -a_scale 0.5 -a_offset -20"), 0.5, -20)
}

func TestASCIIGrid(t *testing.T) {
	wantSample(t, sampleGrid(), 1, 0)
	const header = "ncols 2 nrows 2 xllcorner 0 yllcorner 0 cellsize 1 "
	for text, want := range map[string]string{
		header + "1 2 3":   "3 values, where its header promises 4",
		header + "1 2 x 4": "row 2, column 1",
		"ncols 9999999 nrows 9999999 xllcorner 0 yllcorner 0 cellsize 1 5": "1 values",
		"ncols 2 nrows 2 cellsize 1 1 2 3 4":                               "no xllcorner",
		"stand,age":                                                        "neither",
	} {
		if _, _, err := open(t, []byte(text), image.Rectangle{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

// buildTIFF returns two rows of two 16-bit cells in one strip, with some tags changed.
func buildTIFF(strip []byte, changes map[uint16]uint32) []byte {
	tags := map[uint16]uint32{tagWidth: 2, tagHeight: 2, tagBits: 16, tagSampleFormat: formatSigned, tagStripOffsets: 8, tagStripSizes: uint32(len(strip))}
	maps.Copy(tags, changes)
	le := binary.LittleEndian
	b := le.AppendUint16(append(le.AppendUint32([]byte("II*\x00"), uint32(8+len(strip))), strip...), uint16(len(tags)))
	for _, tag := range slices.Sorted(maps.Keys(tags)) {
		b = le.AppendUint32(append(le.AppendUint16(b, tag), 4, 0, 1, 0, 0, 0), tags[tag])
	}
	return le.AppendUint32(b, 0)
}

const strip = "\x01\x00\x02\x00\x03\x00\xfc\xff"

func TestTIFFsThatAreRefused(t *testing.T) {
	all := image.Rect(0, 0, 2, 2)
	if _, w, err := open(t, buildTIFF([]byte(strip), nil), all); err != nil || w.At(1, 1) != -4 {
		t.Fatalf("got %v, %v", w, err)
	}
	for _, c := range []struct {
		tag   uint16
		value uint32
		want  string
	}{
		{tagCompression, 50000, "ZSTD"}, {tagCompression, 34887, "LERC"}, {tagPhotometric, 2, "picture"},
		{tagBits, 12, "12 bits"}, {tagSampleFormat, 6, "complex"}, {tagWidth, 1 << 20, "damaged"},
		{tagStripSizes, 1 << 30, "damaged"}, {tagStripSizes, 6, "damaged"}, {tagCompression, compressionDeflate, "damaged"},
	} {
		if _, _, err := open(t, buildTIFF([]byte(strip), map[uint16]uint32{c.tag: c.value}), all); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v: got %v", c, err)
		}
	}
}

func FuzzOpen(f *testing.F) {
	var deflated bytes.Buffer
	w := zlib.NewWriter(&deflated)
	if _, err := w.Write([]byte(strip)); err != nil || w.Close() != nil {
		f.Fatal(err)
	}
	f.Add(buildTIFF([]byte(strip), map[uint16]uint32{tagGeoKeys: 1, tagPixelScale: 1, tagNoData: '3'}))
	f.Add(buildTIFF(deflated.Bytes(), map[uint16]uint32{tagCompression: compressionDeflate, tagPredictor: predictorFloat}))
	f.Add(buildTIFF([]byte("\xf9\x01"), map[uint16]uint32{tagCompression: compressionPackBits, tagTileOffsets: 8, tagTileSizes: 2, tagTileWidth: 2, tagTileHeight: 2}))
	f.Add([]byte("ncols 2 nrows 1 xllcorner 0 yllcenter 0 dx 1 dy 2 nodata_value 3 1,5 3"))
	f.Fuzz(func(t *testing.T, data []byte) {
		gistest.CapMemory(t, len(data), func() {
			if _, w, err := open(t, data, image.Rect(0, 0, 64, 64)); err == nil {
				w.At(1, 1)
			}
		})
	})
}

func FuzzAmend(f *testing.F) {
	f.Add(`<PAMDataset><SRS>EPSG:3763+5780</SRS><GeoTransform>0, 1, 0, 0, 0, -1</GeoTransform>` +
		`<PAMRasterBand band="1"><Scale>2</Scale><NoDataValue>nan</NoDataValue></PAMRasterBand></PAMDataset>`)
	f.Fuzz(func(t *testing.T, text string) {
		var r Raster
		if r.Amend(text) != nil && (r.Placement != Affine{} || r.CRS != nil || r.scale != 0) {
			t.Errorf("a file that is refused is applied in part: %+v", r)
		}
	})
}
