// Package library arranges the stored videos as films, series and courses, and keeps what TMDB says of them.
package library

import (
	"context"
	"sync"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/previews"
	"github.com/blankdrive/blankdrive/internal/formats/medianames"
	"github.com/blankdrive/blankdrive/vault"
)

// Service is the library of one vault.
type Service struct {
	device   *device.Vault
	db       *db.DB
	previews *previews.Service
	fetching sync.Mutex
}

// New returns the service for one vault.
func New(v *device.Vault, pictures *previews.Service) *Service {
	return &Service{device: v, db: v.DB, previews: pictures}
}

// Library is all videos, arranged.
type Library struct {
	Titles []*Title `json:"titles"`
	// Others is the videos that are in no title: home videos, samples, and what the user has taken out.
	Others []*Video `json:"others"`

	videos []*Video
	files  []file // the rest of the vault, if it was asked for
	stored stored
}

// Title is a film, a series or a course.
type Title struct {
	Kind   medianames.Kind `json:"kind"` // of its videos
	Name   string          `json:"name"`
	Year   int             `json:"year,omitempty"`
	Folder string          `json:"folder,omitempty"`
	Added  time.Time       `json:"added"`
	Videos []*Video        `json:"videos"` // in the order of watching
	Extras []*Video        `json:"extras,omitempty"`
	Files  []Companion     `json:"files,omitempty"`
	// Cover is a picture that lies beside it.
	Cover   vault.ID `json:"cover,omitzero"`
	Details *Details `json:"details,omitempty"`
	// Due says that a fetch would ask TMDB about it, and Unsure that it would not, since it may be private.
	Due    bool `json:"due,omitempty"`
	Unsure bool `json:"unsure,omitempty"`

	match int // TMDB's id, 0 to search for it, or NoMatch
	imdb  string
}

// Video is one file. A season or an episode that is not known is medianames.None.
type Video struct {
	ID          vault.ID `json:"id"`
	Path        string   `json:"-"`
	Season      int      `json:"season"`
	Episode     int      `json:"episode"`
	LastEpisode int      `json:"last_episode,omitempty"`
	Part        int      `json:"part,omitempty"`
	Date        string   `json:"date,omitempty"`
	Name        string   `json:"name,omitempty"`
	Summary     string   `json:"summary,omitempty"`
	Module      string   `json:"module,omitempty"`
	Corrected   bool     `json:"corrected,omitempty"`

	guess   medianames.Guess
	guessed identity // before any correction
	added   time.Time
	match   int
	// shared is the correction that it has with others, its own or one that it takes from them.
	shared *correction
}

type file struct {
	id   vault.ID
	path string
}

// List returns the titles. It first erases what TMDB's terms no longer let it keep.
func (s *Service) List(ctx context.Context) (*Library, error) { return s.list(ctx, false) }

// Browse is List with the covers, extras and companion files.
func (s *Service) Browse(ctx context.Context) (*Library, error) { return s.list(ctx, true) }

func (s *Service) list(ctx context.Context, whole bool) (*Library, error) {
	lib, err := s.read(whole)
	if err != nil {
		return nil, err
	}
	now := s.db.Now()
	// What is too old is not shown either way, so a full disk must not hide the library.
	if _, err := s.drop(ctx, lib.stored, func(o origin) bool { return o.expired(now) }); err != nil {
		s.device.Home.Notifyf("What TMDB said over six months ago could not be erased: %v.", err)
	}
	return lib, nil
}

func (s *Service) read(whole bool) (*Library, error) {
	lib, err := db.Read(s.db, func(tx *vault.Tx) (*Library, error) {
		lib := &Library{Titles: []*Title{}, Others: []*Video{}}
		_, err := tx.Select(vault.FilesUnder(""), func(e *vault.Summary) bool {
			if e.Stat.Kind == vault.Regular && medianames.IsVideo(e.Title, e.Stat.Size) {
				lib.videos = append(lib.videos, &Video{ID: e.ID, Path: e.Title, added: e.Modified()})
			} else if e.Stat.Kind == vault.Regular && whole {
				lib.files = append(lib.files, file{e.ID, e.Title})
			}
			return false
		})
		if err == nil {
			lib.stored, err = readStored(tx)
		}
		return lib, err
	})
	if err != nil {
		return nil, err
	}
	lib.recognise()
	lib.applyCorrections()
	lib.group()
	lib.attachDetails(s.db.Now())
	if whole {
		lib.attachFiles()
	}
	return lib, nil
}

// CanKeep reports whether the vault's format can hold corrections and what TMDB says.
func (s *Service) CanKeep() bool { return s.previews.CanKeep() }
