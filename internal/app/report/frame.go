package report

import (
	"bufio"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"errors"
	"html/template"
	"io"
	"slices"
	"strings"
	"sync"
)

//go:embed assets
var assets embed.FS

// A frame is the part of the page that no run changes.
type frame struct {
	Style  template.CSS
	Script template.JS

	// Policy lets the browser use this style and this script, and nothing else.
	Policy string

	template *template.Template
}

// A shell is what the pages of a scenario have in common.
type shell struct {
	Frame *frame
	Data  template.JS

	Name, Date, Version string
	Headline            headline
	Caveats             []string
	Doubts              string // how many notes ask for a second look, or empty
	Stands              *standSection
	Assumptions         *assumptions
}

func (r *run) shell(f *frame, h headline) shell {
	a := r.assumptions()
	return shell{Frame: f, Name: r.name(), Date: r.date(), Version: r.Version, Headline: h, Caveats: r.Caveats, Doubts: a.doubts, Assumptions: a}
}

func (in *Input) date() string { return in.Started.Format("2 January 2006") }

var loadFrame = mappedFrame("page.html", []string{"locks.css"}, "locks.js", "page.js")

// mappedFrame loads, when first asked, a page with a map and charts, and these styles and scripts of its own.
func mappedFrame(page string, styles []string, scripts ...string) func() (*frame, error) {
	return sync.OnceValues(func() (*frame, error) {
		return newFrame(page, slices.Concat([]string{"page.css", "map.css", "chart.css"}, styles, []string{"print.css"}),
			append([]string{"common.js", "address.js", "chart.js", "shapes.js", "gestures.js", "map.js", "layers.js", "stand.js", "table.js", "explorer.js"}, scripts...))
	})
}

func newFrame(page string, styles, scripts []string) (*frame, error) {
	markup, markupErr := join(page, "parts.html")
	style, styleErr := join(styles...)
	script, scriptErr := join(scripts...)
	t, err := template.New("page").Parse(markup)
	return &frame{
		Style: template.CSS(style), Script: template.JS(script), template: t,
		Policy: "default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; style-src " + digest(style) + "; script-src " + digest(script),
	}, errors.Join(markupErr, styleErr, scriptErr, err)
}

// write fills the template with a page, after putting its data where the scripts read it.
func write[P, D any](w io.Writer, f *frame, page *P, slot *template.JS, data *D) error {
	text, err := json.Marshal(data) // escapes <, so no text can end its element
	if err != nil {
		return err
	}
	*slot = template.JS(text)
	buffered := bufio.NewWriterSize(w, 64<<10)
	if err := f.template.Execute(buffered, page); err != nil {
		return err
	}
	return buffered.Flush()
}

// join drops the carriage returns that a checkout on Windows may add, since a
// browser does so before it takes a digest.
func join(names ...string) (string, error) {
	var all strings.Builder
	all.Grow(32 << 10)
	for _, name := range names {
		text, err := assets.ReadFile("assets/" + name)
		if err != nil {
			return "", err
		}
		all.Write(text)
	}
	return strings.ReplaceAll(all.String(), "\r", ""), nil
}

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
