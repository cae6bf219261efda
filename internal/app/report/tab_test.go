package report_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/testenv"
)

func startBrowser(t *testing.T) context.Context {
	if testing.Short() {
		t.Skip("starts a browser")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Program(t, "chromium")), chromedp.DisableGPU, chromedp.WindowSize(1300, 1000),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	if err := chromedp.Do(ctx); err != nil {
		t.Fatal(err)
	}
	return ctx
}

// A tab shows a report. Its test fails if the page logs or fetches anything.
type tab struct {
	*testing.T
	ctx context.Context
}

func open(browser context.Context, t *testing.T, run *output.Run) tab {
	return openPage(browser, t, render(t, run))
}

func openPage(browser context.Context, t *testing.T, page string) tab {
	path := filepath.Join(t.TempDir(), output.ReportFile)
	if err := os.WriteFile(path, []byte(page), 0o600); err != nil {
		t.Fatal(err)
	}
	return openFile(browser, t, path)
}

func openFile(browser context.Context, t *testing.T, path string) tab {
	address := (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}).String()

	ctx, cancel := context.WithCancel(browser)
	p := tab{t, ctx}
	messages, requests := chromedp.Console(ctx), chromedp.Events(ctx, network.RequestWillBeSent)
	var watchers sync.WaitGroup
	const lastWord = "the test is over"
	watchers.Go(func() {
		defer cancel()
		for message, err := range messages {
			if err != nil || message.Text == lastWord {
				return
			}
			t.Errorf("the console shows %s: %s", message.Type, message.Text)
		}
	})
	watchers.Go(func() {
		loaded := false
		for event, err := range requests {
			switch {
			case err != nil:
			case event.Request.URL == address:
				loaded = true
			case !strings.HasPrefix(event.Request.URL, "data:"):
				t.Errorf("the page asks for %s", event.Request.URL)
			}
		}
		if !loaded {
			t.Error("the request for the page itself was not seen")
		}
	})
	t.Cleanup(func() {
		// It may end the context before its own answer comes.
		_, _ = chromedp.Run(ctx, chromedp.Evaluate[bool](fmt.Sprintf("!console.log(%q)", lastWord)))
		watchers.Wait()
	})
	p.do(chromedp.Navigate(address))
	return p
}

// do acts, and waits for the page to be drawn.
func (p tab) do(actions ...chromedp.Action[chromedp.Void]) {
	p.Helper()
	if err := chromedp.Do(p.ctx, actions...); err != nil {
		p.Fatal(err)
	}
	eval[bool](p, `new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(done, 0, true))))`)
}

func eval[T any](p tab, format string, values ...any) T {
	p.Helper()
	result, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](fmt.Sprintf(format, values...), chromedp.EvalAwaitPromise))
	if err != nil {
		p.Fatal(err)
	}
	return result
}

func (p tab) press(selector string) { p.do(chromedp.Click(chromedp.CSS(selector))) }

// phone gives the window a phone's size until the test ends.
func (p tab) phone() {
	must(chromedp.Call(p.ctx, emulation.SetDeviceMetricsOverride, emulation.SetDeviceMetricsOverrideParams{Width: 375, Height: 667, DeviceScaleFactor: 1, Mobile: true}))
	p.Cleanup(func() { p.do(chromedp.EmulateViewport(1300, 1000)) })
	p.do()
}

func (p tab) reload() { p.do(chromedp.Reload()) }

// pressText presses the button that has this text.
func (p tab) pressText(text string) {
	p.Helper()
	eval[bool](p, `!([...document.querySelectorAll("button")].find((e) => e.textContent === %q && e.offsetParent).click())`, text)
	p.do()
}

// find searches for a stand.
func (p tab) find(id string) {
	eval[string](p, `document.querySelector("input[type=search]").value = %s`, must(json.Marshal(id)))
	p.do(chromedp.SendKeys(chromedp.CSS("input[type=search]"), kb.Enter))
}

// cells returns the text of the rows of some tables' bodies.
func (p tab) cells(selector string) [][]string {
	return eval[[][]string](p, `[...document.querySelectorAll(%q)].map((row) => [...row.cells].map((cell) => cell.textContent))`, selector+" tbody tr")
}

// listed returns every row of the table of stands.
func (p tab) listed() [][]string {
	eval[bool](p, `(() => { for (let more; (more = document.querySelector(".stand-table .actions button"))?.textContent.startsWith("Show more");) more.click(); return true; })()`)
	return p.cells(".stand-table")
}

func (p tab) text(selector string) string {
	return eval[string](p, `document.querySelector(%q)?.textContent ?? ""`, selector)
}

func (p tab) field(name string) string { return p.text(".detail [data-field=" + name + "]") }

// numbers returns an attribute of each element that matches.
func (p tab) numbers(selector, attribute string) []float64 {
	return eval[[]float64](p, `[...document.querySelectorAll(%q)].map((e) => Number(e.getAttribute(%q)))`, selector, attribute)
}

func (p tab) picture() string {
	return eval[string](p, `document.querySelector(".map canvas").toDataURL()`)
}

// A frame is the map's place in the window.
type frame struct{ X, Y, Width, Height float64 }

func (p tab) frame() frame {
	box := eval[[]float64](p, `(() => {
		const canvas = document.querySelector(".map canvas");
		canvas.scrollIntoView({block: "center"});
		const box = canvas.getBoundingClientRect();
		return [box.x, box.y, box.width, box.height];
	})()`)
	return frame{box[0], box[1], box[2], box[3]}
}

// place returns where a point lies in the window when the map, drawn true to
// scale with north up, shows the whole of a forest of the given size.
func (f frame) place(x, y, width, height float64) (float64, float64) {
	const filled = 0.92
	scale := filled * min(f.Width/width, f.Height/height)
	return f.X + f.Width/2 + scale*(x-width/2), f.Y + f.Height/2 - scale*(y-height/2)
}

// colourAt returns the map's colour at a place in the window.
func (p tab) colourAt(x, y float64) string {
	return eval[string](p, `(() => {
		const canvas = document.querySelector(".map canvas"), box = canvas.getBoundingClientRect();
		const copy = new OffscreenCanvas(1, 1).getContext("2d");
		copy.drawImage(canvas, Math.round(box.x - %f), Math.round(box.y - %f));
		return "rgb(" + copy.getImageData(0, 0, 1, 1).data.slice(0, 3).join(", ") + ")";
	})()`, x, y)
}

// legendColour returns the colour that the legend gives a class.
func (p tab) legendColour(name string) string {
	return eval[string](p, `[...document.querySelectorAll(".stage .legend li")].find((e) => e.children[1].textContent === %q).firstChild.style.backgroundColor`, name)
}
