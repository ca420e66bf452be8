package webui

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/testing/testenv"
)

// browser drives one tab as a user would: by labels, with real clicks and keys.
// Whatever the page writes to its console fails the test.
type browser struct {
	*built
	t         testing.TB
	ctx       context.Context
	downloads string

	mu       sync.Mutex
	expected []string
}

// openBrowser starts a console with env added to its environment, and a browser.
func openBrowser(t testing.TB, env ...string) *browser {
	t.Helper()
	program := testenv.Program(t, "chromium", "chromium-browser", "google-chrome")
	b := &browser{built: startBuilt(t, env...), t: t, downloads: t.TempDir()}
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(program), chromedp.DisableGPU, chromedp.Env(sandboxEnv(must(os.MkdirTemp(buildDir, "")))...),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.Flag("lang", "en-US"),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true),
		// The address bar's popups are pages of their own, which cost a second at every start.
		chromedp.Flag("disable-features", "Translate,BlinkGenPropertyTrees,WebUIOmniboxPopup,WebUIOmniboxAimPopup"),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	allocator, stopAllocator := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, stop := chromedp.NewContext(allocator)
	b.ctx = ctx
	var listening sync.WaitGroup
	t.Cleanup(func() {
		stop()
		stopAllocator()
		listening.Wait()
	})
	messages, prompts := chromedp.Console(ctx), chromedp.Events(ctx, page.JavascriptDialogOpening)
	listening.Go(func() {
		for m, err := range messages {
			if err != nil {
				return
			} else if m.Type != "debug" && !b.isExpected(m.Text) {
				t.Errorf("console: %s (%s:%d)", m.Text, m.URL, m.Line+1)
			}
		}
	})
	listening.Go(func() {
		for prompt, err := range prompts {
			if err != nil {
				return
			} else if prompt.Type != "beforeunload" {
				t.Errorf("the page opened a prompt: %s", prompt.Message)
			}
			_, _ = chromedp.Call(ctx, page.HandleJavaScriptDialog, page.HandleJavaScriptDialogParams{Accept: true})
		}
	})
	must(chromedp.Call(ctx, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{Source: string(must(os.ReadFile("testdata/probe.js")))}))
	must(chromedp.CallBrowser(ctx, cdpbrowser.SetDownloadBehavior, cdpbrowser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: b.downloads}))
	b.do(chromedp.EmulateViewport(1280, 800))
	return b
}

// unlockedBrowser opens a new vault, after fill has put something in it.
func unlockedBrowser(t testing.TB, fill func(*app.Session), env ...string) (*browser, *app.Session) {
	b := openBrowser(t, env...)
	v := createVault(t, b.home)
	fill(v)
	b.do(chromedp.Navigate(b.address))
	b.unlock(master)
	return b, v
}

func (b *browser) unlock(password string) {
	b.t.Helper()
	b.see("Unlock your vault")
	b.fill("Master password", password)
	b.click("Unlock")
	b.until(`document.querySelector(".shell")`)
}

// expect allows the line that a browser logs for a refused request.
func (b *browser) expect(text string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.expected = append(b.expected, text)
}

func (b *browser) isExpected(message string) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, text := range b.expected {
		if strings.Contains(message, text) {
			return true
		}
	}
	return false
}

func (b *browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	check(b.t, chromedp.Do(ctx, steps...))
}

func eval[T any](b *browser, script string) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, 2*patience)
	defer cancel()
	v, err := chromedp.Run(ctx, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	check(b.t, err)
	return v
}

func quote(text string) string { return string(must(json.Marshal(text))) }

func (b *browser) until(condition string) {
	b.t.Helper()
	// Asking costs the browser time, so a long wait asks less often.
	for began := time.Now(); !eval[bool](b, "!!("+condition+")"); time.Sleep(min(15*time.Millisecond+time.Since(began)/4, 80*time.Millisecond)) {
		if time.Since(began) > patience {
			b.t.Fatalf("waited in vain for %s on:\n%s", condition, eval[string](b, "document.body.innerText"))
		}
	}
}

func (b *browser) see(text string) {
	b.t.Helper()
	b.until("document.body.innerText.includes(" + quote(text) + ")")
}

func (b *browser) lose(text string) {
	b.t.Helper()
	b.until("!document.body.innerText.includes(" + quote(text) + ")")
}

func (b *browser) point(name string) (x, y float64) {
	b.t.Helper()
	b.until("probe.at = probe.point(" + quote(name) + ")")
	at := eval[[2]float64](b, "probe.at")
	return at[0], at[1]
}

func (b *browser) click(names ...string) {
	b.t.Helper()
	for _, name := range names {
		b.do(chromedp.MouseClickXY(b.point(name)))
	}
}

func (b *browser) fill(name, text string) {
	b.t.Helper()
	b.until("(probe.box = probe.find(" + quote(name) + "))?.select && (probe.box.focus(), probe.box.select(), true)")
	must(chromedp.Call(b.ctx, input.InsertText, input.InsertTextParams{Text: text}))
}

func (b *browser) holds(name, value string) {
	b.t.Helper()
	b.until("probe.find(" + quote(name) + ")?.value === " + quote(value))
}

func (b *browser) choose(name, value string) {
	b.t.Helper()
	b.until("(probe.box = probe.find(" + quote(name) + ")) && (probe.box.value = " + quote(value) + `, probe.box.dispatchEvent(new Event("change")))`)
}

func (b *browser) press(keys string) {
	b.t.Helper()
	b.do(chromedp.KeyEvent(keys))
}

// search reaches the search box by its shortcut.
func (b *browser) search(text string) {
	b.t.Helper()
	b.press("/")
	b.until(`document.activeElement.name === "search"`)
	b.fill("Search", text)
}

func (b *browser) attach(inputName string, paths ...string) {
	b.t.Helper()
	b.do(chromedp.SetUploadFiles(chromedp.CSS("input[name="+inputName+"]"), paths))
}

// downloaded waits for the download that matches pattern.
func (b *browser) downloaded(pattern string) []byte {
	b.t.Helper()
	var found []string
	eventually(b.t, "the download of "+pattern, func() bool {
		found = must(filepath.Glob(filepath.Join(b.downloads, pattern)))
		return len(found) > 0 && len(must(filepath.Glob(filepath.Join(b.downloads, "*.crdownload")))) == 0
	})
	return must(os.ReadFile(found[0]))
}

func tempFile(t testing.TB, name string, data []byte) string {
	path := filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(path, data, 0o600))
	return path
}
