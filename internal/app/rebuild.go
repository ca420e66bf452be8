package app

import (
	"context"
	"errors"
	"path/filepath"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/safefile"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// rebuild replaces a damaged store from the remote. Without one that can be
// reached it does so only if the user asked for a repair, since what cannot be
// read is then gone.
func (s *Session) rebuild(ctx context.Context, cause error, asked bool) error {
	return s.rebuildWith(ctx, cause, asked, "")
}

// rebuildWith also follows a vault that has moved, or has keys that password opens.
func (s *Session) rebuildWith(ctx context.Context, cause error, asked bool, password string) error {
	for detours := 0; ; detours++ {
		if s.dir.keysChanged(s.keys()) {
			return ErrLocked
		}
		c, err := s.settings()
		if err != nil {
			return err
		}
		err = s.rebuildOnce(ctx, c, cause, asked)
		if !isDetour(err) || detours == maxDetours {
			return err
		}
		if err := s.detour(ctx, c, password, err); err != nil {
			return err
		}
	}
}

func isDetour(err error) bool {
	_, moved := errors.AsType[*sync.MovedError](err)
	_, changed := errors.AsType[*sync.KeysChangedError](err)
	return moved || changed
}

func (s *Session) rebuildOnce(ctx context.Context, c settings, cause error, asked bool) error {
	fromRemote := c.Remote != nil && c.Joined && !s.home.Offline
	if !fromRemote && !asked {
		if c.Remote != nil && c.Joined {
			return fault.Damaged.Errorf("%s; run `blankdrive sync` when online to rebuild it from the remote", cause.Error())
		}
		return fault.Damaged.Errorf("%s; `blankdrive verify --repair` keeps a copy of it and saves what can still be read", cause.Error())
	}
	aside, err := s.replaceStore(func(fresh *vault.Store) error {
		if !fromRemote {
			return nil
		}
		e, err := s.engineOver(fresh, c.Remote, c)
		if err != nil {
			return err
		}
		survey, err := e.Pull(ctx, sync.Options{})
		if err == nil && !asked && (wholeLog(survey) != nil || !survey.HasLog()) {
			err = errors.New("the remote is damaged too; `blankdrive verify --repair` saves what can be read of both")
		}
		return err
	})
	switch {
	case isDetour(err):
		return err
	case errors.Is(err, fault.Remote):
		return fault.Damaged.Errorf("%s, and could not be rebuilt: %s; if the remote is gone for good, `blankdrive verify --repair --offline` saves what can still be read", cause.Error(), err.Error())
	case err != nil:
		return fault.Damaged.Errorf("%s, and could not be rebuilt: %s", cause.Error(), err.Error())
	}
	source := "what could still be read of it"
	if fromRemote {
		source = "the remote and " + source
	}
	s.home.notify("The local store was damaged, and has been rebuilt from %s. The old file is kept in %s.", source, filepath.Dir(aside))
	return nil
}

func (s *Session) replaceStore(fill func(*vault.Store) error) (aside string, err error) {
	aside = filepath.Join(s.dir.path(damagedDir), "vault-"+vault.NewID().Short()+".db")
	if s.dir.has(storeFile) {
		if err := safefile.MkdirAll(filepath.Dir(aside)); err != nil {
			return "", err
		}
	}
	return aside, s.store().Rebuild(aside, fill)
}
