package webui

import (
	"bytes"
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/performance"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/files/upload"
	"github.com/blankdrive/blankdrive/vault"
)

// putPhotos stores n pictures in the folder "trip", ten on each day from 1 May 2024.
func putPhotos(t testing.TB, v *app.Session, n int, data []byte) {
	batch := must(v.Uploads.Begin(t.Context(), nil))
	for i := range n {
		taken := time.Date(2024, 5, 1+i/10, 12, i%10, 0, 0, time.Local)
		check(t, batch.Add(upload.Stream{Path: fmt.Sprintf("trip/%02d.png", i), Data: bytes.NewReader(data), Size: int64(len(data)), ModTime: taken}))
	}
	check(t, batch.Close())
}

// touch moves fingers from the first places to the second.
func (b *browser) touch(from, to []*input.TouchPoint) {
	for _, step := range []input.DispatchTouchEventParams{
		{Type: "touchStart", TouchPoints: from}, {Type: "touchMove", TouchPoints: to}, {Type: "touchEnd", TouchPoints: []*input.TouchPoint{}},
	} {
		must(chromedp.Call(b.ctx, input.DispatchTouchEvent, step))
	}
}

func fingers(xs ...float64) (points []*input.TouchPoint) {
	for i, x := range xs {
		points = append(points, &input.TouchPoint{ID: new(float64(i)), X: x, Y: 400})
	}
	return points
}

func (b *browser) views(name string) {
	b.t.Helper()
	b.until(`document.querySelector(".photo .original")?.alt === ` + quote(name))
}

func TestBrowserPhotos(t *testing.T) {
	t.Parallel()
	b, _ := unlockedBrowser(t, func(v *app.Session) {
		putPhotos(t, v, 60, picture())
		put(t, v, "trip/plan.txt", []byte("plan"))
	})
	b.withAxe()
	b.click("Files", "trip")
	b.see("Monday, May 6, 2024")
	b.until(`document.querySelector(".cell img")?.naturalWidth`)
	equal(t, "only those near the screen are in the page", eval[int](b, `document.querySelectorAll(".cell").length`) < 50, true)
	b.click("css:.cell .pick")
	b.press(kb.ArrowRight + " ")
	b.lists(".cell[aria-selected=true]", "59.png,58.png")
	b.inspect("grid")
	b.click("Show as a list")
	b.see("2 selected")
	b.click("Clear selection", "Show as a grid")

	// The viewer follows the grid's order, and returns to the same place.
	eval[bool](b, `probe.grid = document.querySelector(".gallery"); probe.grid.scrollTop = 700; true`)
	b.until(`(probe.cell = probe.find('css:.cell[aria-label="38.png"]'))?.querySelector("img")`)
	place := eval[float64](b, `probe.cell.scrollIntoView({block: "nearest"}); probe.grid.scrollTop`)
	equal(t, "the thumbnail shows at once", eval[bool](b, `probe.cell.click(); !!document.querySelector(".photo .thumb img")`), true)
	b.views("38.png")
	b.until(`performance.getEntriesByType("resource").filter((r) => r.name.includes("/link/")).length === 3`) // and both neighbours
	b.inspect("viewer")
	b.press(kb.Escape)
	eval[bool](b, fmt.Sprint("probe.grid.scrollTop = ", place, "; true")) // inspect has changed the window's size
	b.press(kb.Enter)
	b.views("38.png")
	b.press(kb.ArrowRight)
	b.views("37.png")
	b.touch(fingers(800), fingers(600))
	b.views("36.png")

	const zoomed = `document.querySelector(".frame.zoomed")`
	x, y := b.point("css:.frame")
	for _, zoom := range []func(){
		func() { b.press("+") },
		func() { b.touch(fingers(700, 800), fingers(600, 900)) },
		func() { b.do(chromedp.MouseClickXY(x, y), chromedp.MouseClickXY(x, y, chromedp.ClickCount(2))) },
		func() {
			must(chromedp.Call(b.ctx, input.DispatchMouseEvent, input.DispatchMouseEventParams{Type: "mouseWheel", X: x, Y: y, DeltaX: 1, DeltaY: -120}))
		},
	} {
		zoom()
		b.until(zoomed)
		b.press(kb.ArrowRight + "0") // the arrow pans
		b.until("!" + zoomed)
		b.views("36.png")
	}
	b.press(kb.Escape)
	b.lists(".gallery:focus .active", "36.png")
	equal(t, "the scroll position", eval[float64](b, "probe.grid.scrollTop"), place)

	b.click("Newest first", "Oldest first")
	b.click("Photos") // of the folder, without its text file
	b.until(`document.querySelector(".chip[aria-current=true]").textContent === "Photos"`)
	b.do(chromedp.Focus(chromedp.CSS(".gallery")))
	b.press(kb.End + kb.Enter)
	b.views("59.png")
	b.see("60 of 60")
	b.press(kb.ArrowLeft)
	b.views("58.png")
	b.click("Start slideshow")
	b.views("59.png")
	b.press(kb.Escape)
	b.until(`!document.querySelector(".slideshow") && !document.fullscreenElement`)
}

// busySeconds returns the processor time of the page's main thread, which other load on the machine does not change.
func (b *browser) busySeconds() float64 {
	metrics := must(chromedp.Call(b.ctx, performance.GetMetrics, cdp.Empty{})).Metrics
	return metrics[slices.IndexFunc(metrics, func(m *performance.Metric) bool { return m.Name == "TaskDuration" })].Value
}

// BenchmarkGrid measures in Chromium how long 10,000 photos take to open, and a step of scrolling to show.
func BenchmarkGrid(b *testing.B) {
	tab, _ := unlockedBrowser(b, func(v *app.Session) { putPhotos(b, v, 10_000, picture()) })
	tab.click("Files")
	open := eval[float64](tab, fmt.Sprintf(untilPainted, `probe.find("trip").click()`))
	tab.until(`document.querySelector(".cell img")`)
	must(chromedp.Call(tab.ctx, performance.Enable, performance.EnableParams{TimeDomain: "threadTicks"}))
	before := tab.busySeconds()
	var scroll []float64
	for b.Loop() {
		scroll = append(scroll, eval[float64](tab, fmt.Sprintf(untilPainted, `document.querySelector(".gallery").scrollTop += 300`)))
	}
	slices.Sort(scroll)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric((tab.busySeconds()-before)*1000/float64(len(scroll)), "scroll-cpu-ms")
	b.ReportMetric(open, "open-ms")
	b.ReportMetric(scroll[len(scroll)/2], "scroll-median-ms")
	b.ReportMetric(scroll[len(scroll)*95/100], "scroll-p95-ms")
}

func TestBrowserVideoTilesShowProgress(t *testing.T) {
	t.Parallel()
	video := must(os.ReadFile("testdata/colours.webm"))
	b, _ := unlockedBrowser(t, func(v *app.Session) {
		putAll(t, v, "Episode 2.srt", "Episode 10.srt")
		put(t, v, "Episode 10.webm", video)
		check(t, v.Playback.SetWatched([]vault.ID{put(t, v, "Episode 2.webm", video)}, true))
	})
	b.click("Files")
	b.lists(".cell:has(.film)", "Episode 2.webm,Episode 10.webm")
	b.lists(".cell.watched:has(.seen:not([hidden]))", "Episode 2.webm")
}
