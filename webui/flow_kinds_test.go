package webui

import (
	"bytes"
	"encoding/base64"
	"image"
	"image/color"
	"image/jpeg"
	"math"
	"math/rand/v2"
	"net/url"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/formats/otp"
)

func fieldOf(t *testing.T, v *app.Session, title, name string) entry.Field {
	it := itemTitled(t, v, title)
	f, _ := it.Entry.Field(name)
	return f
}

func TestBrowserCardsAndAttachments(t *testing.T) {
	t.Parallel()
	const private = "-----BEGIN OPENSSH PRIVATE KEY-----\r\nb3Bl\r\n-----END OPENSSH PRIVATE KEY-----\r\n"
	b, v := unlockedBrowser(t, func(v *app.Session) {
		must(v.Entries.Add(entry.Entry{Type: entry.Note, Title: "Deploy key", Fields: []entry.Field{
			{Name: "Item type", Value: "SSH key"}, {Name: "Private key", Value: private, Secret: true}, {Name: "Public key", Value: "ssh-ed25519 AAAA"},
		}}))
	})
	b.withAxe()
	b.click("Import and export")
	b.attach("export", tempFile(t, "export.json", []byte(`{"encrypted":false,"items":[
		{"type":3,"name":"Travel card","card":{"cardholderName":"A. Holder","number":"5555555555554444","expMonth":"4","expYear":"2021","code":"987"}},
		{"type":4,"name":"Home","identity":{"firstName":"A.","lastName":"Holder","address1":"1 High Street\nFlat 2","city":"Leeds","passportNumber":"X1234567"}},
		{"type":1,"name":"Forum","login":{"username":"reader","password":"hunter2"}}]}`)))
	b.click("Review")
	b.lists(".arrivals .title", "Travel card,Home,Forum")
	b.inspect("import-review")
	b.click("Import", "Cards", "Travel card")
	b.see("Mastercard •••• 4444 · 04/21")
	b.see("This card has expired")
	equal(t, "the number is in the page", eval[bool](b, `document.body.innerHTML.includes("55555")`), false)
	b.click("Edit")
	b.fill("Expiry year", "2071")
	b.fill("PIN", "1234")
	b.click("Save")
	b.see("Mastercard •••• 4444 · 04/71")
	equal(t, "the source's own field", fieldOf(t, v, "Travel card", "Exp year").Value, "2071")
	equal(t, "the new one", fieldOf(t, v, "Travel card", "PIN"), entry.Field{Name: "PIN", Value: "1234", Secret: true})

	b.attach("attachment", tempFile(t, "terms.txt", []byte("small print")))
	b.click("Download terms.txt")
	equal(t, "the download", string(b.downloaded("terms.txt")), "small print")
	b.inspect("card")
	b.click("Remove terms.txt")
	b.until(`!document.querySelector(".attachments li")`)
	b.click("Undo", "terms.txt")
	b.until(`document.querySelector("main textarea")?.value === "small print"`)

	b.click("Cards", "Travel card", "More actions", "Move to trash")
	b.see("Travel card and 1 attachment")
	b.click("Undo", "All items", "New", "Card")
	b.fill("Title", "Debit")
	b.fill("Card number", "4242 4242 4242 4241")
	b.fill("Expiry date", "1/70")
	b.see("fails its check digit")
	b.inspect("card-editor")
	b.fill("Card number", "4242 4242 4242 4242")
	b.click("Save")
	b.see("Visa •••• 4242 · 01/70")
	equal(t, "its fields", len(itemTitled(t, v, "Debit").Entry.Fields), 3)

	b.click("Identities", "Home")
	b.see("Flat 2")
	b.inspect("identity")
	b.click("Edit")
	b.holds("Address", "1 High Street\nFlat 2")
	b.inspect("identity-editor")
	b.click("Cancel", "SSH keys", "Deploy key", "Edit", "Add a field")
	b.press("Host")
	b.click("Save")
	b.see("2 versions")
	equal(t, "the private key", fieldOf(t, v, "Deploy key", "Private key").Value, private)
	equal(t, "its kind", fieldOf(t, v, "Deploy key", "Item type").Value, "SSH key")
}

func TestBrowserSelectsSortsAndCopies(t *testing.T) {
	t.Parallel()
	b, v := unlockedBrowser(t, func(v *app.Session) {
		for _, title := range []string{"Airline", "Bank", "Cinema", "Dentist", "Email"} {
			must(v.Entries.Add(login(title, "me@example.com", map[bool]string{true: "bank secret", false: "password1"}[title == "Bank"])))
		}
	})
	b.withAxe()
	b.search("bank")
	b.press(kb.Enter)
	b.see("1 version")
	b.press("C")
	b.until(`probe.clipboard === "bank secret"`)
	// A search that is slower than the fingers.
	eval[bool](b, `{ const plain = fetch; window.fetch = async (...a) => (String(a[0]).includes("search") && await new Promise((done) => setTimeout(done, 300)), plain(...a)); true }`)
	b.click("All items")
	b.search("email")
	b.press(kb.Enter + "c")
	b.until(`probe.clipboard === "password1"`)
	b.click("All items", "Cinema")
	b.see("3 other logins have the same password")
	b.click("css:.item .copies.key-u")
	b.until(`probe.clipboard === "me@example.com"`)
	b.inspect("warning")

	b.click("More actions", "Move to trash")
	b.until(`document.activeElement.matches(".results") && document.querySelector(".sheet h2")?.textContent === "Dentist"`)
	b.press(kb.Delete)
	b.until(`document.querySelector(".sheet h2")?.textContent === "Email"`)
	b.click("Undo")
	b.choose("Sort", "reverse")
	b.lists(".item .title", "Email,Dentist,Bank,Airline")

	b.click("All items", "Select several", "Bank", "Email")
	b.see("2 selected")
	b.inspect("selection")
	b.click("Set category")
	b.fill("Category", "Money")
	b.click("Apply", "Add to favourites")
	b.until(`probe.find("Remove from favourites")`)
	equal(t, "filed", len(must(v.Entries.List(catalog.Filter{Category: "Money", Favorites: true}))), 2)
	b.click("Move selected to trash")
	b.lists(".item .title", "Dentist,Airline")
	b.click("Undo")
	b.lists(".item .title", "Email,Dentist,Bank,Airline")
}

// photographed draws a QR code on a larger ground: turned, in perspective, unevenly lit and grainy.
func photographed(text string, turn float64, dark bool) []byte {
	modules, grain := must(otp.Modules(text)), rand.New(rand.NewPCG(1, 2))
	img := image.NewGray(image.Rect(0, 0, 1000, 700))
	sin, cos := math.Sincos(turn)
	for y := range 700 {
		for x := range 1000 {
			dx, dy := float64(x-560), float64(y-330)
			size := 7 * (1 + dx*turn/1500)
			u, w := int((dx*cos+dy*sin)/size+100)-100+len(modules)/2, int((dy*cos-dx*sin)/size+100)-100+len(modules)/2
			shade := 215 - x/12
			if set := u >= 0 && w >= 0 && u < len(modules) && w < len(modules) && modules[w][u]; set != dark {
				shade = 45
			}
			img.SetGray(x, y, color.Gray{uint8(shade + grain.IntN(30))})
		}
	}
	var out bytes.Buffer
	_ = jpeg.Encode(&out, img, &jpeg.Options{Quality: 60})
	return out.Bytes()
}

func TestBrowserScansCodes(t *testing.T) {
	t.Parallel()
	b, v := unlockedBrowser(t, func(*app.Session) {})
	b.withAxe()
	const address = "otpauth://totp/Forum:reader%2B1?secret=JBSWY3DPEHPK3PXP&issuer=Forum"
	b.click("New", "Login", "Scan a QR code")
	b.attach("picture", tempFile(t, "menu.jpg", photographed("https://example.com/menu", 0, false)))
	b.see("holds no authenticator key")
	b.inspect("scan")
	b.attach("picture", tempFile(t, "text.png", []byte("no picture")))
	b.see("cannot read that as a picture")
	eval[bool](b, `{ const data = new DataTransfer();
		data.items.add(new File([Uint8Array.from(atob("`+base64.StdEncoding.EncodeToString(photographed(address, 0, true))+`"), (c) => c.charCodeAt(0))], "a.jpg"));
		document.activeElement.dispatchEvent(new ClipboardEvent("paste", { clipboardData: data, bubbles: true })) }`)
	b.holds("Authenticator key", address)
	b.holds("Username", "reader+1")
	b.click("Save")
	b.see("1 version")
	b.click("One-time codes")
	b.until(`document.querySelector(".item .code")`)
	b.click("New", "Code from a QR picture")

	account := func(name string) string {
		body := "\x0a\x0a" + name + "secret" + "\x12\x02me\x1a\x04" + name + "\x30\x02"
		return "\x0a" + string(rune(len(body))) + body
	}
	export := "otpauth-migration://offline?data=" + url.QueryEscape(base64.StdEncoding.EncodeToString([]byte(account("Mail")+account("Shop"))))
	b.attach("picture", tempFile(t, "export.jpg", photographed(export, 0.3, false)))
	b.see("Add these codes?")
	b.click("Add")
	b.until(`[...document.querySelectorAll(".item .code")].filter((e) => /^\d{3} \d{3}$/.test(e.textContent)).length === 3`)
	equal(t, "the codes", len(must(v.Entries.Codes())), 3)
	b.click("css:.item .copies")
	b.until(`/^\d{6}$/.test(probe.clipboard)`)
	b.inspect("codes")
}
