package gis

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/fault"
)

// The layout of ESRI's "Shapefile Technical Description" (1998).
const (
	shpMagic        = 9994
	shpHeader       = 100
	shpRecordHeader = 8
	shpBox          = 32
	pointBytes      = 16

	shpNull       = 0
	shpPoint      = 1
	shpPolyLine   = 3
	shpPolygon    = 5
	shpMultiPoint = 8
	shpLastPlanar = 28 // types with Z and M are 10 and 20 above the plain ones
)

// checkEvery is the number of features between looks at the context.
const checkEvery = 1024

var errShortShape = errors.New("the shape is shorter than its counts of parts and points need")

// words reads a length or offset, which the format counts in 16-bit words.
func words(b []byte) int { return 2 * int(binary.BigEndian.Uint32(b)) }

func parseSHP(ctx context.Context, file string, shp, shx []byte) ([]orb.Geometry, error) {
	if len(shp) < shpHeader || binary.BigEndian.Uint32(shp) != shpMagic {
		return nil, fault.Fault{File: file, Cause: "the file is not a shapefile, or is cut short", Remedy: "copy or export it again"}
	}
	records := indexedRecords(shp, shx)
	if records == nil {
		var whole bool
		if records, whole = consecutiveRecords(shp); !whole {
			return nil, fault.Fault{File: file, Place: featureName(len(records)), Cause: "the file is cut short here", Remedy: "copy or export it again"}
		}
	}
	geometries := make([]orb.Geometry, len(records))
	var faults fault.List
	for i, record := range records {
		if i%checkEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		var err error
		if geometries[i], err = parseShape(record); err != nil {
			faults.Add(fault.Fault{File: file, Place: featureName(i), Cause: err.Error(), Remedy: "repair or delete the feature in a GIS"})
		}
	}
	return geometries, faults.Err()
}

// indexedRecords returns the records that the index lists, or nil if it does
// not fit the file. An edited file has records out of order and stale bytes.
func indexedRecords(shp, shx []byte) [][]byte {
	if len(shx) <= shpHeader || words(shx[24:]) != len(shx) {
		return nil
	}
	var records [][]byte
	unused := len(shp)
	for entry := shx[shpHeader:]; len(entry) >= shpRecordHeader; entry = entry[shpRecordHeader:] {
		start, size := words(entry)+shpRecordHeader, words(entry[4:])
		if unused -= size; unused < 0 || start < shpHeader+shpRecordHeader || start+size > len(shp) || words(shp[start-4:]) != size {
			return nil
		}
		records = append(records, shp[start:start+size])
	}
	return records
}

func consecutiveRecords(shp []byte) (records [][]byte, whole bool) {
	end := words(shp[24:])
	for at := shpHeader; at < end; {
		start := at + shpRecordHeader
		if start > len(shp) || start+words(shp[at+4:]) > len(shp) {
			return records, false
		}
		at = start + words(shp[at+4:])
		records = append(records, shp[start:at])
	}
	return records, true
}

func parseShape(record []byte) (orb.Geometry, error) {
	if len(record) < 4 {
		return nil, errShortShape
	}
	kind, body := binary.LittleEndian.Uint32(record), record[4:]
	var s shapes
	switch flat := kind % 10; {
	case kind == shpNull:
	case kind <= shpLastPlanar && flat == shpPoint:
		return shpPoints(body, 1)
	case kind <= shpLastPlanar && flat == shpMultiPoint:
		if len(body) < shpBox+4 {
			return nil, errShortShape
		}
		return shpPoints(body[shpBox+4:], int(binary.LittleEndian.Uint32(body[shpBox:])))
	case kind <= shpLastPlanar && (flat == shpPolyLine || flat == shpPolygon):
		parts, err := shpParts(body)
		if err != nil {
			return nil, err
		}
		if flat == shpPolygon {
			s.polygons = nestRings(parts)
			break
		}
		for _, part := range parts {
			s.addLine(orb.LineString(part))
		}
	default:
		return nil, fmt.Errorf("shapes of type %d, such as multipatches, are not read", kind)
	}
	return s.geometry(), nil
}

func shpPoints(data []byte, n int) (orb.Geometry, error) {
	points, err := readPoints(data, n, pointBytes, false)
	if err != nil || n == 0 {
		return nil, err
	}
	return orb.MultiPoint(points), nil
}

// readPoints reads the x and y that begin each of n entries of the given size.
func readPoints(data []byte, n, size int, bigEndian bool) ([]orb.Point, error) {
	if n > len(data)/size {
		return nil, errShortShape
	}
	points := make([]orb.Point, n)
	for i := range points {
		x, y := binary.LittleEndian.Uint64(data[i*size:]), binary.LittleEndian.Uint64(data[i*size+8:])
		if bigEndian {
			x, y = bits.ReverseBytes64(x), bits.ReverseBytes64(y)
		}
		if points[i] = (orb.Point{math.Float64frombits(x), math.Float64frombits(y)}); !usable(points[i]) {
			return nil, errCoordinate
		}
	}
	return points, nil
}

// shpParts returns the parts that have points. Z and M follow the points and are left unread.
func shpParts(body []byte) ([]orb.Ring, error) {
	if len(body) < shpBox+8 {
		return nil, errShortShape
	}
	count, total := int(binary.LittleEndian.Uint32(body[shpBox:])), int(binary.LittleEndian.Uint32(body[shpBox+4:]))
	starts := body[shpBox+8:]
	if count > len(starts)/4 {
		return nil, errShortShape
	}
	points, err := readPoints(starts[4*count:], total, pointBytes, false)
	if err != nil {
		return nil, err
	}
	var parts []orb.Ring
	for k := range count {
		start, end := int(binary.LittleEndian.Uint32(starts[4*k:])), total
		if k+1 < count {
			end = int(binary.LittleEndian.Uint32(starts[4*k+4:]))
		}
		if start > end || end > total {
			return nil, errors.New("the shape's parts are out of order")
		}
		if start < end {
			parts = append(parts, points[start:end:end])
		}
	}
	return parts, nil
}
