package remotes

import (
	"cmp"
	"context"
	"errors"

	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/sync"
)

// finishMove leaves a note on the old remote, and then fetches what other
// devices wrote there before they saw it. An old remote that is out of reach
// does not hold up the new one, and leaves the move unfinished.
func (conn *Conn) finishMove(ctx context.Context, c config.Settings, target *sync.Engine) (unfinished bool, err error) {
	if c.Old == nil || c.Old.Gathered {
		return false, nil
	}
	if c.Old.Returning {
		if err := target.Reclaim(ctx); err != nil {
			return true, err
		}
		if err := conn.updateOld(c, func(o *config.OldRemote) { o.Returning = false }); err != nil {
			return true, err
		}
	}
	source, err := conn.engineFor(conn.db.Current(), &c.Old.Location, c)
	if err == nil && !c.Old.Noted {
		if err = source.Leave(ctx, c.Remote.Note()); err == nil {
			err = conn.updateOld(c, func(o *config.OldRemote) { o.Noted = true })
		}
	}
	var lost []sync.Problem
	if err == nil {
		lost, err = source.Gather(ctx, target, false, nil)
	}
	if errors.Is(err, fault.Remote) || errors.Is(err, fault.Locked) {
		conn.home.Notifyf("The move from %s is not finished, and the next sync goes on with it: %v. "+
			"If that place is gone or read-only for good, `blankdrive settings --remove-old --force` gives it up.", c.Old.Location, err)
		return true, nil
	} else if err != nil {
		return true, err
	}
	if len(lost) > 0 {
		conn.home.Notifyf("%s on neither the old remote nor the new one; `blankdrive verify` names the files.", message.Count(len(lost), "object is", "objects are"))
	}
	return false, conn.updateOld(c, func(o *config.OldRemote) { o.Gathered = true })
}

// updateOld changes what is known of c's old remote, if it still is the old one.
func (conn *Conn) updateOld(c config.Settings, change func(*config.OldRemote)) error {
	return conn.device.UpdateSettings(func(now *config.Settings) error {
		if now.Old != nil && now.Old.Location == c.Old.Location {
			change(now.Old)
		}
		return nil
	})
}

// Destination returns where a note points, if this device may go there unasked:
// only to a place that it can reach with what it already has.
func Destination(moved *sync.MovedError, google *config.Account) (config.Location, error) {
	to, err := config.ParseNote(moved.To)
	if err != nil {
		return to, err
	}
	if to.Kind == config.Folder || to.Kind == config.SFTP || to.Kind == config.Rclone || to.Kind == config.Drive && google.SignedIn() {
		return to, nil
	}
	return to, errMoved(to)
}

func errMoved(to config.Location) error {
	return fault.Remote.Errorf("another device has moved the vault to %s; nothing is lost, and this device follows with `blankdrive settings %s`", to, to.Flags())
}

// follow switches to the remote that another device has moved the vault to.
func (conn *Conn) follow(ctx context.Context, c config.Settings, moved *sync.MovedError) error {
	// A remote further on that cannot be read is no reason to stay here.
	if home, err := conn.breakCircle(ctx, c, moved); home != nil && (err != nil || home.Same(*c.Remote)) {
		return err
	}
	to, err := conn.findNewLocation(ctx, c, moved)
	if err == nil && to.Same(*c.Remote) {
		return nil // the vault has come back meanwhile
	} else if err == nil {
		err = cmp.Or(conn.home.CheckApart(&to), conn.checkMoveFinished(&to))
	}
	if err != nil {
		return err
	}
	conn.home.Notifyf("Another device has moved the vault to %s, and this one now follows.", to)
	return conn.device.UpdateSettings(func(now *config.Settings) error {
		if now.Remote == nil || !now.Remote.Same(*c.Remote) {
			return nil // another command came first
		}
		now.Old, now.Joined = &config.OldRemote{Location: *c.Remote, Noted: true, Left: conn.home.Now().Unix()}, true
		now.Connect(&to)
		return nil
	})
}

// findNewLocation goes from note to note, past copies that were removed, until it finds the vault.
func (conn *Conn) findNewLocation(ctx context.Context, c config.Settings, moved *sync.MovedError) (config.Location, error) {
	for hops := 0; ; hops++ {
		to, err := Destination(moved, c.Google)
		if err != nil {
			return to, err
		}
		target, err := conn.engineFor(conn.db.Current(), &to, c)
		if err != nil {
			return to, err
		}
		if holding, err := target.Holding(ctx); err == nil && holding == sync.HoldsThisVault {
			return to, nil
		}
		if moved, _ = target.Forwarding(ctx); moved == nil || hops == MaxRedirects {
			return to, errMoved(to)
		}
	}
}

// checkMoveFinished keeps a second move from forgetting a remote that may
// still hold the only copy of some files.
func (conn *Conn) checkMoveFinished(next *config.Location) error {
	c, err := conn.device.Settings()
	if err != nil || c.Old == nil || c.Old.Gathered || next != nil && c.Old.Location.Same(*next) {
		return err
	}
	return fault.Remote.Errorf("the move from %s is not finished, so nothing was switched; try again when it can be reached, "+
		"or go on without it with `blankdrive settings --remote R --force`", c.Old.Location)
}

func checkLogComplete(survey *sync.Survey) error {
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
