package scenario

import (
	"testing"

	"github.com/pinhal/pinhal/instance"
)

func TestOptionalThinningOverShortPeriodsIsBounded(t *testing.T) {
	in := files{"scenario.toml": "[forest]\nstands = 'one.csv'\n[prescriptions]\nthinning = 'optional'\n[horizon]\nyears = 1\n", "one.csv": "area_ha,age,site_index\n5,19,20\n"}
	for periods, every := range map[string]int{"10": 0, "30": 10} {
		sim := load(t, in, "horizon.periods="+periods).Problem.Catalogue.(*instance.Simulator)
		if got := sim.Strata[0].Rules.ThinEvery; got != every {
			t.Errorf("over %s periods stands are thinned every %d years, want %d", periods, got, every)
		}
		if _, err := sim.Graphs(t.Context(), &instance.Forest{Stands: []instance.Stand{{Area: 5, Age: 19, SiteIndex: 20}}}, nil, 1); err != nil {
			t.Error(err)
		}
	}
}
