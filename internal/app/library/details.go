package library

import (
	"context"
	"fmt"
	"strings"
	"time"
	"unicode"

	"github.com/blankdrive/blankdrive/internal/app/previews"
	"github.com/blankdrive/blankdrive/internal/formats/medianames"
	"github.com/blankdrive/blankdrive/vault"
)

// NoMatch says that TMDB is not to be asked about a title.
const NoMatch = -1

const (
	day = 24 * time.Hour
	// TMDB's terms allow six months. A fetch renews what is older than five.
	keepFor, renewAfter = 180 * day, 150 * day
	retryAfter          = 30 * day // for what TMDB did not have

	posterKind = "poster"
)

// origin says when TMDB was asked, and what. The answer holds only while the question is the same.
type origin struct {
	Asked   string `json:"asked"`
	Fetched int64  `json:"fetched"`
}

func (o origin) age(now time.Time) time.Duration { return now.Sub(time.Unix(o.Fetched, 0)) }
func (o origin) expired(now time.Time) bool      { return o.age(now) > keepFor }

func (o origin) due(now time.Time, found bool) bool {
	return o.age(now) > renewAfter || !found && o.age(now) > retryAfter
}

// Details is what TMDB says of a title. It is stored with one of the title's videos, as is the poster.
type Details struct {
	origin
	ID      int      `json:"id"` // 0 if nothing was found
	Name    string   `json:"name,omitempty"`
	Year    int      `json:"year,omitempty"`
	Summary string   `json:"summary,omitempty"`
	Genres  []string `json:"genres,omitempty"`
	Rating  float64  `json:"rating,omitempty"`
	Minutes int      `json:"minutes,omitempty"`
	Poster  vault.ID `json:"poster,omitzero"` // the video that has it
}

type episodeText struct {
	origin
	Name    string `json:"name,omitempty"`
	Summary string `json:"summary,omitempty"`
}

func (t *Title) question() string {
	if t.match != 0 {
		return fmt.Sprint(t.Kind, " ", t.match)
	}
	return digest(fmt.Sprint(t.Kind, " ", medianames.Key(t.Name), " ", t.Year, " ", t.imdb))
}

func (v *Video) question(series int) string {
	return fmt.Sprint(series, " ", v.Season, " ", v.Episode, " ", v.Date)
}

// mayAsk reports whether a fetch may reveal the title.
func (t *Title) mayAsk() bool { return t.Kind != medianames.Lesson && !t.Unsure && t.match != NoMatch }

func (lib *Library) attachDetails(now time.Time) {
	for _, t := range lib.Titles {
		if !t.mayAsk() {
			continue
		}
		var newest *Details
		for _, v := range t.Videos {
			if d := lib.stored.titles[v.ID]; d != nil && d.Asked == t.question() && !d.expired(now) && (newest == nil || d.Fetched > newest.Fetched) {
				newest = d
			}
		}
		if t.Due = newest == nil || newest.due(now, newest.ID != 0); newest == nil || newest.ID == 0 {
			continue
		}
		if t.Details = newest; t.Kind != medianames.Episode {
			continue
		}
		for _, v := range t.Videos {
			if e := lib.stored.episodes[v.ID]; e == nil || e.Asked != v.question(newest.ID) || e.expired(now) {
				t.Due = true
			} else if t.Due = t.Due || e.due(now, e.Name != ""); e.Name != "" {
				v.Name, v.Summary = e.Name, e.Summary
			}
		}
	}
}

// drop erases the texts that which accepts, with their posters, and returns of how many titles.
func (s *Service) drop(ctx context.Context, all stored, which func(origin) bool) (int, error) {
	var posters []previews.Picture
	var episodes []vault.ID
	for id, d := range all.titles {
		if which(d.origin) {
			posters = append(posters, previews.Picture{Entry: id, Kind: posterKind})
		}
	}
	for id, e := range all.episodes {
		if which(e.origin) {
			episodes = append(episodes, id)
		}
	}
	if len(posters)+len(episodes) == 0 {
		return 0, nil
	}
	// The posters go first, since only the texts lead to them.
	if err := s.previews.Keep(ctx, posters); err != nil {
		return 0, err
	}
	return len(posters), s.db.Update(func(tx *vault.Tx) error {
		for _, p := range posters {
			if err := titleDetails.set(tx, p.Entry, nil); err != nil {
				return err
			}
		}
		for _, id := range episodes {
			if err := episodeDetails.set(tx, id, nil); err != nil {
				return err
			}
		}
		return nil
	})
}

// clip makes TMDB's text one line of about limit bytes at most in JSON, so that a state can hold it.
func clip(text string, limit int) string {
	text = strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
	for i, r := range text {
		if r == '"' || r == '\\' {
			limit--
		}
		if i >= limit {
			return text[:i] + "…"
		}
	}
	return text
}
