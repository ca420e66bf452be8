// Package upload stores files. An upload from this machine is a scan, a plan, a send
// and a commit, with a file for each; other callers feed a Batch.
package upload

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// Service uploads to one vault.
type Service struct {
	db     *db.DB
	log    *activity.Log
	notify message.Func
	conn   *remotes.Conn
}

// New returns the service for one vault.
func New(store *db.DB, log *activity.Log, notify message.Func, remote *remotes.Conn) *Service {
	return &Service{db: store, log: log, notify: notify, conn: remote}
}

// Request says what to upload from this machine.
type Request struct {
	Paths    []string // "-" is Stdin
	To, Name string
	Exclude  []string
	Delete   bool // move to the trash what a folder no longer holds
	Force    bool // mirror an empty folder or a disk that is away, and ask nothing
	Reread   bool // read every source, and check the stored bytes that are reused
	DryRun   bool
	// Confirm is asked before what looks like a mistake. Without it there is a warning.
	Confirm  func(question string) error
	Stdin    io.Reader
	Progress sync.Progress
	// EachStored, if set, is told at the end of each regular file that got a new version, and where it came from.
	EachStored func(path, local string, size int64)
}

// Result says what an upload did, or would do.
type Result struct {
	Stored    []string        `json:"stored"` // the paths of new and changed files
	Bytes     int64           `json:"bytes"`  // in those files
	Unchanged int             `json:"unchanged"`
	Deleted   []string        `json:"deleted"`
	Failed    []files.Failure `json:"failed"`
	OnRemote  bool            `json:"on_remote"`
}

// Upload stores files and mirrors folders one way. A file that cannot be read
// is reported and the rest goes on; the error then comes with the result.
func (s *Service) Upload(ctx context.Context, req Request) (Result, error) {
	sc, err := s.scan(req)
	if err != nil {
		return Result{}, err
	}
	u := &run{service: s, req: req, scan: sc, time: s.db.Now()}
	u.result = Result{Stored: []string{}, Deleted: []string{}, Failed: append([]files.Failure{}, sc.failures...)}
	if req.DryRun || len(sc.listings) == 0 {
		err = u.preview()
	} else {
		err = u.execute(ctx)
	}
	if u.listStored(); err != nil {
		return u.result, err
	}
	// Only now, since a disk that is away is no reason to hold up the other deletions.
	u.result.Failed = append(u.result.Failed, u.plan.away...)
	if failed := u.result.Failed; len(failed) == 1 && len(req.Paths) == 1 && len(sc.trees) == 0 {
		err = fmt.Errorf("cannot upload %s: %s", failed[0].Path, failed[0].Reason)
	} else if len(failed) > 0 {
		err = fmt.Errorf("%s could not be uploaded and kept whatever version was stored; %w", message.Count(len(failed), "path", "paths"), files.ErrPartial)
	}
	return u.result, err
}

// run is one run of Upload.
type run struct {
	service *Service
	req     Request
	scan    *scanner
	plan    plan
	result  Result
	time    time.Time        // of all its revisions, so that history shows them as one change
	sent    []*vault.Content // for a mirror; written inside transactions, which never overlap
}

func (u *run) execute(ctx context.Context) error {
	progress := &heldProgress{to: u.req.Progress}
	b, err := u.service.newBatch(ctx, progress)
	if err != nil {
		return err
	}
	b.uploader.Reread, b.time = u.req.Reread, u.time

	// The first files are sealed while the pull is on its way. None of them is
	// sent or recorded before the plan stands.
	ahead := u.sealAhead(b)
	err = b.pull()
	ahead.stop()
	if err == nil {
		err = u.makePlan(b)
	}
	if err == nil {
		err = u.rememberDisks()
	}
	if err == nil {
		progress.start(u.plan.bytes)
	}
	if err = ahead.release(err); err == nil {
		err = u.send(b, send)
	}
	if err = cmp.Or(b.finish(), err); err != nil {
		return err
	}
	return u.commit(b)
}

func (u *run) listStored() {
	n := 0
	for src := range u.scan.sources() {
		if src.stored {
			n++
		}
	}
	paths := make([]string, 0, n)
	for _, l := range u.scan.listings {
		for i := range l.found {
			src := source{&l.found[i], l}
			if !src.stored {
				continue
			}
			if paths = append(paths, src.path()); u.req.EachStored != nil && src.kind == vault.Regular && !src.stream {
				u.req.EachStored(src.path(), src.local(), src.size)
			}
		}
		l.found = nil // the two are never held in full at once
	}
	slices.Sort(paths)
	u.result.Stored = paths
}
