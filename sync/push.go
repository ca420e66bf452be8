package sync

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/limits"
	"github.com/blankdrive/blankdrive/vault"
)

// errDataFirst is for a quick push to a remote that lacks the log of files whose data is here.
var errDataFirst = fault.Remote.Errorf("the remote has yet to get the file data that is on this device")

// Push sends what the remote lacks, and puts back what it has lost. It can be
// called again with the same survey, after more changes.
func (e *Engine) Push(ctx context.Context, s *Survey, opts Options) error {
	err := e.push(ctx, s, opts)
	if !errors.Is(err, errRemoteChanged) || !s.headers.present {
		return err
	}
	// What is there now may be an older copy of this vault, but must not be made one.
	opts.Fill, opts.Reread = false, false
	again, err := e.Pull(ctx, opts)
	if err != nil {
		return err
	}
	again.Received, again.Sent, again.required = again.Received+s.Received, s.Sent, s.required
	*s = *again
	if err := e.push(ctx, s, opts); err != nil {
		return err
	}
	// The pull may have found our own write on a disk that has gone again, which leaves nothing to send.
	return e.confirm(ctx, s, nil)
}

// push leaves the remote with our header and a whole log. A new epoch's header
// goes first, so that others can read what follows. A first header goes last,
// so that a restore never finds a vault without its log and its data.
func (e *Engine) push(ctx context.Context, s *Survey, opts Options) error {
	if len(s.headers.obsolete) > 0 {
		if err := e.putHeader(ctx, s); err != nil {
			return err
		}
	}
	// Logins and notes never wait for a large file, or for room to store it.
	sent, err := e.send(ctx, s, nil, opts)
	if err != nil {
		return err
	}
	mustPutBack := len(s.lost)+len(s.altered) > 0
	if !mustPutBack {
		if err := e.completeVault(ctx, s); err != nil {
			return err
		}
	}
	var uploaded dataSet
	if !opts.Quick {
		if uploaded, err = e.uploadStaged(ctx, s, opts); err != nil {
			return err
		}
	}
	if mustPutBack {
		if err := e.putBackLog(ctx, s, uploaded, opts); err != nil {
			return err
		}
	}
	if len(uploaded) > 0 || (mustPutBack || !opts.Quick) && sent.held > 0 {
		if sent, err = e.send(ctx, s, uploaded, opts); err != nil {
			return err
		}
	}
	if err := cmp.Or(e.dropStaged(ctx, s, uploaded), e.finishPush(ctx, s, sent, opts)); err != nil {
		return err
	}
	return e.snapshotIfDue(ctx, s, opts)
}

// send pushes the pending records that the gate admits, a page at a time. uploaded is the staged data that has gone up.
func (e *Engine) send(ctx context.Context, s *Survey, uploaded dataSet, opts Options) (*admission, error) {
	all := &admission{data: dataSet{}, missing: map[vault.ObjectID][]vault.ID{}}
	logIsWhole := len(s.lost)+len(s.altered) == 0
	current, err := e.readPage(nil, logIsWhole)
	for err == nil {
		var reading errgroup.Group
		var next *page
		if from := current.Next; from != nil {
			reading.Go(func() (err error) {
				next, err = e.readPage(from, logIsWhole)
				return err
			})
		}
		a, err := e.sendPage(ctx, s, current, uploaded, opts)
		if readErr := reading.Wait(); errors.Is(err, errPendingChanged) {
			return e.send(ctx, s, uploaded, opts)
		} else if err = cmp.Or(err, readErr); err != nil {
			return nil, err
		}
		all.held += a.held
		maps.Copy(all.data, a.data)
		for id, entries := range a.missing {
			all.missing[id] = append(all.missing[id], entries...)
			delete(all.data, id)
		}
		if current = next; current == nil {
			return all, nil
		}
	}
	return nil, err
}

var errPendingChanged = errors.New("the pending records have changed")

// page is pending records as they go into the log, and what each revision claims.
type page struct {
	*vault.Pending
	claims []claim
}

func (e *Engine) readPage(from []byte, logIsWhole bool) (*page, error) {
	var pending *vault.Pending
	var claims []claim
	err := e.store.View(func(tx *vault.Tx) (err error) {
		pending, err = tx.PendingFrom(from, limits.PushPage)
		// The purge that ends a join must go with the revisions that it has moved.
		if err == nil && pending.Next != nil && slices.ContainsFunc(pending.Records.Purges, func(p vault.Purge) bool { return len(p.Revisions) > 0 }) {
			pending, err = tx.Pending()
		}
		if err == nil {
			claims, err = claimsOf(tx, pending, logIsWhole)
		}
		if err == nil && logIsWhole {
			pending.Records.Revisions, err = tx.Abridged(pending.Records.Revisions)
		}
		return err
	})
	return &page{pending, claims}, err
}

func (e *Engine) sendPage(ctx context.Context, s *Survey, p *page, uploaded dataSet, opts Options) (a *admission, err error) {
	pending, claims := p.Pending, p.claims
	// Listed after the records were read, so it has all the data that they need.
	staged, err := e.staged(ctx)
	if err != nil {
		return nil, err
	}
	maps.DeleteFunc(staged, func(id vault.ObjectID, _ int64) bool { return uploaded[id] > 0 || s.rotted[id] > 0 })
	if a, err = e.admit(ctx, s, pending.Records, claims, staged, opts); err != nil {
		return nil, err
	}
	if undone, err := e.undoLostMoves(ctx, pending.Records.Relocations, a.missing); err != nil {
		return nil, err
	} else if undone {
		return nil, errPendingChanged
	}
	if gaveUp, err := e.giveUpRevived(s, pending.Records.Revisions, claims, a.missing); err != nil {
		return nil, err
	} else if gaveUp {
		return nil, errPendingChanged
	}
	batches, err := e.publish(ctx, s, a)
	if err != nil || len(batches) == 0 {
		return a, err
	}
	s.Sent += a.records.Len()
	return a, e.updateState(func(tx *vault.Tx, state *logState) error {
		tx.MarkPushed(pending, a.records)
		// Now that other devices can read them, the purges stand as they were sent.
		if _, err := tx.Apply(vault.Records{Purges: a.records.Purges}, false); err != nil {
			return err
		}
		if len(a.records.Purges)+len(a.records.Relocations) > 0 {
			if err := restartGrace(tx, state.LastSync); err != nil {
				return err
			}
		}
		// Taking a file's name out of a large log is left to gc.
		erasing, _ := sortPurges(a.records)
		for _, p := range erasing {
			state.HoldsPurgedFiles = state.HoldsPurgedFiles || isOfFile(p)
			state.HoldsPurged = state.HoldsPurged || !isOfFile(p) || !e.hasLargeLog(*state, s)
		}
		return state.note(tx, batches...)
	})
}

// giveUpRevived lets a purge or a forget win once gc has taken the data. What
// this device brought back without knowing of it would otherwise hold up every sync,
// and so would a preview without its data.
func (e *Engine) giveUpRevived(s *Survey, revisions []vault.Revision, claims []claim, missing map[vault.ObjectID][]vault.ID) (bool, error) {
	var stranded []vault.Revision
	for i := 0; i < len(claims) && len(missing) > 0; i++ {
		for id := range claims[i].data {
			if _, gone := missing[id]; gone {
				stranded = append(stranded, revisions[i])
				break
			}
		}
	}
	// A remote that lacks part of the log may lack data that no gc took, and one that was not read whole may name a new place for it.
	if len(stranded) == 0 || e.store.Keys().Format() < 2 || s.partial || len(s.lost)+len(s.altered) > 0 {
		return false, nil
	}
	var titles []string
	previews := 0
	err := e.store.Update(func(tx *vault.Tx) (err error) {
		ids := make([]vault.ID, len(stranded))
		for i := range stranded {
			ids[i] = stranded[i].Entry
		}
		if previews, err = tx.PurgePreviews(ids...); err == nil {
			titles, err = tx.GiveUpRevived(stranded)
		}
		return err
	})
	for i := 0; i < len(titles) && err == nil; i++ {
		e.notifyOnce(fmt.Sprintf("A version of %q could not be brought back, because another device has purged or forgotten it and its data is gone.", titles[i]))
	}
	return len(titles)+previews > 0, err
}

// undoLostMoves drops the unsent relocations whose new copy is gone while the old
// one is there, as after mending an older copy of the disk. They would wait for
// ever, and hide the good copy from this device.
func (e *Engine) undoLostMoves(ctx context.Context, moves []vault.Relocation, missing map[vault.ObjectID][]vault.ID) (bool, error) {
	var lost []vault.Relocation
	for _, moved := range moves {
		if _, gone := missing[moved.To.Object]; !gone {
			continue
		}
		if there, err := exists(ctx, e.remote, moved.Was.Name(), 1); err != nil {
			return false, err
		} else if there {
			lost = append(lost, moved)
		}
	}
	if len(lost) == 0 {
		return false, nil
	}
	// The log has the relocations that these replaced, and they must be back in the same transaction.
	state, err := e.state()
	if err != nil {
		return false, err
	}
	var earlier vault.Records
	for name := range state.Live {
		l, err := e.readLog(ctx, name, 0)
		if isLoss(err) {
			return false, nil
		} else if err != nil {
			return false, err
		}
		for _, moved := range l.Records.Relocations {
			if slices.ContainsFunc(lost, func(r vault.Relocation) bool { return r.Extent == moved.Extent }) {
				earlier.Relocations = append(earlier.Relocations, moved)
			}
		}
	}
	return true, e.store.Update(func(tx *vault.Tx) error {
		for _, moved := range lost {
			tx.ForgetRelocation(moved.Extent)
		}
		_, err := tx.Apply(earlier, false)
		return err
	})
}

// completeVault gives the remote a log and our header, if it lacks either.
func (e *Engine) completeVault(ctx context.Context, s *Survey) error {
	state, err := e.state()
	if err == nil && len(state.Live) == 0 {
		err = e.snapshot(ctx, s)
	}
	if err != nil || s.headers.present {
		return err
	}
	if !s.empty {
		s.PutBack++
	}
	return e.putHeader(ctx, s)
}

func (e *Engine) putHeader(ctx context.Context, s *Survey) (err error) {
	if s.OldHeader, err = e.publishHeader(ctx, s.headers); err != nil {
		return err
	}
	if err := e.confirm(ctx, &Survey{headers: headerSurvey{present: true}, lost: s.lost}, nil); err != nil {
		return err
	}
	s.headers = headerSurvey{present: true}
	return e.join()
}

// putBackLog replaces lost log objects with a snapshot, once the remote has all
// the data that can still reach it. Revisions whose data nobody has go back too,
// and are reported: they hold the only keys to that data, should it turn up.
func (e *Engine) putBackLog(ctx context.Context, s *Survey, uploaded dataSet, opts Options) error {
	needed, err := e.neededData()
	if err != nil {
		return err
	}
	absent, err := e.inspect(ctx, s, needed)
	if err != nil {
		return err
	}
	staged, err := e.staged(ctx)
	if err != nil {
		return err
	}
	for id := range absent {
		switch {
		case uploaded[id] > 0:
			return errRemoteChanged
		case staged[id] > 0 && opts.Quick:
			return errDataFirst
		case opts.Moving && !opts.Force:
			return fault.Remote.Errorf("some file data has yet to come from the old remote; try again when that can be reached, or go on without it with `blankdrive sync --force`")
		}
	}
	if err := e.markMissing(slices.Collect(maps.Keys(absent))...); err != nil {
		return err
	}
	if err := e.snapshot(ctx, s); err != nil {
		return err
	}
	// The snapshot stands for the damaged objects, which would only trip others up.
	if err := e.discard(ctx, s.altered...); err != nil {
		return err
	}
	if !s.empty {
		s.PutBack += len(s.lost) + len(s.altered)
	}
	s.lost, s.altered = nil, nil
	problems, err := e.missingProblems(absent)
	if err != nil {
		return err
	}
	s.addProblems(problems...)
	return e.completeVault(ctx, s)
}

// finishPush reports what the gate has held back for good, and dates the sync.
func (e *Engine) finishPush(ctx context.Context, s *Survey, sent *admission, opts Options) error {
	if err := e.markMissing(slices.Collect(maps.Keys(sent.missing))...); err != nil {
		return err
	}
	var uses useMap
	for id, entries := range sent.missing {
		if len(entries) == 0 { // a relocation waits for it
			if uses == nil {
				var err error
				if uses, err = e.usesOf(slices.Collect(maps.Keys(sent.missing))); err != nil {
					return err
				}
			}
			entries = entriesOf(uses[id])
		}
		reason := "it is missing"
		if !opts.Force {
			reason += ", so the changes that need it were not sent"
		}
		s.addProblems(Problem{Object: id.Name(), Reason: reason, Entries: sortedIDs(entries)})
	}
	s.Held = sent.held
	for id := range s.required {
		if _, seen := sent.data[id]; !seen {
			return ErrDataMissing
		}
	}
	if sent.held > 0 {
		return context.Cause(ctx)
	}
	return e.updateState(func(tx *vault.Tx, state *logState) error {
		state.LastSync = tx.Now().Unix()
		return nil
	})
}
