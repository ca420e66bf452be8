package sync

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/vault"
)

// Push sends what the remote lacks, and puts back what it has lost. It can be
// called again with the same survey, after more changes.
func (e *Engine) Push(ctx context.Context, s *Survey, opts Options) error {
	s.Problems, s.expired = append(s.Problems, s.expired...), nil
	var pending *vault.Pending
	err := e.store.View(func(tx *vault.Tx) (err error) {
		pending, err = tx.Pending()
		return err
	})
	if err != nil {
		return err
	}
	// Listed after the records were read, so it has all the data that they need.
	staged, err := e.cfg.Local.List(ctx, remote.Data)
	if err != nil {
		return err
	}
	// Logins and notes never wait for a large file, or for room to store it.
	ready, held := holdBack(pending.Records, byName(staged))
	if err := e.establish(ctx, s, func() error { return e.send(ctx, s, pending, ready) }); err != nil {
		return err
	}
	if !opts.Quick && len(staged) > 0 {
		moved, err := e.raiseStaged(ctx, s, staged, orNone(opts.Progress))
		if err == nil {
			err = e.send(ctx, s, pending, held)
		}
		if err == nil {
			err = e.dropStaged(ctx, moved)
		}
		if err != nil {
			return err
		}
	}
	if !opts.Quick || held.Len() == 0 {
		err = e.updateState(func(tx *vault.Tx, state *logState) error {
			state.LastSync = tx.Now().Unix()
			return nil
		})
	}
	if err != nil {
		return err
	}
	return e.snapshotIfDue(ctx, opts.Snapshot, opts.Quick)
}

// establish runs send and leaves the remote with our header and a whole log.
// A new epoch's header goes first, so that others can read what follows. A
// first header goes last, so that a restore never finds a vault without its log.
func (e *Engine) establish(ctx context.Context, s *Survey, send func() error) (err error) {
	lost := len(s.lost) + len(s.altered)
	if !s.empty {
		s.PutBack += lost
		if !s.headers.present && len(s.headers.obsolete) == 0 {
			s.PutBack++
		}
	}
	publish := func() (err error) {
		if !s.headers.present || len(s.headers.obsolete) > 0 {
			s.OldHeader, err = e.publishHeader(ctx, s.headers)
			s.headers = headerSurvey{present: true}
		}
		return err
	}
	if len(s.headers.obsolete) > 0 {
		if err := publish(); err != nil {
			return err
		}
	}
	if err := send(); err != nil {
		return err
	}
	state, err := e.state()
	if err == nil && (lost > 0 || len(state.Live) == 0) {
		err = e.snapshot(ctx)
	}
	if err == nil {
		// The snapshot stands for the damaged objects, which would only trip others up.
		err = e.discard(ctx, s.altered...)
	}
	if err != nil {
		return err
	}
	s.lost, s.altered = nil, nil
	return publish()
}

// holdBack separates the records whose data is only on this device.
func holdBack(recs vault.Records, staged map[string]Object) (ready, held vault.Records) {
	if len(staged) == 0 {
		return recs, held
	}
	isStaged := func(x vault.Extent) bool { return staged[x.Object.Name()].Name != "" }
	entries := map[vault.ID]bool{}
	for _, r := range recs.Revisions {
		if c, _ := r.Content(); c != nil && slices.ContainsFunc(c.Extents, isStaged) {
			entries[r.Entry] = true
		}
	}
	// A relocation can stand between any file and its data.
	allFiles := slices.ContainsFunc(recs.Relocations, func(r vault.Relocation) bool { return isStaged(r.To) })
	if allFiles {
		held.Relocations = recs.Relocations
	} else {
		ready.Relocations = recs.Relocations
	}
	ready.Purges = recs.Purges
	for _, r := range recs.Revisions {
		if c, _ := r.Content(); entries[r.Entry] || allFiles && c != nil {
			held.Revisions = append(held.Revisions, r)
		} else {
			ready.Revisions = append(ready.Revisions, r)
		}
	}
	return ready, held
}

// appendLog writes a batch on top of the heads that this device has seen.
func (e *Engine) appendLog(ctx context.Context, batch *logObject) error {
	state, err := e.state()
	if err != nil {
		return err
	}
	batch.Parents = state.heads()
	return e.writeLog(ctx, batchKind, batch)
}

func (e *Engine) send(ctx context.Context, s *Survey, pending *vault.Pending, recs vault.Records) error {
	for _, batch := range split(recs) {
		if err := e.appendLog(ctx, batch); err != nil {
			return err
		}
		err := e.updateState(func(tx *vault.Tx, state *logState) error {
			tx.MarkPushed(pending, batch.Records)
			if len(batch.Records.Purges)+len(batch.Records.Relocations) > 0 {
				if err := restartGrace(tx, state.LastSync); err != nil {
					return err
				}
			}
			return state.note(tx, batch)
		})
		if err != nil {
			return err
		}
		s.Sent += batch.Records.Len()
	}
	return nil
}

// raiseStaged copies up the local data that revisions need, and returns what the remote now has.
func (e *Engine) raiseStaged(ctx context.Context, s *Survey, staged []Object, progress Progress) ([]Object, error) {
	uses, err := e.uses()
	if err != nil {
		return nil, err
	}
	needed := slices.DeleteFunc(slices.Clone(staged), func(o Object) bool { return uses[hashOf(o.Name)] == nil })
	copied, problems, err := e.copyObjects(ctx, e.cfg.Local, e.remote, needed, true, progress)
	for _, p := range problems {
		p.Entries = entriesOf(uses[hashOf(p.Object)])
		s.Problems = append(s.Problems, p)
	}
	return copied, err
}

// dropStaged removes local copies, but only once no unsent record needs them:
// until the log names it, data on the remote is garbage to other devices.
func (e *Engine) dropStaged(ctx context.Context, moved []Object) error {
	names := byName(moved)
	err := e.store.View(func(tx *vault.Tx) error {
		pending, err := tx.Pending()
		if err != nil {
			return err
		}
		for _, r := range pending.Records.Relocations {
			delete(names, r.To.Object.Name())
		}
		for _, r := range pending.Records.Revisions {
			if c, _ := r.Content(); c != nil {
				for _, x := range c.Extents {
					delete(names, x.Object.Name())
				}
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return deleteAll(ctx, e.cfg.Local, slices.Collect(maps.Keys(names)))
}

// A restore reads the newest snapshot and every batch since. A large vault
// waits for more batches, so that snapshots cost about the same for each edit.
const (
	batchesPerSnapshot = 32
	entriesPerBatch    = 300
	quickSnapshotLimit = 20_000 // entries
)

func (e *Engine) snapshotIfDue(ctx context.Context, must, quick bool) error {
	due := must
	err := e.store.View(func(tx *vault.Tx) error {
		s, err := loadState(tx)
		batches := 0
		for _, l := range s.Live {
			if !l.Part {
				batches++
			}
		}
		// On a line too slow for it, each quick push would start one and give up.
		failedLately := tx.Now().Sub(time.Unix(s.LastSnapshot, 0)).Abs() < time.Hour
		due = due || batches > max(batchesPerSnapshot, tx.Count()/entriesPerBatch) &&
			!(quick && (failedLately || tx.Count() > quickSnapshotLimit))
		return err
	})
	if err != nil || !due {
		return err
	}
	return e.snapshot(ctx)
}

// snapshot writes every record, and then the object that says which log
// objects those records stand for.
func (e *Engine) snapshot(ctx context.Context) error {
	manifest := &logObject{}
	var recs vault.Records
	err := e.updateState(func(tx *vault.Tx, s *logState) (err error) {
		s.LastSnapshot = tx.Now().Unix()
		// Naming the gaps lets a restore from this snapshot notice them too.
		manifest.Parents = slices.AppendSeq(s.heads(), maps.Keys(s.Gaps))
		if recs, err = tx.Records(); err != nil {
			return err
		}
		// The data of an unsent revision may not be on the remote yet.
		recs.Revisions = slices.DeleteFunc(recs.Revisions, func(r vault.Revision) bool { return tx.IsPending(&r) })
		return seenLogs.Each(tx, nil, func(id []byte, _ int64) error {
			manifest.Covers = append(manifest.Covers, logID(id))
			return nil
		})
	})
	if err != nil {
		return err
	}
	parts := split(recs)
	err = each(ctx, smallTransfers, parts, func(ctx context.Context, _ int, part *logObject) error {
		return e.writeLog(ctx, batchKind, part)
	})
	if err != nil {
		return err
	}
	for _, part := range parts {
		manifest.Parts = append(manifest.Parts, part.name)
	}
	if err := e.writeLog(ctx, snapshotKind, manifest); err != nil {
		return err
	}
	return e.updateState(func(tx *vault.Tx, s *logState) error {
		s.LastSnapshot = 0
		return s.note(tx, append(parts, manifest)...)
	})
}
