package app

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// finishMove leaves a note on the old remote, and then fetches what other
// devices wrote there before they saw it. An old remote that is out of reach
// does not hold up the new one.
func (s *Session) finishMove(ctx context.Context, c settings, target *sync.Engine) error {
	if c.Old == nil || c.Old.Gathered {
		return nil
	}
	mark := func(change func(*oldRemote)) error {
		return s.updateSettings(func(now *settings) error {
			if now.Old != nil && now.Old.Location == c.Old.Location {
				change(now.Old)
			}
			return nil
		})
	}
	source, err := s.engineOver(s.store(), &c.Old.Location, c)
	if err == nil && !c.Old.Noted {
		to, _ := json.Marshal(c.Remote) // it holds only strings and flags
		if err = source.Leave(ctx, string(to)); err == nil {
			err = mark(func(o *oldRemote) { o.Noted = true })
		}
	}
	var lost []sync.Problem
	if err == nil {
		lost, err = source.Gather(ctx, target, false, nil)
	}
	if errors.Is(err, fault.Remote) || errors.Is(err, fault.Locked) {
		s.home.notify("The move from %s is not finished, and the next sync goes on with it: %v", c.Old.Location, err)
		return nil
	} else if err != nil {
		return err
	}
	if len(lost) > 0 {
		s.home.notify("%d objects are on neither the old remote nor the new one; `blankdrive verify` names the files.", len(lost))
	}
	return mark(func(o *oldRemote) { o.Gathered = true })
}

// destination returns where a note points, if this device may go there unasked:
// only to a place that it can reach with what it already has.
func destination(moved *sync.MovedError, google *Account) (Location, error) {
	var to Location
	if err := json.Unmarshal([]byte(moved.To), &to); err != nil {
		return to, fault.Remote.Errorf("the vault was moved to a remote that this version does not know")
	}
	if to.Kind == Folder || to.Kind == Drive && google.signedIn() {
		return to, nil
	}
	return to, errMoved(to)
}

func errMoved(to Location) error {
	how := "--remote " + to.Address
	if to.Kind == Drive {
		how = "--remote drive --storage " + to.Storage() + " --folder " + to.Folder
	} else if to.Endpoint != "" {
		how += " --endpoint " + to.Endpoint
	}
	return fault.Remote.Errorf("another device has moved the vault to %s; nothing is lost, and this device follows with `blankdrive settings %s`", to, how)
}

// follow switches to the remote that another device has moved the vault to.
func (s *Session) follow(ctx context.Context, c settings, moved *sync.MovedError) error {
	to, err := s.trace(ctx, c, moved)
	if err == nil {
		err = s.checkMoveFinished(&to)
	}
	if err != nil {
		return err
	}
	s.home.notify("Another device has moved the vault to %s, and this one now follows.", to)
	return s.updateSettings(func(now *settings) error {
		now.Old, now.Joined = &oldRemote{Location: *c.Remote, Noted: true}, true
		now.connect(&to)
		return nil
	})
}

// trace goes from note to note, past copies that were removed, until it finds the vault.
func (s *Session) trace(ctx context.Context, c settings, moved *sync.MovedError) (Location, error) {
	for hops := 0; ; hops++ {
		to, err := destination(moved, c.Google)
		if err != nil {
			return to, err
		}
		target, err := s.engineOver(s.store(), &to, c)
		if err != nil {
			return to, err
		}
		if holding, err := target.Holding(ctx); err == nil && holding == sync.HoldsThisVault {
			return to, nil
		}
		if moved, _ = target.Forwarding(ctx); moved == nil || hops == maxDetours {
			return to, errMoved(to)
		}
	}
}

// RemoveOld deletes the copy on the remote that the vault last left, once the
// new one is shown to be whole. A small note stays, for other devices.
func (s *Session) RemoveOld(ctx context.Context, progress sync.Progress) (Location, error) {
	if _, err := s.Sync(ctx, SyncRequest{Progress: progress}); err != nil {
		return Location{}, err
	}
	c, err := s.settings()
	if err != nil {
		return Location{}, err
	}
	if c.Old == nil {
		return Location{}, errors.New("this device knows of no old copy")
	}
	old := c.Old.Location
	r, err := s.openRemote(s.store(), old, c)
	if err != nil {
		return old, err
	}
	source := s.newEngine(s.store(), &old, r)
	err = s.online(ctx, "", func(target *sync.Engine, opts sync.Options) error {
		if _, err := target.Probe(ctx, source); err != nil {
			return err
		}
		if moved, err := source.Forwarding(ctx); err != nil {
			return err
		} else if moved == nil {
			return fault.Remote.Errorf("it shows no note of the move, so other devices may be using it; if the move is recent, try again in a few minutes")
		}
		if _, err := source.Gather(ctx, target, true, progress); err != nil {
			return err
		}
		if _, err := target.Sync(ctx, opts); err != nil {
			return err
		}
		v, err := target.Verify(ctx, false, progress)
		if err == nil && len(v.Problems) > 0 {
			err = fault.Damaged.Errorf("the new remote has %d damaged or missing objects; run `blankdrive verify --repair`", len(v.Problems))
		}
		return err
	})
	if err != nil {
		return old, fault.KindOf(err).Errorf("the old copy was kept: %w", err)
	}
	unknown, err := source.Vacate(ctx)
	if err != nil {
		return old, err
	}
	if unknown > 0 {
		s.home.notify("%s stayed on %s, since a device that has yet to sync may need them; once all have, they can be deleted by hand.", Count(unknown, "unknown object", "unknown objects"), old)
	}
	tidy(ctx, r)
	s.record(Configured, vault.ID{}, "old copy removed from "+old.String())
	return old, s.updateSettings(func(c *settings) error {
		c.Old = nil
		return nil
	})
}
