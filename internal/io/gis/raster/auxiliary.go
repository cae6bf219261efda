package raster

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"strings"

	"github.com/pinhal/pinhal/internal/io/gis/crs"
)

// An auxiliary is an .aux.xml file, in which GDAL and ArcGIS keep what they do
// not write into a raster.
type auxiliary struct {
	SRS          string
	GeoTransform string
	Bands        []struct {
		Number        int `xml:"band,attr"`
		Scale, Offset *float64
		NoDataValue   *float64
		UnitType      string
	} `xml:"PAMRasterBand"`
}

// Amend applies the text of an .aux.xml file, which overrides the raster's own.
func (r *Raster) Amend(text string) error {
	var aux auxiliary
	if err := xml.Unmarshal([]byte(text), &aux); err != nil {
		return fmt.Errorf("its .aux.xml file cannot be read: %w", err)
	}
	placement := r.Placement
	if fields := strings.Split(aux.GeoTransform, ","); len(fields) == len(r.Placement) {
		for k, field := range fields {
			var err error
			if placement[k], err = parseNumber(strings.TrimSpace(field)); err != nil {
				return fmt.Errorf("its .aux.xml file holds %.20q, which is not a number", field)
			}
		}
	}
	r.Placement = placement
	if system, err := crs.Parse(aux.SRS); err == nil {
		r.CRS, r.CRSErr = system, nil
	}
	for _, band := range aux.Bands {
		if band.Number != 1 {
			continue
		}
		if band.Scale != nil || band.Offset != nil {
			r.scale, r.offset = *cmp.Or(band.Scale, new(1.0)), *cmp.Or(band.Offset, new(0.0))
		}
		if band.NoDataValue != nil {
			r.noData, r.HasNoData = *band.NoDataValue, true
		}
		r.Unit = cmp.Or(band.UnitType, r.Unit)
	}
	return nil
}
