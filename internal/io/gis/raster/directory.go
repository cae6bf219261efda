package raster

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
)

// The tags of TIFF 6.0, GeoTIFF and GDAL that are read.
const (
	tagSubfile        = 254
	tagWidth          = 256
	tagHeight         = 257
	tagBits           = 258
	tagCompression    = 259
	tagPhotometric    = 262
	tagStripOffsets   = 273
	tagSamples        = 277
	tagRowsPerStrip   = 278
	tagStripSizes     = 279
	tagPlanar         = 284
	tagPredictor      = 317
	tagTileWidth      = 322
	tagTileHeight     = 323
	tagTileOffsets    = 324
	tagTileSizes      = 325
	tagExtraSamples   = 338
	tagSampleFormat   = 339
	tagPixelScale     = 33550
	tagTiePoints      = 33922
	tagTransformation = 34264
	tagGeoKeys        = 34735
	tagGeoNumbers     = 34736
	tagGeoText        = 34737
	tagMetadata       = 42112
	tagNoData         = 42113
)

const (
	subfileMask = 4  // the bit of tagSubfile that marks a mask
	mostImages  = 64 // ends a chain of directories that loops
)

var errDamaged = errors.New("the GeoTIFF is damaged or cut short")

// A tiffFile reads within the file's size, so that no count can ask for more memory than that.
type tiffFile struct {
	io.ReaderAt
	size  int64
	order binary.ByteOrder
	word  int // the size of an offset: 4, or 8 in a BigTIFF
}

func (f *tiffFile) holds(offset, n uint64) bool {
	return n <= uint64(f.size) && offset <= uint64(f.size)-n
}

func (f *tiffFile) bytes(offset, n uint64) ([]byte, error) {
	if !f.holds(offset, n) {
		return nil, errDamaged
	}
	b := make([]byte, n)
	if got, err := f.ReadAt(b, int64(offset)); got < len(b) {
		return nil, err
	}
	return b, nil
}

func unsigned(order binary.ByteOrder, b []byte) uint64 {
	switch len(b) {
	case 1:
		return uint64(b[0])
	case 2:
		return uint64(order.Uint16(b))
	case 4:
		return uint64(order.Uint32(b))
	}
	return order.Uint64(b)
}

// A directory describes one image. Reading a tag that cannot be read gives
// nothing and sets err.
type directory struct {
	file    *tiffFile
	entries map[uint16][]byte // type, count and value or offset
	next    uint64            // the offset of the next directory, or 0
	err     error
}

// mainDirectory returns the first image that is neither an overview nor a mask.
func mainDirectory(file io.ReaderAt, size int64) (*directory, error) {
	const classic, big, overviewOrMask = 42, 43, 1 | subfileMask
	f := &tiffFile{file, size, binary.LittleEndian, 4}
	head, err := f.bytes(0, 16)
	if err != nil {
		return nil, err
	}
	if head[0] == 'M' {
		f.order = binary.BigEndian
	}
	if version := f.order.Uint16(head[2:]); version == big {
		f.word = 8
	} else if version != classic {
		return nil, errFormat
	}
	offset := unsigned(f.order, head[f.word:2*f.word])
	for n := 0; offset != 0 && n < mostImages; n++ {
		d, err := f.directory(offset)
		if err != nil || d.integer(tagSubfile, 0)&overviewOrMask == 0 {
			return d, err
		}
		offset = d.next
	}
	return nil, errDamaged
}

// masked reports whether the image has an alpha band, or a mask follows it.
func (d *directory) masked() bool {
	const premultipliedAlpha, plainAlpha = 1, 2
	if extra := d.numbers(tagExtraSamples); slices.Contains(extra, premultipliedAlpha) || slices.Contains(extra, plainAlpha) {
		return true
	}
	for n, offset := 0, d.next; offset != 0 && n < mostImages; n++ {
		later, err := d.file.directory(offset)
		if err != nil {
			break // the image itself may still be whole
		}
		if later.integer(tagSubfile, 0)&subfileMask != 0 {
			return true
		}
		offset = later.next
	}
	return false
}

func (f *tiffFile) directory(offset uint64) (*directory, error) {
	countSize, entrySize := uint64(2), 4+2*f.word
	if f.word == 8 {
		countSize = 8
	}
	b, err := f.bytes(offset, countSize)
	if err != nil {
		return nil, err
	}
	count := unsigned(f.order, b)
	if count > math.MaxUint16 {
		return nil, errDamaged
	}
	if b, err = f.bytes(offset+countSize, count*uint64(entrySize)+uint64(f.word)); err != nil {
		return nil, err
	}
	d := &directory{file: f, entries: map[uint16][]byte{}}
	for ; len(b) > f.word; b = b[entrySize:] {
		d.entries[f.order.Uint16(b)] = b[2:entrySize]
	}
	d.next = unsigned(f.order, b)
	return d, nil
}

const typeDouble = 12

// raw returns a tag's bytes, its type, and the size of one value.
func (d *directory) raw(tag uint16) (data []byte, kind uint16, size int) {
	entry, f := d.entries[tag], d.file
	if entry == nil {
		return nil, 0, 1
	}
	kind = f.order.Uint16(entry)
	size = map[uint16]int{1: 1, 2: 1, 3: 2, 4: 4, 7: 1, typeDouble: 8, 16: 8}[kind]
	count, value := unsigned(f.order, entry[2:2+f.word]), entry[2+f.word:]
	if size == 0 || count > uint64(f.size) {
		d.err = errDamaged
		return nil, 0, 1
	}
	if n := count * uint64(size); n <= uint64(f.word) {
		return value[:n], kind, size
	}
	data, err := f.bytes(unsigned(f.order, value), count*uint64(size))
	if err != nil {
		d.err = err
	}
	return data, kind, size
}

// numbers returns a tag's values. Offsets are exact, since no file has 2⁵³ bytes.
func (d *directory) numbers(tag uint16) []float64 {
	data, kind, size := d.raw(tag)
	values := make([]float64, len(data)/size)
	for i := range values {
		bits := unsigned(d.file.order, data[i*size:][:size])
		if values[i] = float64(bits); kind == typeDouble {
			values[i] = math.Float64frombits(bits)
		}
	}
	return values
}

// integer returns a tag's first value, held within 0 and 2³¹.
func (d *directory) integer(tag uint16, otherwise int) int {
	if values := d.numbers(tag); len(values) > 0 && values[0] >= 0 {
		return int(min(values[0], math.MaxInt32))
	}
	return otherwise
}

func (d *directory) text(tag uint16) string {
	data, _, _ := d.raw(tag)
	return strings.Trim(string(data), "\x00 ")
}
