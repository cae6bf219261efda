package compare

import (
	"fmt"
	"html"
	"io"
	"math"
	"strings"

	"github.com/pinhal/pinhal/internal/app/output"
)

// The plot has a panel for each method, all on the same axes. Sizes are in pixels.
const (
	panelsAcross            = 4
	panelWidth, panelHeight = 230, 210
	panelGap, panelTitle    = 38, 66
	plotLeft, plotTop       = 72, 34

	boundColour, planColour = "#d55e00", "#0072b2" // apart for colour-blind readers too
)

// The vertical axis is the distance from a reference value, as a share of it. It is
// linear up to nearest on either side and logarithmic from there, for some decades.
const (
	nearest = 1e-5
	decades = 5
)

// axes place a point in a panel.
type axes struct {
	reference   float64
	first, last float64 // powers of ten, of seconds
}

func (c *Comparison) axes() (a axes, reference string) {
	plan, bound := c.best()
	a.reference, reference = float64(plan), "the best plan"
	if !plan.exists() {
		a.reference, reference = float64(bound), "the tightest bound"
	}
	const shortest = 1e-4 // s
	lo, hi := math.Inf(1), shortest
	for _, r := range c.Rows {
		if len(r.Trace) > 0 {
			lo, hi = min(lo, float64(r.Trace[0].Seconds)), max(hi, float64(r.Seconds))
		}
	}
	a.first = math.Floor(math.Log10(max(shortest, min(lo, hi))))
	a.last = max(a.first+1, math.Ceil(math.Log10(hi)))
	return a, reference
}

func (a axes) x(seconds number) float64 {
	return panelWidth * max(0, math.Log10(float64(seconds))-a.first) / (a.last - a.first)
}

func (a axes) y(value number) float64 {
	share := float64(value) - a.reference
	if a.reference != 0 {
		share /= math.Abs(a.reference)
	}
	level := math.Abs(share) / nearest
	if level > 1 {
		level = min(decades+1, 1+math.Log10(level))
	}
	return levelY(math.Copysign(level, share))
}

func levelY(level float64) float64 { return panelHeight / 2 * (1 - level/(decades+1)) }

// writePlot writes SVG itself, since gonum/plot and its fonts would add 8 MB to the
// program, and some 2 ms to the start of every command.
func (s *Study) writePlot(to io.Writer) error {
	var body strings.Builder
	height := 0
	for _, c := range s.Comparisons {
		fmt.Fprintf(&body, "<g transform=\"translate(0 %d)\">\n", height)
		height += c.plot(&body)
		body.WriteString("</g>\n")
	}
	return writeSVG(to, "Bound and plan over time, by method", plotLeft+panelsAcross*(panelWidth+panelGap), height, body.String())
}

func writeSVG(w io.Writer, title string, width, height int, body string) error {
	_, err := fmt.Fprintf(w, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="11">
<title>%s</title>
<rect width="100%%" height="100%%" fill="white"/>
%s</svg>
`, width, height, title, body)
	return err
}

// plot draws each method's median run, and returns the height that it took.
func (c *Comparison) plot(w io.Writer) int {
	a, reference := c.axes()
	rows := c.medians()
	bottom := plotTop + (len(rows)+panelsAcross-1)/panelsAcross*(panelHeight+panelTitle) + 44
	fmt.Fprintf(w, `<text x="%d" y="44">%s</text>
<text x="%[1]d" y="26" font-size="15"><tspan fill="%[3]s">Bound (dashed)</tspan> and <tspan fill="%s">plan (solid)</tspan> over time`,
		plotLeft, html.EscapeString(output.Printable(c.Scenario)), boundColour, planColour)
	if n := number(a.reference); n.exists() {
		fmt.Fprintf(w, ", as distance from %s, %s", reference, n.show(valueDigits, ""))
	}
	fmt.Fprintln(w, "</text>")
	for k, r := range rows {
		fmt.Fprintf(w, "<g transform=\"translate(%d %d)\">\n",
			plotLeft+k%panelsAcross*(panelWidth+panelGap), plotTop+panelTitle+k/panelsAcross*(panelHeight+panelTitle))
		fmt.Fprintf(w, "<text y=\"-21\" font-size=\"12\" font-weight=\"bold\">%s</text><text y=\"-7\">%s</text>\n", html.EscapeString(r.Method.Title), r.ending())
		a.grid(w, k%panelsAcross == 0)
		a.steps(w, &r, func(p Point) number { return p.Bound }, boundColour, "5 3")
		a.steps(w, &r, func(p Point) number { return p.Plan }, planColour, "none")
		fmt.Fprintln(w, "</g>")
	}
	for k, caveat := range c.Caveats {
		fmt.Fprintf(w, "<text x=\"%d\" y=\"%d\">%s</text>\n", plotLeft, bottom+16*k, html.EscapeString(caveat))
	}
	return bottom + 16*len(c.Caveats)
}

func (a axes) grid(w io.Writer, labelled bool) {
	for level := -decades - 1.0; level <= decades+1; level++ {
		colour, label := "#999", "0"
		if level != 0 {
			colour, label = "#e4e4e4", fmt.Sprintf("%+.3g%%", math.Copysign(100*nearest*math.Pow(10, math.Abs(level)-1), level))
		}
		fmt.Fprintf(w, "<path d=\"M0 %.1fH%d\" stroke=\"%s\"/>\n", levelY(level), panelWidth, colour)
		if labelled {
			fmt.Fprintf(w, "<text x=\"-6\" y=\"%.1f\" text-anchor=\"end\">%s</text>\n", levelY(level)+4, label)
		}
	}
	for power := a.first; power <= a.last; power++ {
		seconds := number(math.Pow(10, power))
		label := seconds.show(1, "s")
		if power < 0 {
			label = (1000 * seconds).show(1, "ms")
		}
		fmt.Fprintf(w, "<path d=\"M%.1f 0V%d\" stroke=\"#e4e4e4\"/><text x=\"%.1[1]f\" y=\"%[3]d\" text-anchor=\"middle\" font-size=\"9\">%s</text>\n",
			a.x(seconds), panelHeight, panelHeight+13, label)
	}
}

// steps draws one of r's figures, with a dot where the method ended.
func (a axes) steps(w io.Writer, r *Row, figure func(Point) number, colour, dashes string) {
	var path strings.Builder
	last := none
	for _, p := range r.Trace {
		switch value := figure(p); {
		case !value.exists() || math.IsNaN(a.reference):
		case last.exists():
			fmt.Fprintf(&path, "H%.1fV%.1f", a.x(p.Seconds), a.y(value))
			last = value
		default:
			fmt.Fprintf(&path, "M%.1f %.1f", a.x(p.Seconds), a.y(value))
			last = value
		}
	}
	if last.exists() {
		fmt.Fprintf(w, "<path d=\"%sH%.1f\" fill=\"none\" stroke=\"%s\" stroke-width=\"1.8\" stroke-dasharray=\"%s\"/><circle cx=\"%.1[2]f\" cy=\"%.1[5]f\" r=\"3\" fill=\"%[3]s\"/>\n",
			&path, a.x(r.Seconds), colour, dashes, a.y(last))
	}
}
