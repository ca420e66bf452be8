package library

import (
	"context"
	"strings"

	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/library/tmdb"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/vault"
)

// Disclosure is what the user must be told before they give a key.
const Disclosure = "Fetching sends the titles and years of your films and series to TMDB (themoviedb.org), " +
	"which can tie them to your account there and to your address. Courses and what looks like a home video are not sent. If one of your own videos is listed as a film or a series, take it out first."

// ErrNoKey means that the user has not agreed to TMDB on this device.
var ErrNoKey = fault.Usage.Errorf("this needs your own TMDB key; give it with `blankdrive library fetch --tmdb-key-file FILE`")

// HasKey reports whether this device has a key for TMDB.
func (s *Service) HasKey() (bool, error) {
	settings, err := s.device.Settings()
	return settings.TMDBKey != "", err
}

// CheckCanFetch fails if no key would help.
func (s *Service) CheckCanFetch() error {
	if s.device.Home.Offline {
		return fault.Remote.Errorf("TMDB was not asked, because --offline is set")
	}
	if !s.CanKeep() {
		return vault.ErrNeedsMigration
	}
	return nil
}

// SetKey keeps a key, if TMDB accepts it. The caller has shown the Disclosure.
func (s *Service) SetKey(ctx context.Context, key string) error {
	if err := s.CheckCanFetch(); err != nil {
		return err
	}
	key = strings.TrimPrefix(strings.Trim(strings.TrimSpace(key), `"'`), "Bearer ")
	client, err := tmdb.New(key, s.device.Home.TMDBURL)
	if err != nil {
		return err
	}
	defer client.Close()
	if err := client.CheckKey(ctx); err != nil {
		return err
	}
	return s.storeKey(key)
}

func (s *Service) storeKey(key string) error {
	return s.device.UpdateSettings(func(c *config.Settings) error {
		c.TMDBKey = key
		return nil
	})
}

// client is the only way to TMDB once there is a key.
func (s *Service) client() (*tmdb.Client, error) {
	if err := s.CheckCanFetch(); err != nil {
		return nil, err
	}
	settings, err := s.device.Settings()
	if err != nil {
		return nil, err
	}
	if settings.TMDBKey == "" {
		return nil, ErrNoKey
	}
	return tmdb.New(settings.TMDBKey, s.device.Home.TMDBURL)
}

// Forget removes this device's key, and from the vault all that was fetched. It returns of how many titles.
func (s *Service) Forget(ctx context.Context) (int, error) {
	if err := s.storeKey(""); err != nil {
		return 0, err
	}
	s.fetching.Lock() // a fetch that is running stops at its next round, for want of the key
	defer s.fetching.Unlock()
	all, err := db.Read(s.db, readStored)
	if err != nil {
		return 0, err
	}
	return s.drop(ctx, all, func(origin) bool { return true })
}
