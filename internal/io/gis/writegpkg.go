package gis

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/io/gis/crs"
)

// geoPackageSchema is what version 1.2 of the standard requires of every file of features.
const geoPackageSchema = `
PRAGMA application_id = 1196444487;
PRAGMA user_version = 10200;
CREATE TABLE gpkg_spatial_ref_sys (
  srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
  organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT);
CREATE TABLE gpkg_contents (
  table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE, description TEXT DEFAULT '',
  last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
  min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE, srs_id INTEGER REFERENCES gpkg_spatial_ref_sys(srs_id));
CREATE TABLE gpkg_geometry_columns (
  table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents(table_name), column_name TEXT NOT NULL, geometry_type_name TEXT NOT NULL,
  srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys(srs_id), z TINYINT NOT NULL, m TINYINT NOT NULL,
  PRIMARY KEY (table_name, column_name));
INSERT INTO gpkg_spatial_ref_sys VALUES
  ('Undefined Cartesian SRS', -1, 'NONE', -1, 'undefined', NULL), ('Undefined geographic SRS', 0, 'NONE', 0, 'undefined', NULL);`

// WriteGeoPackage writes f as a new GeoPackage, replacing any file at path. It
// leaves no file if it fails. A column whose name differs from an earlier one
// only in letter case gets a number after it.
func WriteGeoPackage(ctx context.Context, path string, f Features) error {
	if err := f.check(); err != nil {
		return err
	}
	for _, suffix := range []string{"", "-wal", "-shm", "-journal"} {
		if err := os.Remove(path + suffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	db, err := openSQLite(path, "_pragma=journal_mode(off)&_pragma=synchronous(off)&_pragma=page_size(16384)")
	if err != nil {
		return err
	}
	f.Name = cmp.Or(f.Name, "features")
	if err = errors.Join(f.store(ctx, db), db.Close()); err != nil {
		_ = os.Remove(path) // it may never have been made
		return cmp.Or(ctx.Err(), fmt.Errorf("writing %s: %w", path, err))
	}
	return nil
}

// A statement is SQL and its arguments.
type statement struct {
	sql  string
	args []any
}

func (f Features) store(ctx context.Context, db *sql.DB) (err error) {
	conn, err := db.Conn(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, conn.Close()) }()
	lonLat, _ := systemRow(crs.LonLat())
	own, srs := systemRow(f.CRS)
	kind := f.geometryType()
	create, geometry := f.tableDefinition(kind)
	for _, s := range []statement{
		{sql: "BEGIN"}, {sql: geoPackageSchema}, lonLat, own, {sql: create},
		{`INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id) VALUES (?, 'features', ?, ?)`, []any{f.Name, f.Name, srs}},
		{`INSERT INTO gpkg_geometry_columns VALUES (?, ?, ?, ?, 0, 0)`, []any{f.Name, geometry, kind, srs}},
	} {
		if _, err := conn.ExecContext(ctx, s.sql, s.args...); err != nil {
			return err
		}
	}
	var corners orb.MultiPoint
	err = conn.Raw(func(raw any) (err error) {
		corners, err = f.storeRows(ctx, raw.(driver.Conn), srs)
		return err
	})
	if err == nil && len(corners) > 0 {
		b := corners.Bound()
		_, err = conn.ExecContext(ctx, `UPDATE gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ?`, b.Min[0], b.Min[1], b.Max[0], b.Max[1])
	}
	if err == nil {
		_, err = conn.ExecContext(ctx, "COMMIT")
	}
	return err
}

// systemRow returns the statement that records a system, and its id in the file.
func systemRow(system *crs.System) (statement, int) {
	const undefined, custom = -1, 100_000
	id, organization := undefined, "NONE"
	switch {
	case system == nil:
		system = crs.Unknown()
	case system.EPSG != 0:
		id, organization = system.EPSG, "EPSG"
	case system.WKT() != "":
		id = custom
	}
	return statement{`INSERT OR IGNORE INTO gpkg_spatial_ref_sys VALUES (?, ?, ?, ?, ?, NULL)`,
		[]any{system.Name, id, organization, id, cmp.Or(system.WKT(), "undefined")}}, id
}

func (f Features) geometryType() string {
	var polygons, lines bool
	for _, g := range f.Geometries {
		if g != nil {
			polygons, lines = polygons || g.Dimensions() == 2, lines || g.Dimensions() == 1
		}
	}
	switch {
	case polygons && lines:
		return "GEOMETRY"
	case lines:
		return "MULTILINESTRING"
	}
	return "MULTIPOLYGON"
}

// tableDefinition returns the SQL that makes the layer's table, and the name of its geometry column.
func (f Features) tableDefinition(kind string) (create, geometry string) {
	taken := map[string]bool{}
	unique := func(wanted string) string {
		name := wanted
		for n := 2; taken[strings.ToLower(name)]; n++ {
			name = fmt.Sprintf("%s_%d", wanted, n)
		}
		taken[strings.ToLower(name)] = true
		return name
	}
	var columns strings.Builder
	for _, c := range f.Columns {
		kind := "REAL"
		if c.Text != nil {
			kind = "TEXT"
		} else if c.Ints != nil {
			kind = "INTEGER"
		}
		columns.WriteString(", " + quoteName(unique(cmp.Or(c.Name, "field"))) + " " + kind)
	}
	geometry = unique("geom")
	return fmt.Sprintf("CREATE TABLE %s (%s INTEGER PRIMARY KEY NOT NULL, %s %s%s)", quoteName(f.Name), unique("fid"), geometry, kind, &columns), geometry
}

// storeRows returns the corners of the features' bounds. It goes straight to the
// driver, because database/sql would check and copy every value again.
func (f Features) storeRows(ctx context.Context, conn driver.Conn, srs int) (corners orb.MultiPoint, err error) {
	prepared, err := conn.Prepare(fmt.Sprintf("INSERT INTO %s VALUES (NULL, ?%s)", quoteName(f.Name), strings.Repeat(", ?", len(f.Columns))))
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, prepared.Close()) }()
	insert := prepared.(driver.StmtExecContext)
	quiet := context.WithoutCancel(ctx) // or the driver starts a goroutine for each row
	args := make([]driver.NamedValue, 1+len(f.Columns))
	for k := range args {
		args[k].Ordinal = k + 1
	}
	var blob []byte
	for i, g := range f.Geometries {
		if i%checkEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		args[0].Value = nil
		if g = multiple(g); g != nil {
			bound := g.Bound()
			blob = appendGeoPackageGeometry(blob[:0], g, bound, srs)
			args[0].Value, corners = blob, append(corners, bound.Min, bound.Max)
		}
		for k := range f.Columns {
			args[1+k].Value = f.Columns[k].value(i)
		}
		if _, err := insert.ExecContext(quiet, args); err != nil {
			return nil, err
		}
	}
	return corners, nil
}

// multiple returns g as a MultiPolygon or MultiLineString, or nil if it is empty.
func multiple(g orb.Geometry) orb.Geometry {
	var s shapes
	switch g := g.(type) {
	case orb.Polygon:
		if len(g) > 0 {
			s.polygons = orb.MultiPolygon{g}
		}
	case orb.MultiPolygon:
		s.polygons = g
	case orb.LineString:
		s.addLine(g)
	case orb.MultiLineString:
		s.lines = g
	}
	return s.geometry()
}

func (c *Column) value(i int) driver.Value {
	switch {
	case len(c.Text) > 0:
		return strings.ToValidUTF8(c.Text[i], "\ufffd")
	case len(c.Ints) > 0:
		return c.Ints[i]
	case finite(c.Reals[i]):
		return c.Reals[i]
	}
	return nil
}
