package app

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// DrivePlace returns where in Drive the vault is, or would go.
func (s *Session) DrivePlace() (Location, error) {
	c, err := s.settings()
	return c.drivePlace(), err
}

// SetDrivePlace chooses Drive's storage mode and folder. If Drive is the
// remote, the vault moves there.
func (s *Session) SetDrivePlace(ctx context.Context, place Location, force bool, progress sync.Progress) error {
	c, err := s.settings()
	if err = errors.Join(err, CheckDriveFolder(place.Folder)); err != nil {
		return err
	}
	if c.Remote != nil && c.Remote.Kind == Drive {
		return s.Connect(ctx, &place, force, progress)
	}
	return s.updateSettings(func(c *settings) error {
		c.DriveHidden, c.DriveFolder = place.Hidden, place.Folder
		return nil
	})
}

// Connect makes to the vault's remote, or with nil brings everything back to
// this device. A vault that has a remote is copied, verified and only then
// switched; run again, an interrupted move continues. force goes ahead even if
// the old remote cannot be read in full.
func (s *Session) Connect(ctx context.Context, to *Location, force bool, progress sync.Progress) error {
	c, err := s.settings()
	if err != nil || to == nil && c.Remote == nil {
		return err
	}
	if s.home.Offline {
		return ErrOffline
	}
	target, holding, err := s.examine(ctx, to, c)
	if err != nil {
		return err
	}
	var old *oldRemote
	joined := false
	if c.Remote != nil {
		if old, joined, err = s.leave(ctx, to, target, holding, force, progress); err != nil {
			return err
		}
	}
	err = s.updateSettings(func(c *settings) error {
		c.connect(to)
		c.Joined = joined && c.Joined
		if old != nil || c.Old != nil && to != nil && c.Old.Location.samePlace(*to) {
			c.Old = old
		}
		return nil
	})
	if err != nil || to == nil {
		return err
	}
	s.record(Configured, vault.ID{}, "connected to "+to.String())
	_, err = s.Sync(ctx, SyncRequest{Progress: progress})
	return err
}

// examine checks that to works and is free for this vault.
func (s *Session) examine(ctx context.Context, to *Location, c settings) (*sync.Engine, sync.Holding, error) {
	if to != nil && to.Kind == Drive {
		if err := CheckDriveFolder(to.Folder); err != nil {
			return nil, 0, err
		}
		if !c.Google.signedIn() {
			return nil, 0, errSignedOut
		}
		if err := c.Google.allows(*to); err != nil {
			return nil, 0, err
		}
	}
	target, err := s.engineOver(s.store(), to, c)
	if err != nil || to == nil {
		return target, sync.HoldsNothing, err
	}
	holding, err := target.Holding(ctx)
	if err != nil {
		return nil, 0, err
	}
	if holding == sync.HoldsOtherVault {
		return nil, 0, errTaken(*to)
	}
	_, err = target.Probe(ctx, s.newEngine(s.store(), nil, nil))
	if errors.Is(err, sync.ErrSamePlace) || to.Kind == Folder && sameFolder(to.Address, s.home.Dir) {
		err = fault.Usage.Errorf("the remote cannot be the vault's own home folder")
	}
	return target, holding, err
}

func errTaken(l Location) error {
	other := "another folder"
	if l.Kind == Drive {
		other = "`blankdrive settings --folder NAME`"
	}
	return fault.Other.Errorf("%s already holds another vault, which was left untouched; choose %s for this one, or get that one with `blankdrive init --restore` in an empty home folder", l, other)
}

// leave copies the vault off its remote, if to is another place. It returns
// the copy left behind, or whether to is the same place after all.
func (s *Session) leave(ctx context.Context, to *Location, target *sync.Engine, holding sync.Holding, force bool, progress sync.Progress) (old *oldRemote, same bool, err error) {
	c, err := s.settings()
	if err != nil || to != nil && c.Remote.samePlace(*to) {
		return nil, true, err
	}
	source, err := s.engineOver(s.store(), c.Remote, c)
	if err == nil {
		err = s.finishMove(ctx, c, source)
	}
	if err == nil {
		var survey *sync.Survey
		if survey, err = source.Pull(ctx, sync.Options{Fill: !c.Joined}); err == nil && !force {
			err = wholeLog(survey)
		}
	}
	old = &oldRemote{Location: *c.Remote}
	_, movedAlready := errors.AsType[*sync.MovedError](err)
	switch {
	case ctx.Err() != nil:
		return nil, false, context.Cause(ctx)
	case errors.Is(err, fault.Locked):
		return nil, false, ErrPasswordChanged
	case movedAlready && holding == sync.HoldsThisVault:
		old.Noted = true
		return old, false, nil
	case errors.Is(err, fault.Remote) && holding == sync.HoldsThisVault, errors.Is(err, sync.ErrOtherVault) && holding == sync.HoldsThisVault:
		// As when a disk is mounted somewhere else now. A sync tells if it lacks anything.
		return nil, false, nil
	case err != nil && force:
		return nil, false, nil
	case err != nil:
		return nil, false, fault.KindOf(err).Errorf("nothing was changed, because the vault cannot be read from %s: %s; pass --force to switch anyway, without the files that are only there", c.Remote, err.Error())
	}
	if to != nil {
		if _, err := target.Probe(ctx, source); errors.Is(err, sync.ErrSamePlace) {
			return nil, true, nil
		} else if err != nil {
			return nil, false, err
		}
	}
	problems, err := source.CopyTo(ctx, target, force, progress)
	if err == nil && len(problems) > 0 && !force {
		err = fault.Damaged.Errorf("nothing was switched, because %d objects on %s are damaged or missing; run `blankdrive verify --repair`, or pass --force to move the rest", len(problems), c.Remote)
	}
	if to == nil { // other devices go on using it
		old = nil
	}
	return old, false, err
}

func wholeLog(survey *sync.Survey) error {
	for _, p := range survey.Problems {
		if !p.Foreign {
			return fault.Damaged.Errorf("it has a damaged object (%s)", p)
		}
	}
	if survey.Waiting > 0 {
		return errors.New("it does not show all recent changes yet")
	}
	return nil
}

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
	to, err := destination(moved, c.Google)
	if err != nil {
		return err
	}
	target, err := s.engineOver(s.store(), &to, c)
	if err != nil {
		return err
	}
	if holding, err := target.Holding(ctx); err != nil || holding != sync.HoldsThisVault {
		return errMoved(to)
	}
	s.home.notify("Another device has moved the vault to %s, and this one now follows.", to)
	return s.updateSettings(func(now *settings) error {
		now.Old, now.Joined = &oldRemote{Location: *c.Remote, Noted: true}, false
		now.connect(&to)
		return nil
	})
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
		if !c.Old.Noted {
			return fault.Remote.Errorf("other devices have not been told of the move yet")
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
	if err := source.Erase(ctx, true); err != nil {
		return old, err
	}
	tidy(ctx, r)
	s.record(Configured, vault.ID{}, "old copy removed from "+old.String())
	return old, s.updateSettings(func(c *settings) error {
		c.Old = nil
		return nil
	})
}
