package gis

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/table"
)

// The layout of a dBASE table.
const (
	dbfHeader     = 32
	dbfDescriptor = 32
	dbfNameLength = 10
	dbfEndOfNames = 0x0d
	dbfDeleted    = '*'
	dbfLanguage   = 29 // the offset of the byte that names a code page
)

// A dbfTable holds the live records. Their positions count the deleted ones too.
type dbfTable struct {
	*table.Table
	records int
	notes   []Note
}

type dbfField struct {
	name         []byte
	kind         byte
	offset, size int
}

func parseDBF(ctx context.Context, file string, data []byte, cpg string) (*dbfTable, error) {
	damaged := func(place, cause string) (*dbfTable, error) {
		return nil, fault.Fault{File: file, Place: place, Cause: cause, Remedy: "copy or export the shapefile again"}
	}
	if len(data) < dbfHeader {
		return damaged("", "the file is cut short in its header")
	}
	records := int(binary.LittleEndian.Uint32(data[4:]))
	start, size := int(binary.LittleEndian.Uint16(data[8:])), int(binary.LittleEndian.Uint16(data[10:]))
	if start > len(data) {
		return damaged("", "the file is cut short in its header")
	}
	fields, ok := dbfFields(data[:start], size)
	if !ok {
		return damaged("", "the file is not a dBASE table, or its header is damaged")
	}
	if present := (len(data) - start) / size; present < records {
		return damaged(featureName(present), fmt.Sprintf("the file is cut short here, and should have %d records", records))
	}
	text := newDecoder(cpg, data[dbfLanguage])
	b := table.NewBuilder(file, "feature")
	for _, f := range fields {
		b.AddColumn(text.decode(f.name))
	}
	for i := range records {
		if i%checkEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		record := data[start+i*size:][:size]
		if record[0] == dbfDeleted {
			continue
		}
		b.AddRow(i + 1)
		for col, f := range fields {
			f.set(b, col, record[f.offset:][:f.size], text)
		}
	}
	t, err := b.Table()
	if err != nil {
		return nil, err
	}
	t.NameLimit = dbfNameLength
	return &dbfTable{t, records, text.notes(file)}, nil
}

func dbfFields(header []byte, recordSize int) (fields []dbfField, ok bool) {
	offset := 1 // past the mark of deletion
	for at := dbfHeader; at+dbfDescriptor <= len(header) && header[at] != dbfEndOfNames; at += dbfDescriptor {
		d := header[at:]
		name, _, _ := bytes.Cut(d[:11], []byte{0})
		f := dbfField{name: name, kind: d[11], offset: offset, size: int(d[16])}
		if f.size == 0 {
			return nil, false
		}
		fields, offset = append(fields, f), offset+f.size
	}
	return fields, len(header) >= dbfHeader && offset <= recordSize
}

func (f dbfField) set(b *table.Builder, col int, raw []byte, text *decoder) {
	switch {
	case f.kind == 'I' && f.size == 4:
		b.SetInt(col, int64(int32(binary.LittleEndian.Uint32(raw))))
		return
	case f.kind == 'B' && f.size == 8:
		b.SetNumber(col, math.Float64frombits(binary.LittleEndian.Uint64(raw)))
		return
	}
	raw, _, _ = bytes.Cut(bytes.TrimLeft(raw, "\x00 "), []byte{0})
	if raw = bytes.TrimRight(raw, " "); len(raw) == 0 {
		return
	}
	switch f.kind {
	case 'N', 'F':
		if raw[0] != '*' && !setNumeral(b, col, strings.Replace(string(raw), ",", ".", 1)) { // asterisks are null
			b.SetText(col, text.decode(raw))
		}
	case 'L':
		if strings.IndexByte("TtYyFfNn", raw[0]) >= 0 {
			b.SetText(col, strconv.FormatBool(strings.IndexByte("TtYy", raw[0]) >= 0))
		}
	case 'D':
		if date := text.decode(raw); len(date) == 8 && strings.Trim(date, "0123456789") == "" {
			if date != "00000000" {
				b.SetText(col, date[:4]+"-"+date[4:6]+"-"+date[6:])
			}
		} else {
			b.SetText(col, date)
		}
	default:
		b.SetText(col, text.decode(raw))
	}
}

// setNumeral sets a cell to the number that s spells, and reports whether it
// spells one. A whole number keeps all its digits, since it may be an id.
func setNumeral(b *table.Builder, col int, s string) bool {
	whole, fraction, _ := strings.Cut(s, ".")
	if strings.Trim(fraction, "0") == "" {
		if n, err := strconv.ParseInt(whole, 10, 64); err == nil {
			b.SetInt(col, n)
			return true
		}
		if digits := strings.TrimPrefix(whole, "-"); digits != "" && strings.Trim(digits, "0123456789") == "" {
			b.SetText(col, whole)
			return true
		}
	}
	v, err := strconv.ParseFloat(s, 64)
	if err == nil {
		b.SetNumber(col, v)
	}
	return err == nil
}
