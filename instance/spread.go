package instance

import (
	"cmp"
	"math"
)

// Spread gives the chance that fire crosses from a neighbour into a stand.
type Spread struct {
	// Wind is the direction from which the prevailing wind blows, in degrees
	// clockwise from north. A neighbour faces it if its aspect lies in
	// [Wind-Sector/2, Wind+Sector/2).
	Wind, Sector float64

	// Slopes are classes of the neighbour's slope, in rising order. The last one
	// also takes all steeper ground.
	Slopes []SlopeClass

	// Roads are in rising order of width. The factor is linear between them and
	// flat beyond.
	Roads []RoadFactor
}

// A SlopeClass is a row of the table u: the chance of spread from a neighbour
// that is lower than the stand or not, and faces the wind or not.
type SlopeClass struct {
	UpTo float64 // degrees, inclusive

	NotLowerFacing, NotLowerOther float64
	LowerFacing, LowerOther       float64
}

// A RoadFactor is p, by which a road of some width multiplies the chance of spread.
type RoadFactor struct {
	Width  float64 // m
	Factor float64
}

// DefaultSpread returns the values of Ferreira et al., with a northwest wind.
func DefaultSpread() *Spread {
	return &Spread{
		Wind:   315,
		Sector: 45,
		Slopes: []SlopeClass{
			{UpTo: 5, NotLowerFacing: 0.25, NotLowerOther: 0.30, LowerFacing: 0.40, LowerOther: 0.35},
			{UpTo: 15, NotLowerFacing: 0.15, NotLowerOther: 0.20, LowerFacing: 0.60, LowerOther: 0.45},
			{UpTo: 90, NotLowerFacing: 0.05, NotLowerOther: 0.10, LowerFacing: 0.80, LowerOther: 0.55},
		},
		Roads: []RoadFactor{{Width: 0, Factor: 1}, {Width: 5, Factor: 0.8}, {Width: 10, Factor: 0.6}},
	}
}

// terrain is what u needs to know of the side that fire comes from.
type terrain struct {
	elevation       float64
	lower, notLower float64 // u, if this side is the lower one and if it is not
}

func (s *Spread) terrain(slope, aspect, elevation float64) terrain {
	class := &s.Slopes[len(s.Slopes)-1]
	for c := range s.Slopes {
		if slope <= s.Slopes[c].UpTo {
			class = &s.Slopes[c]
			break
		}
	}
	turn := aspect - (s.Wind - s.Sector/2)
	if aspect >= 0 && turn-360*math.Floor(turn/360) < s.Sector {
		return terrain{elevation, class.LowerFacing, class.NotLowerFacing}
	}
	return terrain{elevation, class.LowerOther, class.NotLowerOther}
}

// into returns u for a stand at the given elevation.
func (t terrain) into(elevation float64) float64 {
	if t.elevation < elevation {
		return t.lower
	}
	return t.notLower
}

func (s *Spread) roadFactor(width float64) float64 {
	before := s.Roads[0]
	if width <= before.Width {
		return before.Factor
	}
	for _, r := range s.Roads[1:] {
		if width < r.Width {
			return before.Factor + (r.Factor-before.Factor)*(width-before.Width)/(r.Width-before.Width)
		}
		before = r
	}
	return before.Factor
}

// openLengths returns each border's length times its mean road factor.
func (s *Spread) openLengths(borders []Border, parts []RoadPart) []float64 {
	open := make([]float64, len(borders))
	for b, border := range borders {
		open[b] = border.Length * s.roadFactor(border.Road)
	}
	for _, part := range parts {
		open[part.Border] += part.Length * (s.roadFactor(part.Width) - s.roadFactor(borders[part.Border].Road))
	}
	return open
}

// Crossings returns α for each of f's Borders: the chance that fire crosses it
// into stand A, and into stand B. f must be valid.
func (f *Forest) Crossings() (intoA, intoB []float64) {
	spread := cmp.Or(f.Spread, DefaultSpread())
	intoA, intoB = spread.openLengths(f.Borders, f.RoadParts), make([]float64, len(f.Borders))
	for k, border := range f.Borders {
		a, b, road := &f.Stands[border.A], &f.Stands[border.B], ratio(intoA[k], border.Length)
		intoA[k] = road * spread.terrain(b.Slope, b.Aspect, b.Elevation).into(a.Elevation)
		intoB[k] = road * spread.terrain(a.Slope, a.Aspect, a.Elevation).into(b.Elevation)
	}
	return intoA, intoB
}
