package webui

import (
	"bytes"
	"encoding/binary"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/testing/drivetest"
)

func (b *browser) drop(target string, paths ...string) {
	x, y := b.point(target)
	data := &input.DragData{Items: []*input.DragDataItem{}, Files: paths, DragOperationsMask: 1}
	for _, step := range []input.DispatchDragEventType{"dragEnter", "dragOver", "drop"} {
		must(chromedp.Call(b.ctx, input.DispatchDragEvent, input.DispatchDragEventParams{Type: step, X: x, Y: y, Data: data}))
	}
}

func pathsIn(v *app.Session) string {
	var paths []string
	for _, row := range must(v.Entries.List(catalog.Filter{})) {
		paths = append(paths, row.Title)
	}
	return strings.Join(paths, " ")
}

func TestBrowserFiles(t *testing.T) {
	t.Parallel()
	b, v := unlockedBrowser(t, func(*app.Session) {})
	trip := filepath.Join(t.TempDir(), "trip")
	check(t, os.MkdirAll(filepath.Join(trip, "empty"), 0o700))
	check(t, os.WriteFile(filepath.Join(trip, "a.txt"), []byte("\ufeffone\r\ntwo\r\n"), 0o600))
	check(t, os.WriteFile(filepath.Join(trip, "b.png"), picture(), 0o600))
	b.click("Files")
	b.drop("css:.browser .empty", trip)
	b.see("Upload complete")
	equal(t, "paths", pathsIn(v), "trip/a.txt trip/b.png trip/empty")

	b.click("Close uploads", "trip", "Size")
	b.until(`[...document.querySelectorAll(".virtual .name")].map((e) => e.textContent).join() === "empty,b.png,a.txt"`)
	b.click("a.txt")
	b.holds("File content", "\ufeffone\ntwo\n")
	b.click("Save")
	equal(t, "versions after an untouched save", itemTitled(t, v, "trip/a.txt").Summary.Revisions, 1)
	for _, text := range []string{"three\n", "four\nfive\n"} {
		b.fill("File content", text)
		b.click("Save")
		b.see("Type to edit")
		equal(t, "text", string(contentOf(t, v, "trip/a.txt")), strings.ReplaceAll(text, "\n", "\r\n"))
	}
	equal(t, "conflicts", len(must(v.Entries.Conflicts())), 0)
	b.do(chromedp.Reload())
	b.click("Back to the folder", "New folder")
	b.fill("Name", "kept")
	b.press(kb.Enter)
	b.click("Select a.txt", "Select b.png", "Move", "kept", "Move here")
	b.see("Moved 2 items")
	b.click("Actions for kept", "Rename")
	b.fill("Name", "stay")
	b.press(kb.Enter)
	b.click("Actions for stay", "Download")
	equal(t, "paths", pathsIn(v), "trip/empty trip/stay/a.txt trip/stay/b.png")
	equal(t, "zipped text", unzip(t, b.downloaded("stay.zip"))["stay/a.txt"], "four\r\nfive\r\n")

	eval[bool](b, `const carried = { dataTransfer: new DataTransfer(), bubbles: true };
		probe.find("empty").dispatchEvent(new DragEvent("dragstart", carried));
		probe.find("stay").dispatchEvent(new DragEvent("drop", carried)); true`)
	b.see("Moved empty to stay")

	b.search("b.png")
	b.see("1 result")
	b.press(kb.ArrowDown + " " + kb.Delete)
	b.see("No file matches")
	equal(t, "paths", pathsIn(v), "trip/stay/a.txt trip/stay/empty")
}

// silence is a second of sound as a WAV file.
func silence() []byte {
	numbers := func(n ...uint32) []byte { return must(binary.Append(nil, binary.LittleEndian, n)) }
	return slices.Concat([]byte("RIFF"), numbers(8036), []byte("WAVEfmt "), numbers(16, 1|1<<16, 8000, 8000, 1|8<<16),
		[]byte("data"), numbers(8000), bytes.Repeat([]byte{128}, 8000))
}

func TestBrowserLargeUploadAndMedia(t *testing.T) {
	t.Parallel()
	video := must(os.ReadFile("testdata/colours.webm"))
	b, v := unlockedBrowser(t, func(v *app.Session) {
		put(t, v, "colours.webm", video)
		put(t, v, "quiet.wav", silence())
	})
	large := noise(100 << 20)
	b.click("Files")
	b.attach("files", tempFile(t, "large.bin", large))
	b.click("Close uploads", "large.bin")
	b.see("No preview")
	b.click("Download")
	equal(t, "the download is the upload", bytes.Equal(b.downloaded("large.bin"), large), true)

	b.click("Next file")
	b.until(`document.querySelector("audio")?.duration === 1`)
	b.click("Back to the folder", "colours.webm")
	b.until(`(probe.video = document.querySelector("video"))?.readyState >= 2 && !probe.video.paused`)
	b.press(kb.ArrowRight) // which seeks, and does not leave the film
	b.until(`probe.video.isConnected && probe.video.currentTime >= 5 && (probe.video.pause(), probe.video.currentTime = 45)`)
	b.until(`!probe.video.seeking && probe.video.currentTime === 45 && probe.video.readyState >= 2`)
	// When its link has run out, the video goes on from the same place with a new one.
	eval[bool](b, `probe.old = probe.video.src; probe.now = Date.now; Date.now = () => probe.now() + 3600e3;
		probe.video.dispatchEvent(new Event("error")); Date.now = probe.now; true`)
	b.until(`probe.video.src !== probe.old && probe.video.currentTime === 45 && probe.video.readyState >= 2`)
	b.click("More actions", "Link for a player")
	b.see("It ends when you lock")
	player := newClient(t, eval[string](b, `probe.find("Link").value`))
	equal(t, "the link gives the file", bytes.Equal(player.get("").body, video), true)
	b.press(kb.Escape)

	// An upload that Drive holds up can be cancelled, and tried again.
	useDrive(t, v, b.drive)
	holdUploads := func(_ http.ResponseWriter, r *http.Request) bool {
		if !strings.HasPrefix(r.URL.Path, "/upload/") {
			return false
		}
		_, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
		return true
	}
	b.drive.Intercept(holdUploads)
	b.click("Back to the folder")
	b.attach("files", tempFile(t, "held.bin", noise(1000)))
	b.click("Cancel upload")
	b.see("Cancelled")
	equal(t, "cancelled files stored", len(must(v.Files.At("held.bin"))), 0)
	b.drive.Intercept(nil)
	b.click("css:.job [aria-label='Try again']")
	b.see("Upload complete")
	equal(t, "the file arrived", bytes.Equal(contentOf(t, v, "held.bin"), noise(1000)), true)

	b.drive.Intercept(holdUploads)
	b.attach("files", tempFile(t, "cut.bin", noise(2000)))
	b.point("Cancel upload")
	b.expect("401")
	b.expect("net::ERR_")
	b.click("Lock")
	b.see("Unlock your vault")
	eventually(t, "the link to end", func() bool { return player.get("").status == http.StatusUnauthorized })
	b.unlock(master)
	b.see("An upload had not finished")
}

func useDrive(t testing.TB, v *app.Session, drive *drivetest.Server) {
	token := drive.Token()
	account := &config.Account{ClientID: drivetest.ClientID, ClientSecret: drivetest.ClientSecret, RefreshToken: token.RefreshToken}
	must(v.Google.UseAccount(t.Context(), account, nil))
}
