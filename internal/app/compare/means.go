package compare

import (
	"fmt"
	"html"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/io/csvout"
)

// nodeShift is the customary shift of a mean of nodes.
const nodeShift = 100

// A series is one method's median run on each scenario.
type series struct {
	method Method
	runs   []Row
}

// series returns those of the methods that were tried to the end on every scenario. The
// means of any other would be over a different set of problems.
func (s *Study) series() (all []series) {
	for _, c := range s.Comparisons {
		for _, r := range c.medians() {
			if r.Stop == decomp.Interrupted || r.Status == NotRun && !r.Refused {
				continue
			}
			k := slices.IndexFunc(all, func(one series) bool { return one.method.Name == r.Method.Name })
			if k < 0 {
				k, all = len(all), append(all, series{method: r.Method})
			}
			all[k].runs = append(all[k].runs, r)
		}
	}
	return slices.DeleteFunc(all, func(one series) bool { return len(one.runs) < len(s.Comparisons) })
}

// A mean sums up a method over the scenarios, by shifted geometric means.
type mean struct {
	Method    Method `json:"method"`
	Solved    int    `json:"solved"`
	Seconds   number `json:"seconds"`
	Processor number `json:"processor_seconds"`
	Nodes     number `json:"nodes"`
}

// means charges a scenario that was not solved at least the time limit, so that a method
// gains nothing by giving up early. With no limit there is then no mean.
func (s *Study) means() []mean {
	means := []mean{}
	for _, one := range s.series() {
		m := mean{Method: one.method}
		var seconds, processor, nodes []float64
		for _, r := range one.runs {
			charge := func(spent number) float64 {
				switch {
				case r.solved():
					return float64(spent)
				case spent.exists():
					return float64(max(spent, s.TimeLimit))
				}
				return float64(s.TimeLimit)
			}
			if r.solved() {
				m.Solved++
			}
			seconds, processor, nodes = append(seconds, charge(r.Seconds)), append(processor, charge(r.Processor)), append(nodes, float64(r.count(r.Nodes)))
		}
		m.Seconds, m.Processor, m.Nodes = shiftedMean(seconds, s.Shift), shiftedMean(processor, s.Shift), shiftedMean(nodes, nodeShift)
		means = append(means, m)
	}
	return means
}

// shiftedMean returns the geometric mean of x + shift, less shift.
func shiftedMean(xs []float64, shift float64) number {
	logs := make([]float64, len(xs))
	for k, x := range xs {
		logs[k] = math.Log1p(x / shift)
	}
	return number(shift * math.Expm1(stat.Mean(logs, nil)))
}

func (s *Study) writeMeans(w io.Writer) error {
	text := csvout.Header("method", "scenarios", "solved", "seconds", "processor_seconds", "nodes")
	for _, m := range s.means() {
		text = csvout.Int(csvout.Int(csvout.Text(text, m.Method.Name), len(s.Comparisons)), m.Solved)
		text = csvout.End(appendNumbers(text, m.Seconds, m.Processor, m.Nodes))
	}
	_, err := w.Write(text)
	return err
}

func (s *Study) printMeans(w io.Writer) {
	fmt.Fprintf(w, "Geometric means over %d scenarios, shifted by %g s and by %d nodes\n", len(s.Comparisons), s.Shift, nodeShift)
	table := [][]string{{"Method", "Solved", "Time", "Processor", "Nodes"}}
	for _, m := range s.means() {
		table = append(table, []string{m.Method.Title, strconv.Itoa(m.Solved), m.Seconds.show(3, " s"), m.Processor.show(3, " s"), m.Nodes.show(1, "")})
	}
	output.PrintTable(w, 1, table)
	fmt.Fprint(w, "\nA scenario that a method did not solve counts as the time limit. A method that was not tried on them all is left out.\n")
}

// A curve is a method's performance profile (Dolan and Moré). On k of the scenarios it took
// at most Ratios[k-1] times as long as the fastest method for the same task.
type curve struct {
	Method Method    `json:"method"`
	Task   string    `json:"task"`
	Ratios []float64 `json:"ratios"` // rising, with none for a scenario that it did not solve
}

// The tasks whose methods race each other.
const planTask, lpTask = "plan", "lp"

// profile leaves out the blocks, each of which solves an LP of its own.
func (s *Study) profile() []curve {
	all := slices.DeleteFunc(s.series(), func(one series) bool { return one.method.blocks })
	curves := []curve{}
	for _, one := range all {
		c := curve{Method: one.method, Task: planTask, Ratios: []float64{}}
		if one.method.Relaxed {
			c.Task = lpTask
		}
		for k, r := range one.runs {
			ratio := 1.0
			for _, rival := range all {
				if other := rival.runs[k]; rival.method.Relaxed == one.method.Relaxed && other.solved() && other.Seconds < r.Seconds {
					const tick = 1e-6 // s; a coarse clock can read 0
					ratio = max(ratio, float64(r.Seconds/max(other.Seconds, tick)))
				}
			}
			if r.solved() {
				c.Ratios = append(c.Ratios, ratio)
			}
		}
		slices.Sort(c.Ratios)
		curves = append(curves, c)
	}
	return curves
}

func (s *Study) writeProfile(w io.Writer) error {
	text := csvout.Header("method", "task", "ratio", "share")
	for _, c := range s.profile() {
		for k, ratio := range c.Ratios {
			text = csvout.End(appendNumbers(csvout.Text(csvout.Text(text, c.Method.Name), c.Task), number(ratio), number(k+1)/number(len(s.Comparisons))))
		}
	}
	_, err := w.Write(text)
	return err
}

// plotProfile draws a panel for each task. Dashes tell the curves apart in grey print too.
func (s *Study) plotProfile(to io.Writer) error {
	const width, height, left, top, line = 400, 260, 60, 60, 16
	styles := [...]struct{ colour, dashes string }{{"#e69f00", "2 3"}, {"#009e73", "8 3 2 3"}, {planColour, "none"}, {boundColour, "6 3"}, {"#cc79a7", "12 4"}}
	w, curves, bottom := new(strings.Builder), s.profile(), 0
	fmt.Fprintf(w, "<text x=\"%d\" y=\"26\" font-size=\"15\">Share of %d scenarios solved within a multiple of the fastest method's time</text>\n", left, len(s.Comparisons))
	for panel, task := range []struct{ name, title string }{{planTask, "To a plan within the gap"}, {lpTask, "To the LP's optimum"}} {
		own, octaves := slices.DeleteFunc(slices.Clone(curves), func(c curve) bool { return c.Task != task.name }), 1.0
		for _, c := range own {
			for _, ratio := range c.Ratios {
				octaves = max(octaves, math.Floor(math.Log2(ratio))+1)
			}
		}
		fmt.Fprintf(w, "<g transform=\"translate(%d %d)\"><text y=\"-10\" font-size=\"12\" font-weight=\"bold\">%s</text>\n", left+panel*(width+left), top, task.title)
		for percent := 0; percent <= 100; percent += 25 {
			fmt.Fprintf(w, "<path d=\"M0 %dH%d\" stroke=\"#e4e4e4\"/><text x=\"-6\" y=\"%[1]d\" dy=\"4\" text-anchor=\"end\">%[3]d%%</text>\n", height-height*percent/100, width, percent)
		}
		for power := 0.0; power <= octaves; power += math.Ceil(octaves / 8) {
			fmt.Fprintf(w, "<path d=\"M%.1f 0V%d\" stroke=\"#e4e4e4\"/><text x=\"%.1[1]f\" y=\"%[2]d\" dy=\"14\" text-anchor=\"middle\">%.0[3]f×</text>\n", width*power/octaves, height, math.Exp2(power))
		}
		for n, c := range own {
			path, style, y := fmt.Sprint("M0 ", height), styles[n%len(styles)], height+2*line+n*line
			for k, ratio := range c.Ratios {
				path += fmt.Sprintf("H%.1fV%.1f", width*math.Log2(ratio)/octaves, height*(1-float64(k+1)/float64(len(s.Comparisons))))
			}
			fmt.Fprintf(w, "<path d=\"%sH%dM0 %dh36\" fill=\"none\" stroke=\"%s\" stroke-width=\"2\" stroke-dasharray=\"%s\"/><text x=\"44\" y=\"%[3]d\" dy=\"4\">%[6]s</text>\n",
				path, width, y, style.colour, style.dashes, html.EscapeString(c.Method.Title))
			bottom = max(bottom, y)
		}
		w.WriteString("</g>\n")
	}
	bottom = top + max(bottom, height) + 2*line
	for _, caveat := range s.caveats() {
		fmt.Fprintf(w, "<text x=\"%d\" y=\"%d\">%s</text>\n", left, bottom, html.EscapeString(caveat))
		bottom += line
	}
	return writeSVG(to, "Performance profile", 2*(width+left)+left/2, bottom, w.String())
}
