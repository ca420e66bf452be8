package medianames

import (
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/unicode/norm"
)

func labelled(t testing.TB, file string) (paths, labels []string) {
	data, err := os.ReadFile("testdata/" + file)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(data)) {
		if p, want, ok := strings.Cut(strings.TrimSpace(line), " | "); ok && line[0] != '#' {
			paths, labels = append(paths, p), append(labels, want)
		}
	}
	if len(paths) == 0 {
		t.Fatalf("%s has no names", file)
	}
	return paths, labels
}

func describe(g Guess) string {
	figure := func(n, least int) string {
		if n < least {
			return ""
		}
		return strconv.Itoa(n)
	}
	text := strings.Join([]string{string(g.Kind), g.Title, figure(g.Year, 1), figure(g.Season, 0), figure(g.Episode, 0)}, " | ")
	return strings.Join(strings.Fields(strings.TrimRight(text, "| ")), " ")
}

func TestLabelledNames(t *testing.T) {
	for _, file := range []string{"first.txt", "second.txt", "third.txt"} {
		paths, labels := labelled(t, file)
		right := 0
		for i, g := range Recognise(paths) {
			if got := describe(g); got != labels[i] {
				t.Errorf("%s\n got %s\nwant %s", paths[i], got, labels[i])
			} else {
				right++
			}
		}
		t.Logf("%s: %d of %d", file, right, len(paths))
	}
}

func TestSpellingsOfOnePathAgree(t *testing.T) {
	paths, labels := labelled(t, "first.txt")
	for name, respell := range map[string]func(string) string{
		"decomposed, as on a Mac": norm.NFD.String,
		"upper case":              strings.ToUpper,
		"lower case":              strings.ToLower,
		"in another folder":       func(p string) string { return "Old laptop/Media/" + p },
	} {
		changed := make([]string, len(paths))
		for i, p := range paths {
			changed[i] = respell(p)
		}
		for i, g := range Recognise(changed) {
			if got := describe(g); Key(got) != Key(labels[i]) {
				t.Errorf("%s: %s\n got %s\nwant %s", name, changed[i], got, labels[i])
			}
		}
	}
}

func TestWhatElseANameSays(t *testing.T) {
	for p, want := range map[string]Guess{
		"Lost.S01E01-E02.Pilot.720p.WEB-DL.mkv":           {Kind: Episode, Title: "Lost", Season: 1, Episode: 1, LastEpisode: 2, Name: "Pilot"},
		"Dark {tmdb-70523}/Season 1/02 - Lies.mkv":        {Kind: Episode, Title: "Dark", Season: 1, Episode: 2, Name: "Lies", Folder: "Dark {tmdb-70523}", TMDB: 70523},
		"[Subs] Monster - 41 [720p].mkv":                  {Kind: Episode, Title: "Monster", Season: 1, Episode: 41, Absolute: true},
		"Heat (1995) [imdbid-tt0113277]/Heat.cd2.avi":     {Kind: Film, Title: "Heat", Year: 1995, Season: None, Episode: None, Part: 2, Folder: "Heat (1995) [imdbid-tt0113277]", IMDb: "tt0113277"},
		"Letter to Anna.mp4":                              {Kind: Film, Title: "Letter to Anna", Season: None, Episode: None, Unsure: true},
		"Go/02 Types/003 Working with Node.js (2024).mp4": {Kind: Lesson, Title: "Go", Season: 2, Episode: 3, Name: "Working with Node.js (2024)", Folder: "Go"},
	} {
		if got := Recognise([]string{p, "Go/01 Start/001 Welcome.mp4"})[0]; got != want {
			t.Errorf("%s\n got %+v\nwant %+v", p, got, want)
		}
	}
}

func TestFilmsOutsideAFolderOfFilms(t *testing.T) {
	for p, want := range map[string]Kind{
		"Inception.mkv": Film, "For Anna/4K.mp4": Film, "Baby Driver 2017.mp4": Film, "Wedding Crashers 2005.mkv": Film,
		"At the lake.mp4": Other, "Baby first steps 2017.mp4": Other, "Baby Party 2017.mp4": Other, "Rome Trip 2019.mp4": Other, "Family Trip 2019.mkv": Other,
	} {
		if g := Recognise([]string{p, "IMG_1234.MOV"})[0]; g.Kind != want || g.Unsure != (want == Film) {
			t.Errorf("%s: %+v", p, g)
		}
	}
}

func TestNaturalOrder(t *testing.T) {
	want := []string{"1 a/2.mp4", "1 a/10.mp4", "1 a b/1.mp4", "02 B/1.mp4", "10 c/1.mp4", "a.mp4", "B.mp4"}
	got := slices.Clone(want)
	slices.Reverse(got)
	if slices.SortFunc(got, Compare); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func FuzzRecognise(f *testing.F) {
	paths, _ := labelled(f, "first.txt")
	for _, p := range append(paths, ".mkv", "[]/().mkv", "İ/İ 1999 İ.mkv", "CD1/\xff.avi", "Specials/1.mp4") {
		f.Add(p)
	}
	f.Fuzz(func(t *testing.T, p string) {
		if slices.Contains(strings.Split(p, "/"), "") {
			return
		}
		for _, g := range []Guess{Recognise([]string{p})[0], As(Film, p, ""), As(Episode, p, ""), As(Lesson, p, "")} {
			if g.Title == "" && g.Kind != Other && g.Kind != Extra && Stem(p) != "" {
				t.Errorf("%q has no title as a %s", p, g.Kind)
			}
		}
	})
}
