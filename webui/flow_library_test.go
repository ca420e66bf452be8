package webui

import (
	"bytes"
	"strings"
	"testing"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/files/upload"
	"github.com/blankdrive/blankdrive/internal/testing/mediatest"
	"github.com/blankdrive/blankdrive/internal/testing/tmdbtest"
)

// follow opens the library's link that has a text.
func (b *browser) follow(text string) {
	b.t.Helper()
	b.until(`[...document.querySelectorAll(".lib a")].find((a) => a.textContent.includes(` + quote(text) + `))?.dispatchEvent(new MouseEvent("click", {bubbles: true}))`)
}

func TestBrowserLibrary(t *testing.T) {
	t.Parallel()
	service := tmdbtest.Start(t,
		tmdbtest.Title{ID: 1, Name: "Dune", Year: 2021, Summary: "A duke's son goes to the desert."},
		tmdbtest.Title{ID: 2, Name: "Dune", Year: 1984, Summary: "The earlier telling."},
		tmdbtest.Title{ID: 3, Name: "Firefly", Year: 2002, Summary: "A small crew takes any job.", Seasons: [][]string{{"Serenity", "The Train Job"}, {"Return"}}})
	film := mediatest.Make(t, "library.mp4", "-f lavfi -i testsrc2=s=160x90:r=2:d=120 -c:v libx264 -preset ultrafast -pix_fmt yuv420p")
	b, v := unlockedBrowser(t, func(*app.Session) {}, "BLANKDRIVE_TMDB_URL="+service.URL)
	b.withAxe()
	b.click("Library")
	b.see("No films, series or courses yet")
	b.inspect("library-empty")

	batch := must(v.Uploads.Begin(t.Context(), nil))
	for _, path := range []string{
		"Films/Dune.mp4", "Films/Heat (1995)/Heat.mp4", "Films/Heat (1995)/poster.jpg", "Phone/IMG_1234.mp4",
		"TV/Firefly/Season 1/01.mp4", "TV/Firefly/Season 1/02.mp4", "TV/Firefly/Season 2/01.mp4", "TV/Firefly/Specials/01.mp4",
		"Guitar/1. Chords/1. Tuning.mp4", "Guitar/1. Chords/2. Strumming.mp4", "Guitar/1. Chords/2.1 Patterns.pdf", "Guitar/2. Songs/10. Blues.mp4",
	} {
		data := film
		if !strings.HasSuffix(path, ".mp4") {
			data = tmdbtest.Poster(8)
		}
		check(t, batch.Add(upload.Stream{Path: path, Data: bytes.NewReader(data), Size: int64(len(data))}))
	}
	check(t, batch.Close())
	b.lists(".lib-wall .title", "Dune,Heat,Firefly,Guitar")
	b.until(`document.querySelectorAll(".lib-wall img").length >= 2`)
	b.click("Get posters")
	b.see("sends the titles")
	b.inspect("library-key")
	equal(t, "requests before a key", len(service.Requests()), 0)
	b.fill("Your TMDB key", tmdbtest.Key)
	b.click("Agree and continue")
	b.see("Fetched 2 titles")
	b.until(`document.querySelector(".lib-credit img")?.naturalWidth`)

	b.follow("Dune")
	b.see("goes to the desert")
	b.inspect("library-film")
	b.click("More", "Fix match", "Search TMDB")
	b.see("The earlier telling")
	b.inspect("library-match")
	b.click("Dune · 1984The earlier telling.")
	b.until(`!document.querySelector("dialog") && document.querySelector(".lib-summary").textContent === "The earlier telling."`)
	b.click("More", "Correct")
	b.fill("Title", "Dune, extended")
	b.inspect("library-correct")
	b.click("Save")
	b.lists(".lib h1", "Dune, extended")

	b.click("Library")
	b.follow("Firefly")
	b.click("Watched: 1. Serenity", "Play S1 E2")
	b.until(`document.querySelector("video")?.getVideoPlaybackQuality().totalVideoFrames > 0`)
	b.click("Next: S2 E1 · Return")
	b.lists(".lib h1", "Firefly · S2 E1 · Return")
	equal(t, "a special comes next", eval[bool](b, `!!document.querySelector(".lib-watch > .row [aria-label^=Next]")`), false)
	b.until(`(probe.video = document.querySelector("video"))?.currentTime > 0.5 && (probe.video.currentTime = 70)`)
	b.until(`probe.video.currentTime > 70 && !probe.video.seeking`)
	b.click("Back to Firefly")
	b.see("Resume S2 E1")
	b.follow("Season 1")
	b.see("The Train Job")
	b.inspect("library-series")

	b.click("Library")
	b.follow("Guitar")
	b.click("Watched: Tuning")
	b.see("1 of 3 watched")
	b.lists(".lib-line .lib-files a", "2.1 Patterns.pdf")
	b.inspect("library-course")
	b.click("Continue")
	b.lists("aside [aria-current]", "2Strumming")
	b.until(`document.querySelector("video")?.currentTime > 0`)
	b.inspect("library-lesson")
	equal(t, "a name in the address", eval[bool](b, `/guitar|strum/i.test(location.href + document.title)`), false)

	b.click("Library")
	b.lists(".lib-strip .title", "Guitar,Firefly")
	must(v.Playback.Report(must(v.Files.At("Phone/IMG_1234.mp4"))[0].ID, 60, 120, true))
	b.until(`[...document.querySelectorAll(".lib-strip a")].some((a) => a.textContent === "IMG_1234.mp41 min left" && a.hash.includes("files"))`)
	b.inspect("library-home")
	b.fill("Find a title", "hea")
	b.lists(".lib-tile .title", "Heat")
	b.fill("Find a title", "img")
	b.follow("Other")
	b.see("IMG_1234")
	b.inspect("library-other")
	b.click("TMDB", "Disconnect TMDB", "Disconnect")
	b.lose("not endorsed")
}
