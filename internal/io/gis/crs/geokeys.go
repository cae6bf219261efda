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
	keyAxis          = 2057
	keyMinorAxis     = 2058
	keyInvFlattening = 2059
	keyProjected     = 3072
	keyConversion    = 3074
	keyMethod        = 3075
	keyUnit          = 3076
	keyUnitSize      = 3077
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
		return FromEPSG(code)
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
	s := &System{Name: "the raster's own projection", kind: projected, datum: base.datum, unit: k.unit()}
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
	d := datum{name: "unknown", a: k[keyAxis], invF: k[keyInvFlattening]}
	if b := k[keyMinorAxis]; d.invF == 0 && b > 0 && b < d.a {
		d.invF = d.a / (d.a - b)
	}
	if !d.plausible() {
		return nil, errors.New("the coordinate system names no known datum or ellipsoid")
	}
	return &System{Name: "longitude and latitude", kind: geographic, datum: d, unit: 1}, nil
}

func (k GeoKeys) unit() float64 {
	switch k.code(keyUnit) {
	case 9001:
		return 1
	case 9002:
		return 0.3048
	case 9003:
		return 1200.0 / 3937
	case 0:
		return cmp.Or(k[keyUnitSize], 1)
	}
	return k[keyUnitSize]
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
	return fmt.Sprintf("number %d of GeoTIFF", k.code(keyMethod)), p
}
