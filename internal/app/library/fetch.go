package library

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/blankdrive/blankdrive/internal/app/library/tmdb"
	"github.com/blankdrive/blankdrive/internal/app/previews"
	"github.com/blankdrive/blankdrive/vault"
)

const (
	perRound = 40 // titles whose posters are packed together
	atOnce   = 4  // which keeps below TMDB's 40 requests a second on most lines
)

// Fetched says how a fetch went.
type Fetched struct {
	Matched  int      `json:"matched"`
	NotFound []string `json:"not_found"`
	Failed   []string `json:"failed"`    // TMDB's answer was of no use
	NotAsked []string `json:"not_asked"` // they may be private
}

// Fetch asks TMDB about the films and series that are due, or with again about all.
// What it has fetched before an error is kept. progress may be nil.
func (s *Service) Fetch(ctx context.Context, again bool, progress func(done, total int)) (Fetched, error) {
	result := Fetched{NotFound: []string{}, Failed: []string{}, NotAsked: []string{}}
	client, err := s.client()
	if err != nil {
		return result, err
	}
	client.Close()
	s.fetching.Lock()
	defer s.fetching.Unlock()
	lib, err := s.List(ctx)
	if err != nil {
		return result, err
	}
	var due []*Title
	for _, t := range lib.Titles {
		if t.Unsure {
			result.NotAsked = append(result.NotAsked, t.String())
		} else if t.Due || again && t.mayAsk() {
			due = append(due, t)
		}
	}
	done := 0
	for round := range slices.Chunk(due, perRound) {
		if err := s.fetchRound(ctx, lib, round, &result); err != nil {
			return result, err
		}
		if done += len(round); progress != nil {
			progress(done, len(due))
		}
	}
	return result, nil
}

func (s *Service) fetchRound(ctx context.Context, lib *Library, titles []*Title, result *Fetched) error {
	client, err := s.client()
	if err != nil {
		return err
	}
	defer client.Close()
	answers, unusable := make([]*answer, len(titles)), make([]bool, len(titles))
	workers, asking := errgroup.WithContext(ctx)
	workers.SetLimit(atOnce)
	for i, t := range titles {
		workers.Go(func() (err error) {
			if answers[i], err = lookUp(asking, client, t, s.db.Now()); errors.Is(err, tmdb.ErrUnusable) {
				unusable[i] = true
				return nil
			}
			return err
		})
	}
	stopped := workers.Wait()
	if err := s.keep(ctx, lib, answers); err != nil {
		return cmp.Or(stopped, err)
	}
	for i, a := range answers {
		switch {
		case unusable[i]:
			result.Failed = append(result.Failed, titles[i].String())
		case a != nil && a.details.ID == 0:
			result.NotFound = append(result.NotFound, titles[i].String())
		case a != nil:
			result.Matched++
		}
	}
	return stopped
}

// keep stores answers, some of which may be nil, in place of all that their titles had.
func (s *Service) keep(ctx context.Context, lib *Library, answers []*answer) error {
	answers = slices.DeleteFunc(slices.Clone(answers), func(a *answer) bool { return a == nil })
	var posters []previews.Picture
	for _, a := range answers {
		for i, v := range a.title.Videos {
			if i == 0 && a.poster != nil {
				a.details.Poster, posters = v.ID, append(posters, previews.Picture{Entry: v.ID, Kind: posterKind, Data: a.poster})
			} else if lib.stored.titles[v.ID] != nil {
				posters = append(posters, previews.Picture{Entry: v.ID, Kind: posterKind})
			}
		}
	}
	if len(posters) > 0 {
		if err := s.previews.Keep(ctx, posters); err != nil {
			return err
		}
	}
	return s.db.Update(func(tx *vault.Tx) error {
		for _, a := range answers {
			details := a.details
			for _, v := range a.title.Videos {
				if err := cmp.Or(titleDetails.set(tx, v.ID, details), episodeDetails.set(tx, v.ID, a.episodes[v.ID])); err != nil {
					return err
				}
				details = nil
			}
		}
		return nil
	})
}
