package raster

import (
	"bufio"
	"cmp"
	"compress/zlib"
	"context"
	"encoding/binary"
	"image"
	"io"
	"math"

	"golang.org/x/image/tiff/lzw"

	"github.com/pinhal/pinhal/internal/parallel"
)

// blocks reads the strips or tiles of a TIFF, a row at a time. (x/image/tiff
// decodes whole pictures, and neither floats nor signed integers.)
type blocks struct {
	file             *tiffFile
	size             image.Point // of one block, in cells
	across           int
	offsets, lengths []float64

	compression, predictor, format int
	sampleSize, samples            int // bytes in a value; interleaved bands
	noData                         float64
}

func (b *blocks) rowSize() int { return b.size.X * b.samples * b.sampleSize }

func (b *blocks) fill(ctx context.Context, w *Window, r image.Rectangle) error {
	first := image.Pt(r.Min.X/b.size.X, r.Min.Y/b.size.Y)
	across, down := (r.Max.X-1)/b.size.X-first.X+1, (r.Max.Y-1)/b.size.Y-first.Y+1
	return parallel.Do(ctx, 0, across*down, func(_, k int) error {
		if b.fillBlock(ctx, w, first.Add(image.Pt(k%across, k/across))) != nil {
			return cmp.Or(ctx.Err(), errDamaged)
		}
		return nil
	})
}

func (b *blocks) fillBlock(ctx context.Context, w *Window, block image.Point) error {
	index := block.Y*b.across + block.X
	if b.lengths[index] == 0 {
		return nil // a sparse file leaves out blocks that have no data
	}
	corner := image.Pt(block.X*b.size.X, block.Y*b.size.Y)
	wanted := image.Rectangle{corner, corner.Add(b.size)}.Intersect(w.rect)
	start, length, y := int64(b.offsets[index]), int64(b.lengths[index]), corner.Y
	if b.compression == compressionNone {
		skipped := int64((wanted.Min.Y - y) * b.rowSize())
		start, length, y = start+skipped, max(0, length-skipped), wanted.Min.Y
	}
	stream, err := b.decompress(bufio.NewReader(io.NewSectionReader(b.file, start, length)))
	if err != nil {
		return err
	}
	row, spare := make([]byte, b.rowSize()), make([]byte, b.rowSize())
	for ; y < wanted.Max.Y; y++ {
		if _, err := io.ReadFull(stream, row); err != nil || ctx.Err() != nil {
			return cmp.Or(err, ctx.Err())
		}
		if y < wanted.Min.Y {
			continue
		}
		values, order := b.unpredict(row, spare)
		out := w.row(y)
		for x := wanted.Min.X; x < wanted.Max.X; x++ {
			sample := values[(x-corner.X)*b.samples*b.sampleSize:][:b.sampleSize]
			if v := b.value(unsigned(order, sample)); v != b.noData {
				out[x-w.rect.Min.X] = float32(v)
			}
		}
	}
	return nil
}

func (b *blocks) decompress(r *bufio.Reader) (io.Reader, error) {
	switch b.compression {
	case compressionLZW:
		return lzw.NewReader(r, lzw.MSB, 8), nil
	case compressionDeflate, compressionOldDeflate:
		return zlib.NewReader(r)
	case compressionPackBits:
		return &packBits{from: r}, nil
	}
	return r, nil
}

// unpredict undoes the differencing of a row, and returns its values and their byte order.
func (b *blocks) unpredict(row, spare []byte) ([]byte, binary.ByteOrder) {
	size, order := b.sampleSize, b.file.order
	switch b.predictor {
	case predictorHorizontal:
		var sum uint64
		for at := 0; at < len(row); at += size * b.samples { // the first band alone
			sum += unsigned(order, row[at:at+size])
			for k := range size {
				spare[at+k] = byte(sum >> (8 * k))
			}
		}
		return spare, binary.LittleEndian
	case predictorFloat:
		// The row is differenced bytes: every value's highest, then every value's next, and so on.
		for at := b.samples; at < len(row); at++ {
			row[at] += row[at-b.samples]
		}
		count := len(row) / size
		for k := range size {
			for i, c := range row[k*count:][:count] {
				spare[i*size+k] = c
			}
		}
		return spare, binary.BigEndian
	}
	return row, order
}

func (b *blocks) value(bits uint64) float64 {
	switch {
	case b.format == formatUnsigned:
		return float64(bits)
	case b.format == formatSigned:
		shift := 64 - 8*b.sampleSize
		return float64(int64(bits<<shift) >> shift)
	case b.sampleSize == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// packBits expands TIFF's run-length coding.
type packBits struct {
	from    *bufio.Reader
	buffer  [128]byte
	pending []byte
}

func (p *packBits) Read(out []byte) (int, error) {
	for len(p.pending) == 0 {
		code, err := p.from.ReadByte()
		switch n := int(int8(code)); {
		case err != nil:
		case n >= 0:
			p.pending = p.buffer[:n+1]
			_, err = io.ReadFull(p.from, p.pending)
		case n > math.MinInt8:
			p.pending = p.buffer[:1-n]
			code, err = p.from.ReadByte()
			for i := range p.pending {
				p.pending[i] = code
			}
		}
		if err != nil {
			return 0, err
		}
	}
	n := copy(out, p.pending)
	p.pending = p.pending[n:]
	return n, nil
}
