package gis

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/paulmach/orb"
	_ "modernc.org/sqlite" // the driver

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/gis/crs"
	"github.com/pinhal/pinhal/internal/io/table"
)

func openSQLite(file, query string) (*sql.DB, error) {
	path, err := filepath.Abs(file)
	if err != nil {
		return nil, err
	}
	path = "/" + strings.TrimPrefix(filepath.ToSlash(path), "/") // before a drive letter too
	db, err := sql.Open("sqlite", (&url.URL{Scheme: "file", Path: path, RawQuery: query}).String())
	if err == nil {
		db.SetMaxOpenConns(1)
	}
	return db, err
}

func quoteName(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

// readMode returns how to open a database without leaving files beside it, which
// also suits a read-only folder, yet seeing edits that an open GIS has saved.
func readMode(file string) (string, error) {
	const magic = "SQLite format 3\x00"
	f, err := os.Open(file)
	if err != nil {
		return "", fileFault(file, err)
	}
	head, err := io.ReadAll(io.LimitReader(f, int64(len(magic))))
	if err = errors.Join(err, f.Close()); err != nil {
		return "", fileFault(file, err)
	}
	if string(head) != magic {
		return "", fault.Fault{File: file, Cause: "the file is not a GeoPackage", Remedy: "export the layer again"}
	}
	for _, suffix := range []string{"-wal", "-journal"} {
		if info, err := os.Stat(file + suffix); err == nil && info.Size() > 0 {
			return "mode=ro&_pragma=busy_timeout(2000)", nil
		}
	}
	return "mode=ro&immutable=1", nil
}

func readGeoPackage(ctx context.Context, file, layer string) (*source, error) {
	mode, err := readMode(file)
	if err != nil {
		return nil, err
	}
	db, err := openSQLite(file, mode)
	if err != nil {
		return nil, err
	}
	g := geoPackage{db: db}
	g.File = file
	err = errors.Join(g.read(ctx, layer), db.Close())
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil && !fault.Is(err):
		return nil, fault.Fault{File: file, Cause: fmt.Sprintf("the GeoPackage is damaged or cut short: %v", err), Remedy: "copy or export it again"}
	}
	return &g.source, err
}

type geoPackage struct {
	source
	db *sql.DB
}

// each calls f after scanning each row of a query into dest.
func (g *geoPackage) each(ctx context.Context, query string, dest []any, f func() error, args ...any) error {
	rows, err := g.db.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	for err == nil && rows.Next() {
		if err = rows.Scan(dest...); err == nil {
			err = f()
		}
	}
	return errors.Join(err, rows.Err(), rows.Close())
}

func (g *geoPackage) read(ctx context.Context, wanted string) error {
	var spatial, plain []string
	var name, kind string
	err := g.each(ctx, `SELECT table_name, lower(data_type) FROM gpkg_contents ORDER BY table_name`, []any{&name, &kind}, func() error {
		if kind == "features" {
			spatial = append(spatial, name)
		} else if (kind == "attributes" || kind == "aspatial") && name != "layer_styles" { // QGIS's own table
			plain = append(plain, name)
		}
		return nil
	})
	if err != nil {
		return err
	}
	names := slices.Concat(spatial, plain)
	if wanted == "" && len(spatial) == 1 {
		names = spatial
	}
	chosen, err := chooseLayer(g.File, names, wanted)
	if err != nil {
		return err
	}
	g.Name = names[chosen]
	var geometry string
	if chosen < len(spatial) {
		if geometry, err = g.readSystem(ctx); err != nil {
			return err
		}
		g.Geometries = []orb.Geometry{}
	}
	return g.readRows(ctx, geometry)
}

// readSystem notes the layer's coordinate system and returns the name of its geometry column.
func (g *geoPackage) readSystem(ctx context.Context) (column string, err error) {
	const undefinedGeographic, undefinedCartesian = 0, -1
	var id int
	if err := g.db.QueryRowContext(ctx, `SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE lower(table_name) = lower(?)`, g.Name).Scan(&column, &id); err != nil {
		return "", err
	}
	if id == undefinedGeographic || id == undefinedCartesian { // writers use either for a layer with no system
		return column, nil
	}
	var organization, definition string
	var code int
	err = g.db.QueryRowContext(ctx, `SELECT organization, organization_coordsys_id, definition FROM gpkg_spatial_ref_sys WHERE srs_id = ?`, id).Scan(&organization, &code, &definition)
	if errors.Is(err, sql.ErrNoRows) {
		organization, code = "EPSG", id
	} else if err != nil {
		return "", err
	}
	if definition == "undefined" {
		// Only files with the extension for WKT 2 have this column.
		_ = g.db.QueryRowContext(ctx, `SELECT definition_12_063 FROM gpkg_spatial_ref_sys WHERE srs_id = ?`, id).Scan(&definition)
	}
	defined, err := crs.Parse(definition)
	switch {
	case err == nil && !defined.Located() && strings.HasPrefix(defined.Name, "Undefined"):
	case !strings.EqualFold(organization, "EPSG") || err == nil && defined.EPSG == code:
		g.system = definition
	default:
		g.system = "EPSG:" + strconv.Itoa(code)
		if _, unknown := crs.FromEPSG(code); unknown != nil && err == nil {
			g.system = definition
		}
	}
	return column, nil
}

func (g *geoPackage) readRows(ctx context.Context, geometry string) error {
	b := table.NewBuilder(g.File, "feature")
	var name, order string
	var selected []string
	var key bool
	err := g.each(ctx, `SELECT name, pk > 0 FROM pragma_table_xinfo(?)`, []any{&name, &key}, func() error {
		if key {
			order = cmp.Or(order, " ORDER BY "+quoteName(name))
		}
		if geometry == "" || !strings.EqualFold(name, geometry) {
			b.AddColumn(name)
			selected = append(selected, "+"+quoteName(name)) // hides the declared type, so dates stay text
		}
		return nil
	}, g.Name)
	if err != nil {
		return err
	}
	dest := make([]any, len(selected))
	for col := range dest {
		dest[col] = cell{b, col}
	}
	var blob sql.RawBytes
	if geometry != "" {
		selected, dest = append(selected, "t."+quoteName(geometry)), append(dest, &blob)
	}
	var faults fault.List
	rows := rowStarter{builder: b}
	query := fmt.Sprintf("SELECT %s FROM %s t%s", strings.Join(append([]string{"0"}, selected...), ", "), quoteName(g.Name), order)
	err = g.each(ctx, query, append([]any{&rows}, dest...), func() error {
		if geometry == "" {
			return nil
		}
		var shape orb.Geometry
		if len(blob) > 0 {
			var err error
			if shape, err = parseGeoPackageGeometry(blob); err != nil {
				faults.Add(fault.Fault{File: g.File, Place: featureName(rows.count - 1), Cause: err.Error(), Remedy: "repair or delete the feature in a GIS"})
			}
		}
		g.Geometries = append(g.Geometries, shape)
		return nil
	})
	if err = cmp.Or(err, faults.Err()); err != nil {
		return err
	}
	g.Attributes, err = b.Table()
	return err
}

// mostFeatures stops a view that yields rows without end.
const mostFeatures = 20_000_000

// A rowStarter is scanned before the cells of each row.
type rowStarter struct {
	builder *table.Builder
	count   int
}

func (r *rowStarter) Scan(any) error {
	if r.count++; r.count > mostFeatures {
		return fmt.Errorf("the layer is past the limit of %d features", mostFeatures)
	}
	r.builder.AddRow(r.count)
	return nil
}

// A cell scans a value into the current row of a table. Blobs are left out.
type cell struct {
	builder *table.Builder
	col     int
}

func (c cell) Scan(value any) error {
	switch v := value.(type) {
	case int64:
		c.builder.SetInt(c.col, v)
	case float64:
		c.builder.SetNumber(c.col, v)
	case string:
		c.builder.SetText(c.col, strings.ToValidUTF8(v, "\ufffd"))
	}
	return nil
}
