package webui

import (
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/entries"
	"github.com/blankdrive/blankdrive/internal/entry"
)

func TestBrowserFirstUseAndLocking(t *testing.T) {
	t.Parallel()
	b := openBrowser(t)
	b.expect("401")
	b.do(chromedp.Navigate(b.address))
	b.fill("Master password", "password1")
	b.fill("Repeat it", "password1")
	b.click("Create vault")
	b.see("Use this weak password anyway")
	equal(t, "a vault exists", b.home.Exists(), false)
	b.fill("Master password", master)
	b.fill("Repeat it", master)
	b.click("Create vault", "I have saved it", "Open my vault", "New", "Note")

	// Unsaved text outlives a lock from outside and a reload, and is nowhere in the clear meanwhile.
	b.fill("Title", "Half written")
	b.fill("Text", "unsaved thought")
	check(t, b.home.Lock())
	b.see("Your unsaved text is sealed")
	if kept := eval[string](b, "JSON.stringify([sessionStorage, localStorage, document.body.innerHTML])"); strings.Contains(kept, "unsaved thought") {
		t.Errorf("the locked page holds the text: %s", kept)
	}
	b.fill("Master password", "wrong")
	b.press(kb.Enter)
	b.see("Wrong password")
	b.unlock(master)
	b.holds("Text", "unsaved thought")
	b.do(chromedp.Reload())
	b.holds("Text", "unsaved thought")
	b.click("Save")
	b.see("1 version")

	v, key := must(b.home.Unlock(master, nil)), device.NewTwoFactorKey()
	backup := must(v.Device.EnableTwoFactor(key, key.Code(time.Now())))
	b.click("Lock")
	b.fill("Master password", master)
	b.press(kb.Enter)
	b.fill("Authenticator code", backup[0])
	b.press(kb.Enter)
	b.see("unsaved thought")
	b.see("backup code is now used up")

	b.expect("net::ERR_")
	b.stop()
	b.see("The console is not running")
	b.lose("unsaved thought")
}

func TestBrowserEntries(t *testing.T) {
	t.Parallel()
	const raw = "one\r\ntwo \xff\r\n"
	b, v := unlockedBrowser(t, func(v *app.Session) {
		must(v.Entries.Add(entry.Entry{Type: entry.Note, Title: "Café list", Notes: raw, Category: "Home", Fields: []entry.Field{{Name: "raw", Value: raw}}}))
	})
	b.click("New", "Login")
	b.fill("Title", "Bank")
	b.fill("Username", "me")
	b.click("Generate a password", "Use it")
	b.see("Strong")
	b.click("Add a field")
	b.fill("Field name", "PIN")
	b.fill("Field value", "4711")
	b.click("Secret")
	b.expect("400")
	b.fill("Authenticator key", "!")
	b.click("Save")
	b.until(`document.querySelector("form .callout.danger")`)
	b.holds("Field value", "4711")
	b.fill("Authenticator key", "JBSWY3DPEHPK3PXP")
	b.click("Save", "Copy password")
	bank := itemTitled(t, v, "Bank")
	b.until("probe.clipboard === " + quote(bank.Entry.Password))
	equal(t, "length of the password", len(bank.Entry.Password), 20)
	b.lose("4711")
	b.click("Show pin")
	b.see("4711")
	eventually(t, "the current code", func() bool {
		return eval[string](b, `document.querySelector(".code").textContent.replace(" ", "")`) == must(entries.CodeOf(&bank, time.Now())).Code
	})

	// A stale edit merges, and a clash keeps both values.
	b.click("Edit")
	b.fill("Password", "from the page")
	must(v.Entries.Edit(bank.Summary.ID, nil, (&patch{Username: new("elsewhere"), Password: new("from elsewhere")}).apply))
	b.click("Save", "css:.conflict .value-row:last-child .button:last-child")
	b.see("Settled")
	merged := itemTitled(t, v, "Bank")
	equal(t, "username", merged.Entry.Username, "elsewhere")
	equal(t, "conflicts", len(merged.Conflicts), 0)
	b.click("4 versions", "css:.version:last-child .value-row:first-child .button")
	b.see("5 versions")
	equal(t, "restored password", itemTitled(t, v, "Bank").Entry.Password, bank.Entry.Password)

	// By keyboard alone, and without altering what a text box cannot hold.
	b.search("cafe")
	b.see("1 result")
	b.press(kb.Enter)
	b.see("Note · Home")
	b.click("Edit")
	b.fill("Title", "Coffee")
	b.fill("Field name", "renamed")
	b.press(kb.Enter)
	b.click("Clear search")
	note := itemTitled(t, v, "Coffee").Entry
	equal(t, "text", note.Notes, raw)
	equal(t, "field", note.Fields[0], entry.Field{Name: "renamed", Value: raw})

	b.click("Favourite", "Favourites")
	b.see("1 item")
	b.click("Logins")
	b.lose("Coffee")
	b.click("Home")
	b.lose("Bank")
	if address := eval[string](b, "location.href"); strings.Contains(address, "Home") {
		t.Errorf("the address %s names the category", address)
	}
	b.do(chromedp.Reload())
	b.see("1 item")
	eval[bool](b, "history.back(), true")
	b.click("Bank", "More actions", "Move to trash", "Undo")
	b.see("Restored Bank")
	b.click("Bank", "Edit")
	b.fill("Notes", "never saved")
	b.click("Bank", "More actions", "Move to trash")
	b.see("Moved to the trash")
	b.click("Trash", "Manage", "Empty trash", "Erase")
	b.see("The trash is empty")
	equal(t, "entries", len(must(v.Entries.List(catalog.Filter{WithTrash: true}))), 1)
	b.click("Bank")
	b.holds("What you typed", "notes: never saved")
	b.click("Discard")
	b.lose("Unsaved")
}

func TestBrowserKeepsMarkupAsText(t *testing.T) {
	t.Parallel()
	const markup = `"><img src=x id=ran onerror=alert(1)>`
	const drawing = `<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><script>alert(1)</script></svg>`
	b, v := unlockedBrowser(t, func(v *app.Session) {
		put(t, v, markup+"/"+markup+".html", []byte("<script>alert(1)</script>"))
		put(t, v, markup+"/drawing.svg", []byte(drawing))
	})
	inert := func() {
		t.Helper()
		b.see(markup)
		equal(t, "markup took effect", eval[bool](b, `!!document.querySelector('#ran, [href^="javascript"]')`), false)
	}
	b.click("New", "Login", "Add a field")
	for _, name := range []string{"Title", "Username", "Password", "Notes", "Category", "Field name", "Field value"} {
		b.fill(name, markup)
	}
	b.fill("Website", "javascript:alert(1)//"+markup)
	b.click("Save", "Show password")
	inert()
	equal(t, "stored notes", must(v.Entries.Item(must(v.Entries.List(catalog.Filter{Type: entry.Login}))[0].ID)).Entry.Notes, markup)
	b.click("1 version")
	b.see("Latest")
	inert()
	b.fill("Search", markup)
	b.see("3 results")
	inert()

	b.click("Files", markup, markup+".html")
	b.see("<script>alert(1)</script>")
	b.click("Edit")
	b.holds("File content", "<script>alert(1)</script>")
	inert()
	b.click("Next file")
	b.until(`document.querySelector(".stage img")?.naturalWidth === 9`)
	// Opened by its own address, the drawing is saved and not run.
	eval[bool](b, `location.href = document.querySelector(".stage img").src, true`)
	equal(t, "download", string(b.downloaded("drawing.svg")), drawing)
	b.click("More actions", "Move to trash", "Trash")
	inert()
}
