package library

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/library/tmdb"
	"github.com/blankdrive/blankdrive/internal/formats/medianames"
	"github.com/blankdrive/blankdrive/vault"
)

// answer is all that TMDB has said of a title.
type answer struct {
	title    *Title
	details  *Details
	poster   []byte
	episodes map[vault.ID]*episodeText
}

func (t *Title) medium() tmdb.Medium {
	if t.Kind == medianames.Film {
		return tmdb.Movie
	}
	return tmdb.TV
}

func lookUp(ctx context.Context, client *tmdb.Client, t *Title, now time.Time) (*answer, error) {
	a := &answer{title: t, details: &Details{origin: origin{t.question(), now.Unix()}}}
	found, err := identify(ctx, client, t)
	if errors.Is(err, tmdb.ErrNotFound) {
		return a, nil
	} else if err != nil {
		return nil, err
	}
	d := a.details
	d.ID, d.Name, d.Year, d.Summary = found.ID, clip(found.Name(), maxTitle-4), found.Year(), clip(found.Overview, 2400)
	d.Rating, d.Minutes = found.Rating, found.Runtime
	for _, genre := range found.Genres[:min(len(found.Genres), 4)] {
		d.Genres = append(d.Genres, clip(genre.Name, 60))
	}
	if found.Poster != "" {
		if a.poster, err = client.Poster(ctx, "w342", found.Poster); err != nil && !errors.Is(err, tmdb.ErrNotFound) && !errors.Is(err, tmdb.ErrUnusable) {
			return nil, err
		}
	}
	if t.Kind == medianames.Episode {
		if a.episodes, err = lookUpEpisodes(ctx, client, t, &found, now); err != nil {
			return nil, err
		}
	}
	return a, nil
}

func identify(ctx context.Context, client *tmdb.Client, t *Title) (tmdb.Title, error) {
	if t.match > 0 {
		return client.Title(ctx, t.medium(), t.match)
	}
	var found []tmdb.Title
	var err error
	if t.imdb != "" {
		if found, err = client.Find(ctx, t.medium(), t.imdb); errors.Is(err, tmdb.ErrNotFound) {
			err = nil
		}
	}
	// "The Office (US)" is "The Office" there.
	name := t.Name
	if open := strings.LastIndex(name, " ("); open > 0 && strings.HasSuffix(name, ")") {
		name = name[:open]
	}
	if len(found) == 0 && err == nil {
		found, err = client.Search(ctx, t.medium(), name, t.Year)
		found = likely(found, name, t.Year)
	}
	// A file often has the year of another country's release.
	if len(found) == 0 && err == nil && t.Year != 0 {
		found, err = client.Search(ctx, t.medium(), name, 0)
		found = likely(found, name, t.Year)
	}
	if len(found) == 0 || err != nil {
		return tmdb.Title{}, cmp.Or(err, tmdb.ErrNotFound)
	}
	all, err := client.Title(ctx, t.medium(), found[0].ID)
	if errors.Is(err, tmdb.ErrNotFound) {
		return found[0], nil
	}
	return all, err
}

// likely keeps the results that fit, the best first. No poster is better than a wrong one.
func likely(results []tmdb.Title, name string, year int) []tmdb.Title {
	key, only := medianames.Key(name), len(results) == 1
	score := func(r tmdb.Title) (points int) {
		own, off := medianames.Key(r.Name()), max(r.Year()-year, year-r.Year())
		switch {
		case year != 0 && off > 1:
			return 0
		case own == key || medianames.Key(r.OriginalName()) == key:
			points = 4
		case only || year != 0 && strings.Contains(own, key): // TMDB also searches translations
			points = 1
		default:
			return 0
		}
		if off == 0 {
			points++
		}
		return points
	}
	results = slices.DeleteFunc(results, func(r tmdb.Title) bool { return score(r) == 0 })
	slices.SortStableFunc(results, func(a, b tmdb.Title) int { return score(b) - score(a) })
	return results
}

func lookUpEpisodes(ctx context.Context, client *tmdb.Client, t *Title, series *tmdb.Title, now time.Time) (map[vault.ID]*episodeText, error) {
	seasons, texts := map[int][]tmdb.Episode{}, map[vault.ID]*episodeText{}
	for _, v := range t.Videos {
		text := &episodeText{origin: origin{v.question(series.ID), now.Unix()}}
		if texts[v.ID] = text; v.Episode == medianames.None && v.Date == "" {
			continue
		}
		season, number := placeOf(v, series.Seasons)
		if _, asked := seasons[season]; !asked {
			var err error
			if seasons[season], err = client.Episodes(ctx, series.ID, season); err != nil && !errors.Is(err, tmdb.ErrNotFound) {
				return nil, err
			}
		}
		for _, e := range seasons[season] {
			// Some long series go on counting across their seasons.
			if v.Date != "" && e.Aired == v.Date || v.Date == "" && (e.Number == number || v.guess.Absolute && e.Number == v.Episode && seasons[season][0].Number > 1) {
				text.Name, text.Summary = clip(e.Name, maxTitle), clip(e.Overview, 1200)
			}
		}
	}
	return texts, nil
}

// placeOf finds the season of an episode that has only a date, or is counted from the start of the series.
func placeOf(v *Video, seasons []tmdb.Season) (season, number int) {
	season, number = v.Season, v.Episode
	left := v.Episode
	for _, s := range seasons {
		if s.Number > 0 && v.Date != "" && s.Aired != "" && s.Aired <= v.Date {
			season = s.Number
		} else if s.Number > 0 && v.guess.Absolute {
			if left <= s.Episodes {
				return s.Number, left
			}
			left -= s.Episodes
		}
	}
	return season, number
}
