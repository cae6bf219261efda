package instance

import (
	"math"

	"github.com/pinhal/pinhal/internal/kernel/vec"
)

// diameterScale gives dg in cm from sqrt(G/N), with G in m².
const diameterScale = 200 / math.SqrtPi

// growTracks starts the growth equations afresh at each track's event.
func (b *batch) growTracks() {
	g := &b.Growth
	sitePower := math.Pow(g.SiteAge, -g.HeightC)
	for l := range b.n {
		site := b.stand(l).SiteIndex
		x := (site - g.HeightA) / (1 + g.HeightB*site*sitePower)
		b.heightTop[l], b.heightBend[l] = g.HeightA+x, g.HeightB*x
	}
	for k, tr := range b.tracks {
		k := int32(k)
		y, trees := b.y.at(k), b.trees.at(k)
		switch tr.event {
		case planting:
			b.plant(y)
			fill(trees, g.Planted)
		case measurement:
			for l := range y {
				y[l], trees[l] = b.stand(l).BasalArea, b.stand(l).Trees
			}
			vec.Log(y)
			b.restart(y, tr.age)
		case inventory:
			copy(y, b.y.at(tr.parent))
			copy(trees, b.trees.at(tr.parent))
		case precommercial, thinning:
			b.thin(y, trees, tr)
		}
		slant, girth := b.slant.at(k), b.girth.at(k)
		for l := range y {
			slant[l], girth[l] = g.BasalA/y[l]-g.BasalB, diameterScale/math.Sqrt(trees[l])
		}
		copy(b.logTrees.at(k), trees)
		vec.Log(b.logTrees.at(k))
	}
}

func (b *batch) plant(y []float64) {
	g := &b.Growth
	b.heights(y, math.Pow(g.InitialAge, -g.HeightC))
	vec.Log(y)
	vec.Scale(y, g.InitialB, y)
	vec.Exp(y)
	vec.Scale(y, g.InitialA, y)
}

// heights sets h to the dominant heights at the age whose heightPower is given.
func (b *batch) heights(h []float64, power float64) {
	top, bend := b.heightTop[:len(h)], b.heightBend[:len(h)]
	for l := range h {
		h[l] = top[l] / (1 - bend[l]*power)
	}
}

func (b *batch) thin(y, trees []float64, tr track) {
	g := &b.Growth
	if tr.event == precommercial {
		fill(trees, g.PrecommercialTrees)
	} else {
		b.heights(trees, b.heightPower[tr.age])
		for l, h := range trees {
			trees[l] = squareMetresPerHectare / (g.Spacing * h * g.Spacing * h)
		}
	}
	for l, before := range b.trees.at(tr.parent) {
		trees[l] = min(trees[l], before)
		y[l] = 1 - g.ThinnedSize*(1-trees[l]/before)
	}
	vec.Log(y)
	vec.AddScaled(y, y, 1, b.y.at(tr.parent))
	vec.AddScaled(y, y, -b.basalPower[tr.age], b.slant.at(tr.parent))
	b.restart(y, tr.age)
}

// restart turns ln G at the given age into Y.
func (b *batch) restart(y []float64, age int32) {
	g, q := &b.Growth, 1/b.basalPower[age]
	for l, logG := range y {
		m := q*logG - g.BasalB
		y[l] = (m + math.Sqrt(4*g.BasalA*q+m*m)) / (2 * q)
	}
}

// roots sets the square root of the basal area at each point, of an age above 0.
func (b *batch) roots(roots lanes, points []point) {
	for k, p := range points {
		vec.AddScaled(roots.at(int32(k)), b.y.at(p.track), -b.basalPower[p.age], b.slant.at(p.track))
	}
	vec.Scale(roots.all, 0.5, roots.all)
	vec.Exp(roots.all)
}

// grown sets b.now from the growth equations. Heights are set only if fire needs them.
func (b *batch) grown(p point, root []float64) {
	vec.Mul(b.now.diameter, root, b.girth.at(p.track))
	vec.Mul(b.now.basalArea, root, root)
	copy(b.now.trees, b.trees.at(p.track))
	if b.risks[0].height != 0 || b.risks[1].height != 0 || b.risks[2].height != 0 || b.Fire.Damage != nil {
		b.heights(b.now.height, b.heightPower[p.age])
	}
}

func (b *batch) grownVolume(v []float64, p point) {
	if p.age == 0 {
		clear(v)
		return
	}
	g := &b.Growth
	b.heights(v, b.heightPower[p.age])
	vec.Log(v)
	vec.Scale(v, g.VolumeHeight, v)
	vec.AddScaled(v, v, math.Log(g.VolumeA)+g.VolumeDiameter*math.Log(diameterScale), b.ones)
	vec.AddScaled(v, v, g.VolumeDiameter/2, b.y.at(p.track))
	vec.AddScaled(v, v, -g.VolumeDiameter/2*b.basalPower[p.age], b.slant.at(p.track))
	vec.AddScaled(v, v, g.VolumeTrees-g.VolumeDiameter/2, b.logTrees.at(p.track))
	vec.Exp(v)
}
