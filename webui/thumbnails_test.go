package webui

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/files/upload"
	"github.com/blankdrive/blankdrive/internal/app/previews"
	"github.com/blankdrive/blankdrive/internal/testing/drivetest"
	"github.com/blankdrive/blankdrive/internal/testing/phototest"
	"github.com/blankdrive/blankdrive/internal/testing/testenv"
)

const loadedTiles = `document.querySelectorAll(".cell .thumb.loaded img")`

// albumElsewhere fills the folder "album" on another device, whose vault is in the browser's Drive.
func (b *browser) albumElsewhere(n int, photo func(i int) []byte) *app.Session {
	v := createVault(b.t, &app.Home{Home: device.Home{Dir: b.t.TempDir(), GoogleURL: b.drive.URL}})
	useDrive(b.t, v, b.drive)
	batch := must(v.Uploads.Begin(b.t.Context(), nil))
	for i := range n {
		data := photo(i)
		check(b.t, batch.Add(upload.Stream{Path: fmt.Sprintf("album/%04d.jpg", i), Data: bytes.NewReader(data), Size: int64(len(data))}))
	}
	check(b.t, batch.Close())
	return v
}

// restoreFrom makes the browser's console a new device of v, and opens its list of files.
func (b *browser) restoreFrom(v *app.Session) {
	c := must(v.Device.Settings())
	must(b.home.Restore(b.t.Context(), app.RestoreRequest{From: *c.Remote, Google: &config.Account{
		ClientID: drivetest.ClientID, ClientSecret: drivetest.ClientSecret, RefreshToken: b.drive.Token().RefreshToken,
	}, Password: func() (string, error) { return master, nil }}))
	b.do(chromedp.Navigate(b.address))
	b.unlock(master)
	b.click("Files")
}

func TestBrowserMakesThumbnailsForOtherDevices(t *testing.T) {
	t.Parallel()
	b := openBrowser(t)
	other := b.albumElsewhere(3, func(i int) []byte {
		return phototest.JPEG(phototest.Quarters(900, 600, uint64(i)), 6, time.Date(2010+(i+1)%3, 3, 4, 23, 30, 0, 0, time.UTC))
	})
	put(t, other, "album/broken.jpg", []byte("no picture"))
	b.restoreFrom(other)
	b.click("album")
	b.until(loadedTiles + ".length === 3")
	b.until(`[...` + loadedTiles + `].every((img) => img.naturalWidth === 320 && img.naturalHeight === 480)`)
	b.until(`[...document.querySelectorAll(".cell")].map((tile) => tile.ariaLabel).join() === "broken.jpg,0001.jpg,0000.jpg,0002.jpg"`)
	b.see("2012")
	b.until(`getComputedStyle(probe.find('css:.cell[aria-label="broken.jpg"]'), "::after").content.includes("broken.jpg")`)
	eventually(t, "the thumbnails to reach the other device", func() bool {
		other.Remote.Refresh(t.Context(), 0)
		return len(must(other.Previews.Index())) == 4
	})

	b.expect("401")
	b.click("Lock")
	b.drive.ResetStats()
	b.unlock(master)
	b.until(loadedTiles + ".length === 3")
	if got, one := b.drive.Stats().BytesDown, itemTitled(t, other, "album/0000.jpg").Content.Stat.Size; got >= one {
		t.Errorf("showing them again fetched %d bytes, and one original has %d", got, one)
	}
}

func TestBrowserShowsHEIC(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "ffmpeg")
	b, _ := unlockedBrowser(t, func(v *app.Session) {
		put(t, v, "IMG_1.HEIC", must(os.ReadFile("../internal/formats/picture/testdata/grid.heic")))
	})
	b.click("Files", "IMG_1.HEIC")
	b.until(`document.querySelector(".photo .original")?.naturalWidth === 150`)
}

type unwatched struct{}

func (unwatched) Expect(int64)  {}
func (unwatched) Advance(int64) {}

// BenchmarkThumbnails measures in Chromium how long a new device takes, on the line, from a click on a
// folder until 60 thumbnails are decoded. Shuffled dates scatter those over all that is stored.
func BenchmarkThumbnails(b *testing.B) {
	for _, n := range []int{300, 3000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			tab, days := openBrowser(b), rand.New(rand.NewPCG(1, 1)).Perm(n)
			other := tab.albumElsewhere(n, func(i int) []byte {
				return phototest.JPEG(phototest.Quarters(480, 320, uint64(i)), 1, time.Unix(1e9+60*int64(days[i]), 0).UTC())
			})
			must(other.Previews.MakeAll(b.Context(), previews.Request{Progress: unwatched{}}))
			tab.do(chromedp.EmulateViewport(1920, 1400))
			tab.restoreFrom(other)
			tab.drive.SetLimits(drivetest.Line)
			tab.drive.ResetStats()
			began := time.Now()
			tab.click("album")
			tab.until(`[...` + loadedTiles + `].filter((img) => img.naturalWidth).length >= 60`)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(time.Since(began).Seconds(), "s")
			b.ReportMetric(float64(tab.drive.Stats().BytesDown)/(1<<20), "MiB")
			b.ReportMetric(float64(len(must(other.Previews.Read(b.Context(), idAt(other, "album/0000.jpg"), previews.Thumbnail)))), "B/thumbnail")
		})
	}
}
