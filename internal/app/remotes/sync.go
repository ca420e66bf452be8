package remotes

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// QuickTimeout is how long a change waits for the remote before it is left pending.
const QuickTimeout = 5 * time.Second

// SyncRequest says how to sync.
type SyncRequest struct {
	// Force rereads the whole log, fills a remote that has gone empty, and sends the changes whose data is lost.
	Force bool
	// Password is the one that another device has set, if it is needed.
	Password string
	Progress sync.Progress
	// Confirm is asked before Force fills a folder that may be a bare mount point. Without it there is a warning.
	Confirm func(question string) error
}

func (conn *Conn) approveRefill(req SyncRequest) error {
	c, err := conn.device.Settings()
	if err != nil || !req.Force || conn.home.Offline || c.Remote == nil || c.Remote.Kind != config.Folder || device.Dir(c.Remote.Address).IsRemote() {
		return err
	}
	warning := fmt.Sprintf("%s holds no vault. If its disk is only unplugged, a new copy there lands on this machine's own disk, and is hidden once the disk is back.", c.Remote)
	if req.Confirm != nil {
		return req.Confirm(warning + " Make a new copy all the same?")
	}
	conn.home.Notifyf("%s", warning)
	return nil
}

// SyncResult says what a sync did.
type SyncResult struct {
	Received  int          `json:"received"`
	Sent      int          `json:"sent"`
	PutBack   int          `json:"put_back"`
	Conflicts int          `json:"conflicts"`
	Problems  []Damage     `json:"problems"`
	Copies    []CopyResult `json:"copies,omitempty"`
}

// Sync exchanges changes with the remote. Damage that it cannot repair is an
// error, which comes with the result of all else that it did.
func (conn *Conn) Sync(ctx context.Context, req SyncRequest) (SyncResult, error) {
	if err := conn.approveRefill(req); err != nil {
		return SyncResult{}, err
	}
	began := conn.home.Now()
	result, err := conn.sync(ctx, req)
	if conn.NoteSync(ctx, began, err); err != nil && len(result.Problems) == 0 {
		return result, err
	}
	opts := sync.MirrorOptions{Patience: syncPatience, Whole: req.Force || !conn.hasManyFiles(), Progress: req.Progress}
	if conn.unattended.Load() {
		opts.Patience, opts.Whole = fullPatience, false
	}
	result.Copies = conn.mirrorAll(ctx, req.Password, opts)
	for _, r := range result.Copies {
		if errors.Is(r.err, ErrPasswordChanged) {
			return result, r.err
		}
		// What a copy has brought may be in conflict, or may be what main lacked.
		if r.Carried > 0 || r.err == nil && len(result.Problems) > 0 {
			again, err := conn.sync(ctx, SyncRequest{Password: req.Password, Progress: req.Progress})
			again.Sent, again.Received, again.PutBack, again.Copies = again.Sent+result.Sent, again.Received+result.Received, again.PutBack+result.PutBack, result.Copies
			conn.NoteSync(ctx, began, err)
			return again, err
		}
	}
	return result, cmp.Or(context.Cause(ctx), err)
}

func (conn *Conn) hasManyFiles() bool {
	many, _ := db.Read(conn.db, func(tx *vault.Tx) (bool, error) { return tx.HasManyFiles(), nil })
	return many
}

func (conn *Conn) sync(ctx context.Context, req SyncRequest) (SyncResult, error) {
	if err := conn.checkVanished(ctx); err != nil {
		return SyncResult{}, err
	}
	var report sync.Report
	var lost []sync.Problem
	err := conn.Online(ctx, req.Password, func(e *sync.Engine, opts sync.Options) (err error) {
		opts.Fill, opts.Reread, opts.Force, opts.Progress = opts.Fill || req.Force, req.Force, req.Force, req.Progress
		if report, err = e.Sync(ctx, opts); err != nil {
			return err
		}
		if req.Force {
			lost, err = e.MissingData(ctx)
			lost = slices.DeleteFunc(lost, func(p sync.Problem) bool {
				return slices.ContainsFunc(report.Problems, func(known sync.Problem) bool { return known.Object == p.Object })
			})
		}
		return err
	})
	if err != nil {
		return SyncResult{}, err
	}
	conn.Announce(report)
	result := SyncResult{Received: report.Received, Sent: report.Sent, PutBack: report.PutBack}
	problems := slices.Concat(report.Problems, lost)
	if result.Problems, err = conn.describeProblems(problems); err != nil {
		return result, err
	}
	conflicted, err := conn.db.Summaries(catalog.Conflicts, catalog.IsConflicted)
	result.Conflicts = len(conflicted)
	switch {
	case err != nil:
	case areOfAnotherVault(problems):
		err = cmp.Or(conn.warnOfKnownDamage(), errMingled)
	case len(result.Problems) > 0 && report.Held > 0:
		err = fault.Damaged.Errorf("all else was synced, but %s not sent, because the remote lacks the data; upload the same files again, or purge them; "+
			"`blankdrive sync --force` sends the changes without it", message.Count(report.Held, "change was", "changes were"))
	case len(result.Problems) > 0:
		err = fault.Damaged.Errorf("all else was synced, but the remote has %s; nothing on this device was removed, and `blankdrive verify --repair` repairs what it can",
			message.Count(len(result.Problems), "damaged or missing object", "damaged or missing objects"))
	default:
		err = cmp.Or(conn.warnOfKnownDamage(), conn.checkSplit(ctx))
	}
	return result, err
}

func (conn *Conn) warnOfKnownDamage() error {
	damaged, err := db.Read(conn.db, sync.KnownDamaged)
	if len(damaged) > 0 {
		conn.home.Notifyf("The data of %s was found damaged or missing; `blankdrive verify` checks again and names them.", message.Count(len(damaged), "file", "files"))
	}
	return err
}

// Announce tells what the user should know of a sync.
func (conn *Conn) Announce(report sync.Report) {
	if report.PutBack > 0 {
		conn.home.Notifyf("The remote had lost or altered what this device had seen, as after a rollback. %s put back.", message.Count(report.PutBack, "object was", "objects were"))
	}
	if report.Waiting > 0 {
		conn.home.Notifyf("The remote does not show %s yet; sync again in a minute.", message.Count(report.Waiting, "recent set of changes", "recent sets of changes"))
	}
	if report.OldHeader {
		conn.home.Notifyf("The old password's header stays on the remote until the new one shows there; sync again in a minute.")
	}
}

// Pull takes in what other devices have done, before something is destroyed on the strength of it.
func (conn *Conn) Pull(ctx context.Context, password string) error {
	return conn.Online(ctx, password, func(e *sync.Engine, opts sync.Options) error {
		_, err := e.Pull(ctx, opts)
		return err
	})
}

// QuickSync is Sync without what takes long: file data that waits on this
// device. Without a remote, or offline, it does nothing.
func (conn *Conn) QuickSync(ctx context.Context) error {
	began := conn.home.Now()
	var report sync.Report
	err := conn.Online(ctx, "", func(e *sync.Engine, opts sync.Options) (err error) {
		opts.Quick = true
		survey := conn.takePull(e)
		if survey == nil {
			if survey, err = e.Pull(ctx, opts); err != nil {
				return err
			}
		}
		err = e.Push(ctx, survey, opts)
		report = survey.Report
		return err
	})
	if errors.Is(err, ErrNoRemote) || errors.Is(err, ErrOffline) {
		return nil
	}
	if conn.NoteSync(ctx, began, err); err != nil {
		return err
	}
	conn.WarnOfProblems(report)
	conn.Announce(report)
	conn.MirrorQuickly(ctx)
	if c, err := conn.device.Settings(); err == nil && c.Old != nil && c.Old.Split != nil {
		conn.home.Notifyf("%v.", errSplit(c))
	}
	return nil
}

// WarnOfProblems tells the user of damage that a push came across.
func (conn *Conn) WarnOfProblems(report sync.Report) {
	if areOfAnotherVault(report.Problems) {
		conn.home.Notifyf("The remote also holds objects of another vault; see `blankdrive sync`.")
	} else if len(report.Problems) > 0 {
		conn.home.Notifyf("The remote has a damaged object (%s); run `blankdrive verify`.", report.Problems[0])
	}
}

// Flush pushes a change that was just made. If that cannot finish in a few
// seconds, or the remote has just kept a command waiting in vain, it warns, and
// the change stays pending.
func (conn *Conn) Flush(ctx context.Context) {
	if c, ok := conn.contact(); ok && conn.isRemembered(c.PullTrouble) {
		conn.warnOfPending(c.PullTrouble.Message)
		return
	}
	conn.FlushWithin(ctx, QuickTimeout)
}

func (conn *Conn) warnOfPending(why string) {
	if !strings.Contains(why, "`blankdrive sync") { // it gives its own advice
		why += ". `blankdrive sync` sends it"
	}
	conn.home.Notifyf("Saved on this device, but not synced yet: %s.", why)
}

// FlushWithin is Flush for a change that is worth a longer wait.
func (conn *Conn) FlushWithin(ctx context.Context, timeout time.Duration) {
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, fmt.Errorf("the remote did not answer within %v", timeout))
	defer cancel()
	if err := conn.QuickSync(ctx); err != nil {
		conn.warnOfPending(err.Error())
	}
}
