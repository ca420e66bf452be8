package library

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/medianames"
	"github.com/blankdrive/blankdrive/vault"
)

const maxTitle = 200

// Target is what a correction is for: a folder, or else a video, or with Whole its title.
type Target struct {
	Folder string   `json:"folder"`
	Video  vault.ID `json:"video"`
	Whole  bool     `json:"whole"`
}

var errNoVideo = fault.NoMatch.Errorf("there is no such video in the library")

// Resolve returns the video or the folder at a path, if there is one.
func (lib *Library) Resolve(path string) (target Target, ok bool) {
	for _, v := range lib.videos {
		if v.Path == path {
			return Target{Video: v.ID}, true
		}
		ok = ok || path != "" && catalog.Within(v.Path, path)
	}
	return Target{Folder: path}, ok
}

// Named returns the titles of a name, or else those that contain it.
func (lib *Library) Named(text string) []*Title {
	var same, near []*Title
	key := medianames.Key(text)
	for _, t := range lib.Titles {
		if own := medianames.Key(t.Name); own == key || medianames.Key(t.String()) == key {
			same = append(same, t)
		} else if strings.Contains(own, key) {
			near = append(near, t)
		}
	}
	if len(same) > 0 {
		return same
	}
	return near
}

// String returns the name with the year.
func (t *Title) String() string {
	if t.Year == 0 {
		return t.Name
	}
	return fmt.Sprintf("%s (%d)", t.Name, t.Year)
}

// TitlesOf returns the titles that have a video in the target.
func (lib *Library) TitlesOf(target Target) []*Title {
	return slices.DeleteFunc(slices.Clone(lib.Titles), func(t *Title) bool { return !slices.ContainsFunc(t.Videos, target.holds) })
}

func (target Target) holds(v *Video) bool {
	if target.Folder != "" {
		return catalog.Within(v.Path, target.Folder)
	}
	return v.ID == target.Video
}

func (lib *Library) videosOf(target Target) ([]*Video, error) {
	if target.Whole && target.Folder == "" {
		if titles := lib.TitlesOf(target); len(titles) > 0 {
			return titles[0].Videos, nil
		}
	}
	videos := slices.DeleteFunc(slices.Clone(lib.videos), func(v *Video) bool {
		return !target.holds(v) || target.Folder != "" && v.guess.Kind == medianames.Extra
	})
	if len(videos) == 0 {
		return nil, errNoVideo
	}
	return videos, nil
}

func (c *Change) check(videos []*Video) error {
	c.Title = strings.TrimSpace(c.Title)
	outside := func(n *int, least, most int) bool { return n != nil && (*n < least || *n > most) }
	ends := func(kinds ...medianames.Kind) bool {
		return !slices.ContainsFunc(videos, func(v *Video) bool { return !slices.Contains(kinds, cmp.Or(c.Kind, v.guess.Kind)) })
	}
	switch {
	case *c == Change{}:
		return fault.Usage.Errorf("there is nothing to correct; give a kind, a title, a year, a season or an episode")
	case c.Kind != "" && c.Kind != medianames.Other && !inTitle(c.Kind):
		return fault.Usage.Errorf("the kind must be film, episode, lesson or none")
	case utf8.RuneCountInString(c.Title) > maxTitle:
		return fault.Usage.Errorf("the title is longer than the limit of %d characters", maxTitle)
	case !utf8.ValidString(c.Title) || strings.ContainsFunc(c.Title, unicode.IsControl):
		return fault.Usage.Errorf("the title must be one line of text")
	case outside(c.Year, 1870, 2200) && *c.Year != 0:
		return fault.Usage.Errorf("the year must have four digits, or be 0 for none")
	case outside(c.Season, 0, 9999) || outside(c.Episode, 0, 9999):
		return fault.Usage.Errorf("a season and an episode are numbers from 0 to 9999")
	case c.Episode != nil && len(videos) > 1:
		return fault.Usage.Errorf("an episode's number is for one video, and these are %d", len(videos))
	case c.Kind == "" && ends(medianames.Other, medianames.Extra):
		return fault.Usage.Errorf("it is not in the library, so give its kind too")
	case (c.Season != nil || c.Episode != nil) && ends(medianames.Film):
		return fault.Usage.Errorf("a film has no season or episode; make its kind episode too")
	}
	return nil
}

// Correct overrules the guess, on every device, and returns for how many videos.
func (s *Service) Correct(target Target, change Change) (int, error) {
	lib, err := s.read(false)
	if err != nil {
		return 0, err
	}
	videos, err := lib.videosOf(target)
	if err == nil {
		err = change.check(videos)
	}
	if err != nil {
		return 0, err
	}
	return len(videos), s.db.Update(func(tx *vault.Tx) error {
		if target.Folder == "" && !target.Whole {
			return ownCorrections.set(tx, target.Video, lib.stored.own[target.Video].merged(change))
		}
		return lib.share(tx, videos, target.Folder, change, 0)
	})
}

// share stores a correction for several videos, in place of what their own say about the same things.
func (lib *Library) share(tx *vault.Tx, videos []*Video, folder string, change Change, match int) error {
	// What is said of one title must not pass to later videos in a folder that has room for others.
	chosen, crowded := map[*Video]bool{}, map[string]bool{}
	for _, v := range videos {
		chosen[v] = true
	}
	for _, v := range lib.videos {
		if v.shared != nil && (!chosen[v] || v.guess.Kind == medianames.Film) {
			crowded[v.shared.Folder] = true
		}
	}
	for _, v := range videos {
		c := v.shared.merged(change)
		if c.Match = cmp.Or(match, c.Match); folder != "" {
			c.Folder, c.Depth = digest(folder), depthOf(v.Path, folder)
		} else if crowded[c.Folder] {
			c.Folder = ""
		}
		if own := lib.stored.own[v.ID]; own != nil {
			if err := ownCorrections.set(tx, v.ID, own.without(change)); err != nil {
				return err
			}
		}
		if err := sharedCorrections.set(tx, v.ID, c); err != nil {
			return err
		}
	}
	return nil
}

func (c correction) without(change Change) *correction {
	if change.Kind != "" {
		c.Kind = ""
	}
	if change.Title != "" {
		c.Title = ""
	}
	if change.Year != nil {
		c.Year = nil
	}
	if change.Season != nil {
		c.Season = nil
	}
	if change.Episode != nil {
		c.Episode = nil
	}
	if c == (correction{}) {
		return nil
	}
	return &c
}

// Reset goes back to the guess, and returns how many videos had a correction.
// For a video with none of its own it resets all that share its correction, which it would else take from them again.
func (s *Service) Reset(target Target) (n int, err error) {
	lib, err := s.read(false)
	if err != nil {
		return 0, err
	}
	videos, err := lib.videosOf(target)
	if err != nil {
		return 0, err
	}
	single := target.Folder == "" && !target.Whole
	if first := videos[0]; single && lib.stored.own[first.ID] != nil {
		return 1, s.db.Update(func(tx *vault.Tx) error { return ownCorrections.set(tx, first.ID, nil) })
	} else if target.Folder == "" {
		videos = lib.withSharers(videos)
	}
	videos = slices.DeleteFunc(slices.Clone(videos), func(v *Video) bool { return !v.Corrected })
	return len(videos), s.db.Update(func(tx *vault.Tx) error {
		for _, v := range videos {
			if err := cmp.Or(ownCorrections.set(tx, v.ID, nil), sharedCorrections.set(tx, v.ID, nil)); err != nil {
				return err
			}
		}
		return nil
	})
}

func (lib *Library) withSharers(videos []*Video) []*Video {
	type source struct {
		folder string
		title  identity
	}
	sourceOf := func(v *Video) source {
		if v.shared.Folder != "" {
			return source{folder: v.shared.Folder}
		}
		return source{title: v.guessed}
	}
	chosen, sources := map[*Video]bool{}, map[source]bool{}
	for _, v := range videos {
		if chosen[v] = true; v.shared != nil {
			sources[sourceOf(v)] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(lib.videos), func(v *Video) bool { return !chosen[v] && (v.shared == nil || !sources[sourceOf(v)]) })
}
