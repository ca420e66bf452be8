package folders

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// Options tune a pass.
type Options struct {
	DryRun bool
	// Force goes on with a folder that is missing or empty, or of which over half is to be deleted.
	Force    bool
	Progress sync.Progress
}

// Result says what a pass did, or would do, to files and links. Paths are from the top of the folder.
type Result struct {
	config.SyncedFolder
	Sent      []string `json:"sent"`
	Received  []string `json:"received"`
	Renamed   []Rename `json:"renamed"`
	Trashed   []string `json:"trashed"` // in the vault
	Removed   []string `json:"removed"` // from the disk
	Conflicts []string `json:"conflicts"`
	// Rescued went to the trash before they were replaced or removed, since the vault no longer had their bytes.
	Rescued []string        `json:"rescued,omitempty"`
	Skipped []files.Failure `json:"skipped"`
	Failed  []files.Failure `json:"failed"`
	Error   string          `json:"error,omitempty"`
	// Recovered marks a watcher's first pass without trouble, after one with.
	Recovered bool `json:"recovered,omitempty"`
}

// Rename is a file that has moved, on either side.
type Rename struct {
	From string `json:"from"`
	To   string `json:"to"`
}

func newResult(f config.SyncedFolder) *Result {
	return &Result{SyncedFolder: f, Sent: []string{}, Received: []string{}, Renamed: []Rename{}, Trashed: []string{}, Removed: []string{},
		Conflicts: []string{}, Skipped: []files.Failure{}, Failed: []files.Failure{}}
}

func (r *Result) add(ch *change) {
	name := ch.key.path()
	switch a := ch.action; {
	case ch.key.isFolder():
	case a == send:
		r.Sent = append(r.Sent, name)
	case a == fetch || a == touch && ch.base != nil:
		r.Received = append(r.Received, name)
	case a == trash:
		r.Trashed = append(r.Trashed, name)
	case a == remove:
		r.Removed = append(r.Removed, name)
	case a == moveInVault || a == moveOnDisk:
		r.Renamed = append(r.Renamed, Rename{ch.from.key.path(), name})
	case a == asideOnDisk || a == asideInVault:
		r.Conflicts = append(r.Conflicts, name)
	}
}

// Changes is how many files the pass has touched.
func (r *Result) Changes() int {
	return len(r.Sent) + len(r.Received) + len(r.Renamed) + len(r.Trashed) + len(r.Removed) + len(r.Conflicts)
}

// Sync makes one pass over the folder at dir, or over all if that is "". A folder that fails does not hold up the
// others, and the error then comes with the results. With a remote, nil means that it has every change.
func (s *Service) Sync(ctx context.Context, dir string, opts Options) ([]*Result, error) {
	all, err := s.chosen(dir)
	if err != nil || len(all) == 0 {
		return nil, err
	}
	if opts.Force && !opts.DryRun && len(all) > 1 {
		return nil, fault.Usage.Errorf("--force is for one folder at a time, since another may only have its disk unplugged; name it, as in `blankdrive folder sync --force DIR`")
	}
	if opts.DryRun {
		err = s.pull(ctx)
	} else {
		_, err = s.pullAndPutBack(ctx)
	}
	if err != nil {
		for _, f := range all {
			s.noteStatus(f.ID, func(st *Status) { st.Error = err.Error() })
		}
		return nil, fmt.Errorf("%w (no folder was synced)", err)
	}
	var results []*Result
	var errs []error
	for _, f := range all {
		r, err := s.pass(ctx, f, &scope{Options: opts})
		if results = append(results, r); err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", f.Dir, err))
		}
		if ctx.Err() != nil {
			break
		}
	}
	return results, errors.Join(errs...)
}

// pull leaves the store with all that other devices have done, since part of a list would pass for deletions.
func (s *Service) pull(ctx context.Context) error {
	err := s.conn.Pull(ctx, "")
	if errors.Is(err, remotes.ErrNoRemote) || errors.Is(err, remotes.ErrOffline) {
		err = cmp.Or(s.conn.FinishPull(ctx, func() {}), s.db.JoinPaths())
	}
	return err
}

var errRemoved = errors.New("it is no longer a synced folder")

func (s *Service) newPass(ctx context.Context, f config.SyncedFolder, sc scope) *pass {
	return &pass{
		Service: s, scope: sc, ctx: ctx, folder: f, result: newResult(f), own: s.ownFolders(),
		failed: map[string]bool{}, unmovable: map[key]bool{}, kind: fault.Other,
	}
}

// pass waits for any other on the same folder.
func (s *Service) pass(ctx context.Context, f config.SyncedFolder, sc *scope) (*Result, error) {
	p := s.newPass(ctx, f, *sc)
	unlock, err := s.lock(ctx, f.ID)
	if err != nil {
		return p.result, err
	}
	defer unlock()
	if all, err := s.all(); err != nil || !slices.ContainsFunc(all, func(now config.SyncedFolder) bool { return now.ID == f.ID }) {
		return p.result, cmp.Or(err, errRemoved)
	}
	for _, failure := range sc.resting {
		p.failed[failure.Path], p.result.Failed = true, append(p.result.Failed, failure)
	}
	p.answersStop = sc.Force && (s.status(f.ID).Stopped || p.wouldStop())
	meter := s.startMeter(f.ID, sc.Options)
	p.progress = meter
	err = p.attempt()
	if isBaseDamage(err) || errors.Is(err, vault.ErrStoreDamaged) || errors.Is(err, errBaseReplaced) {
		err = p.startOver(err)
	}
	meter.stop()
	sc.seen, sc.scanTime, sc.away = position{p.seen.vault, p.base.Generation}, p.scanTime, p.away
	if err != nil {
		p.result.Error = err.Error()
	}
	if ctx.Err() != nil {
		if !sc.DryRun && meter.all.Load() > 0 {
			s.noteStatus(f.ID, meter.note)
		}
		return p.result, context.Cause(ctx)
	}
	if !sc.DryRun {
		s.noteResult(p.result, err, s.db.Now().UTC().Truncate(time.Second))
	}
	if n := len(p.result.Failed); n > 0 && err == nil {
		err = p.kind.Errorf("%s could not be synced; %w", message.Count(n, "path", "paths"), files.ErrPartial)
	}
	return p.result, err
}

func (p *pass) attempt() (err error) {
	if p.base, err = p.openBase(p.folder.ID); err != nil {
		return err
	}
	defer p.base.close()
	if err := p.checkApart(); err != nil {
		return err
	}
	if err := p.openDisk(); err != nil {
		return err
	}
	defer p.disk.Close()
	if err = p.run(); err != nil || p.DryRun {
		return err
	}
	return cmp.Or(p.flush(), p.mend())
}

// startOver goes on without the base, which merges and deletes nothing.
func (p *pass) startOver(cause error) error {
	switch {
	case errors.Is(cause, vault.ErrStoreDamaged):
		if err := p.db.Rebuild(cause); err != nil {
			return err
		}
	case p.DryRun:
		return fmt.Errorf("this device's record of the folder is damaged, so the next pass merges both sides and deletes nothing: %w", cause)
	default:
		p.base.reset()
		if err := p.base.commit(); err != nil && !errors.Is(err, errBaseReplaced) {
			return err
		}
	}
	p.notify("This device's record of %s was damaged, so both sides are merged and nothing is deleted.", p.folder.Dir)
	p.partial = false
	clear(p.failed)
	return p.attempt()
}
