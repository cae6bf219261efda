package scenario

import (
	"path/filepath"
	"strings"

	"github.com/pinhal/pinhal/internal/fault"
)

// unreadFormats are the files that planners have and no reader takes. Read as
// text, they would give a page of faults that hide the cause.
var unreadFormats = []struct{ extensions, cause, remedy string }{
	{
		".kml .kmz .gml .gpx .fgb .gdb .mdb .mif .dxf .dwg .sqlite .parquet .geojsonl .geojsons .topojson",
		"this kind of map is not read", "export the layer from a GIS as a GeoPackage, a shapefile or GeoJSON",
	},
	{".qgz .qgs .mxd .aprx .lyr .lyrx .qml", "this is a GIS project or style, which holds no data", "name the layer's own file"},
	{".dbf .shx .prj .cpg", "this is only one part of a shapefile", "name the .shp file beside it"},
	{".ods .numbers .xlsb", "this kind of spreadsheet is not read", "save it as .xlsx or CSV"},
	{".7z .rar .gz .tar", "this kind of archive is not read", "unpack it first"},
}

// checkFormat refuses a file whose name shows that it cannot be read.
func checkFormat(path string) error {
	ext := strings.ToLower(filepath.Ext(path))
	for _, f := range unreadFormats {
		for known := range strings.FieldsSeq(f.extensions) {
			if ext == known {
				return fault.Fault{File: path, Cause: f.cause, Remedy: f.remedy}
			}
		}
	}
	return nil
}
