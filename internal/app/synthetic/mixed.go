package synthetic

import (
	_ "embed" // for the scenario's text
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/pinhal/pinhal/instance"
)

//go:embed mixed.toml
var mixedText string

const yieldsTable = "yields.csv"

// mix gives each stand its cover, and those of eucalyptus an age that suits it.
func mix(f *instance.Forest, seed uint64) []string {
	const oldestEucalyptus = 14
	random, covers := rand.New(rand.NewPCG(seed, 2)), make([]string, len(f.Stands))
	for i := range covers {
		switch u := random.Float64(); {
		case u < 0.06:
			covers[i] = "pine by a road"
		case u < 0.6:
			covers[i] = "pine"
		default:
			covers[i], f.Stands[i].Age = [...]string{"eucalyptus", "coppice"}[random.IntN(2)], 1+random.IntN(oldestEucalyptus)
		}
	}
	return covers
}

// curves are invented. On a site of 20 m, volume and diameter near their ceilings as 1 - exp(-rate · age) does 1.
var curves = []struct {
	name                   string
	volume, diameter, rate float64
	sawn                   float64 // the share of thick trees' volume that makes sawlogs
	carbon                 float64 // t in a m³
	oldest                 int
}{
	{"pine", 620, 48, 0.032, 0.8, 0.26, 100},
	{"eucalyptus", 380, 26, 0.13, 0, 0.3, 40},
	{"first coppice", 330, 22, 0.14, 0, 0.3, 40},
	{"second coppice", 230, 18, 0.14, 0, 0.3, 40},
	{"oak", 480, 60, 0.018, 0.7, 0.36, 120},
	{"bare", 0, 0, 0, 0, 0, 5},
}

func yields() func(io.Writer) error {
	var table strings.Builder
	table.WriteString("curve,site_index,age,volume,basal_area,diameter,sawlog,pulp,carbon\n")
	for _, c := range curves {
		for _, site := range []float64{16, 24} {
			for age := 5; age <= c.oldest; age += 5 {
				grown, quality := 1-math.Exp(-c.rate*float64(age)), site/20
				volume, diameter := math.Round(c.volume*quality*math.Pow(grown, 2.6)), c.diameter*math.Sqrt(quality)*grown
				sawlog := math.Round(volume * c.sawn * min(max((diameter-15)/20, 0), 1))
				fmt.Fprintf(&table, "%s,%g,%d,%g,%.1f,%.1f,%g,%g,%.1f\n", c.name, site, age, volume, 1.7*math.Sqrt(volume), diameter, sawlog, volume-sawlog, c.carbon*volume)
			}
		}
	}
	return text(table.String())
}
