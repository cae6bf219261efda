package raster

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"math"
	"slices"
	"strings"
)

// An asciiGrid is held whole. Its memory grows with the values read, not with what its header claims.
type asciiGrid struct{ Window }

func (g *asciiGrid) fill(_ context.Context, w *Window, r image.Rectangle) error {
	for y := r.Min.Y; y < r.Max.Y; y++ {
		copy(w.row(y), g.row(y)[r.Min.X:])
	}
	return nil
}

func readASCII(ctx context.Context, file io.Reader) (*Raster, error) {
	words := bufio.NewScanner(file)
	words.Split(bufio.ScanWords)
	header, more, err := readASCIIHeader(words)
	if err != nil {
		return nil, err
	}
	r, err := header.raster()
	if err != nil {
		return nil, err
	}
	width, cells := r.Bounds.Dx(), r.Bounds.Dx()*r.Bounds.Dy()
	noData, hasNoData := header["nodata_value"]
	var values []float32
	for ; more && words.Text() != "\x1a"; more = words.Scan() { // DOS ends a file with that
		if len(values)%(1<<16) == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		v, err := parseNumber(words.Text())
		if err != nil {
			return nil, fmt.Errorf("row %d, column %d of the grid holds %.20q, which is not a number", len(values)/width+1, len(values)%width+1, words.Text())
		}
		if hasNoData && v == noData {
			v = math.NaN()
		}
		values = append(values, float32(v))
	}
	if err := words.Err(); err != nil {
		return nil, err
	}
	if len(values) != cells {
		return nil, fmt.Errorf("the grid has %d values, where its header promises %d", len(values), cells)
	}
	r.cells = &asciiGrid{Window{rect: r.Bounds, values: values}}
	return r, nil
}

type asciiHeader map[string]float64

// readASCIIHeader leaves words at the first cell, if there is more to read.
func readASCIIHeader(words *bufio.Scanner) (h asciiHeader, more bool, err error) {
	keys := []string{"ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter", "cellsize", "dx", "dy", "nodata_value"}
	h = asciiHeader{}
	for more = words.Scan(); more; more = words.Scan() {
		key := strings.ToLower(strings.TrimPrefix(words.Text(), "\ufeff"))
		if !slices.Contains(keys, key) {
			break
		}
		words.Scan()
		if h[key], err = parseNumber(words.Text()); err != nil {
			return nil, false, fmt.Errorf("the grid's %s is %.20q, which is not a number", key, words.Text())
		}
	}
	if len(h) == 0 {
		return nil, false, errFormat
	}
	return h, more, nil
}

func (h asciiHeader) raster() (*Raster, error) {
	for _, key := range []string{"ncols", "nrows"} {
		if n := h[key]; !(n >= 1 && n <= longestSide) || n != math.Trunc(n) {
			return nil, fmt.Errorf("the grid's header has no usable %s", key)
		}
	}
	size := [2]float64{cmp.Or(h["dx"], h["cellsize"]), cmp.Or(h["dy"], h["cellsize"])}
	var corner [2]float64
	for k, axis := range []string{"x", "y"} {
		if !(size[k] > 0) {
			return nil, errors.New("the grid's header has no usable cellsize")
		}
		if centre, ok := h[axis+"llcenter"]; ok {
			corner[k] = centre - size[k]/2
		} else if corner[k], ok = h[axis+"llcorner"]; !ok {
			return nil, fmt.Errorf("the grid's header has no %sllcorner", axis)
		}
	}
	return &Raster{
		noData: math.NaN(), scale: 1,
		Bounds:    image.Rect(0, 0, int(h["ncols"]), int(h["nrows"])),
		Placement: Affine{corner[0], size[0], 0, corner[1] + h["nrows"]*size[1], 0, -size[1]},
	}, nil
}
