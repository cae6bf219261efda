package crs

import (
	"cmp"
	"errors"
	"fmt"
	"math"
)

// GeoKeys are the numeric keys of a GeoTIFF, by their number.
type GeoKeys map[int]float64

const (
	keyModel         = 1024
	keyGeographic    = 2048
	keyDatum         = 2050
	keyMeridian      = 2061
	keyAxis          = 2057
	keyMinorAxis     = 2058
	keyInvFlattening = 2059
	keyProjected     = 3072
	keyConversion    = 3074
	keyMethod        = 3075
	keyUnit          = 3076
	keyUnitSize      = 3077
	keyVertical      = 4096
	keyVerticalUnit  = 4099
	userDefined      = 32767
)

// code returns the EPSG code under a key, or 0.
func (k GeoKeys) code(key int) int {
	if v := k[key]; v > 0 && v < userDefined {
		return int(v)
	}
	return 0
}

func (k GeoKeys) first(otherwise float64, keys ...int) float64 {
	for _, key := range keys {
		if v, ok := k[key]; ok {
			return v
		}
	}
	return otherwise
}

// System returns the system that the keys describe, or nil if they state none.
func (k GeoKeys) System() (*System, error) {
	const modelGeographic = 2
	if code := k.code(keyProjected); code != 0 {
		s, err := FromEPSG(code)
		// A unit beside the code overrides that of the code.
		if unit := k.unit(0); err == nil && unit > 0 && math.Abs(unit/s.unit-1) > 1e-9 {
			s.unit, s.EPSG, s.wkt = unit, 0, ""
			err = s.check()
		}
		return s, err
	}
	if k[keyModel] == modelGeographic {
		return k.geographic()
	}
	if k[keyMethod] == 0 && k.code(keyConversion) == 0 {
		return nil, nil
	}
	base, err := k.geographic()
	if err != nil {
		return nil, err
	}
	s := &System{Name: "the raster's own projection", kind: projected, datum: base.datum, unit: k.unit(1)}
	s.method, s.params = k.projection(s.unit)
	return s, s.check()
}

func (k GeoKeys) geographic() (*System, error) {
	const datumToSystem = 2000 // the older datums' codes exceed their systems' by this
	if code := k.code(keyGeographic); code != 0 {
		return FromEPSG(code)
	}
	if s, err := FromEPSG(k.code(keyDatum) - datumToSystem); err == nil && s.Geographic() {
		return s, nil
	}
	d := datum{name: "unknown", a: k[keyAxis], invF: k[keyInvFlattening], meridian: k[keyMeridian]}
	if b := k[keyMinorAxis]; d.invF == 0 && b > 0 && b < d.a {
		d.invF = d.a / (d.a - b)
	}
	if !d.plausible() {
		return nil, errors.New("the coordinate system names no known datum or ellipsoid")
	}
	return &System{Name: "longitude and latitude", kind: geographic, datum: d, unit: 1}, nil
}

func (k GeoKeys) unit(otherwise float64) float64 {
	if code := k.code(keyUnit); code != 0 {
		return cmp.Or(lengthUnit(code), k[keyUnitSize])
	}
	return cmp.Or(k[keyUnitSize], otherwise)
}

// Vertical reports whether the keys have a vertical system, and returns the
// metres in its unit, or 0 if that is not known.
func (k GeoKeys) Vertical() (unit float64, stated bool) {
	return cmp.Or(lengthUnit(k.code(keyVerticalUnit)), HeightUnit(k.code(keyVertical))), k[keyVertical] != 0 || k[keyVerticalUnit] != 0
}

func (k GeoKeys) projection(unit float64) (string, parameters) {
	const utmNorth, utmSouth, utmZones = 16000, 16100, 60
	if code := k.code(keyConversion); code > utmNorth && code <= utmSouth+utmZones && code%100 <= utmZones {
		p := parameters{lon0: float64(code%100*6 - 183), scale: 0.9996, x0: 500e3}
		if code > utmSouth {
			p.y0 = 10000e3
		}
		return transverseMercator, p
	}
	// Writers differ in which of the natural origin, false origin and centre they use.
	p := parameters{
		lat0: k.first(0, 3081, 3085, 3089), lon0: k.first(0, 3080, 3084, 3088),
		lat1: k.first(math.NaN(), 3078), lat2: k.first(math.NaN(), 3079),
		x0: unit * k.first(0, 3082, 3086, 3090), y0: unit * k.first(0, 3083, 3087, 3091),
		scale: k.first(1, 3092, 3093),
	}
	p.complete()
	switch k.code(keyMethod) {
	case 1:
		return transverseMercator, p
	case 7:
		return mercator, p
	case 8, 9:
		return lambertConformal, p
	case 10:
		return lambertAzimuthal, p
	case 11:
		return albers, p
	}
	names := map[int]string{
		3: "Oblique Mercator", 4: "Laborde", 5: "Oblique Mercator", 6: "Oblique Mercator", 9815: "Oblique Mercator",
		12: "Azimuthal Equidistant", 14: "Stereographic", 15: "Polar Stereographic", 16: "Oblique Stereographic",
		17: "Equirectangular", 18: "Cassini-Soldner", 22: "Polyconic", 23: "Robinson", 24: "Sinusoidal",
		26: "New Zealand Map Grid", 27: "Transverse Mercator (South Orientated)",
	}
	return cmp.Or(names[k.code(keyMethod)], fmt.Sprintf("number %d of GeoTIFF", k.code(keyMethod))), p
}
