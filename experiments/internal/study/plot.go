package study

import (
	"image/color"
	"io"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/pinhal/pinhal/internal/app/output"
)

// palette is Okabe and Ito's, which colour-blind readers can tell apart.
var palette = []color.RGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255},
}

// A Series is a named line, or a named bar in each category. A Y that is NaN is
// left out.
type Series struct {
	Name string
	X, Y []float64
}

// Add adds a point.
func (s *Series) Add(x, y float64) { s.X, s.Y = append(s.X, x), append(s.Y, y) }

// A Chart has bars if it has Categories, and otherwise lines.
type Chart struct {
	Title, XLabel, YLabel string
	Categories            []string
	Log                   bool // on both axes of a line chart
	Series                []Series
}

// Plot draws a chart as name.svg.
func (f Folder) Plot(name string, c Chart) error {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = c.Title+"\n"+caveat, c.XLabel, c.YLabel
	p.Title.Padding, p.Legend.Padding, p.Legend.Top, p.Legend.Left = 8, 4, true, true
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{Y: 225}
	p.Add(grid)
	fill := c.lines
	if c.Categories != nil {
		fill = c.bars
	}
	if err := fill(p); err != nil {
		return err
	}
	const width, legendWidth, height = 520, 170, 330
	canvas, err := draw.NewFormattedCanvas(width+legendWidth, height, "svg")
	if err != nil {
		return err
	}
	// The legend goes beside the plot, where it hides nothing.
	page, legend := draw.New(canvas), p.Legend
	p.Legend = plot.NewLegend()
	page.SetColor(color.White)
	page.Fill(page.Path())
	p.Draw(draw.Crop(page, 6, -legendWidth, 6, -6))
	legend.Draw(draw.Crop(page, width+10, 0, 0, -45))
	return f.write(name+".svg", func(w io.Writer) error {
		_, err := canvas.WriteTo(w)
		return err
	})
}

func (c Chart) lines(p *plot.Plot) error {
	for k, s := range c.Series {
		var points plotter.XYs
		for i, y := range s.Y {
			if y > 0 || !c.Log && !math.IsNaN(y) {
				points = append(points, plotter.XY{X: s.X[i], Y: y})
			}
		}
		if points == nil {
			continue
		}
		line, marks, err := plotter.NewLinePoints(points)
		if err != nil {
			return err
		}
		line.Color, line.Width = palette[k%len(palette)], 1.3
		marks.Color, marks.Shape = line.Color, plotutil.Shape(k)
		p.Add(line, marks)
		p.Legend.Add(s.Name, line, marks)
	}
	if c.Log {
		for _, axis := range []*plot.Axis{&p.X, &p.Y} {
			axis.Min, axis.Max = axis.Min/1.2, axis.Max*1.2 // a single point still gives a positive range
			axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decades)
		}
	}
	return nil
}

// decades labels the powers of ten, and on a short axis twice and five times each.
func decades(lo, hi float64) (ticks []plot.Tick) {
	const short = 300
	for power := math.Floor(math.Log10(lo)); math.Pow(10, power) <= hi; power++ {
		for _, multiple := range []float64{1, 2, 5} {
			tick := plot.Tick{Value: multiple * math.Pow(10, power)}
			if multiple == 1 || hi/lo < short {
				tick.Label = output.Number(tick.Value).String()
			}
			ticks = append(ticks, tick)
		}
	}
	return ticks
}

func (c Chart) bars(p *plot.Plot) error {
	width := min(40, 340/vg.Length(len(c.Categories)*len(c.Series)))
	for k, s := range c.Series {
		values := make(plotter.Values, len(s.Y))
		for i, y := range s.Y {
			if !math.IsNaN(y) {
				values[i] = y
			}
		}
		bars, err := plotter.NewBarChart(values, width)
		if err != nil {
			return err
		}
		bars.Color, bars.LineStyle.Width = palette[k%len(palette)], 0
		bars.Offset = width * (vg.Length(k) - vg.Length(len(c.Series)-1)/2)
		p.Add(bars)
		p.Legend.Add(s.Name, bars)
	}
	p.NominalX(c.Categories...)
	return nil
}
