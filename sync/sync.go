package sync

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/vault"
)

// Options tune one sync.
type Options struct {
	// Fill allows writing to a remote that holds no vault.
	Fill bool
	// Reread fetches every log object again.
	Reread bool
	// Quick leaves out what takes long: file data, snapshots of a large vault, and searching the log.
	Quick bool
	// Snapshot writes one even if none is due.
	Snapshot bool
	// Progress is told of file data as it goes up.
	Progress Progress
	// Force also sends the changes whose data is lost, and gives up on what a move has yet to bring.
	Force bool
	// Moving says that some data may still be on a remote that the vault has left.
	Moving bool

	// wholeSnapshot takes any snapshot from the store, and keeps no part of the log.
	wholeSnapshot bool
}

// Progress is told how much there is to transfer, and how much more is done.
// Either call may come many times, from any goroutine.
type Progress interface {
	Expect(bytes int64)
	Advance(bytes int64)
}

type noProgress struct{}

func (noProgress) Expect(int64)  {}
func (noProgress) Advance(int64) {}

func orNone(p Progress) Progress {
	if p == nil {
		return noProgress{}
	}
	return p
}

// Report says what a sync did and found.
type Report struct {
	Received, Sent int // records
	// PutBack is how many objects the remote had lost that this device replaced.
	PutBack int
	// Waiting is how many log objects are known of but not listed yet.
	Waiting int
	// Held is how many records were not sent, because the remote lacks their data.
	Held int
	// OldHeader says that a header of an earlier password is still on the remote.
	OldHeader bool
	// Problems is the damage that this device cannot repair by syncing.
	Problems []Problem
}

// The ways in which a remote can fail to be this vault's.
var (
	ErrNoVault    = fault.Remote.Errorf("the remote holds no vault")
	ErrOtherVault = fault.Damaged.Errorf("the remote holds another vault")
)

// MovedError means that another device has moved the vault off this remote.
type MovedError struct {
	To string
}

func (*MovedError) Error() string { return "the vault was moved to another remote" }

// Survey is the state of the remote after a pull, which a push builds on.
type Survey struct {
	Report
	headers  headerSurvey
	listing  map[string]Object
	lost     []string // live log objects that the remote lacks
	altered  []string // seen log objects that it holds damaged
	kept     int      // live log objects that it has
	empty    bool
	required dataSet
	rotted   dataSet // staged, but too damaged to go up
	// partial says that part of the log could not be read, so any entry may have changed unseen.
	partial   bool
	problemAt map[string]int // the index in Problems
	at        time.Time      // when the remote was last recognized
}

// Require names data objects, with their sizes, without which a push is no success.
func (s *Survey) Require(objects map[vault.ObjectID]int64) { s.required = maps.Clone(objects) }

// addProblems keeps one for each data object.
func (s *Survey) addProblems(more ...Problem) {
	if s.problemAt == nil {
		s.problemAt = map[string]int{}
	}
	for _, p := range more {
		if i, known := s.problemAt[p.Object]; !known {
			s.problemAt[p.Object], s.Problems = len(s.Problems), append(s.Problems, p)
		} else if len(p.Entries) >= len(s.Problems[i].Entries) {
			s.Problems[i] = p
		}
	}
}

// HasLog reports whether the remote has any log object that this device has
// read. Every vault has one from its first sync on, so a remote without is not
// an empty vault but a broken one.
func (s *Survey) HasLog() bool { return s.kept > 0 }

// Whole reports whether the remote has all that this device has ever sent it, so
// that a push would have only pending changes to send.
func (s *Survey) Whole() bool {
	return s.headers.present && s.HasLog() && len(s.lost)+len(s.altered)+len(s.headers.obsolete) == 0
}

// Sync pulls, then pushes.
func (e *Engine) Sync(ctx context.Context, opts Options) (Report, error) {
	s, err := e.Pull(ctx, opts)
	if err != nil {
		return Report{}, err
	}
	if err = e.Push(ctx, s, opts); err == nil && !opts.Quick {
		err = e.forgetReturned(ctx)
	}
	return s.Report, err
}

// Pull checks that the remote is this vault's and takes in what is new there.
// It writes nothing to the remote.
func (e *Engine) Pull(ctx context.Context, opts Options) (*Survey, error) {
	began := e.store.Now()
	s, err := e.pullLog(ctx, opts)
	if err != nil {
		return nil, err
	}
	if s.headers.present || !opts.Fill {
		err = e.join()
	} else {
		e.joined.Store(false)
	}
	if err == nil {
		err = e.refill(ctx, s, opts)
	}
	if err != nil {
		return nil, err
	}
	if e.cfg.Observer != nil {
		e.cfg.Observer.Pulled(began)
	}
	return s, e.store.Update(func(tx *vault.Tx) error {
		state, err := loadState(tx)
		if s.partial = len(state.Gaps) > 0; err != nil {
			return err
		}
		if state.Unfinished {
			state.Unfinished = false
			logStates.Put(tx, soleKey, state)
		}
		tx.HoldJoins(s.partial)
		return tx.JoinPaths()
	})
}

func (e *Engine) pullLog(ctx context.Context, opts Options) (*Survey, error) {
	s, settled, err := e.survey(ctx, opts, true)
	if err != nil || settled {
		return s, err
	}
	// A listing is no snapshot, so nothing is called missing after only one.
	if err := sleep(ctx, e.relistPause()); err != nil {
		return nil, err
	}
	opts.Reread = false
	again, _, err := e.survey(ctx, opts, false)
	if err != nil {
		return nil, err
	}
	again.Received += s.Received
	again.altered = slices.Compact(slices.Sorted(slices.Values(append(again.altered, s.altered...))))
	return again, nil
}

func (e *Engine) survey(ctx context.Context, opts Options, first bool) (s *Survey, settled bool, err error) {
	// What other processes push from now on cannot be expected in the listing.
	before, err := e.state()
	if err != nil {
		return nil, false, err
	}
	began := time.Now()
	objects, err := e.remote.List(ctx, remote.Keys, remote.Log)
	if err != nil {
		return nil, false, err
	}
	e.distance.Store(int32(distanceOf(time.Since(began))))
	s = &Survey{listing: byName(objects), rotted: dataSet{}, at: time.Now()}
	if s.headers, err = e.surveyHeaders(ctx, s.listing); err != nil {
		return nil, false, err
	}
	p := e.newPuller(s.listing)
	p.mayEnd = true
	headless := !s.headers.present && !s.headers.altered && len(s.headers.obsolete) == 0
	if err := p.run(ctx); err != nil {
		return nil, false, err
	}
	if moved, err := p.movedTo(ctx); err != nil {
		return nil, false, err
	} else if moved != nil {
		return nil, false, fault.Remote.Wrap(moved)
	}
	if opts.Reread {
		if err := p.reread(ctx, s); err != nil {
			return nil, false, err
		}
	}
	if s.kept, err = e.findLost(ctx, s, before); err != nil {
		return nil, false, err
	}
	s.empty = headless && s.kept+p.read == 0
	if s.empty && len(objects) > 0 && holdsOtherVault(s, p) {
		return nil, false, ErrOtherVault
	}
	problems, waiting, unknownEpoch, err := p.outcome()
	if err != nil {
		return nil, false, err
	}
	s.Received, s.Waiting, s.Problems = p.received, waiting, slices.Concat(s.headers.problems, problems)
	switch {
	case s.empty && opts.Fill:
		return s, true, nil
	case first:
		return s, len(s.lost)+len(p.failed) == 0 && (s.headers.present || len(s.headers.obsolete) > 0), nil
	case unknownEpoch:
		return nil, false, fault.Locked.Wrap(&KeysChangedError{})
	case s.empty:
		return nil, false, ErrNoVault
	case headless && p.metUnknownKey() && !opts.Fill:
		// Our header was retired and its successor lost. Going on would put the old password back in force.
		return nil, false, fault.Locked.Wrap(&KeysChangedError{})
	case headless && len(s.lost) > 0 && !opts.Fill:
		return nil, false, ErrNoVault // a few stray objects, as on a disk's bare mount point, are not the vault
	}
	return s, true, nil
}

func holdsOtherVault(s *Survey, p *puller) bool {
	return slices.ContainsFunc(s.headers.problems, func(p Problem) bool { return p.Foreign }) ||
		slices.ContainsFunc(slices.Collect(maps.Values(p.failed)), isForeign)
}

// reread applies every listed batch again, and finds the seen objects that have rotted.
func (p *puller) reread(ctx context.Context, s *Survey) error {
	names := append(p.listed(batchKind), p.listed(snapshotKind)...)
	unseen, err := p.unseen(names)
	if err != nil {
		return err
	}
	names = slices.DeleteFunc(names, func(name string) bool { return slices.Contains(unseen, name) })
	for _, name := range names {
		delete(p.tried, name)
	}
	if err := p.pullBatches(ctx, names); err != nil {
		return err
	}
	for _, name := range names {
		if err := p.failed[name]; err != nil && !errors.Is(err, remote.ErrNotFound) {
			s.altered = append(s.altered, name)
		}
		delete(p.failed, name)
	}
	return nil
}

// findLost fills in s.lost and s.altered, and returns how many live objects the remote has.
func (e *Engine) findLost(ctx context.Context, s *Survey, before logState) (kept int, err error) {
	now, err := e.state()
	if err != nil {
		return 0, err
	}
	for name, live := range now.Live {
		o, listed := s.listing[name]
		if live.Size < 0 {
			live.Size = o.Size
		}
		_, expected := before.Live[name]
		switch {
		case listed && !looksIntact(o, live.Size) && !slices.Contains(s.altered, name):
			s.altered = append(s.altered, name)
			kept++
		case listed:
			kept++
		case expected || live.Part:
			s.lost = append(s.lost, name)
		}
	}
	asked := len(s.lost)
	s.lost, err = unlisted(ctx, e.remote, s.listing, s.lost)
	return kept + asked - len(s.lost), err
}
