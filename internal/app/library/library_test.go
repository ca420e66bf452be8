package library_test

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/app/files/upload"
	"github.com/blankdrive/blankdrive/internal/app/library"
	"github.com/blankdrive/blankdrive/internal/app/library/tmdb"
	"github.com/blankdrive/blankdrive/internal/app/previews"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/medianames"
	"github.com/blankdrive/blankdrive/internal/testing/tmdbtest"
	"github.com/blankdrive/blankdrive/vault"
)

type fixture struct {
	*app.Session
	t     testing.TB
	later time.Duration
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func open(t testing.TB, standIn string, paths ...string) *fixture {
	f := &fixture{t: t}
	home := &app.Home{Home: device.Home{Dir: filepath.Join(t.TempDir(), "home"), TMDBURL: standIn, Clock: func() time.Time { return time.Now().Add(f.later) }}}
	var err error
	f.Session, _, err = home.Init("correct horse battery staple")
	f.check(err)
	f.put(paths...)
	return f
}

func (f *fixture) check(err error) {
	if f.t.Helper(); err != nil {
		f.t.Fatal(err)
	}
}

func (f *fixture) put(paths ...string) {
	batch := must(f.Uploads.Begin(f.t.Context(), nil))
	for _, path := range paths {
		f.check(batch.Add(upload.Stream{Path: path, Data: strings.NewReader(path), Size: int64(len(path))}))
	}
	f.check(batch.Close())
}

func (f *fixture) id(path string) vault.ID { return must(f.Files.At(path))[0].ID }
func (f *fixture) move(from, to string) {
	f.check(f.Files.Transfer(files.Transfer{From: from, To: to}))
}
func (f *fixture) titles() []*library.Title { return must(f.Library.Browse(f.t.Context())).Titles }

func (f *fixture) lists(want string) {
	f.t.Helper()
	var lines []string
	for _, t := range f.titles() {
		line := string(t.Kind) + " " + t.String()
		for _, v := range t.Videos {
			if t.Kind != medianames.Film {
				line += strings.TrimSpace(fmt.Sprintf(":%d.%d %s", v.Season, v.Episode, v.Name))
			}
		}
		lines = append(lines, line)
	}
	if got := strings.Join(lines, "; "); got != want {
		f.t.Errorf("\n got %s\nwant %s", got, want)
	}
}

func TestCorrectionsFollowRenamesAndReachLaterVideos(t *testing.T) {
	f := open(t, "", "in/bb.S01E10.mkv", "in/bb.S00E01.mkv", "in/bb.S01E02.mkv")
	series := library.Target{Video: f.id("in/bb.S01E02.mkv"), Whole: true}
	must(f.Library.Correct(series, library.Change{Title: "Breaking Bad", Year: new(2008)}))
	must(f.Library.Correct(library.Target{Video: f.id("in/bb.S01E10.mkv")}, library.Change{Episode: new(1)}))
	f.move("in", "moved")
	f.put("elsewhere/bb.S02E01.mkv")
	f.lists("episode Breaking Bad (2008):1.1:1.2:2.1:0.1")
	for _, bad := range []library.Change{{}, {Kind: "opera"}, {Year: new(95)}, {Episode: new(1)}, {Season: new(-2)}, {Title: "a\nb"}, {Title: strings.Repeat("é", 201)}} {
		if _, err := f.Library.Correct(series, bad); !errors.Is(err, fault.Usage) {
			t.Errorf("%+v: %v", bad, err)
		}
	}
	must(f.Library.Reset(series))
	f.lists("episode Bb:1.2:1.10:2.1:0.1")
	must(f.Library.Correct(series, library.Change{Kind: medianames.Other}))
	f.lists("")
	must(f.Library.Reset(library.Target{Video: series.Video}))

	f.put("Talks/Alpha.mp4", "Talks/Beta.mp4", "Talks/Gamma.mp4", "Films/Heat (1995).mkv")
	must(f.Library.Correct(library.Target{Folder: "moved"}, library.Change{Kind: medianames.Other}))
	must(f.Library.Correct(library.Target{Folder: "elsewhere"}, library.Change{Kind: medianames.Other}))
	must(f.Library.Correct(library.Target{Folder: "Talks"}, library.Change{Kind: medianames.Episode}))
	f.move("Talks", "Lectures on cheese")
	f.put("Lectures on cheese/Omega.mp4")
	f.move("elsewhere/bb.S02E01.mkv", "Films/bb.S02E01.mkv") // which must not hide its new neighbour
	f.lists("film Heat (1995); episode Lectures on cheese:1.1 Alpha:1.2 Beta:1.3 Gamma:1.4 Omega")
}

func TestAFolderOfFilmsPassesOnNoTitleAndTakesNoClip(t *testing.T) {
	f := open(t, "", "Bond/01 Dr No.mkv", "Bond/02 Goldfinger.mkv")
	must(f.Library.Correct(library.Target{Folder: "Bond"}, library.Change{Kind: medianames.Film}))
	must(f.Library.Correct(library.Target{Video: f.id("Bond/01 Dr No.mkv"), Whole: true}, library.Change{Title: "Dr. No", Year: new(1962)}))
	f.put("Bond/03 Thunderball.mkv", "Bond/IMG_1234.MOV")
	f.lists("film Dr. No (1962); film Goldfinger; film Thunderball")
}

func TestCoversExtrasAndCompanions(t *testing.T) {
	f := open(t, "", "Films/Alien (1979).mkv", "Films/Alien (1979)-poster.jpg", "Films/Brazil (1985).mkv", "Films/folder.jpg",
		"Films/Heat (1995)/Heat.mkv", "Films/Heat (1995)/Poster.PNG", "Films/Heat (1995)/Extras/Cast.mkv", "Films/Heat (1995)/sample.mkv",
		"Go/2. Types/10. Maps.mp4", "Go/2. Types/9. Slices.mp4", "Go/2. Types/9.1 Notes.pdf", "Go/10. End/1. Bye.mp4", "Go/code/a/main.go", "Go/code/b.go", "Go/.DS_Store")
	f.lists("film Alien (1979); film Brazil (1985); lesson Go:2.9 Slices:2.10 Maps:10.1 Bye; film Heat (1995)")
	all := f.titles()
	if all[0].Cover != f.id("Films/Alien (1979)-poster.jpg") || all[1].Cover != (vault.ID{}) || all[3].Cover != f.id("Films/Heat (1995)/Poster.PNG") || len(all[3].Extras) != 1 {
		t.Errorf("got %+v, %+v and %+v", all[0], all[1], all[3])
	}
	if got := all[2].Files; len(got) != 2 || got[0].Lesson != f.id("Go/2. Types/9. Slices.mp4") || got[0].Module != "Types" || got[1].Folder != "Go/code" {
		t.Errorf("the companions are %+v", got)
	}
}

func TestWhatIsFetchedLastsSixMonths(t *testing.T) {
	service := tmdbtest.Start(t, tmdbtest.Title{ID: 1, Name: "Heat", Year: 1995, IMDb: "tt0113277", Summary: strings.Repeat(`"é"`, 5000)},
		tmdbtest.Title{ID: 2, Name: "Monster", Year: 2004, Seasons: [][]string{{"One", "Two"}, {"Three"}}})
	f := open(t, service.URL, "Hitze {imdb-tt0113277}.mkv", "[Subs] Monster - 03.mkv", "Unknown (2001).mkv")
	f.check(f.Library.SetKey(t.Context(), tmdbtest.Key))
	fetch := func(matched, missed int) {
		t.Helper()
		if got := must(f.Library.Fetch(t.Context(), false, nil)); got.Matched != matched || len(got.NotFound) != missed {
			t.Errorf("got %+v", got)
		}
	}
	fetch(2, 1)
	f.lists("film Hitze; episode Monster:1.3 Three; film Unknown (2001)")
	film := f.titles()[0].Details.Poster
	if !bytes.Equal(must(f.Previews.Read(t.Context(), film, "poster")), tmdbtest.Poster(1)) {
		t.Error("the poster differs")
	}
	fetch(0, 0)
	must(f.Library.Match(t.Context(), f.id("Unknown (2001).mkv"), library.NoMatch))
	f.later = 160 * 24 * time.Hour
	fetch(2, 0)
	f.later += 181 * 24 * time.Hour
	f.lists("film Hitze; episode Monster:1.3; film Unknown (2001)")
	f.later = 0 // so that what was only hidden would show again
	if _, err := f.Previews.Read(t.Context(), film, "poster"); !errors.Is(err, previews.ErrNone) || f.titles()[0].Details != nil {
		t.Errorf("it is still there: %v", err)
	}
}

func TestTheStandInMustBeOnLoopback(t *testing.T) {
	if _, err := tmdb.New(tmdbtest.Key, "https://tmdb.invalid"); !errors.Is(err, fault.Usage) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkLargeVault(b *testing.B) {
	var paths []string
	for i := range 100_000 {
		switch {
		case i < 1000:
			paths = append(paths, fmt.Sprintf("Films/The Long Film %d (1999)/The.Long.Film.%d.1999.1080p.BluRay.x264-GRP.mkv", i, i))
		case i < 4000:
			paths = append(paths, fmt.Sprintf("TV/Show %d/Season %d/Show.S%02dE%02d.The.Name.720p.mkv", i/60, i/20%3+1, i/20%3+1, i%20+1))
		case i < 5000:
			paths = append(paths, fmt.Sprintf("Courses/Course %d/%02d Module/%03d A lesson.mp4", i/100, i/10%10+1, i%100+1))
		default:
			paths = append(paths, fmt.Sprintf("Work/%d/file %d.txt", i/100, i))
		}
	}
	f := open(b, "", paths...)
	for b.Loop() {
		if n := len(library.Lines(f.titles())); n != 5000 {
			b.Fatalf("%d videos", n)
		}
	}
}

func TestModulesWithoutNumbers(t *testing.T) {
	for want, paths := range map[string]string{
		"Paint: Welcome Basics Skies Advanced": "Paint/Advanced/0# Paint/Basics/0# Paint/Skies/0# Paint/Welcome/0#",
		"Knots: Loops Bends":                   "Knots/Bends/03 Knots/Bends/04 Knots/Loops/0#",
		"Go-course: Maps Types":                "Go-course/Maps/0# Go-course/Types/0#",
		"Guitar:; Piano:":                      "Learn/Guitar/0# Learn/Piano/0#",
	} {
		f := open(t, "")
		for path := range strings.FieldsSeq(paths) {
			if f.put(strings.Replace(path, "#", "1", 1) + " Talk.mp4"); strings.Contains(path, "#") {
				f.put(strings.Replace(path, "#", "2", 1) + " Talk.mp4")
			}
		}
		var courses []string
		for _, title := range f.titles() {
			var modules []string
			for _, v := range title.Videos {
				modules = append(modules, v.Module)
			}
			courses = append(courses, strings.TrimSpace(title.Name+": "+strings.Join(slices.Compact(modules), " ")))
		}
		if got := strings.Join(courses, "; "); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
