package sync

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/vault"
)

// Grace is how long an object stays, by default, after nothing needs it.
const Grace = 30 * 24 * time.Hour

// Amount counts objects and their bytes.
type Amount struct {
	Objects int   `json:"objects"`
	Bytes   int64 `json:"bytes"`
}

func (a *Amount) add(size int64) { a.Objects, a.Bytes = a.Objects+1, a.Bytes+size }

// Collected says what a collection did, or would do.
type Collected struct {
	Deleted  Amount `json:"deleted"`
	Waiting  Amount `json:"waiting"`  // unneeded, but inside the grace period
	Repacked Amount `json:"repacked"` // shared chunks, and the bytes in them that nothing needs
}

type collector struct {
	*Engine
	Collected
	grace  time.Duration
	dryRun bool
	// remoteNow is the time by the clock that dates the remote's objects.
	remoteNow time.Time
}

// Collect deletes what has been unneeded for grace, and repacks chunks that are
// largely unneeded. Either clock may be wrong, so the period must have passed
// by both: this device's since it saw the object unneeded, and the remote's
// since the object was written.
func (e *Engine) Collect(ctx context.Context, grace time.Duration, dryRun bool) (Collected, error) {
	c := &collector{Engine: e, grace: grace, dryRun: dryRun, remoteNow: e.store.Now()}
	err := c.run(ctx)
	return c.Collected, err
}

func (c *collector) run(ctx context.Context) error {
	if c.remote == nil {
		return c.collectData(ctx, c.cfg.Local, true)
	}
	s, err := c.pullWhole(ctx)
	if err != nil {
		return err
	}
	writable := true
	if !c.dryRun {
		// A full remote takes no write, and is the one most in need of this.
		if err := c.Push(ctx, s, Options{}); err != nil {
			if writable = false; !errors.Is(err, fault.Remote) || c.unsentRemovals() {
				return err
			}
		}
		c.readRemoteClock(ctx, s)
	}
	if err := c.collectData(ctx, c.remote, writable); err != nil {
		return err
	}
	if !c.dryRun {
		if err := c.Push(ctx, s, Options{Snapshot: c.snapshotHelps()}); err != nil {
			return err
		}
	}
	if err := c.collectLog(ctx, s); err != nil {
		return err
	}
	c.remoteNow = c.store.Now()
	return c.collectData(ctx, c.cfg.Local, false)
}

// readRemoteClock falls back on the remote's newest object, never on this
// device's clock, unless the remote dates nothing.
func (c *collector) readRemoteClock(ctx context.Context, s *Survey) {
	now, _ := c.Probe(ctx, nil) // a full remote takes no probe
	if now.IsZero() {
		for _, o := range s.listing {
			if o.Modified.After(now) {
				now = o.Modified
			}
		}
	}
	if !now.IsZero() {
		c.remoteNow = now
	}
}

// pullWhole fails unless the store now holds the whole log, since a revision
// that it lacks may need any object.
func (e *Engine) pullWhole(ctx context.Context) (*Survey, error) {
	s, err := e.Pull(ctx, Options{})
	switch {
	case err != nil:
		return nil, err
	case len(s.Problems) > 0:
		return nil, fault.Damaged.Errorf("nothing was deleted, because part of the remote cannot be read (%s); run `blankdrive verify --repair`", s.Problems[0])
	case s.Waiting > 0:
		return nil, fault.Remote.Errorf("nothing was deleted, because the remote does not show all recent changes yet; try again in a few minutes")
	}
	return s, nil
}

// unsentRemovals reports whether other devices still count on data that this one has let go.
func (c *collector) unsentRemovals() (unsent bool) {
	err := c.store.View(func(tx *vault.Tx) error {
		p, err := tx.Pending()
		unsent = err == nil && len(p.Records.Purges)+len(p.Records.Relocations) > 0
		return err
	})
	return unsent || err != nil
}

// restartGrace counts the grace period of what was released since the last
// sync from now, when other devices can first learn of it.
func restartGrace(tx *vault.Tx, lastSync int64) error {
	return vault.Released.Each(tx, nil, func(key []byte, since int64) error {
		if since >= lastSync {
			vault.Released.Put(tx, key, tx.Now().Unix())
		}
		return nil
	})
}

// snapshotHelps reports whether there are batches for a snapshot to stand for.
func (c *collector) snapshotHelps() bool {
	s, _ := c.state() // an error will show in the push
	n := 0
	for _, l := range s.Live {
		if !l.Part {
			n++
		}
	}
	return n > 1
}

func (c *collector) expired(o Object, since int64) bool {
	return c.store.Now().Sub(time.Unix(since, 0)) >= c.grace && c.remoteNow.Sub(o.Modified) >= c.grace
}

func (c *collector) collectData(ctx context.Context, at Remote, repack bool) error {
	listing, err := at.List(ctx, remote.Data)
	if err != nil {
		return err
	}
	if at == c.remote {
		// Listing can take long, and what is deleted must be unneeded now.
		if _, err := c.pullWhole(ctx); err != nil {
			return err
		}
	}
	var doomed []string
	var sparse [][]*vault.Use
	plan := func(tx *vault.Tx) error {
		uses, err := tx.Uses()
		if err != nil {
			return err
		}
		spare, err := spareCopies(tx, uses, byName(listing))
		if err != nil {
			return err
		}
		for _, o := range listing {
			id := hashOf(o.Name)
			if needed := uses[id]; needed != nil || spare[id] {
				if !c.dryRun {
					vault.Released.Delete(tx, id[:])
				}
				if waste := wasteOf(o, needed); repack && waste > 0 {
					c.Repacked.add(waste)
					sparse = append(sparse, needed)
				}
				continue
			}
			since, marked, err := vault.Released.Get(tx, id[:])
			if err != nil {
				return err
			}
			if marked && c.expired(o, since) {
				c.Deleted.add(o.Size)
				doomed = append(doomed, o.Name)
				continue
			}
			c.Waiting.add(o.Size)
			if !c.dryRun && (!marked || since > tx.Now().Unix()) {
				vault.Released.Put(tx, id[:], tx.Now().Unix())
			}
		}
		return nil
	}
	if err := c.store.Update(plan); err != nil || c.dryRun {
		return err
	}
	if err := deleteAll(ctx, at, doomed); err != nil {
		return err
	}
	return c.repack(ctx, at, sparse)
}

// spareCopies returns the objects that extents were moved out of, where the new copy is in doubt.
func spareCopies(tx *vault.Tx, uses map[vault.ObjectID][]*vault.Use, listing map[string]Object) (map[vault.ObjectID]bool, error) {
	spare := map[vault.ObjectID]bool{}
	for id, needed := range uses {
		_, damaged, err := damagedObjects.Get(tx, id[:])
		if err != nil {
			return nil, err
		}
		if damaged || !looksIntact(listing[id.Name()], needed[0].At.ObjectSize) {
			for _, use := range needed {
				spare[use.Named.Object] = true
			}
		}
	}
	return spare, nil
}

// wasteOf returns the bytes that repacking would free, if that is a quarter of the object or more.
func wasteOf(o Object, needed []*vault.Use) int64 {
	var live int64
	for _, use := range needed {
		live += use.At.End() - use.At.Offset
	}
	if waste := o.Size - int64(crypto.PaddedSize(int(live))); live > 0 && waste >= o.Size/4 {
		return waste
	}
	return 0
}

func (c *collector) repack(ctx context.Context, at Remote, sparse [][]*vault.Use) error {
	r := &repacker{Engine: c.Engine, to: at}
	var buf []byte
	for _, needed := range sparse {
		data, err := readAll(ctx, at, needed[0].At.Object.Name(), vault.MaxObjectSize, buf)
		if isLoss(err) {
			continue // for verify to report and mend
		} else if err != nil {
			return err
		}
		buf = data
		for _, use := range needed {
			if !c.holds(data, use.At) {
				continue
			}
			if err := r.add(ctx, use.Named, use.At, data); err != nil {
				return err
			}
		}
	}
	return r.flush(ctx)
}

func (c *collector) collectLog(ctx context.Context, s *Survey) error {
	var doomed []string
	var state logState
	err := c.store.View(func(tx *vault.Tx) (err error) {
		for name, o := range s.listing {
			if kind := kindOf(name); kind != batchKind && kind != snapshotKind {
				continue
			}
			id := idOf(name)
			switch since, _, err := seenLogs.Get(tx, id[:]); {
			case err != nil:
				return err
			case since == 0:
			case c.expired(o, since):
				c.Deleted.add(o.Size)
				doomed = append(doomed, name)
			default:
				c.Waiting.add(o.Size)
			}
		}
		state, err = loadState(tx)
		return err
	})
	if err != nil || c.dryRun || len(doomed) == 0 {
		return err
	}
	// What stays is about to be the only copy.
	err = each(ctx, smallTransfers, slices.Collect(maps.Keys(state.Live)), func(ctx context.Context, _ int, name string) error {
		_, err := c.readLog(ctx, name, 0)
		if isLoss(err) {
			return fault.Damaged.Errorf("no log object was deleted, because one that must stay is damaged; run `blankdrive verify --repair`")
		}
		return err
	})
	if err != nil {
		return err
	}
	return deleteAll(ctx, c.remote, doomed)
}
