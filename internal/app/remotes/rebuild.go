package remotes

import (
	"context"
	"errors"
	"path/filepath"

	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// rebuildWith also follows a vault that has moved, or has keys that password opens.
func (conn *Conn) rebuildWith(ctx context.Context, cause error, asked bool, password string) error {
	for attempt := 0; ; attempt++ {
		if conn.device.Dir.KeysChanged(conn.db.Keys()) {
			return device.ErrRekeyed
		}
		c, err := conn.device.Settings()
		if err != nil {
			return err
		}
		err = conn.rebuildOnce(ctx, c, cause, asked)
		if !isMoveOrRekey(err) || attempt == MaxRedirects {
			return err
		}
		if err := conn.resolve(ctx, c, password, err); err != nil {
			return err
		}
	}
}

func isMoveOrRekey(err error) bool {
	_, moved := errors.AsType[*sync.MovedError](err)
	_, changed := errors.AsType[*sync.KeysChangedError](err)
	return moved || changed
}

func (conn *Conn) rebuildOnce(ctx context.Context, c config.Settings, cause error, asked bool) error {
	fromRemote := c.Remote != nil && c.Joined && !conn.home.Offline
	if !fromRemote && !asked {
		if c.Remote != nil && c.Joined {
			return fault.Damaged.Errorf("%s; run `blankdrive sync` when online to rebuild it from the remote", cause.Error())
		}
		return fault.Damaged.Errorf("%s; `blankdrive verify --repair` keeps a copy of it and saves what can still be read", cause.Error())
	}
	aside, err := conn.device.ReplaceStore(func(fresh *vault.Store) error {
		if !fromRemote {
			return nil
		}
		e, err := conn.engineFor(fresh, c.Remote, c)
		if err != nil {
			return err
		}
		survey, err := e.Pull(ctx, sync.Options{})
		if err == nil && !asked && (checkLogComplete(survey) != nil || !survey.HasLog()) {
			err = errors.New("the remote is damaged too; `blankdrive verify --repair` saves what can be read of both")
		}
		return err
	})
	switch {
	case isMoveOrRekey(err):
		return err
	case errors.Is(err, fault.Remote):
		return fault.Damaged.Errorf("%s, and could not be rebuilt: %s; if the remote is gone for good, `blankdrive verify --repair --offline` saves what can still be read", cause.Error(), err.Error())
	case err != nil:
		return fault.Damaged.Errorf("%s, and could not be rebuilt: %s", cause.Error(), err.Error())
	}
	source := "what could still be read of it"
	if fromRemote {
		source = "the remote and " + source
		conn.NotePull(*c.Remote, conn.home.Now())
	}
	conn.home.Notifyf("The local store was damaged, and has been rebuilt from %s. The old file is kept in %s.", source, filepath.Dir(aside))
	return conn.WarnOfLosses()
}

// Rebuild replaces a damaged store from the remote. Without one that can be
// reached it does so only if the user asked for a repair, since what cannot be
// read is then gone.
func (conn *Conn) Rebuild(ctx context.Context, cause error, asked bool) error {
	return conn.rebuildWith(ctx, cause, asked, "")
}

// WarnOfLosses tells the user what a rebuild could not save.
func (conn *Conn) WarnOfLosses() error {
	return conn.db.Current().View(func(tx *vault.Tx) error {
		losses, err := tx.Losses()
		for _, l := range losses {
			conn.home.Notifyf("%s", db.DescribeLoss(l))
		}
		return err
	})
}
