package scenario

import (
	"testing"

	"github.com/pinhal/pinhal/instance"
)

// rasterFiles has three squares over cells of 50 m. The last lies on no data.
func rasterFiles() files {
	const row = "10 30 20 20 -1 -1\n"
	return files{
		"scenario.toml": "[forest]\nstands = 'map.geojson'\n[forest.rasters]\nsite_index = 'site.asc'\n",
		"map.geojson":   layer(square(0, `"stand":"a","age":9`), square(75, `"stand":"b","age":9`), square(200, `"stand":"c","age":9`)),
		"site.asc":      "ncols 6\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 50\nNODATA_value -1\n" + row + row,
	}
}

func TestRastersBecomeColumns(t *testing.T) {
	sites := func(set ...string) (got []float64) {
		for _, s := range load(t, rasterFiles(), set...).Problem.Forest.Stands {
			got = append(got, s.SiteIndex)
		}
		return got
	}
	wantText(t, sites("forest.defaults.site_index=7"), "[20 22.5 7]")
	wantText(t, sites("forest.where.site_index={min=21}"), "[22.5]")
	wantText(t, sites("forest.where.stand=a", "forest.rasters.site_index.scale=0.5"), "[10]")
	wantText(t, sites("forest.where.stand=a", "forest.scale.site_index=0.25"), "[5]")

	_, err := try(t, rasterFiles())
	wantFault(t, err, "site.asc, stand c: there is no site_index, since the raster has no data under this stand")
	_, err = try(t, rasterFiles(), "forest.rasters.slope_deg={file='site.asc', scale=4.2}")
	wantFault(t, err, "site.asc, stand b: slope_deg 94.5 is out of range", "scale = 0.01")
	_, err = try(t, rasterFiles(), "forest.rasters.area_ha=site.asc")
	wantFault(t, err, "forest.rasters.area_ha cannot be the mean of a raster")
	_, err = try(t, nil, "forest.rasters.hazard=stands.csv")
	wantFault(t, err, "forest.rasters needs stands with polygons")
}

func TestARastersDeclaredUnitIsNotDropped(t *testing.T) {
	in := rasterFiles()
	in["site.asc.aux.xml"] = `<PAMDataset><PAMRasterBand band="1"><UnitType>ft</UnitType></PAMRasterBand></PAMDataset>`
	s := load(t, in, "forest.where.stand=a", "forest.rasters.flame=site.asc", "fire.damage.flame_length=flame")
	wantText(t, float32(s.Problem.Forest.Stands[0].SiteIndex), "6.096")
	wantNote(t, s, Doubtful, `flame = { file = "site.asc", scale = 0.3048 }`)
	s = load(t, in, "forest.where.stand=a", "forest.rasters.site_index.scale=0.5")
	wantText(t, s.Problem.Forest.Stands[0].SiteIndex, "10")
}

func TestBurnProbabilityFromARaster(t *testing.T) {
	in := rasterFiles()
	in["scenario.toml"] = "[forest]\nstands = 'map.geojson'\ndefaults = { site_index = 20 }\nrasters = { risk = 'site.asc' }\n[fire]\nburn_probability = 'risk'\n"
	s := load(t, in, "forest.rasters.risk.scale=0.0009765625", "forest.defaults.risk=0")
	wantText(t, s.Problem.Catalogue.(*instance.Simulator).BurnProbability, "[0.01953125 0.02197265625 0]")

	_, err := try(t, in)
	wantFault(t, err, "site.asc, stand a: risk 20 is out of range; it must be a yearly chance from 0 to 1", "scale = 0.01", "stand c: there is no risk")
	_, err = try(t, in, "forest.rasters.risk.scale=0.04")
	wantFault(t, err, "stand a: a cell under it gives risk 1.2")
	_, err = try(t, in, "fire.burn_probability=risc")
	wantFault(t, err, `fire.burn_probability names the column "risc"`)
	wantNote(t, load(t, in, "forest.rasters.risk.scale=0.01", "forest.defaults.risk=0"), Doubtful, "a burn probability over 0.2 a year")
}
