package instance_test

import (
	"math"
	"reflect"
	"testing"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/grid"
)

func TestGeneratedBordersMatchTheMap(t *testing.T) {
	for _, stands := range []int{1, 2, 3, 17, 393} {
		layout, _ := grid.New(stands, 7)
		f, err := instance.Generate(stands, 7)
		must(t, err)
		must(t, (&instance.Problem{Forest: f, Catalogue: instance.NewSimulator()}).Validate())
		var want []instance.Border
		for i, a := range layout.Stands {
			near(t, f.Stands[i].Area*1e4, (a.MaxX-a.MinX)*(a.MaxY-a.MinY), "area")
			for k := i + 1; k < stands; k++ {
				b := layout.Stands[k]
				x0, x1, y0, y1 := max(a.MinX, b.MinX), min(a.MaxX, b.MaxX), max(a.MinY, b.MinY), min(a.MaxY, b.MaxY)
				if x1 < x0 || y1 < y0 || x1 == x0 && y1 == y0 {
					continue
				}
				border := instance.Border{A: int32(i), B: int32(k), Length: x1 - x0 + y1 - y0}
				for _, r := range layout.Roads {
					if r.X0 <= x0 && x1 <= r.X1 && r.Y0 <= y0 && y1 <= r.Y1 {
						border.Road = r.Width
					}
				}
				want = append(want, border)
			}
		}
		if len(f.Stands) != stands || len(f.Borders)+len(want) > 0 && !reflect.DeepEqual(f.Borders, want) {
			t.Errorf("%d stands: borders are %v, want %v", stands, f.Borders, want)
		}
	}
}

func TestGeneratedForestResemblesLeiria(t *testing.T) {
	const stands = 20_000
	f, err := instance.Generate(stands, 1)
	must(t, err)
	again, err := instance.Generate(stands, 1)
	must(t, err)
	other, err := instance.Generate(stands, 2)
	must(t, err)
	if !reflect.DeepEqual(f, again) || reflect.DeepEqual(f, other) {
		t.Error("the seed does not decide the forest")
	}
	var area, young, old, slope float64
	distinct := map[[3]float64]bool{}
	for _, s := range f.Stands {
		area, slope = area+s.Area, slope+s.Slope
		if s.Age < 20 {
			young += s.Area
		} else if s.Age > 50 {
			old += s.Area
		}
		distinct[[3]float64{float64(s.Age), s.SiteIndex, s.Slope}] = true
	}
	for name, c := range map[string][2]float64{"mean area": {area / stands, 21.9}, "young": {young / area, 0.13}, "old": {old / area, 0.22}, "slope": {slope / stands, 4.5}} {
		if math.Abs(c[0]/c[1]-1) > 0.05 {
			t.Errorf("%s is %v, want about %v", name, c[0], c[1])
		}
	}
	if len(distinct) != stands {
		t.Errorf("only %d stands differ", len(distinct))
	}
	refused(t, second(instance.Generate(0, 1)), "number of stands is 0")
	refused(t, second(instance.Generate(instance.MaxStands+1, 1)), "20000000")
}
