package tmdb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"strconv"
)

// Medium is TMDB's word for a film or a series.
type Medium string

// The two media.
const (
	Movie Medium = "movie"
	TV    Medium = "tv"
)

// Title is a film or a series. A search leaves out Genres, Runtime and Seasons.
type Title struct {
	ID           int     `json:"id"`
	FilmName     string  `json:"title"`
	SeriesName   string  `json:"name"`
	FilmOriginal string  `json:"original_title"`
	Original     string  `json:"original_name"`
	Released     string  `json:"release_date"`
	FirstAired   string  `json:"first_air_date"`
	Overview     string  `json:"overview"`
	Poster       string  `json:"poster_path"`
	Rating       float64 `json:"vote_average"`
	Runtime      int     `json:"runtime"`
	Genres       []struct {
		Name string `json:"name"`
	} `json:"genres"`
	Seasons []Season `json:"seasons"`
}

// Season is a line in a series' list of seasons.
type Season struct {
	Number   int    `json:"season_number"`
	Episodes int    `json:"episode_count"`
	Aired    string `json:"air_date"`
}

// Episode is one of a season's.
type Episode struct {
	Number   int    `json:"episode_number"`
	Name     string `json:"name"`
	Overview string `json:"overview"`
	Aired    string `json:"air_date"`
}

// Name returns the title in English, if it has one.
func (t *Title) Name() string { return cmp.Or(t.FilmName, t.SeriesName) }

// OriginalName returns the title in its own language.
func (t *Title) OriginalName() string { return cmp.Or(t.FilmOriginal, t.Original) }

// Year returns when it first came out, or 0.
func (t *Title) Year() int {
	date := cmp.Or(t.Released, t.FirstAired)
	year, _ := strconv.Atoi(date[:min(len(date), 4)])
	return year
}

// Search returns the first page of matches, the best first. year may be 0.
func (c *Client) Search(ctx context.Context, medium Medium, text string, year int) ([]Title, error) {
	query := url.Values{"query": {text}}
	if year != 0 && medium == Movie {
		query.Set("year", strconv.Itoa(year))
	} else if year != 0 {
		query.Set("first_air_date_year", strconv.Itoa(year))
	}
	answer, err := ask[struct {
		Results []Title `json:"results"`
	}](ctx, c, "/search/"+string(medium), query)
	return answer.Results[:min(len(answer.Results), 20)], err
}

// Find returns what has an IMDb id.
func (c *Client) Find(ctx context.Context, medium Medium, imdb string) ([]Title, error) {
	answer, err := ask[struct {
		Films  []Title `json:"movie_results"`
		Series []Title `json:"tv_results"`
	}](ctx, c, "/find/"+url.PathEscape(imdb), url.Values{"external_source": {"imdb_id"}})
	if medium == Movie {
		return answer.Films, err
	}
	return answer.Series, err
}

// Title returns all of one film or series.
func (c *Client) Title(ctx context.Context, medium Medium, id int) (Title, error) {
	t, err := ask[Title](ctx, c, fmt.Sprintf("/%s/%d", medium, id), url.Values{})
	if err == nil && t.ID != id {
		return Title{}, ErrUnusable
	}
	return t, err
}

// Episodes returns those of one season.
func (c *Client) Episodes(ctx context.Context, series, season int) ([]Episode, error) {
	answer, err := ask[struct {
		Episodes []Episode `json:"episodes"`
	}](ctx, c, fmt.Sprintf("/tv/%d/season/%d", series, season), url.Values{})
	return answer.Episodes, err
}

// CheckKey asks something that reveals no title of the user's.
func (c *Client) CheckKey(ctx context.Context) error {
	_, err := ask[struct{}](ctx, c, "/configuration", url.Values{})
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	return err
}
