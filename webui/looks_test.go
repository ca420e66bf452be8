package webui

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/blankdrive/blankdrive/internal/testing/testenv"
)

// inspect runs axe-core on the view in both themes and at phone width. If
// CONSOLE_SCREENSHOTS names a folder, it also saves a picture of each there.
func (b *browser) inspect(view string) {
	b.t.Helper()
	b.until(`!document.querySelector(".spinner")`)
	for _, look := range []struct {
		name, theme   string
		width, height int64
	}{{"phone", "light", 375, 740}, {"dark", "dark", 1280, 800}, {"light", "light", 1280, 800}} {
		b.do(chromedp.EmulateViewport(look.width, look.height))
		eval[bool](b, `document.documentElement.dataset.theme = "`+look.theme+`"; document.getElementById("toasts").replaceChildren();
			new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => done(true))))`)
		for _, violation := range eval[[]string](b, `probe.violations("`+look.name+`")`) {
			b.t.Errorf("%s, %s: %s", view, look.name, violation)
		}
		if dir := os.Getenv("CONSOLE_SCREENSHOTS"); dir != "" {
			check(b.t, os.WriteFile(filepath.Join(dir, view+"-"+look.name+".png"), must(chromedp.Run(b.ctx, chromedp.CaptureScreenshot())), 0o600))
		}
	}
}

func TestBrowserEveryViewIsAccessible(t *testing.T) {
	t.Parallel()
	axe, err := os.ReadFile("node_modules/axe-core/axe.min.js")
	if err != nil {
		testenv.Missing(t, "axe-core (run `npm ci` in webui)")
	}
	b := openBrowser(t)
	b.do(chromedp.Navigate(b.address))
	eval[bool](b, string(axe)+";true")

	b.fill("Master password", master)
	b.fill("Repeat it", master)
	b.see("Strong")
	b.inspect("create")
	b.click("Create vault")
	b.see("Save your recovery key")
	b.inspect("recovery")
	b.click("I have saved it", "Open my vault")
	b.see("Your vault is empty")
	b.inspect("empty")

	v := must(b.home.Unlock(master, nil))
	fillSample(t, v)
	b.click("Settings")
	b.see("only on this device")
	b.click("Connect Drive")
	b.see("Create a project")
	b.inspect("connect")
	b.click("Use a shared drive")
	b.fill("Shared drive’s name or ID", "")
	b.inspect("connect-shared")
	b.connectDrive()
	b.inspect("settings")
	b.click("Storage and folder")
	b.choose("Storage", "shared")
	b.inspect("place")
	b.press(kb.Escape)
	b.click("Connect other storage")
	for _, kind := range []string{"sftp", "rclone"} {
		b.choose("Kind", kind)
		b.see("Uses your own")
		b.inspect(kind)
	}
	b.press(kb.Escape)
	b.click("Add a copy")
	b.fill("Name", "usb")
	b.fill("Full path", filepath.Join(t.TempDir(), "vault"))
	b.inspect("add-copy")
	b.click("Add")
	b.see("Make main")
	eval[bool](b, `[...document.querySelectorAll("h2")].find((e) => e.textContent === "Copies").scrollIntoView(); true`)
	b.inspect("copies")

	b.syncedFolder(v, b.inspect)

	b.click("All items", "Code hosting")
	b.until(`/\d{3} \d{3}/.test(document.querySelector(".code")?.textContent)`)
	b.inspect("entry")
	b.click("Edit")
	b.see("Strong")
	b.inspect("editor")

	router := itemTitled(t, v, "Router")
	setPassword(v, router.Summary.ID, router.Heads, "first change")
	setPassword(v, router.Summary.ID, router.Heads, "second change")
	b.click("Conflicts", "Router")
	b.see("two places at once")
	b.inspect("conflict")
	b.click("3 versions")
	b.see("Changed password")
	b.inspect("history")
	b.click("Trash")
	b.see("Old forum")
	b.inspect("trash")

	b.click("Files")
	b.attach("files", tempFile(t, "receipt.txt", []byte("paid")))
	b.see("Upload complete")
	b.click("Select dusk.png")
	b.inspect("files")
	b.click("Close uploads", "Move")
	b.inspect("move")
	b.press(kb.Escape)
	b.click("Clear selection", "History")
	b.see("1 added")
	b.inspect("past")
	b.click("Restore all")
	b.inspect("restore")
	b.press(kb.Escape)
	b.click("Back to the present", "packing list.md", "Edit")
	b.see("Type to edit")
	b.inspect("text")
	b.click("Previous file")
	b.until(`document.querySelector(".stage iframe")`)
	b.inspect("pdf")
	b.click("Previous file")
	b.until(`document.querySelector(".stage img")?.naturalWidth`)
	b.click("More actions")
	b.inspect("picture")
	b.press(kb.Escape)

	b.do(chromedp.EmulateViewport(375, 740))
	b.click("Menu", "Logins", "Bank", "Back to the list", "Email")
	b.see("One-time code")
	b.do(chromedp.EmulateViewport(1280, 800))

	b.click("Password health", "Check for breaches")
	b.see("Seen 4,200 times")
	b.inspect("health")
	b.click("Generator")
	b.see("bits")
	b.inspect("generator")
	b.click("Import and export")
	b.inspect("transfer")
	b.expect("401")
	b.click("Lock")
	b.see("Unlock your vault")
	b.inspect("unlock")
}
