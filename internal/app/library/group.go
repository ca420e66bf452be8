package library

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/formats/medianames"
)

func (lib *Library) recognise() {
	slices.SortFunc(lib.videos, func(a, b *Video) int {
		if order := medianames.Compare(a.Path, b.Path); order != 0 {
			return order
		}
		return cmp.Or(strings.Compare(a.Path, b.Path), slices.Compare(a.ID[:], b.ID[:]))
	})
	paths := make([]string, len(lib.videos))
	for i, v := range lib.videos {
		paths[i] = v.Path
	}
	for i, g := range medianames.Recognise(paths) {
		lib.videos[i].guess = g
		lib.videos[i].guessed = lib.videos[i].identity()
	}
}

// identity is equal for the videos of one title.
type identity struct {
	kind         medianames.Kind
	name, folder string
	year         int
}

func (v *Video) identity() identity {
	g := &v.guess
	id := identity{kind: g.Kind, name: medianames.Key(g.Title), year: g.Year}
	if g.Kind == medianames.Lesson {
		id.folder = g.Folder
	} else if g.Kind == medianames.Film && g.Year == 0 {
		id.folder = cmp.Or(g.Folder, medianames.Dir(v.Path))
	}
	return id
}

func inTitle(kind medianames.Kind) bool {
	return kind == medianames.Film || kind == medianames.Episode || kind == medianames.Lesson
}

func (lib *Library) group() {
	// An episode without a year joins the series of its name, unless there are two.
	years := map[string]int{}
	for _, v := range lib.videos {
		if g := &v.guess; g.Kind == medianames.Episode && g.Year != 0 {
			key := medianames.Key(g.Title)
			if known, seen := years[key]; !seen {
				years[key] = g.Year
			} else if known != g.Year {
				years[key] = 0
			}
		}
	}
	titles := map[identity]*Title{}
	for _, v := range lib.videos {
		g := &v.guess
		v.Season, v.Episode, v.LastEpisode, v.Part, v.Date, v.Name = g.Season, g.Episode, g.LastEpisode, g.Part, g.Date, g.Name
		if !inTitle(g.Kind) {
			lib.Others = append(lib.Others, v)
			continue
		}
		id := v.identity()
		if g.Kind == medianames.Episode && id.year == 0 {
			id.year = years[id.name]
		}
		t := titles[id]
		if t == nil {
			t = &Title{Kind: g.Kind, Name: g.Title, Year: id.year, Unsure: true}
			titles[id], lib.Titles = t, append(lib.Titles, t)
		}
		t.add(v)
	}
	for _, t := range lib.Titles {
		t.order()
	}
	slices.SortStableFunc(lib.Titles, func(a, b *Title) int {
		return cmp.Or(medianames.Compare(sortName(a.Name), sortName(b.Name)), a.Year-b.Year)
	})
}

func sortName(name string) string {
	for _, article := range []string{"The ", "A ", "An "} {
		if rest, ok := strings.CutPrefix(name, article); ok {
			return rest
		}
	}
	return name
}

func (t *Title) add(v *Video) {
	g := &v.guess
	t.Videos, t.Unsure = append(t.Videos, v), t.Unsure && g.Unsure
	if t.Folder == "" && g.Folder != "" {
		t.Folder, t.Name = g.Folder, g.Title
	}
	if v.added.After(t.Added) {
		t.Added = v.added
	}
	if t.imdb, t.match = cmp.Or(t.imdb, g.IMDb), cmp.Or(t.match, g.TMDB); g.Kind == medianames.Lesson {
		v.Module = moduleOf(v.Path, g.Folder)
	}
}

// moduleOf names the folders between a course and one of its files.
func moduleOf(path, course string) string {
	between := strings.Trim(strings.TrimPrefix(medianames.Dir(path), course), "/")
	if between == "" {
		return ""
	}
	names := strings.Split(between, "/")
	for i, name := range names {
		_, names[i] = medianames.Label(name)
	}
	return strings.Join(names, " › ")
}

// order starts from the order of the paths.
func (t *Title) order() {
	for _, v := range t.Videos {
		t.match = cmp.Or(v.match, t.match)
	}
	switch t.Kind {
	case medianames.Film:
		slices.SortStableFunc(t.Videos, func(a, b *Video) int { return a.Part - b.Part })
	case medianames.Episode:
		slices.SortStableFunc(t.Videos, func(a, b *Video) int {
			return cmp.Or(cmp.Compare(lastIf(a.Season, 0), lastIf(b.Season, 0)), strings.Compare(a.Date, b.Date),
				cmp.Compare(lastIf(a.Episode, medianames.None), lastIf(b.Episode, medianames.None)))
		})
	case medianames.Lesson:
		first := map[string]int{}
		for i, v := range slices.Backward(t.Videos) {
			first[medianames.Dir(v.Path)] = i
		}
		slices.SortStableFunc(t.Videos, func(a, b *Video) int {
			return cmp.Or(a.guess.Rank-b.guess.Rank, first[medianames.Dir(a.Path)]-first[medianames.Dir(b.Path)], a.Season-b.Season,
				cmp.Compare(lastIf(a.Episode, medianames.None), lastIf(b.Episode, medianames.None)))
		})
	}
}

func lastIf(n, last int) int {
	if n == last {
		return math.MaxInt
	}
	return n
}

// Line is a video as scripts see it. What is not known is null.
type Line struct {
	Path    string          `json:"path"`
	Kind    medianames.Kind `json:"kind"`
	Title   string          `json:"title"`
	Year    *int            `json:"year"`
	Season  *int            `json:"season"`
	Episode *int            `json:"episode"`
}

// Lines returns the videos of some titles.
func Lines(titles []*Title) []Line {
	known := func(n, unknown int) *int {
		if n == unknown {
			return nil
		}
		return &n
	}
	lines := []Line{}
	for _, t := range titles {
		for _, v := range t.Videos {
			lines = append(lines, Line{v.Path, t.Kind, t.Name, known(t.Year, 0), known(v.Season, medianames.None), known(v.Episode, medianames.None)})
		}
	}
	return lines
}
