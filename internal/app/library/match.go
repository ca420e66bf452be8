package library

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/blankdrive/blankdrive/internal/app/library/tmdb"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/medianames"
	"github.com/blankdrive/blankdrive/vault"
)

// Candidate is a title at TMDB that the user may choose.
type Candidate struct {
	ID      int    `json:"id"`
	Name    string `json:"title"`
	Year    int    `json:"year,omitempty"`
	Summary string `json:"summary"`
	Poster  []byte `json:"poster,omitempty"`
}

func (s *Service) titleOf(video vault.ID) (*Library, *Title, error) {
	lib, err := s.read(false)
	if err != nil {
		return nil, nil, err
	}
	titles := lib.TitlesOf(Target{Video: video})
	if len(titles) == 0 {
		return nil, nil, errNoVideo
	}
	if titles[0].Kind == medianames.Lesson {
		return nil, nil, fault.Usage.Errorf("TMDB is not asked about courses; if it is a series, correct its kind first")
	}
	return lib, titles[0], nil
}

// Search asks TMDB what a video's title might be: by text, or by its name if that is empty. Nothing is stored.
func (s *Service) Search(ctx context.Context, video vault.ID, text string, posters bool) ([]Candidate, error) {
	_, t, err := s.titleOf(video)
	if err != nil {
		return nil, err
	}
	client, err := s.client()
	if err != nil {
		return nil, err
	}
	defer client.Close()
	var found []tmdb.Title
	if text = clip(text, 4*maxTitle); strings.HasPrefix(text, "tt") && len(text) > 8 && strings.Trim(text[2:], "0123456789") == "" {
		found, err = client.Find(ctx, t.medium(), text)
	} else {
		name, year := cutYear(cmp.Or(text, t.Name))
		found, err = client.Search(ctx, t.medium(), name, year)
	}
	if err != nil && !errors.Is(err, tmdb.ErrNotFound) {
		return nil, err
	}
	candidates := make([]Candidate, min(len(found), 10))
	var workers errgroup.Group
	workers.SetLimit(atOnce)
	for i := range candidates {
		r := &found[i]
		candidates[i] = Candidate{ID: r.ID, Name: clip(r.Name(), maxTitle), Year: r.Year(), Summary: clip(r.Overview, 300)}
		if posters && r.Poster != "" {
			workers.Go(func() error {
				candidates[i].Poster, _ = client.Poster(ctx, "w185", r.Poster) // one can choose without it
				return nil
			})
		}
	}
	return candidates, workers.Wait()
}

// cutYear reads "Dune (1984)".
func cutYear(text string) (string, int) {
	if at := len(text) - len(" (1984)"); at > 0 && text[at:at+2] == " (" && strings.HasSuffix(text, ")") {
		if year, err := strconv.Atoi(text[at+2 : at+6]); err == nil {
			return text[:at], year
		}
	}
	return text, 0
}

// Match makes a video's title the one with an id at TMDB, name and year included, and fetches it.
// With NoMatch it erases what was fetched, and asks nothing now or later.
func (s *Service) Match(ctx context.Context, video vault.ID, id int) (*Title, error) {
	if id <= 0 && id != NoMatch {
		return nil, fault.Usage.Errorf("TMDB's id is a number above 0")
	}
	s.fetching.Lock()
	defer s.fetching.Unlock()
	lib, t, err := s.titleOf(video)
	if err != nil {
		return nil, err
	}
	a, change := &answer{title: t}, Change{}
	if t.match = id; id != NoMatch {
		client, err := s.client()
		if err != nil {
			return nil, err
		}
		defer client.Close()
		if a, err = lookUp(ctx, client, t, s.db.Now()); err != nil {
			return nil, err
		} else if a.details.ID == 0 {
			return nil, tmdb.ErrNotFound
		}
		t.Name, t.Year = cmp.Or(a.details.Name, t.Name), a.details.Year
		change = Change{Title: t.Name, Year: &t.Year}
	}
	if err := s.keep(ctx, lib, []*answer{a}); err != nil {
		return nil, err
	}
	t.Details = a.details
	return t, s.db.Update(func(tx *vault.Tx) error { return lib.share(tx, t.Videos, "", change, id) })
}
