package library

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/formats/medianames"
)

// Change is what the user says in place of a guess. What it leaves out stays as it is.
type Change struct {
	Kind    medianames.Kind `json:"kind,omitempty"`
	Title   string          `json:"title,omitempty"`
	Year    *int            `json:"year,omitempty"` // 0 for none
	Season  *int            `json:"season,omitempty"`
	Episode *int            `json:"episode,omitempty"`
}

// correction is stored with each video that it was made for, so that it follows a rename.
type correction struct {
	Change
	Match int `json:"match,omitempty"` // TMDB's id, or NoMatch
	// Folder is the digest of the path of the folder that it was made for, which lay Depth levels above the video.
	Folder string `json:"folder,omitempty"`
	Depth  int    `json:"depth,omitempty"`
}

func digest(folder string) string {
	sum := sha256.Sum256([]byte(folder))
	return hex.EncodeToString(sum[:8])
}

func (c *correction) rootOf(path string) string {
	if c.Depth <= 0 {
		return ""
	}
	for i := 0; i < c.Depth && path != ""; i++ {
		path = medianames.Dir(path)
	}
	return path
}

// namesFilm reports whether it is about one film, and so not about the rest of what was guessed to be a series or a course.
func (c *correction) namesFilm() bool {
	return c.Kind == medianames.Film && (c.Title != "" || c.Year != nil || c.Match != 0)
}

func depthOf(path, folder string) int { return strings.Count(path[len(folder):], "/") }

// merged returns c, which may be nil, with the change on top. Another name is another title, so it ends a match.
func (c *correction) merged(change Change) *correction {
	var next correction
	if c != nil {
		next = *c
	}
	if change.Kind != "" || change.Title != "" || change.Year != nil {
		next.Match = min(next.Match, 0)
	}
	next.Change = Change{
		Kind: cmp.Or(change.Kind, next.Kind), Title: cmp.Or(change.Title, next.Title),
		Year: cmp.Or(change.Year, next.Year), Season: cmp.Or(change.Season, next.Season), Episode: cmp.Or(change.Episode, next.Episode),
	}
	return &next
}

// applyCorrections also passes a correction on to the videos that have come since,
// if they are in its folder or are guessed to be of the same series or course.
func (lib *Library) applyCorrections() {
	byFolder, byTitle := lib.correctedFolders(), map[identity]*correction{}
	for _, v := range lib.videos {
		if c := lib.stored.shared[v.ID]; c != nil && c.Folder == "" && inTitle(v.guess.Kind) && (v.guess.Kind == medianames.Film || !c.namesFilm()) {
			byTitle[v.guessed] = c
		}
	}
	counted := map[identity]int{}
	for _, v := range lib.videos {
		was := v.guess.Kind
		if v.shared = lib.stored.shared[v.ID]; v.shared == nil && inTitle(was) {
			v.shared = byTitle[v.guessed]
		}
		for dir := medianames.Dir(v.Path); v.shared == nil && dir != "" && len(byFolder) > 0 && was != medianames.Extra; dir = medianames.Dir(dir) {
			// A clip that lands among films must not become one, since TMDB would be told its name.
			if c := byFolder[dir]; c != nil && (was != medianames.Other || c.Kind != medianames.Film) {
				v.shared = c.merged(Change{})
				v.shared.Depth = depthOf(v.Path, dir)
			}
		}
		own := lib.stored.own[v.ID]
		v.correct(v.shared)
		v.correct(own)
		// Videos that were made episodes and have no numbers are counted.
		if g := &v.guess; g.Kind == medianames.Episode && was != medianames.Episode {
			id := v.identity()
			id.year = g.Season
			if counted[id]++; g.Episode == medianames.None && g.Date == "" {
				g.Episode = counted[id]
			}
		}
	}
}

// correctedFolders finds them where they are now. A video that has left its
// folder must not bring the correction to its new neighbours.
func (lib *Library) correctedFolders() map[string]*correction {
	type place struct{ was, now string }
	carriers, found := map[place]int{}, map[string]*correction{}
	for _, v := range lib.videos {
		if c := lib.stored.shared[v.ID]; c != nil && c.Folder != "" {
			carriers[place{c.Folder, c.rootOf(v.Path)}]++
		}
	}
	if len(carriers) == 0 {
		return nil
	}
	sizes := map[string]int{}
	for _, v := range lib.videos {
		for dir := medianames.Dir(v.Path); dir != ""; dir = medianames.Dir(dir) {
			sizes[dir]++
		}
	}
	for _, v := range slices.Backward(lib.videos) {
		if c := lib.stored.shared[v.ID]; c != nil && c.Folder != "" {
			root := c.rootOf(v.Path)
			if n := carriers[place{c.Folder, root}]; digest(root) == c.Folder || n > 1 && 2*n > sizes[root] {
				found[root] = c
			}
		}
	}
	return found
}

func (v *Video) correct(c *correction) {
	if c == nil {
		return
	}
	g := &v.guess
	v.Corrected, v.match = true, cmp.Or(c.Match, v.match)
	// A folder that is named a series or a course is one, however many were guessed in it.
	if root := c.rootOf(v.Path); c.Kind != "" && (c.Kind != g.Kind || root != "" && c.Kind != medianames.Film) {
		*g = medianames.As(c.Kind, v.Path, root)
	}
	if c.Title != "" && medianames.Key(c.Title) != medianames.Key(g.Title) {
		g.IMDb, g.TMDB = "", 0
	}
	g.Title, g.Unsure = cmp.Or(c.Title, g.Title), g.Unsure && c.Kind == "" && c.Year == nil && c.Match == 0
	if c.Year != nil {
		g.Year = *c.Year
	}
	if g.Kind == medianames.Film {
		return
	}
	if c.Season != nil {
		g.Season, g.Absolute = *c.Season, false
	}
	if c.Episode != nil {
		g.Episode, g.LastEpisode, g.Date = *c.Episode, 0, ""
	}
}
