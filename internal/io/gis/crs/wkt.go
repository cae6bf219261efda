package crs

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A node is one KEYWORD[...] of WKT. Its methods accept a nil node.
type node struct {
	keyword  string
	values   []string
	children []*node
}

const (
	deepestWKT = 32
	longestWKT = 1 << 20
)

var errWKT = errors.New("the coordinate system's WKT is malformed")

// parseNode reads the list that follows keyword and its bracket, and returns the text after it.
func parseNode(keyword, text string, depth int) (*node, string, error) {
	n := &node{keyword: strings.ToUpper(strings.TrimSpace(keyword))}
	for depth < deepestWKT {
		end := strings.IndexAny(text, `[(,)]"`)
		if end < 0 {
			break
		}
		word, mark := strings.TrimSpace(text[:end]), text[end]
		text = text[end+1:]
		switch mark {
		case '"':
			word, text, _ = strings.Cut(text, `"`)
			for strings.HasPrefix(text, `"`) { // a doubled quote; names need not be exact
				_, text, _ = strings.Cut(text[1:], `"`)
			}
			n.values = append(n.values, word)
		case '[', '(':
			child, rest, err := parseNode(word, text, depth+1)
			if err != nil {
				return nil, "", err
			}
			n.children, text = append(n.children, child), rest
		default:
			if word != "" {
				n.values = append(n.values, word)
			}
			if mark != ',' {
				return n, text, nil
			}
		}
	}
	return nil, "", errWKT
}

func (n *node) child(keywords ...string) *node {
	if n != nil {
		for _, c := range n.children {
			if slices.Contains(keywords, c.keyword) {
				return c
			}
		}
	}
	return nil
}

// find returns the first of n and its descendants that has one of the keywords.
func (n *node) find(keywords ...string) *node {
	if n == nil || slices.Contains(keywords, n.keyword) {
		return n
	}
	for _, c := range n.children {
		if found := c.find(keywords...); found != nil {
			return found
		}
	}
	return nil
}

func (n *node) text(i int) string {
	if n == nil || i >= len(n.values) {
		return ""
	}
	return n.values[i]
}

func (n *node) number(i int, otherwise float64) float64 {
	v, err := strconv.ParseFloat(n.text(i), 64)
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
		return otherwise
	}
	return v
}

// unit returns the size in metres or radians of the unit that n or its first axis states.
func (n *node) unit(otherwise float64) float64 {
	keywords := []string{"UNIT", "LENGTHUNIT", "ANGLEUNIT", "SCALEUNIT"}
	return n.child(keywords...).number(1, n.child("AXIS").child(keywords...).number(1, otherwise))
}

// degrees returns an angular unit in degrees, undoing the rounding of π/180.
func degrees(radians float64) float64 {
	if math.Abs(radians/radian-1) < 1e-6 {
		return 1
	}
	return radians / radian
}

func parseWKT(text string) (*System, error) {
	if len(text) > longestWKT {
		return nil, errWKT
	}
	open := strings.IndexAny(text, "[(")
	root, rest, err := parseNode(text[:open], text[open+1:], 0)
	if err != nil {
		return nil, err
	}
	// ESRI writes a vertical system after the map's.
	if keyword, list, ok := strings.Cut(strings.TrimLeft(rest, ", \r\n\t"), "["); ok {
		if next, _, err := parseNode(keyword, list, 0); err == nil {
			root = &node{keyword: root.keyword + " and " + next.keyword, children: []*node{root, next}}
		}
	}
	projectedWords := []string{"PROJCS", "PROJCRS", "PROJECTEDCRS"}
	geographicWords := []string{"GEOGCS", "GEOGCRS", "GEOGRAPHICCRS", "GEODCRS", "GEODETICCRS"}
	n := root.find(slices.Concat(projectedWords, geographicWords, []string{"LOCAL_CS", "ENGCRS", "ENGINEERINGCRS"})...)
	if n == nil {
		return nil, fmt.Errorf("a coordinate system of the kind %.40q is not that of a map", root.keyword)
	}
	s := &System{Name: n.text(0), wkt: text, unit: n.unit(1)}
	s.Height = root.find("VERTCS", "VERT_CS", "VERTCRS", "VERTICALCRS").unit(0)
	if id := n.child("AUTHORITY", "ID"); strings.EqualFold(id.text(0), "EPSG") {
		if code, err := strconv.ParseInt(id.text(1), 10, 32); err == nil && code > 0 {
			s.EPSG = int(code)
		}
	}
	switch {
	case slices.Contains(projectedWords, n.keyword):
		s.kind, s.datum = projected, datumOf(n)
		s.readProjection(n)
	case slices.Contains(geographicWords, n.keyword):
		s.kind, s.datum, s.unit = geographic, datumOf(n), degrees(n.unit(radian))
	}
	return s, s.check()
}

func datumOf(n *node) datum {
	ellipsoid, shift := n.find("SPHEROID", "ELLIPSOID"), n.find("TOWGS84")
	return datum{
		name:     n.find("DATUM", "GEODETICDATUM", "ENSEMBLE", "TRF").text(0),
		a:        ellipsoid.number(1, 0) * ellipsoid.unit(1),
		invF:     ellipsoid.number(2, 0),
		meridian: n.find("PRIMEM", "PRIMEMERIDIAN").number(1, 0),
		shift:    math.Hypot(shift.number(0, 0), math.Hypot(shift.number(1, 0), shift.number(2, 0))),
	}
}

func (s *System) readProjection(n *node) {
	holder := n
	if conversion := n.child("CONVERSION"); conversion != nil {
		holder = conversion
	}
	s.method = methodNamed(holder.child("PROJECTION", "METHOD").text(0))
	// Older texts describe Web Mercator as plain Mercator and leave the rest to its name.
	if s.method == mercator && (s.EPSG == 3857 || strings.Contains(n.child("EXTENSION").text(1), "+b=6378137") ||
		containsAny(squash(s.Name), "pseudomercator", "webmercator", "google", "popularvisualisation")) {
		s.method, s.datum = webMercator, wgs84()
	}
	s.params = unset()
	p, angle := &s.params, n.child("GEOGCS").unit(radian)
	for _, c := range holder.children {
		if c.keyword != "PARAMETER" {
			continue
		}
		name, value := squash(c.text(0)), c.number(1, 0)
		inDegrees := value * degrees(c.unit(angle))
		switch {
		case strings.Contains(name, "easting"):
			p.x0 = value * c.unit(s.unit)
		case strings.Contains(name, "northing"):
			p.y0 = value * c.unit(s.unit)
		case strings.HasPrefix(name, "scalefactor"):
			p.scale = value
		case strings.Contains(name, "pseudo"): // Krovak's, which is not computed
		case containsAny(name, "standardparallel2", "2ndstandardparallel"):
			p.lat2 = inDegrees
		case strings.Contains(name, "standardparallel"):
			p.lat1 = inDegrees
		case strings.HasPrefix(name, "latitudeof"):
			p.lat0 = inDegrees
		case strings.HasPrefix(name, "longitudeof"), name == "centralmeridian":
			p.lon0 = inDegrees
		}
	}
	p.complete()
}

// WKT returns the text that s was read from, or else a definition in version 1
// of WKT. It is empty if s has no definition that can be written.
func (s *System) WKT() string {
	if s.wkt != "" || s.kind == local {
		return s.wkt
	}
	authority := ""
	if s.EPSG != 0 {
		authority = fmt.Sprintf(`,AUTHORITY["EPSG","%d"]`, s.EPSG)
	}
	base := func(name string, unit float64, authority string) string {
		unitName := "degree"
		if unit != 1 {
			unitName = "grad"
		}
		return fmt.Sprintf(`GEOGCS[%q,DATUM[%q,SPHEROID["unnamed",%.12g,%.12g]],PRIMEM["unnamed",%g],UNIT[%q,%.15g]%s]`,
			name, s.datum.name, s.datum.a, s.datum.invF, s.datum.meridian, unitName, unit*radian, authority)
	}
	if s.kind == geographic {
		return base(s.Name, s.unit, authority)
	}
	projection := s.projectionWKT()
	if projection == "" {
		return ""
	}
	unitName := "metre"
	if s.unit != 1 {
		unitName = "unnamed"
	}
	return fmt.Sprintf(`PROJCS[%q,%s,%s,PARAMETER["false_easting",%.15g],PARAMETER["false_northing",%.15g],UNIT[%q,%.15g]%s]`,
		s.Name, base(s.datum.name, 1, ""), projection, s.params.x0/s.unit, s.params.y0/s.unit, unitName, s.unit, authority)
}

func (s *System) projectionWKT() string {
	p := s.params
	parameter := func(name string, v float64) string { return fmt.Sprintf(`,PARAMETER[%q,%.15g]`, name, v) }
	origin := parameter("latitude_of_origin", p.lat0) + parameter("central_meridian", p.lon0)
	centre := parameter("latitude_of_center", p.lat0) + parameter("longitude_of_center", p.lon0)
	parallels := parameter("standard_parallel_1", p.lat1) + parameter("standard_parallel_2", p.lat2)
	scale := parameter("scale_factor", p.scale)
	switch s.method {
	case transverseMercator:
		return `PROJECTION["Transverse_Mercator"]` + origin + scale
	case lambertConformal:
		if p.lat1 == p.lat0 && p.lat2 == p.lat0 {
			return `PROJECTION["Lambert_Conformal_Conic_1SP"]` + origin + scale
		}
		return `PROJECTION["Lambert_Conformal_Conic_2SP"]` + origin + parallels
	case albers:
		return `PROJECTION["Albers_Conic_Equal_Area"]` + centre + parallels
	case lambertAzimuthal:
		return `PROJECTION["Lambert_Azimuthal_Equal_Area"]` + centre
	case mercator, webMercator:
		if p.lat1 != 0 {
			return `PROJECTION["Mercator_2SP"]` + origin + parameter("standard_parallel_1", p.lat1)
		}
		return `PROJECTION["Mercator_1SP"]` + origin + scale
	}
	return ""
}
