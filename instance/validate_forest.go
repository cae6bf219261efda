package instance

import (
	"cmp"
	"fmt"
	"hash/maphash"
	"math/bits"
)

// measureSlack is the share by which lengths and areas that were measured or
// rounded apart may contradict each other.
const measureSlack = 0.01

// forest reports whether f has stands to check the rest of a problem against.
func (c *checker) forest(f *Forest) bool {
	before := c.Total
	if !c.stands(f) {
		return false
	}
	c.land(f.Unplanned.Land)
	c.borders(f, f.Borders, f.RoadParts, len(f.Stands), f.standName)
	c.borders(f, f.Unplanned.Borders, f.Unplanned.RoadParts, len(f.Unplanned.Land), func(k int) string {
		return landName(f.Unplanned.Land, k)
	})
	for _, b := range f.Borders {
		if b.A == b.B && b.A >= 0 && int(b.A) < len(f.Stands) {
			c.at(f.standName(int(b.A)))
			c.fail("remove that border", "it is its own neighbour")
		}
	}
	if c.Total == before {
		c.perimeters(f)
		if c.thorough {
			c.repeats(f)
		}
	}
	if f.Spread != nil {
		c.spread(f.Spread)
	}
	return true
}

// stands is forest without what lies between and around them.
func (c *checker) stands(f *Forest) bool {
	switch {
	case f == nil || len(f.Stands) == 0:
		c.fail("", "the forest has no stands")
		return false
	case len(f.Stands) > MaxStands:
		c.fail("plan it in parts", "the forest has %d stands, and the limit is %d", len(f.Stands), MaxStands)
		return false
	}
	var i int
	c.place = func() string { return f.standName(i) }
	for i = range f.Stands {
		s := &f.Stands[i]
		c.in("area_ha", s.Area, &positive)
		c.in("perimeter_m", s.Perimeter, &nonNegative)
		c.terrain(s.Slope, s.Aspect, s.Elevation)
	}
	return true
}

func (c *checker) terrain(slope, aspect, elevation float64) {
	c.in("slope_deg", slope, &slopeRange)
	c.in("aspect_deg", aspect, &aspectRange)
	c.in("elevation_m", elevation, &finite)
}

func landName(land []Land, k int) string {
	if land[k].ID != "" {
		return "unplanned land " + land[k].ID
	}
	return fmt.Sprintf("unplanned land number %d", k+1)
}

func (c *checker) land(land []Land) {
	for k, l := range land {
		c.place = func() string { return landName(land, k) }
		c.in("resistance", l.Resistance, &fraction)
		c.terrain(l.Slope, l.Aspect, l.Elevation)
	}
}

// borders checks borders whose B sides are among so many others.
func (c *checker) borders(f *Forest, borders []Border, parts []RoadPart, others int, otherName func(int) string) {
	var k int
	known := func(b Border) bool { return b.A >= 0 && int(b.A) < len(f.Stands) && b.B >= 0 && int(b.B) < others }
	c.place = func() string {
		if k < 0 || k >= len(borders) || !known(borders[k]) {
			return fmt.Sprintf("border index %d", k)
		}
		return fmt.Sprintf("border of %s and %s", f.standName(int(borders[k].A)), otherName(int(borders[k].B)))
	}
	for k = range borders {
		b := borders[k]
		if !known(b) {
			c.fail("", "it joins indices %d and %d, which are not both in the forest", b.A, b.B)
		}
		c.in("border_m", b.Length, &nonNegative)
		c.in("road_m", b.Road, &nonNegative)
	}
	if len(parts) == 0 {
		return
	}
	covered := make([]float64, len(borders))
	for _, part := range parts {
		if k = int(part.Border); k < 0 || k >= len(borders) {
			c.fail("", "a road runs along it, but there are %d borders", len(borders))
			continue
		}
		c.in("a road's width", part.Width, &nonNegative)
		if c.in("a road's length", part.Length, &nonNegative) {
			covered[k] += part.Length
		}
	}
	for k = range borders {
		if covered[k] > borders[k].Length*(1+measureSlack) {
			c.fail("", "roads run along %s m of its %s m", number(covered[k]), number(borders[k].Length))
		}
	}
}

// perimeters checks that w is at most 1 wherever it is used.
func (c *checker) perimeters(f *Forest) {
	bordered := make([]bool, len(f.Stands))
	for _, b := range f.Borders {
		bordered[b.A], bordered[b.B] = true, true
	}
	for _, b := range f.Unplanned.Borders {
		bordered[b.A] = true
	}
	meanArea := f.area(nil) / float64(len(f.Stands))
	for i := range f.Stands {
		if s := &f.Stands[i]; bordered[i] && s.ownWeight(meanArea) > 1+measureSlack {
			c.at(f.standName(i))
			c.fail("a stand with borders needs its perimeter in metres and its area in hectares",
				"a perimeter of %s m cannot enclose %s ha", number(s.Perimeter), number(s.Area))
		}
	}
}

func (c *checker) repeats(f *Forest) {
	eachRepeat(len(f.Stands), func(i int) (string, bool) { return f.Stands[i].ID, f.Stands[i].ID != "" }, shortlex, func(i int) {
		c.at(f.standName(i))
		c.fail("give each stand its own", "its id is used twice")
	})
	pair := func(a, b int32) (uint64, bool) { return uint64(a)<<32 | uint64(b), true }
	inner, outer := f.Borders, f.Unplanned.Borders
	eachRepeat(len(inner), func(k int) (uint64, bool) { return pair(min(inner[k].A, inner[k].B), max(inner[k].A, inner[k].B)) }, cmp.Less, func(k int) {
		c.at(f.standName(int(inner[k].A)))
		c.fail("list it once", "its border with %s is listed twice", f.standName(int(inner[k].B)))
	})
	eachRepeat(len(outer), func(k int) (uint64, bool) { return pair(outer[k].A, outer[k].B) }, cmp.Less, func(k int) {
		c.at(f.standName(int(outer[k].A)))
		c.fail("list it once", "its border with %s is listed twice", landName(f.Unplanned.Land, int(outer[k].B)))
	})
}

// shortlex orders whole numbers by their value.
func shortlex(a, b string) bool { return len(a) < len(b) || len(a) == len(b) && a < b }

// eachRepeat calls found for each of n items whose key an earlier one has. It
// needs a fraction of the time and memory of a map.
func eachRepeat[K comparable](n int, key func(int) (K, bool), less func(a, b K) bool, found func(int)) {
	if rise(n, key, less) {
		return
	}
	seed, mask := maphash.MakeSeed(), uint64(1)<<bits.Len(uint(n+n/2))-1
	var room [128]uint64
	slots := append(room[:0], make([]uint64, mask+1)...) // the hash's upper half, and the item's index plus one
	for i := range n {
		k, ok := key(i)
		if !ok {
			continue
		}
		hash := maphash.Comparable(seed, k)
		for s := hash & mask; ; s = (s + 1) & mask {
			if slots[s] == 0 {
				slots[s] = hash>>32<<32 | uint64(i+1)
				break
			}
			if slots[s]>>32 != hash>>32 {
				continue
			}
			if earlier, _ := key(int(uint32(slots[s])) - 1); earlier == k {
				found(i)
				break
			}
		}
	}
}

// rise reports whether n keys are in strict order, as those from most files are.
func rise[K any](n int, key func(int) (K, bool), less func(a, b K) bool) bool {
	var last K
	for i := range n {
		k, _ := key(i)
		if i > 0 && !less(last, k) {
			return false
		}
		last = k
	}
	return true
}

func (c *checker) spread(s *Spread) {
	c.at("fire spread")
	c.in("the wind's direction", s.Wind, &compass)
	c.in("the wind's sector", s.Sector, &compass)
	if len(s.Slopes) == 0 || len(s.Roads) == 0 {
		c.fail("", "it needs at least one slope class and one road factor")
	}
	c.rising("the slope class limit", len(s.Slopes), &unbounded, func(k int) float64 { return s.Slopes[k].UpTo })
	for _, class := range s.Slopes {
		for _, u := range []float64{class.NotLowerFacing, class.NotLowerOther, class.LowerFacing, class.LowerOther} {
			c.in("a chance of spread", u, &fraction)
		}
	}
	c.rising("the road width", len(s.Roads), &nonNegative, func(k int) float64 { return s.Roads[k].Width })
	for _, road := range s.Roads {
		c.in("a road factor", road.Factor, &fraction)
	}
}
