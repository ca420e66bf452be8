package remotes

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// RemoveOld deletes the copy on the remote that the vault last left, once the
// new one is shown to be whole. A small note stays, for other devices.
func (m *Mover) RemoveOld(ctx context.Context, progress sync.Progress) (config.Location, error) {
	if _, err := m.conn.Sync(ctx, SyncRequest{Progress: progress}); err != nil {
		return config.Location{}, err
	}
	c, err := m.device.Settings()
	if err != nil {
		return config.Location{}, err
	}
	if c.Old == nil {
		return config.Location{}, errors.New("this device knows of no old copy")
	}
	old := c.Old.Location
	if err := cmp.Or(m.conn.checkMayDelete(&old), m.conn.updateSplit(ctx, c)); err != nil {
		return old, err
	}
	r, err := m.conn.openRemote(m.db.Current(), old, c)
	if err != nil {
		return old, err
	}
	source := m.conn.newEngine(m.db.Current(), &old, r)
	err = m.conn.Online(ctx, "", func(target *sync.Engine, _ sync.Options) error {
		if _, err := target.Probe(ctx, source); err != nil {
			return err
		}
		if !c.Old.Noted {
			if err := m.noteFullRemote(ctx, c, source, target, progress); err != nil {
				return err
			}
		}
		if moved, err := source.Forwarding(ctx); err != nil {
			return err
		} else if moved == nil {
			return fault.Remote.Errorf("it shows no note of the move, so other devices may be using it; if the move is recent, try again in a few minutes")
		}
		return gatherAll(ctx, source, target, progress)
	})
	if err != nil {
		return old, fault.KindOf(err).Errorf("the old copy was kept: %w", err)
	}
	unknown, err := source.Vacate(ctx)
	if err != nil {
		return old, err
	}
	headers, _, _ := source.Headers(ctx) // it is only for advice
	if slices.ContainsFunc(headers, func(h *crypto.Header) bool { return h.Vault() != m.db.Keys().Vault() }) {
		m.home.Notifyf("%s still holds another vault, so delete nothing there by hand.", old)
	} else if unknown > 0 {
		m.home.Notifyf("%s stayed on %s, since a device that has yet to sync may need them; once all have, they can be deleted by hand.", message.Count(unknown, "unknown object", "unknown objects"), old)
	}
	removeLeftovers(ctx, r)
	m.log.Record(activity.Configured, vault.ID{}, "old copy removed from "+old.String())
	return old, m.ForgetOld()
}

// ForgetOld gives up on the remote that the vault last left, and leaves it as it is.
func (m *Mover) ForgetOld() error {
	return m.device.UpdateSettings(func(c *config.Settings) error {
		c.Old = nil
		return nil
	})
}

// gatherAll returns nil once target holds, by checksum, all that source has.
func gatherAll(ctx context.Context, source, target *sync.Engine, progress sync.Progress) error {
	if _, err := source.Gather(ctx, target, true, progress); err != nil {
		return err
	}
	if _, err := target.Sync(ctx, sync.Options{}); err != nil {
		return err
	}
	v, err := target.Verify(ctx, false, progress)
	if err == nil && len(v.Problems) > 0 {
		err = fault.Damaged.Errorf("the new remote has %s; run `blankdrive verify --repair`", message.Count(len(v.Problems), "damaged or missing object", "damaged or missing objects"))
	}
	return err
}

// noteFullRemote leaves the note on an old remote that has had no room for it.
func (m *Mover) noteFullRemote(ctx context.Context, c config.Settings, source, target *sync.Engine, progress sync.Progress) error {
	if err := gatherAll(ctx, source, target, progress); err != nil {
		return err
	}
	if err := source.LeaveFull(ctx, c.Remote.Note()); err != nil {
		return err
	}
	return m.conn.updateOld(c, func(o *config.OldRemote) { o.Noted = true })
}
