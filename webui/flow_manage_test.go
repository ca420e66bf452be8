package webui

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/testing/drivetest"
	"github.com/blankdrive/blankdrive/internal/testing/testenv"
)

// withAxe readies the page for inspect.
func (b *browser) withAxe() {
	axe, err := os.ReadFile("node_modules/axe-core/axe.min.js")
	if err != nil {
		testenv.Missing(b.t, "axe-core (run `npm ci` in webui)")
	}
	eval[bool](b, string(axe)+";true")
}

// lists waits until the elements that a selector names have these labels or texts.
func (b *browser) lists(selector, want string) {
	b.t.Helper()
	b.until(`[...document.querySelectorAll(` + quote(selector) + `)].map((e) => e.ariaLabel ?? e.textContent).join() === ` + quote(want))
}

func TestBrowserManagesFiles(t *testing.T) {
	t.Parallel()
	b, v := unlockedBrowser(t, func(v *app.Session) {
		putAll(t, v, "in/a.txt", "in/b.txt", "out/a.txt", "trip/early.txt", "trip/map.pdf", "trip/day/notes.txt")
	})
	b.withAxe()
	b.see("6 files in your vault")

	// A file dropped outside Files is stored, and keeps its own date.
	old := tempFile(t, "old.txt", []byte("old.txt"))
	check(t, os.Chtimes(old, time.Time{}, time.Date(2019, 6, 15, 12, 0, 0, 0, time.Local)))
	x, y := b.point("css:.empty")
	for _, step := range []input.DispatchDragEventType{"dragEnter", "dragOver"} {
		data := &input.DragData{Items: []*input.DragDataItem{}, Files: []string{old}, DragOperationsMask: 1}
		must(chromedp.Call(b.ctx, input.DispatchDragEvent, input.DispatchDragEventParams{Type: step, X: x, Y: y, Data: data}))
	}
	b.see("Drop to upload to Files")
	b.drop("css:.empty", old)
	b.see("Upload complete")
	b.click("Open Files")
	b.see("Jun 15, 2019")
	b.click("old.txt")
	b.point("Save") // which nothing covers
	b.click("Back to the folder", "Close uploads", "in", "Select all", "Move", "Up one level", "out", "Move here")
	b.see("This name is taken in “out”")
	b.inspect("taken")
	b.click("Replace")
	b.see("Moved 2 items to out · 1 replaced file in the trash")
	const rest = " trip/day/notes.txt trip/early.txt trip/map.pdf"
	equal(t, "moved", origins(t, v), "old.txt out/a.txt=in/a.txt out/b.txt=in/b.txt"+rest)
	b.click("Undo")
	b.see("Undone")
	b.click("Actions for b.txt", "Copy")
	b.fill("New folder", "spare")
	b.click("Copy here")
	b.see("Copied b.txt to spare")
	equal(t, "undone and copied", origins(t, v), "in/a.txt in/b.txt in/spare/b.txt=in/b.txt old.txt out/a.txt"+rest)

	b.click("Files", "Documents")
	b.lists(".virtual .name > .clip:not(.muted)", "a.txt,a.txt,b.txt,b.txt,early.txt,map.pdf,notes.txt,old.txt")
	b.click("Actions for early.txt", "Move to trash")
	b.click("Recent")
	b.until(`document.querySelector(".virtual .name").textContent === "b.txtin/spare"`)

	b.click("All", "Actions for trip", "Move to trash")
	b.see("Moved to the trash: trip")
	put(t, v, "trip/map.pdf", []byte("new"))
	b.click("Trash")
	b.lists(".item .title", "trip,trip/early.txt")
	b.click("trip")
	b.see("something else has its place")
	b.see("Deleted just now · 2 files")
	b.inspect("trashed-folder")
	b.click("Restore", "Keep both")
	b.lists(".item .title", "trip/early.txt")
	equal(t, "restored", strings.HasSuffix(origins(t, v), "trip (2)/day/notes.txt=trip/day/notes.txt trip (2)/map.pdf=trip/map.pdf trip/map.pdf=new"), true)
}

const sampleReadme = `# Garden plan

Everything for the **north bed**, with ~~three~~ four kinds of beans. See the [script](tools/water.py), the
[harvest](#harvest) and [the seed shop](https://example.com/seeds).

![The bed](<pictures/bed one.png>) ![Badge](https://example.com/badge.png)

- [x] Order seeds
- [ ] Build the trellis

### Harvest

| Crop | Weeks |
|---|--:|
| Runner beans | 12 |

` + "```python\n" + sampleCode + "```" + `

> Water early. [Never](javascript:alert(1)) at noon. <img src="x" onerror="alert(1)">

<script>alert(1)</script>
`

const sampleCode = `def litres(area, dry=False):
    # More in a dry week.
    return area * (12 if dry else 8), "litres"
`

func TestBrowserDocuments(t *testing.T) {
	t.Parallel()
	b, v := unlockedBrowser(t, func(v *app.Session) {
		put(t, v, "garden/README.md", []byte(sampleReadme))
		put(t, v, "garden/pictures/bed one.png", picture())
		put(t, v, "garden/tools/water.py", []byte(sampleCode))
		put(t, v, "garden/windows.md", []byte("\xff\xfe#\x00 \x00\xe9\x00t\x00\xe9\x00"))
	})
	b.withAxe()
	b.click("Files", "garden")
	b.until(`document.querySelector(".readme img")?.naturalWidth === 480`)
	b.inspect("readme")
	b.click("Open the README")
	b.until(`document.querySelector(".viewer .t-keyword")`)
	b.lists(".viewer .markdown :is(a, .box, .missing, th)", "script,harvest,the seed shop,Badge,Done,To do,Crop,Weeks,Picture")
	b.lists(".viewer .markdown :is(script, [onerror], [src^=https], [href^=javascript])", "")
	b.inspect("markdown")
	b.click("harvest")
	b.until(`document.activeElement.textContent === "Harvest"`)
	b.click("script")
	b.lists(".viewer .t-keyword", "def,return,if,else")
	b.inspect("code")

	b.click("Back to the folder", "garden", "windows.md")
	b.lists(".viewer .markdown h2", "été")
	b.click("Previous file", "Edit")
	b.fill("File content", "# Changed")
	b.click("Read")
	b.lists(".viewer .markdown h2", "Changed")
	b.click("Edit", "Save")
	b.see("Type to edit")
	equal(t, "saved", string(contentOf(t, v, "garden/README.md")), "# Changed")
	b.click("Back to the folder")
	b.lists(".readme h3", "Changed")

	b.expect("413")
	put(t, v, "garden/tools/README.md", []byte(strings.Repeat("[a]: b\n", 5000)))
	b.click("tools")
	b.until(`document.querySelector(".readme .plain")?.textContent.includes("too large or complex to render.[a]: b")`)
	b.click("Show as a grid")
	b.do(chromedp.Reload())
	b.lists(".gallery .cell", "README.md,water.py")
	equal(t, "names in the tab's storage", eval[bool](b, `JSON.stringify(sessionStorage).includes("garden")`), false)
}

// BenchmarkMove measures in Chromium the time from "Move here" until the page shows that a whole folder's files have moved.
func BenchmarkMove(b *testing.B) {
	for _, c := range []struct {
		name  string
		files int
		line  bool
	}{{"300", 300, false}, {"300-line", 300, true}, {"10000", 10_000, false}, {"10000-line", 10_000, true}} {
		b.Run(c.name, func(b *testing.B) {
			tab := openBrowser(b)
			v := createVault(b, tab.home)
			if c.line {
				useDrive(b, v, tab.drive)
			}
			paths := []string{"b/other"}
			for i := range c.files {
				paths = append(paths, fmt.Sprintf("a/%d.txt", i))
			}
			putAll(b, v, paths...)
			must(v.Files.Discard(selecting(v, "b/other")))
			tab.drive.SetLimits(drivetest.Line)
			tab.do(chromedp.Navigate(tab.address))
			tab.unlock(master)
			var times []time.Duration
			for from, to := "a", "b"; b.Loop(); from, to = to, from {
				tab.click("Files", from, "Select all", "Move", "Up one level", to)
				began := time.Now()
				tab.click("Move here")
				tab.see(" items to " + to)
				times = append(times, time.Since(began))
			}
			slices.Sort(times)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(times[len(times)/2].Milliseconds()), "median-ms")
		})
	}
}
