package gis

import (
	"archive/zip"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/table"
	"github.com/pinhal/pinhal/internal/parallel"
)

// A shapefile is the contents of its files. Those that are absent are nil.
type shapefile struct {
	name, dbfName           string // for messages
	shp, shx, dbf, prj, cpg []byte
	encoding                string // the user's word, which overrides the file's
}

// load fills in f from the files that share the stem of names[main], whatever their letter case.
func (f *shapefile) load(names []string, main int, read func(i int) ([]byte, error)) error {
	stem := strings.TrimSuffix(names[main], path.Ext(names[main]))
	for _, member := range []struct {
		extension string
		data      *[]byte
	}{{".shp", &f.shp}, {".shx", &f.shx}, {".dbf", &f.dbf}, {".prj", &f.prj}, {".cpg", &f.cpg}} {
		best := -1
		for i, name := range names {
			if strings.EqualFold(name, stem+member.extension) && (best < 0 || strings.HasPrefix(name, stem)) {
				best = i
			}
		}
		if best >= 0 {
			var err error
			if *member.data, err = read(best); err != nil {
				return err
			}
		}
	}
	f.dbfName = strings.TrimSuffix(f.name, filepath.Ext(f.name)) + ".dbf"
	return nil
}

func readShapefile(ctx context.Context, file, encoding string) (*source, error) {
	if _, err := os.Stat(file); err != nil {
		return nil, fileFault(file, err)
	}
	dir := filepath.Dir(file)
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fileFault(dir, err)
	}
	names := []string{filepath.Base(file)}
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	f := shapefile{name: file, encoding: encoding}
	if err := f.load(names, 0, func(i int) ([]byte, error) { return readFile(filepath.Join(dir, names[i])) }); err != nil {
		return nil, err
	}
	return f.parse(ctx)
}

func readZip(ctx context.Context, file string, opts ReadOptions) (*source, error) {
	data, err := readFile(file)
	if err != nil {
		return nil, err
	}
	return parseZip(ctx, file, data, opts)
}

// A file in a zip may unpack to mostExpansion times the size of the zip, or to
// freeExpansion bytes. Tables padded with spaces shrink about a hundredfold.
const (
	mostExpansion = 300
	freeExpansion = 16 << 20
)

func parseZip(ctx context.Context, file string, data []byte, opts ReadOptions) (*source, error) {
	layer := opts.Layer
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // nothing is written to disk
		return nil, fault.Fault{File: file, Cause: "the file is not a zip archive, or is cut short"}
	}
	var names, layers []string
	var mains []int
	for i, entry := range archive.File {
		name := strings.ReplaceAll(entry.Name, `\`, "/")
		names = append(names, name)
		if base := path.Base(name); extension(base) == ".shp" && !strings.HasPrefix(base, "._") { // macOS adds those
			layers, mains = append(layers, strings.TrimSuffix(base, path.Ext(base))), append(mains, i)
		}
	}
	if len(layers) == 0 {
		return nil, fault.Fault{File: file, Cause: "the archive holds no shapefile", Remedy: "unpack it and give the map's own file"}
	}
	if len(slices.Compact(slices.Sorted(slices.Values(layers)))) < len(layers) {
		for k, i := range mains { // only their folders tell them apart
			layers[k] = strings.TrimSuffix(names[i], path.Ext(names[i]))
		}
	}
	if extension(layer) == ".shp" {
		layer = strings.TrimSuffix(layer, path.Ext(layer))
	}
	chosen, err := chooseLayer(file, layers, layer)
	if err != nil {
		return nil, err
	}
	f := shapefile{name: file + "/" + names[mains[chosen]], encoding: opts.Encoding}
	limit := min(maxFileBytes, max(freeExpansion, mostExpansion*uint64(len(data))))
	if err := f.load(names, mains[chosen], func(i int) ([]byte, error) { return unpack(file, archive.File[i], limit) }); err != nil {
		return nil, err
	}
	src, err := f.parse(ctx)
	if err == nil {
		src.Name = layers[chosen]
	}
	return src, err
}

func unpack(file string, entry *zip.File, limit uint64) ([]byte, error) {
	refuse := func(why string) ([]byte, error) {
		return nil, fault.Fault{File: file, Place: entry.Name, Cause: why, Remedy: "unpack the archive and give the .shp file"}
	}
	if entry.UncompressedSize64 > limit {
		return refuse(fmt.Sprintf("it would unpack to %d MB, which is too much for this archive", entry.UncompressedSize64>>20))
	}
	if entry.Flags&1 != 0 {
		return refuse("it is protected by a password")
	}
	r, err := entry.Open()
	if err != nil {
		return refuse(fmt.Sprintf("it cannot be unpacked (%v)", err))
	}
	data, err := io.ReadAll(r) // the reader stops at the stated size
	if err = errors.Join(err, r.Close()); err != nil {
		return refuse(fmt.Sprintf("it is damaged (%v)", err))
	}
	return data, nil
}

func (f *shapefile) parse(ctx context.Context) (*source, error) {
	if f.dbf == nil {
		return nil, fault.Fault{File: f.name, Cause: fmt.Sprintf("its attributes, %s, are missing", filepath.Base(f.dbfName)),
			Remedy: "keep the .shp, .dbf and .prj files together"}
	}
	if _, err := table.CharsetNamed(f.encoding); f.encoding != "" && err != nil {
		return nil, table.UnknownEncoding(f.name, err)
	}
	var geometries []orb.Geometry
	var attributes *dbfTable
	err := parallel.Do(ctx, 0, 2, func(_, piece int) (err error) {
		if piece == 0 {
			geometries, err = parseSHP(ctx, f.name, f.shp, f.shx)
		} else {
			attributes, err = parseDBF(ctx, f.dbfName, f.dbf, cmp.Or(f.encoding, string(f.cpg)))
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if attributes.records != len(geometries) {
		return nil, fault.Fault{File: f.name,
			Cause:  fmt.Sprintf("it has %d shapes, but %s has %d records", len(geometries), filepath.Base(f.dbfName), attributes.records),
			Remedy: "export the layer again; editing a .dbf in a spreadsheet parts the records from their shapes"}
	}
	for row := range attributes.Len() { // leave out the deleted records
		geometries[row] = geometries[attributes.Position(row)-1]
	}
	layer := Layer{File: f.name, Geometries: geometries[:attributes.Len()], Attributes: attributes.Table, Notes: attributes.notes}
	return &source{Layer: layer, system: string(f.prj)}, nil
}
