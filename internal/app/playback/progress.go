package playback

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/vault"
)

const (
	progressKind = "progress"
	watchedAt    = 0.9
	// saveEvery is how much of a film a crash can make one watch again. Each save becomes a write to the remote.
	saveEvery = 10 * time.Minute
)

// Progress is how far a file was played, in seconds. Position is zero once it has been watched to the end.
type Progress struct {
	Position float64   `json:"position"`
	Duration float64   `json:"duration"`
	Watched  bool      `json:"watched"`
	At       time.Time `json:"at"`
}

// report is a position that is not in the store yet.
type report struct {
	Progress
	since time.Time
}

// Shared reports whether positions and tags can be stored, which a vault in format 1 cannot do.
func (s *Service) Shared() bool { return s.db.Keys().Format() >= 2 }

// Progress returns that of every entry that has one.
func (s *Service) Progress() (map[vault.ID]Progress, error) {
	s.progressMu.Lock()
	defer s.progressMu.Unlock()
	all := map[vault.ID]Progress{}
	err := s.db.View(func(tx *vault.Tx) error {
		return tx.EachState(progressKind, func(state vault.State) error {
			all[state.Entry] = progressIn(state)
			return nil
		})
	})
	for id, r := range s.unsaved {
		all[id] = r.Progress
	}
	maps.DeleteFunc(all, func(_ vault.ID, p Progress) bool { return p.Position == 0 && !p.Watched })
	return all, err
}

func progressIn(state vault.State) (p Progress) {
	_ = json.Unmarshal([]byte(state.Value), &p) // what cannot be read is no progress
	return p
}

// Report notes where a player is. That is stored if the player has stopped or the film
// has just become watched, and otherwise only now and then.
func (s *Service) Report(id vault.ID, position, length float64, stopped bool) (Progress, error) {
	if !(position >= 0 && length > 0 && length < longest) {
		return Progress{}, fault.Usage.Errorf("the position or the duration is out of range")
	}
	s.progressMu.Lock()
	defer s.progressMu.Unlock()
	now := s.db.Now()
	was, waiting := s.unsaved[id]
	if !waiting {
		state, err := db.Read(s.db, func(tx *vault.Tx) (vault.State, error) {
			if _, err := tx.Item(id); err != nil {
				return vault.State{}, err
			}
			return tx.State(vault.State{Kind: progressKind, Entry: id})
		})
		if err != nil {
			return Progress{}, err
		}
		was = report{progressIn(state), now}
	}
	p := Progress{Position: math.Floor(position), Duration: math.Ceil(length), Watched: was.Watched, At: now.UTC().Truncate(time.Millisecond)}
	if position >= watchedAt*length {
		p.Position, p.Watched = 0, true
	}
	s.unsaved[id] = report{p, was.since}
	if stopped || p.Watched != was.Watched || now.Sub(was.since) >= saveEvery {
		return p, s.save(id)
	}
	return p, nil
}

// save keeps the reports in memory where the vault cannot store them.
func (s *Service) save(ids ...vault.ID) error {
	if !s.Shared() || len(ids) == 0 {
		return nil
	}
	err := s.db.Update(func(tx *vault.Tx) (err error) {
		for _, id := range ids {
			err = errors.Join(err, setState(tx, progressKind, id, s.unsaved[id].Progress))
		}
		return err
	})
	if err == nil {
		for _, id := range ids {
			delete(s.unsaved, id)
		}
	}
	return err
}

func (s *Service) saveAll() error {
	s.progressMu.Lock()
	defer s.progressMu.Unlock()
	// A vault that another process has destroyed, or given new keys, must not be written to.
	if header, err := s.device.Dir.Header(); err != nil || !bytes.Equal(header.Bytes(), s.db.Keys().Header().Bytes()) {
		return err
	}
	return s.save(slices.Collect(maps.Keys(s.unsaved))...)
}

// SetWatched marks files as watched or not, and forgets their positions.
func (s *Service) SetWatched(ids []vault.ID, watched bool) error {
	s.progressMu.Lock()
	defer s.progressMu.Unlock()
	return s.db.Update(func(tx *vault.Tx) error {
		for _, id := range ids {
			if _, err := tx.Item(id); err != nil {
				return err
			}
			state, err := tx.State(vault.State{Kind: progressKind, Entry: id})
			if err != nil {
				return err
			}
			p := Progress{Duration: progressIn(state).Duration, Watched: watched, At: s.db.Now().UTC().Truncate(time.Millisecond)}
			if err := setState(tx, progressKind, id, p); err != nil {
				return err
			}
			delete(s.unsaved, id)
		}
		return nil
	})
}
