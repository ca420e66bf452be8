// Package tmdbtest is a stand-in for the part of TMDB's API that the library uses.
package tmdbtest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
)

// The two credentials that it accepts.
const (
	Key   = "0123456789abcdef0123456789abcdef"
	Token = "header.claims.signature"
)

// Title is a film, or with Seasons a series.
type Title struct {
	ID, Year            int
	Name, Summary, IMDb string
	Seasons             [][]string // the names of the episodes, from season 1
}

// Server is the stand-in.
type Server struct {
	URL    string
	titles []Title

	mu       sync.Mutex
	requests []string
	faults   []http.HandlerFunc
}

// Start serves some titles until the test ends.
func Start(t testing.TB, titles ...Title) *Server {
	s, mux := &Server{titles: titles}, http.NewServeMux()
	mux.HandleFunc("GET /3/configuration", func(w http.ResponseWriter, _ *http.Request) { reply(w, struct{}{}) })
	mux.HandleFunc("GET /3/search/{medium}", s.search)
	mux.HandleFunc("GET /3/find/{imdb}", s.find)
	mux.HandleFunc("GET /3/{medium}/{id}", s.title)
	mux.HandleFunc("GET /3/{medium}/{id}/season/{season}", s.title)
	mux.HandleFunc("GET /t/p/{width}/{name}", poster)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if fault := s.record(r); fault != nil {
			fault(w, r)
		} else if strings.HasPrefix(r.URL.Path, "/3/") && r.FormValue("api_key") != Key && r.Header.Get("Authorization") != "Bearer "+Token {
			http.Error(w, `{"status_code":7,"success":false}`, http.StatusUnauthorized)
		} else {
			mux.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(server.Close)
	s.URL = server.URL
	return s
}

func (s *Server) record(r *http.Request) (fault http.HandlerFunc) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.requests = append(s.requests, r.URL.Path+" "+r.FormValue("query")); len(s.faults) > 0 {
		fault, s.faults = s.faults[0], s.faults[1:]
	}
	return fault
}

// Requests returns the path and the search text of each request since the last call.
func (s *Server) Requests() (requests []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	requests, s.requests = s.requests, nil
	return requests
}

// Next has the next requests answered by these handlers, one each.
func (s *Server) Next(faults ...http.HandlerFunc) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.faults = append(s.faults, faults...)
}

// Busy answers with 429.
func Busy(seconds int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", strconv.Itoa(seconds))
		w.WriteHeader(http.StatusTooManyRequests)
	}
}

type record struct {
	ID       int      `json:"id,omitempty"`
	Title    string   `json:"title,omitempty"`
	Name     string   `json:"name,omitempty"`
	Released string   `json:"release_date,omitempty"`
	Aired    string   `json:"first_air_date,omitempty"`
	Overview string   `json:"overview"`
	Poster   string   `json:"poster_path,omitempty"`
	Season   int      `json:"season_number,omitempty"`
	Count    int      `json:"episode_count,omitempty"`
	Episode  int      `json:"episode_number,omitempty"`
	Seasons  []record `json:"seasons,omitempty"`
	Episodes []record `json:"episodes,omitempty"`
}

func (t Title) is(medium string) bool { return (medium == "tv") == (t.Seasons != nil) }

func (t Title) record() record {
	r, date := record{ID: t.ID, Overview: t.Summary, Poster: fmt.Sprintf("/%d.jpg", t.ID)}, fmt.Sprintf("%d-06-01", t.Year)
	if t.is("tv") {
		r.Name, r.Aired = t.Name, date
	} else {
		r.Title, r.Released = t.Name, date
	}
	return r
}

func reply[T any](w http.ResponseWriter, v T) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(v) // it fails only when the caller has gone
}

func (s *Server) matching(medium string, keep func(Title) bool) []record {
	found := []record{}
	for _, t := range s.titles {
		if t.is(medium) && keep(t) {
			found = append(found, t.record())
		}
	}
	return found
}

func (s *Server) search(w http.ResponseWriter, r *http.Request) {
	year := r.FormValue("year") + r.FormValue("first_air_date_year")
	reply(w, map[string][]record{"results": s.matching(r.PathValue("medium"), func(t Title) bool {
		return strings.Contains(strings.ToLower(t.Name), strings.ToLower(r.FormValue("query"))) && (year == "" || year == strconv.Itoa(t.Year))
	})})
}

func (s *Server) find(w http.ResponseWriter, r *http.Request) {
	has := func(t Title) bool { return t.IMDb == r.PathValue("imdb") }
	reply(w, map[string][]record{"movie_results": s.matching("movie", has), "tv_results": s.matching("tv", has)})
}

func (s *Server) title(w http.ResponseWriter, r *http.Request) {
	i := slices.IndexFunc(s.titles, func(t Title) bool { return t.is(r.PathValue("medium")) && strconv.Itoa(t.ID) == r.PathValue("id") })
	if i < 0 {
		http.NotFound(w, r)
		return
	}
	whole := s.titles[i].record()
	for n, names := range s.titles[i].Seasons {
		whole.Seasons = append(whole.Seasons, record{Season: n + 1, Count: len(names)})
		if r.PathValue("season") == strconv.Itoa(n+1) {
			var season record
			for k, name := range names {
				season.Episodes = append(season.Episodes, record{Episode: k + 1, Name: name, Overview: "What happens in " + name + "."})
			}
			reply(w, season)
			return
		}
	}
	if r.PathValue("season") != "" {
		http.NotFound(w, r)
		return
	}
	reply(w, whole)
}

func poster(w http.ResponseWriter, r *http.Request) {
	id, _ := strconv.Atoi(strings.TrimSuffix(r.PathValue("name"), ".jpg"))
	_, _ = w.Write(Poster(id)) // it fails only when the caller has gone
}

// Poster returns the picture that is served for a title.
func Poster(id int) []byte {
	picture := image.NewRGBA(image.Rect(0, 0, 100, 150))
	for i := range 100 * 150 {
		picture.Set(i%100, i/100, color.RGBA{uint8(id*53%200 + i%100/2), uint8(i/100 + id*29%90), uint8(id * 97), 255})
	}
	var out bytes.Buffer
	_ = jpeg.Encode(&out, picture, nil) // a buffer takes everything
	return out.Bytes()
}
