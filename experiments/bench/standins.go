package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"

	"github.com/pinhal/pinhal/internal/app/synthetic"
)

// standInSeed gives forests that have a plan under all the suites' settings.
const standInSeed = 1

const standInMark = " (generated stand-in)"

// standIns write a problem of the size and the settings of a reference case, which is not distributed.
var standIns = map[string]func(b *bench, dir string) (problem, error){
	"leiria-like/scenario.toml": (*bench).likeLeiria,
	"kluczbork/scenario.toml":   (*bench).likeKluczbork,
	"woodstock/tsa24/tsa24.pri": (*bench).likeTSA24,
}

// reference returns one of the reference cases, or where that is absent a generated stand-in.
func (b *bench) reference(name, scenario string, set ...string) (problem, error) {
	path := filepath.Join(b.cases, scenario)
	if _, err := os.Stat(path); err == nil {
		return problem{name: name, scenario: path, set: set}, nil
	}
	write := standIns[scenario]
	if write == nil {
		return problem{}, skip("needs the reference case " + path + ", which is absent; see -cases")
	}
	p, err := write(b, filepath.Join(b.work, filepath.Dir(scenario)))
	p.name, p.set, p.standIn = name+standInMark, append(p.set, set...), true
	return p, err
}

func (b *bench) likeLeiria(dir string) (problem, error) {
	_, err := synthetic.Write(context.Background(), dir, synthetic.Options{Stands: leiriaStands, Seed: standInSeed, Tables: true})
	return problem{scenario: filepath.Join(dir, synthetic.ScenarioFile)}, err
}

func (b *bench) likeKluczbork(dir string) (problem, error) {
	_, err := synthetic.Write(context.Background(), dir, synthetic.Options{Stands: b.size(3651), Seed: standInSeed, Polygons: true})
	return problem{scenario: filepath.Join(dir, synthetic.ScenarioFile), set: []string{noRotationLimit, "targets.resistance=0.91"}}, err
}

// likeTSA24 invents a timber supply model: natural stands that become planted ones when they are
// cut, under a yield that never falls and a floor on the last stock.
func (b *bench) likeTSA24(dir string) (problem, error) {
	const curves, oldest = 12, 35
	rng := rand.New(rand.NewPCG(b.largeSeeds[0], 0))
	var codes, areas, yields strings.Builder
	for c := range curves {
		fmt.Fprintf(&codes, "c%d\n", c)
		top, pace := 150+350*rng.Float64(), 0.15+0.15*rng.Float64()
		for k, origin := range []string{"natural", "planted"} {
			fmt.Fprintf(&yields, "*Y ? %s c%d\nwood 1", origin, c)
			for age := 1; age <= oldest; age++ {
				fmt.Fprintf(&yields, " %.0f", top*math.Pow(1-math.Exp(-(pace+0.05*float64(k))*float64(age)), 4))
			}
			yields.WriteByte('\n')
		}
	}
	for range b.size(7700) {
		fmt.Fprintf(&areas, "*A %s natural c%d %d %.2f\n", []string{"open", "kept"}[rng.IntN(2)], rng.IntN(curves), rng.IntN(oldest), 750*rng.ExpFloat64())
	}
	p := problem{scenario: filepath.Join(dir, "model.pri")}
	return p, writeText(p.scenario, fmt.Appendf(nil, `CONTROL
*LENGTH %d
LANDSCAPE
*THEME
open
kept
*THEME
natural
planted
*THEME
%sAREAS
%sYIELDS
%sACTIONS
*ACTION fell Y
*OPERABLE fell
open ? ? _AGE >= 8
TRANSITIONS
*CASE fell
*SOURCE ? ? ?
*TARGET ? planted ? 100
OUTPUTS
*OUTPUT cut
*SOURCE fell wood
*OUTPUT stock
*SOURCE _INVENT wood
OPTIMIZE
*OBJECTIVE
_MAX cut 1.._LENGTH
*CONSTRAINTS
_NDY(cut) 1.._LENGTH
stock >= 0.9 * stock[0] _LENGTH
`, max(5, int(25*b.scale)), &codes, &areas, &yields))
}
