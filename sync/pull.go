package sync

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/blankdrive/blankdrive/internal/limits"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/vault"
)

// puller fetches the log objects that the store lacks.
type puller struct {
	*Engine
	listing  map[string]Object
	tried    map[string]bool
	failed   map[string]error
	received int
	read     int  // objects of this vault that opened
	large    bool // some batch to be read is
	mayEnd   bool // a Pull, whose end takes back Unfinished
	losses   purgeLosses
}

func (e *Engine) newPuller(listing map[string]Object) *puller {
	return &puller{Engine: e, listing: listing, tried: map[string]bool{}, failed: map[string]error{}}
}

// applyBudget bounds the bytes of log that are held in memory at once.
func (p *puller) applyBudget() int64 {
	if p.store.Keys().Format() >= 2 {
		return 1 << 20 // compressed
	}
	return 8 << 20
}

func (p *puller) listed(kind string) (names []string) {
	for name := range p.listing {
		if kindOf(name) == kind {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

func (p *puller) unseen(names []string) (out []string, err error) {
	if len(names) == 0 {
		return nil, nil
	}
	err = p.store.View(func(tx *vault.Tx) error {
		for _, name := range names {
			if seen, err := hasSeen(tx, idOf(name)); err != nil {
				return err
			} else if !seen {
				out = append(out, name)
			}
		}
		return nil
	})
	return out, err
}

// fetch reads those of names that were not tried yet, and notes which failed.
func (p *puller) fetch(ctx context.Context, names []string) ([]*logObject, error) {
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return p.tried[name] })
	logs, errs := make([]*logObject, len(names)), make([]error, len(names))
	err := each(ctx, smallTransfers, names, func(ctx context.Context, i int, name string) error {
		if logs[i], errs[i] = p.readLog(ctx, name, p.listing[name].Size); isLoss(errs[i]) {
			return nil
		}
		return errs[i]
	})
	if err != nil {
		return nil, err
	}
	for i, name := range names {
		p.tried[name] = true
		if errs[i] != nil {
			p.failed[name] = errs[i]
		} else {
			p.read++
		}
	}
	return slices.DeleteFunc(logs, func(l *logObject) bool { return l == nil }), nil
}

func (p *puller) apply(logs ...*logObject) error {
	if len(logs) == 0 {
		return nil
	}
	var recs vault.Records
	for _, l := range logs {
		if recs.Len() == 0 {
			recs = l.Records
		} else {
			recs.Append(l.Records)
		}
	}
	err := p.updateState(func(tx *vault.Tx, s *logState) error {
		before, err := findAtRisk(tx, recs.Purges)
		if err != nil {
			return err
		}
		n, err := tx.Apply(recs, false)
		if err == nil {
			err = p.losses.note(tx, before)
		}
		if err != nil {
			return err
		}
		p.received += n
		// A change that fills several batches makes large ones, and the smallest come first.
		s.Unfinished = s.Unfinished || p.large
		s.HoldsPurgedFiles = s.HoldsPurgedFiles || n > 0 && slices.ContainsFunc(recs.Purges, isOfFile)
		return s.note(tx, logs...)
	})
	if err != nil {
		return err
	}
	for _, line := range p.losses.take() {
		p.notifyOnce(line)
	}
	return nil
}

// pullBatches takes the smallest first, so that a password does not wait for
// thousands of files. It fetches each group while the one before is applied.
func (p *puller) pullBatches(ctx context.Context, names []string) error {
	names = slices.SortedStableFunc(slices.Values(names), func(a, b string) int { return cmp.Compare(p.listing[a].Size, p.listing[b].Size) })
	p.large = p.large || p.mayEnd && len(names) > 1 && p.listing[names[len(names)-1]].Size >= limits.LargeLog
	var applying errgroup.Group
	for len(names) > 0 {
		n, size := 1, p.listing[names[0]].Size
		for ; n < len(names) && size < p.applyBudget() && (p.listing[names[n]].Size < limits.LargeLog || p.listing[names[0]].Size >= limits.LargeLog); n++ {
			size += max(p.listing[names[n]].Size, 0)
		}
		logs, err := p.fetch(ctx, names[:n])
		if err = cmp.Or(applying.Wait(), err); err != nil {
			return err
		}
		if names = names[n:]; len(names) == 0 {
			return p.apply(logs...)
		}
		applying.Go(func() error { return p.apply(logs...) })
	}
	return nil
}

func (p *puller) pullUnseen(ctx context.Context, names []string) error {
	names, err := p.unseen(names)
	if err != nil {
		return err
	}
	return p.pullBatches(ctx, names)
}

// lacking returns the listed batches under a snapshot that the store has not
// seen, and how many other objects under it the store has not seen either.
func (p *puller) lacking(snapshot *logObject) (listed []string, others int, err error) {
	names := map[logID]string{}
	for _, name := range p.listed(batchKind) {
		names[idOf(name)] = name
	}
	err = p.store.View(func(tx *vault.Tx) error {
		for _, id := range snapshot.Covers {
			switch seen, err := hasSeen(tx, id); {
			case err != nil:
				return err
			case seen:
			case names[id] != "":
				listed = append(listed, names[id])
			default:
				others++
			}
		}
		return nil
	})
	return listed, others, err
}

// pullSnapshot takes a snapshot in once the store holds all that it stands for:
// from the few batches that a recent device lacks, or else from its parts.
func (p *puller) pullSnapshot(ctx context.Context, snapshot *logObject) error {
	const fewBatches = 8
	listed, others, err := p.lacking(snapshot)
	if err != nil {
		return err
	}
	viaBatches := func() (bool, error) {
		if err := p.pullBatches(ctx, listed); err != nil {
			return false, err
		}
		left, others, err := p.lacking(snapshot)
		return len(left)+others == 0, err
	}
	whole := false
	if others == 0 && len(listed) <= len(snapshot.Parts)+fewBatches {
		if whole, err = viaBatches(); err != nil {
			return err
		}
	}
	if !whole {
		if err := p.pullUnseen(ctx, snapshot.Parts); err != nil {
			return err
		}
		missing, err := p.unseen(snapshot.Parts)
		if err != nil {
			return err
		}
		if whole = len(missing) == 0; !whole {
			if whole, err = viaBatches(); err != nil {
				return err
			}
		}
	}
	if !whole {
		return nil // its parts are among the failures, and it is tried again next time
	}
	return p.apply(snapshot)
}

// pull reads the named objects, snapshots first.
func (p *puller) pull(ctx context.Context, names []string) error {
	names, err := p.unseen(names)
	if err != nil {
		return err
	}
	snapshots := p.newestFirst(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return kindOf(name) != snapshotKind }))
	for len(snapshots) > 0 {
		logs, err := p.fetch(ctx, snapshots[:1])
		if err == nil && len(logs) == 1 {
			err = p.pullSnapshot(ctx, logs[0])
		}
		if err == nil {
			snapshots, err = p.unseen(snapshots[1:])
		}
		if err != nil {
			return err
		}
	}
	return p.pullUnseen(ctx, slices.DeleteFunc(names, func(name string) bool { return kindOf(name) != batchKind }))
}

// run pulls what is listed, then asks by name for what only other objects mention.
func (p *puller) run(ctx context.Context) error {
	names := append(p.listed(snapshotKind), p.listed(batchKind)...)
	for {
		if err := p.pull(ctx, names); err != nil {
			return err
		}
		for _, name := range names {
			p.tried[name] = true // also those that a snapshot made needless
		}
		s, err := p.state()
		if err != nil {
			return err
		}
		names = slices.DeleteFunc(slices.Sorted(maps.Keys(s.Gaps)), func(name string) bool { return p.tried[name] || kindOf(name) == noteKind })
		if len(names) == 0 {
			return p.dropGoneNotes(s)
		}
	}
}

// dropGoneNotes stops waiting for a note that could not be read once, and is not at this place.
func (p *puller) dropGoneNotes(s logState) error {
	gone := func(name string, _ int64) bool { return kindOf(name) == noteKind && p.listing[name].Name == "" }
	before := len(s.Gaps)
	if maps.DeleteFunc(s.Gaps, gone); len(s.Gaps) == before {
		return nil
	}
	return p.updateState(func(_ *vault.Tx, s *logState) error {
		maps.DeleteFunc(s.Gaps, gone)
		return nil
	})
}

// metUnknownKey reports whether an intact object of this vault opened under none of our keys.
func (p *puller) metUnknownKey() bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(p.failed)), func(err error) bool { return errors.Is(err, errUnknownKey) })
}

// movedTo returns where the newest of the remote's notes points, if there is any.
func (p *puller) movedTo(ctx context.Context) (*MovedError, error) {
	notes, err := p.notes(ctx)
	if len(notes) == 0 {
		return nil, err
	}
	return &MovedError{To: notes[len(notes)-1].To}, nil
}

// notes returns the remote's notes, the oldest first.
func (p *puller) notes(ctx context.Context) (notes []Note, err error) {
	logs, err := p.fetch(ctx, p.listed(noteKind))
	for _, l := range logs {
		notes = append(notes, Note{Name: l.name, To: l.MovedTo, Written: p.listing[l.name].Modified})
	}
	slices.SortFunc(notes, func(a, b Note) int { return cmp.Or(a.Written.Compare(b.Written), cmp.Compare(b.Name, a.Name)) })
	return notes, err
}

// outcome sorts the failures. Those that a late listing can explain only
// count as waiting, until the remote's lag has passed.
func (p *puller) outcome() (problems []Problem, waiting int, unknownEpoch bool, err error) {
	if len(p.failed) == 0 {
		return nil, 0, false, nil
	}
	err = p.updateState(func(tx *vault.Tx, s *logState) error {
		for _, name := range slices.Sorted(maps.Keys(p.failed)) {
			cause := p.failed[name]
			if seen, err := hasSeen(tx, idOf(name)); err != nil {
				return err
			} else if seen && errors.Is(cause, remote.ErrNotFound) {
				continue // a snapshot stands for it
			} else if seen || isForeign(cause) {
				problems = append(problems, problemOf(name, cause))
				continue
			}
			if s.Gaps[name] == 0 {
				s.Gaps[name] = tx.Now().Unix()
			}
			recent := tx.Now().Sub(time.Unix(s.Gaps[name], 0)).Abs() < p.cfg.Lag
			switch {
			case recent && errors.Is(cause, errUnknownKey):
				unknownEpoch = true
			case recent && errors.Is(cause, remote.ErrNotFound):
				waiting++
			case errors.Is(cause, remote.ErrNotFound):
				problems = append(problems, Problem{Object: name, Reason: "the remote has lost these changes, which this device never saw"})
			default:
				problems = append(problems, Problem{Object: name, Reason: cause.Error()})
			}
		}
		return nil
	})
	return problems, waiting, unknownEpoch, err
}

// PullSecrets takes in the logins and notes ahead of a first Pull, and reports whether it did.
// It does nothing unless there is so much about files that this saves time, and checks nothing of the remote.
func (e *Engine) PullSecrets(ctx context.Context) (bool, error) {
	if e.store.Keys().Format() < 2 {
		return false, nil
	}
	objects, err := e.remote.List(ctx, remote.Keys, remote.Log)
	if err != nil {
		return false, err
	}
	p := e.newPuller(byName(objects))
	snapshots := p.newestFirst(p.listed(snapshotKind))
	if len(snapshots) == 0 || len(p.listed(noteKind)) > 0 || p.sizeOf(p.listed(batchKind)) < manyFiles() {
		return false, nil
	}
	logs, err := p.fetch(ctx, snapshots[:1])
	if len(logs) == 0 || p.sizeOf(logs[0].Files) < manyFiles() {
		return false, err
	}
	skipped := map[logID]bool{}
	for _, id := range logs[0].Covers {
		skipped[id] = true
	}
	for _, name := range logs[0].Files {
		skipped[idOf(name)] = true
	}
	err = p.pullBatches(ctx, slices.DeleteFunc(p.listed(batchKind), func(name string) bool { return skipped[idOf(name)] }))
	if err == nil { // until they are read, nothing that needs the whole log may happen
		err = e.updateState(func(tx *vault.Tx, s *logState) error {
			s.Gaps[logs[0].name], s.Unfinished = tx.Now().Unix(), true
			return nil
		})
	}
	return err == nil, err
}

// manyFiles is the size of log about files that a new device's passwords should not wait for.
func manyFiles() int64 { return 4 * limits.LargeLog }

func (p *puller) sizeOf(names []string) (size int64) {
	for _, name := range names {
		size += p.listing[name].Size
	}
	return size
}

// newestFirst sorts snapshots. Each lists all before it, so the largest is the newest.
func (p *puller) newestFirst(snapshots []string) []string {
	slices.SortFunc(snapshots, func(a, b string) int {
		x, y := p.listing[a], p.listing[b]
		return cmp.Or(cmp.Compare(y.Size, x.Size), y.Modified.Compare(x.Modified))
	})
	return snapshots
}
