package remotes

import (
	"cmp"
	"context"
	"errors"
	"path"
	"path/filepath"
	"slices"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/ignore"
	"github.com/blankdrive/blankdrive/internal/system/filetree"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// Mover connects a vault to a remote, and moves it from one to another.
type Mover struct {
	home   *device.Home
	device *device.Vault
	db     *db.DB
	log    *activity.Log
	conn   *Conn
}

// NewMover returns the mover of the vault that remote belongs to.
func NewMover(remote *Conn) *Mover {
	return &Mover{home: remote.home, device: remote.device, db: remote.db, log: remote.log, conn: remote}
}

// DriveLocation returns where in Drive the vault is, or would go.
func (m *Mover) DriveLocation() (config.Location, error) {
	c, err := m.device.Settings()
	return c.DriveLocation(), err
}

// SetDriveLocation chooses Drive's storage mode and folder. If Drive is the
// remote, the vault moves there.
func (m *Mover) SetDriveLocation(ctx context.Context, inDrive config.Location, force bool, progress sync.Progress) error {
	c, err := m.device.Settings()
	if err = errors.Join(err, config.CheckDriveFolder(inDrive.Folder)); err != nil {
		return err
	}
	if c.Remote != nil && c.Remote.Kind == config.Drive {
		return m.Connect(ctx, &inDrive, force, progress)
	}
	return m.device.UpdateSettings(func(c *config.Settings) error {
		c.SetDriveLocation(inDrive)
		return nil
	})
}

// Connect makes to the vault's remote, or with nil brings everything back to
// this device. A vault that has a remote is copied, verified and only then
// switched; run again, an interrupted move continues. force goes ahead even if
// the old remote cannot be read in full.
func (m *Mover) Connect(ctx context.Context, to *config.Location, force bool, progress sync.Progress) error {
	// The store says what there is to copy.
	if err := m.db.RebuildIfDamaged(func() error { return m.db.Current().Check() }); err != nil {
		return err
	}
	c, err := m.device.Settings()
	if err != nil || to == nil && c.Remote == nil {
		return err
	}
	if m.home.Offline {
		return ErrOffline
	}
	if to == nil && len(c.Copies) > 0 {
		return fault.Other.Errorf("a copy needs a main remote beside it, so nothing was changed; run `blankdrive remote remove %s` first, or `blankdrive remote promote %[1]s`", c.Copies[0].Name)
	}
	target, holding, err := m.checkTarget(ctx, to, c)
	if err != nil {
		return err
	}
	var old, vanished *config.OldRemote
	joined := false
	if c.Remote != nil {
		if old, joined, err = m.copyToTarget(ctx, to, target, holding, force, progress); errors.Is(err, errVanished) {
			vanished = &config.OldRemote{Location: *c.Remote, Left: m.home.Now().Unix()}
		} else if err != nil {
			return err
		}
	} else if err := reclaimIfOurs(ctx, target, force); err != nil {
		return err
	}
	if old == nil && !joined { // no move has checked the data there
		if err := m.db.Update(sync.HeedAllReports); err != nil {
			return err
		}
	}
	m.conn.retractNote(ctx, c, to)
	left := c
	err = m.device.UpdateSettings(func(c *config.Settings) error {
		if old != nil && c.Old != nil && !c.Old.Location.Same(*to) {
			m.home.Notifyf("The copy at %s, from an earlier move, stays until it is deleted by hand.", c.Old.Location)
		}
		c.Connect(to)
		c.Vanished = cmp.Or(vanished, c.Vanished)
		c.Joined = joined && c.Joined || old != nil || holding == sync.HoldsThisVault
		if old != nil || c.Old != nil && to != nil && c.Old.Location.Same(*to) {
			c.Old = old
		}
		return nil
	})
	if err != nil || to == nil && force {
		return err
	}
	if to == nil { // another command may have uploaded since the copy
		source, err := m.conn.engineFor(m.db.Current(), left.Remote, left)
		if err == nil && left.Joined {
			_, err = source.Gather(ctx, target, false, nil)
		}
		return err
	}
	m.log.Record(activity.Configured, vault.ID{}, "connected to "+to.String())
	_, err = m.conn.Sync(ctx, SyncRequest{Progress: progress})
	return err
}

// reclaimIfOurs lets a vault without a remote return to one that it once left. The
// note of another device's move stands, since the vault may live on there.
func reclaimIfOurs(ctx context.Context, target *sync.Engine, force bool) error {
	own, err := target.LeftByThisDevice(ctx)
	if err != nil || !force && !(own && hasAllData(ctx, target)) {
		return err
	}
	return target.Reclaim(ctx)
}

// checkTarget checks that to works and is free for this vault.
func (m *Mover) checkTarget(ctx context.Context, to *config.Location, c config.Settings) (*sync.Engine, sync.Holding, error) {
	if to != nil && to.Kind == config.Drive {
		if err := config.CheckDriveFolder(to.Folder); err != nil {
			return nil, 0, err
		}
		if !c.Google.SignedIn() {
			return nil, 0, errSignedOut
		}
		if err := c.Google.Allows(*to); err != nil {
			return nil, 0, err
		}
	}
	if err := cmp.Or(m.home.CheckApart(to), checkNotSynced(to, c)); err != nil {
		return nil, 0, err
	}
	target, err := m.conn.engineFor(m.db.Current(), to, c)
	if err != nil || to == nil {
		return target, sync.HoldsNothing, err
	}
	holding, err := target.Holding(ctx)
	if err != nil {
		return nil, 0, err
	}
	if holding == sync.HoldsOtherVault {
		return nil, 0, ErrTaken(*to)
	}
	// A probe would write to the bare mount point of the vault's own disk.
	if holding == sync.HoldsNothing && to.MayBeOnDisk() && c.Joined && c.Remote != nil && c.Remote.Same(*to) {
		return nil, 0, errGone(*to)
	}
	_, err = target.Probe(ctx, m.conn.newEngine(m.db.Current(), nil, nil))
	if errors.Is(err, sync.ErrSamePlace) {
		err = fault.Usage.Errorf("the remote cannot be the vault's own home folder")
	}
	return target, holding, err
}

// checkNotSynced refuses a new remote in a synced folder. Passes leave it out only
// while it is in use, and would afterwards store the vault in itself.
func checkNotSynced(to *config.Location, c config.Settings) error {
	if to == nil || to.Kind != config.Folder || slices.ContainsFunc(c.Locations(), to.Same) {
		return nil
	}
	for _, f := range c.Folders {
		inside, err := filepath.Rel(filetree.Resolved(f.Dir), filetree.Resolved(to.Address))
		if err == nil && filepath.IsLocal(inside) && !isExcluded(filepath.ToSlash(inside), f.Exclude) {
			return fault.Usage.Errorf("%s cannot hold the vault, because %s is a synced folder and the vault would be stored in itself; choose a place outside it", to, f.Dir)
		}
	}
	return nil
}

// isExcluded goes by a folder's own patterns alone, since another device can change an ignore file.
func isExcluded(dir string, patterns []string) (excluded bool) {
	var rules ignore.Rules
	for _, pattern := range patterns {
		rules.Add(pattern)
	}
	for ; dir != "." && !excluded; dir = path.Dir(dir) {
		excluded, _ = rules.Match(dir, true)
	}
	return excluded
}

// ErrTaken says that l holds another vault.
func ErrTaken(l config.Location) error {
	how := ""
	if l.Kind == config.Drive {
		how = " (--folder NAME, on `init` or `settings`)"
	}
	return fault.Other.Errorf("%s already holds another vault, which was left untouched; choose another folder for this one%s, or get that one with `blankdrive init --restore` in an empty home folder", l, how)
}

// errVanished means that the remote shows no vault while the target has all of it, as when a disk is mounted somewhere else now.
var errVanished = errors.New("the vault is no longer on its remote")

// copyToTarget copies the vault off its remote, if to is another place. It returns
// the copy left behind, or whether to is the same place after all.
func (m *Mover) copyToTarget(ctx context.Context, to *config.Location, target *sync.Engine, holding sync.Holding, force bool, progress sync.Progress) (old *config.OldRemote, same bool, err error) {
	c, err := m.device.Settings()
	if err != nil || to != nil && c.Remote.Same(*to) {
		return nil, true, err
	}
	source, err := m.conn.engineFor(m.db.Current(), c.Remote, c)
	if err == nil {
		_, err = m.conn.finishMove(ctx, c, source)
	}
	if err == nil && !force {
		if err := m.conn.checkMoveFinished(to); err != nil {
			return nil, false, err
		}
	}
	var survey *sync.Survey
	if err == nil {
		if survey, err = source.Pull(ctx, sync.Options{Fill: !c.Joined}); err == nil && !force {
			err = checkLogComplete(survey)
		}
	}
	old = &config.OldRemote{Location: *c.Remote, Left: m.home.Now().Unix()}
	moved, movedAlready := errors.AsType[*sync.MovedError](err)
	changed, _ := errors.AsType[*sync.KeysChangedError](err)
	// A remote that only fails to answer still has the vault, and other devices go on using it.
	gone := errors.Is(err, sync.ErrNoVault) || errors.Is(err, sync.ErrOtherVault) || changed != nil
	switch {
	case ctx.Err() != nil:
		return nil, false, context.Cause(ctx)
	case changed != nil && len(changed.Headers) > 0:
		return nil, false, ErrPasswordChanged
	case movedAlready && holding == sync.HoldsThisVault:
		old.Noted = true
		if !force {
			return old, false, m.checkNotesLeadTo(ctx, c, moved, *to, target)
		}
		return old, false, nil
	case movedAlready && !force:
		// A sync would only advise this very command.
		if there, _ := Destination(moved, c.Google); to != nil && there.Same(*to) {
			if further, _ := target.Forwarding(ctx); further == nil {
				return nil, false, fault.Remote.Errorf("nothing was switched: another device has moved the vault to %s, but from this device no vault shows there; "+
					"plug in or mount that storage, or give `blankdrive settings --remote` the address that it has here", there)
			}
		}
		return nil, false, errMovedFirst(moved, c, "")
	case errors.Is(err, sync.ErrUpdateNeeded):
		return nil, false, err
	case err != nil && force && to != nil:
		return nil, false, target.Reclaim(ctx) // or its note would send the device back
	case err != nil && force:
		return nil, false, nil
	case gone && holding == sync.HoldsThisVault && hasAllData(ctx, target):
		return nil, false, errVanished
	case err != nil:
		return nil, false, fault.KindOf(err).Errorf("nothing was changed, because the vault cannot be read from %s: %s; pass --force to switch anyway, without the files that are only there and without telling other devices", c.Remote, err.Error())
	}
	if to != nil {
		if _, err := target.Probe(ctx, source); errors.Is(err, sync.ErrSamePlace) {
			return nil, true, nil
		} else if err != nil {
			return nil, false, err
		}
	}
	problems, err := source.Replicate(ctx, target, force, progress)
	if err == nil && len(problems) > 0 && !force && survey.HasLog() {
		// What this device brought back after another's purge is no damage. A push gives it up, even one that a full remote refuses.
		_ = source.Push(ctx, survey, sync.Options{Quick: true})
		problems, err = source.Replicate(ctx, target, force, progress)
	}
	if err == nil && len(problems) > 0 && !force {
		err = fault.Damaged.Errorf("nothing was switched, because %s has %s; run `blankdrive verify --repair`, or pass --force to move the rest",
			c.Remote, message.Count(len(problems), "damaged or missing object", "damaged or missing objects"))
	}
	if to == nil || err != nil { // other devices go on using it
		return nil, false, err
	}
	if !survey.HasLog() { // none ever did
		return nil, false, target.Reclaim(ctx)
	}
	// Were the note removed before the switch and the switch to fail, the vault would be in use in both places.
	old.Returning = true
	if !force {
		// A copy takes long enough for another device to finish a move of its own.
		if moved, _ := source.Forwarding(ctx); moved != nil {
			if there, _ := Destination(moved, c.Google); !there.Same(*to) {
				err = errMovedFirst(moved, c, "; the copy in "+to.String()+" is not in use, and can be deleted")
			}
		}
	}
	return old, false, err
}

// checkNotesLeadTo refuses a copy that is not in use, such as that of an interrupted move.
// Where the notes lead out of this device's reach, it takes the user's word.
func (m *Mover) checkNotesLeadTo(ctx context.Context, c config.Settings, moved *sync.MovedError, to config.Location, target *sync.Engine) error {
	trail, err := m.conn.walkNotes(ctx, c, moved)
	if slices.ContainsFunc(trail, func(s stop) bool { return s.at.Same(to) }) {
		return nil
	} else if err != nil {
		return fault.KindOf(err).Errorf("nothing was switched, because another device has moved the vault, and its new place cannot be read: %s; pass --force to switch anyway", err.Error())
	}
	if len(trail) == 0 {
		return nil
	}
	end := trail[len(trail)-1].engine
	if holding, err := end.Holding(ctx); err != nil || holding != sync.HoldsThisVault {
		return err
	}
	if _, err := target.Probe(ctx, end); errors.Is(err, sync.ErrSamePlace) {
		return nil
	} else if err != nil {
		return err
	}
	return errMovedFirst(moved, c, "")
}

func hasAllData(ctx context.Context, target *sync.Engine) bool {
	missing, err := target.LacksData(ctx)
	return err == nil && len(missing) == 0
}
