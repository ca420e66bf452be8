package remotes

import (
	"context"
	"errors"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// MaxRedirects ends a chase after notes that point in a circle.
const MaxRedirects = 8

// ErrPasswordChanged means that syncing needs the password that another device set.
var ErrPasswordChanged = fault.Locked.Errorf("the master password or the keys were changed on another device; " +
	"nothing here is lost, and `blankdrive sync` asks for the current password (in a script, pass --new-password-file)")

// Online runs fn against the remote. When the remote says that the vault has
// moved, or has keys that password or Home.Password opens, or the store proves
// damaged, it deals with that and runs fn again.
func (conn *Conn) Online(ctx context.Context, password string, fn func(*sync.Engine, sync.Options) error) error {
	for attempt := 0; ; attempt++ {
		c, err := conn.device.Settings()
		switch {
		case err != nil:
			return err
		case c.Remote == nil:
			return ErrNoRemote
		case conn.home.Offline:
			return ErrOffline
		}
		l, err := conn.connection(c)
		moving := false
		if err == nil {
			moving, err = conn.finishMove(ctx, c, l.engine)
		}
		if err == nil {
			err = fn(l.engine, sync.Options{Fill: mayFill(c), Moving: moving})
		}
		if err == nil || attempt == MaxRedirects {
			return err
		}
		if err := conn.resolve(ctx, c, password, err); err != nil {
			return err
		}
	}
}

// resolve returns nil if it has removed the cause of err.
func (conn *Conn) resolve(ctx context.Context, c config.Settings, password string, err error) error {
	if moved, ok := errors.AsType[*sync.MovedError](err); ok {
		return conn.follow(ctx, c, moved)
	}
	if changed, ok := errors.AsType[*sync.KeysChangedError](err); ok {
		candidates := []string{password}
		if conn.home.Password != nil {
			if known, ok := conn.home.Password(); ok && known != password {
				candidates = append(candidates, known)
			}
		}
		for _, candidate := range candidates {
			if candidate == "" {
				continue
			}
			if adopted, err := conn.device.Adopt(changed.Headers, candidate); adopted || err != nil {
				return err
			}
		}
		return passwordChanged{changed, conn.db.Keys().Format() < crypto.LatestFormat}
	}
	switch {
	case errors.Is(err, vault.ErrStoreDamaged):
		return conn.rebuildWith(ctx, err, false, password)
	case errors.Is(err, sync.ErrNoVault):
		return errGone(*c.Remote)
	case errors.Is(err, sync.ErrOtherVault):
		return fault.Damaged.Errorf("%s holds another vault, so nothing was synced and neither was changed; "+
			"choose another place with `blankdrive settings --remote` or `--folder`", c.Remote)
	}
	return err
}

// WithReader runs fn with the engine that reads file data, and again if the vault turns out to have moved.
func (conn *Conn) WithReader(ctx context.Context, fn func(*sync.Engine) error) error {
	for attempt := 0; ; attempt++ {
		e, err := conn.ReadEngine()
		if err != nil {
			return err
		}
		if err = fn(e); err == nil || attempt == MaxRedirects {
			return err
		}
		if err := conn.Resolve(ctx, err); err != nil {
			return err
		}
	}
}

// Resolve returns nil if it has removed the cause of a failed read, and otherwise the error to show.
func (conn *Conn) Resolve(ctx context.Context, failure error) error {
	c, err := conn.device.Settings()
	if err != nil {
		return failure
	}
	return conn.resolve(ctx, c, "", failure)
}

// mayFill reports whether the remote is new. A folder that has gone since it was connected is an unplugged disk.
func mayFill(c config.Settings) bool {
	return !c.Joined && (c.Remote.Kind != config.Folder || device.Dir(c.Remote.Address).Has(remote.Data))
}

// passwordChanged reads as ErrPasswordChanged and still carries the headers.
type passwordChanged struct {
	cause      *sync.KeysChangedError
	canMigrate bool
}

func (e passwordChanged) Error() string {
	if len(e.cause.Headers) == 0 {
		return "the keys were changed on another device, and the remote does not show the new ones; nothing here is lost; " +
			"sync that device and then this one, or if that device is gone for good, run `blankdrive sync --force`"
	}
	if e.canMigrate {
		return ErrPasswordChanged.Error() + "; after `migrate` it is the same as before"
	}
	return ErrPasswordChanged.Error()
}

func (e passwordChanged) Unwrap() []error { return []error{ErrPasswordChanged, e.cause} }

// markJoined notes that the remote at l holds the vault, after which it is never filled unasked.
func (conn *Conn) markJoined(l config.Location) error {
	if c, err := conn.device.Settings(); err != nil || c.Joined {
		return err
	}
	return conn.device.UpdateSettings(func(c *config.Settings) error {
		c.Joined = c.Joined || c.Remote != nil && c.Remote.Same(l)
		return nil
	})
}

// onlineOrLocal runs fn against the remote if it can be used, and else on this device alone.
func (conn *Conn) onlineOrLocal(ctx context.Context, fn func(*sync.Engine) error) error {
	err := conn.Online(ctx, "", func(e *sync.Engine, _ sync.Options) error { return fn(e) })
	if !errors.Is(err, ErrNoRemote) && !errors.Is(err, ErrOffline) {
		return err
	}
	return conn.db.RebuildIfDamaged(func() error {
		e, err := conn.ReadEngine()
		if err != nil {
			return err
		}
		return fn(e)
	})
}
