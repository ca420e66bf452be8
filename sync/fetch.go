package sync

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"sync"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/vault"
)

// Want asks for the plaintext of one extent.
type Want struct {
	Extent vault.Extent
	// Write gets each segment once it is verified, with its offset in the
	// extent. A segment can come twice. An error ends this want alone.
	Write func(offset int64, plain []byte) error
	// Done is called once, with nil if Write got every segment.
	Done func(error)

	at       vault.Extent
	told     int64 // bytes reported as progress
	err      error // which another place may not have
	refused  error // by Write
	moved    bool  // from where its revision says
	finished bool  // Done was called
}

var (
	errDataMissing = fault.Damaged.Errorf("its data is missing")
	errDataDamaged = fault.Damaged.Errorf("its data is damaged")
	errOffline     = fault.Remote.Errorf("its data is on the remote, which cannot be read offline or while signed out")
)

// openData reads part of a data object from this device, or else from the remote.
func (e *Engine) openData(ctx context.Context, id vault.ObjectID, offset, length int64) (io.ReadCloser, error) {
	body, err := e.cfg.Local.Get(ctx, id.Name(), offset, length)
	if errors.Is(err, remote.ErrNotFound) && e.remote != nil {
		body, err = e.remote.Get(ctx, id.Name(), offset, length)
	}
	if errors.Is(err, remote.ErrNotFound) {
		if e.cfg.Offline {
			return nil, errOffline
		}
		return nil, errDataMissing
	}
	return body, err
}

// The places to look for an extent, in order.
const (
	atKnownLocation = iota
	afterPull       // another device may have moved it
	atFirstLocation // its first copy may still be there
	lookups
)

func (e *Engine) locate(lookup int, extents ...vault.Extent) ([]vault.Extent, error) {
	if lookup == atFirstLocation {
		return extents, nil
	}
	at := make([]vault.Extent, len(extents))
	return at, e.store.View(func(tx *vault.Tx) (err error) {
		for i := 0; i < len(extents) && err == nil; i++ {
			at[i], err = tx.Locate(extents[i])
		}
		return err
	})
}

// Fetch reads the extents, several objects at once and neighbours in one
// request. Damage to one extent does not stop the others.
func (e *Engine) Fetch(ctx context.Context, wants []*Want, progress Progress) error {
	progress = orNone(progress)
	wants = slices.DeleteFunc(slices.Clone(wants), func(w *Want) bool {
		if w.Extent.IsHole() {
			w.deliverHole(progress)
		}
		return w.Extent.IsHole()
	})
	if len(wants) == 0 {
		return nil
	}
	for _, w := range wants {
		w.finished, w.err = false, nil
	}
	err := e.read(ctx, func(from *Engine, lookup int) (failed map[vault.ObjectID]error, err error) {
		extents := make([]vault.Extent, len(wants))
		for i, w := range wants {
			extents[i] = w.Extent
		}
		at, err := e.locate(lookup, extents...)
		if err != nil {
			return nil, err
		}
		var round []*Want
		for i, w := range wants {
			if lookup != atFirstLocation {
				w.moved = at[i] != w.Extent
			}
			if lookup != atFirstLocation || w.moved {
				w.at, w.err, round = at[i], nil, append(round, w)
			}
		}
		err = from.fetchRuns(ctx, planRuns(round), progress)
		wants, failed = slices.DeleteFunc(wants, func(w *Want) bool { return w.finished }), map[vault.ObjectID]error{}
		for _, w := range wants {
			w.err = cmp.Or(w.err, err)
			failed[w.at.Object] = w.err
		}
		return failed, err
	})
	for i := 0; i < len(wants) && err == nil; i++ {
		wants[i].Done(wants[i].err)
	}
	return err
}

func (e *Engine) noteFailedReads(causes map[vault.ObjectID]error) error {
	var missing, rotted []vault.ObjectID
	for id, cause := range causes {
		if errors.Is(cause, errDataDamaged) {
			rotted = append(rotted, id)
		} else {
			missing = append(missing, id)
		}
	}
	return cmp.Or(e.markMissing(missing...), e.reportRot(rotted...))
}

func (w *Want) deliverHole(progress Progress) {
	var err error
	buf := make([]byte, min(w.Extent.Length, crypto.SegmentSize))
	for offset := int64(0); offset < w.Extent.Length && err == nil; offset += crypto.SegmentSize {
		clear(buf)
		err = w.Write(offset, buf[:min(crypto.SegmentSize, w.Extent.Length-offset)])
	}
	Skip(progress, w.Extent.Length)
	w.Done(err)
}

// maxGap is how many unwanted bytes are cheaper to read than a new request.
const maxGap = 1 << 20

func sameBlock(a, b vault.Extent) bool { return a.Offset == b.Offset && a.Key == b.Key }

// planRuns groups wants into requests, in the order in which they were asked for.
func planRuns(wants []*Want) (runs [][]*Want) {
	var order []vault.ObjectID
	byObject := map[vault.ObjectID][]*Want{}
	for _, w := range wants {
		if byObject[w.at.Object] == nil {
			order = append(order, w.at.Object)
		}
		byObject[w.at.Object] = append(byObject[w.at.Object], w)
	}
	for _, id := range order {
		group := byObject[id]
		slices.SortStableFunc(group, func(a, b *Want) int {
			return cmp.Or(cmp.Compare(a.at.Offset, b.at.Offset), cmp.Compare(a.at.Skip, b.at.Skip))
		})
		start := 0
		for i := 1; i <= len(group); i++ {
			if i < len(group) {
				gap := group[i].at.Offset - group[i-1].at.End()
				if sameBlock(group[i].at, group[i-1].at) || gap >= 0 && gap <= maxGap {
					continue
				}
			}
			runs, start = append(runs, group[start:i]), i
		}
	}
	return runs
}

// readGrid is what a read's ends are rounded to in format 2, so that they do not show where pieces begin and end.
const readGrid = 64 << 10

// objectReader reads parts of one range of an object, in order.
type objectReader struct {
	body         io.ReadCloser
	position, to int64
}

func (e *Engine) openRange(ctx context.Context, in vault.Extent, from, to int64) (*objectReader, error) {
	if e.store.Keys().Format() >= 2 {
		from, to = from/readGrid*readGrid, min((to+readGrid-1)/readGrid*readGrid, in.ObjectSize)
	}
	body, err := e.openData(ctx, in.Object, from, to-from)
	return &objectReader{body, from, to}, err
}

// readAt takes an offset that is not before the end of the last read.
func (r *objectReader) readAt(p []byte, offset int64) error {
	if _, err := io.CopyN(io.Discard, r.body, offset-r.position); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	r.position = offset + int64(len(p))
	return readFull(r.body, p)
}

// close reads the rounded end, or the connection would be dropped and show where the piece ended.
func (r *objectReader) close() {
	if r.to-r.position < readGrid {
		_, _ = io.CopyN(io.Discard, r.body, r.to-r.position)
	}
	r.body.Close()
}

// handover is how much of a run is left when the next is asked for, so that the line is not idle for that round trip.
const handover = 1536 << 10

func (e *Engine) fetchRuns(ctx context.Context, runs [][]*Want, progress Progress) error {
	slots := make(chan struct{}, e.cfg.Workers)
	limit := e.cfg.Workers
	if _, distant := e.cfg.Remote.(remote.Warmer); distant {
		limit *= 2
	}
	return each(ctx, limit, runs, func(ctx context.Context, _ int, run []*Want) error {
		slots <- struct{}{}
		release := sync.OnceFunc(func() { <-slots })
		defer release()
		return e.fetchRun(ctx, run, progress, release)
	})
}

// fetchRun leaves err set on the wants that another place may satisfy. It calls nearEnd once little is left.
func (e *Engine) fetchRun(ctx context.Context, run []*Want, progress Progress, nearEnd func()) error {
	first, last := run[0].at, run[len(run)-1].at
	body, err := e.openRange(ctx, first, first.SegmentAt(0).From, last.SegmentAt(last.Length-1).To)
	if isLoss(err) {
		for _, w := range run {
			w.err = err
		}
		return nil
	} else if err != nil {
		return err
	}
	defer body.close()
	d := &delivery{opener: e.newOpener(), body: body, progress: progress, nearEnd: nearEnd}
	for len(run) > 0 {
		n := 1
		for n < len(run) && sameBlock(run[n].at, run[0].at) {
			n++
		}
		if err := d.block(ctx, run[:n]); err != nil {
			return err
		}
		run = run[n:]
	}
	return nil
}

// delivery hands the blocks of one request to those who want them.
type delivery struct {
	*opener
	body     *objectReader
	sealed   []byte
	progress Progress
	nearEnd  func()
}

// block reads each segment that any of wants needs, once. They are in the order of their Skip.
func (d *delivery) block(ctx context.Context, wants []*Want) error {
	next := int64(0) // in the block's plaintext
	for len(wants) > 0 {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		first := wants[0].at
		s := first.SegmentAt(max(next-first.Skip, 0))
		d.sealed = slices.Grow(d.sealed[:0], int(s.To-s.From))[:s.To-s.From]
		var plain []byte
		damage := d.body.readAt(d.sealed, s.From)
		if damage == nil {
			plain, damage = d.open(first, s, d.sealed)
		} else if !isLoss(damage) {
			return damage
		}
		if next = first.Skip + s.End; d.body.to-d.body.position < handover {
			d.nearEnd()
		}
		for i := 0; i < len(wants) && wants[i].at.Skip < next; i++ {
			w, shift := wants[i], first.Skip-wants[i].at.Skip
			if w.err = cmp.Or(w.err, damage); w.err == nil && w.refused == nil {
				offset, part := partOf(w.at, vault.Segment{Start: s.Start + shift, End: s.End + shift}, plain)
				w.write(offset, part, i > 0 && wants[i-1].at.Skip == w.at.Skip, d.progress)
			}
		}
		for len(wants) > 0 && wants[0].at.Skip+wants[0].at.Length <= next {
			if w := wants[0]; w.refused != nil || w.err == nil {
				w.err, w.finished = nil, true
				w.Done(w.refused)
			}
			wants = wants[1:]
		}
	}
	return nil
}

// write counts bytes that another want has had too as skipped, since they came once.
func (w *Want) write(offset int64, part []byte, again bool, progress Progress) {
	w.refused = w.Write(offset, part)
	end := offset + int64(len(part))
	if more := max(end-w.told, 0); again {
		Skip(progress, more)
	} else {
		progress.Advance(more)
	}
	w.told = max(w.told, end)
}

// readFull takes an object that ends too soon for damage.
func readFull(body io.Reader, p []byte) error {
	for len(p) > 0 {
		n, err := body.Read(p)
		if p = p[n:]; len(p) > 0 && err != nil {
			if errors.Is(err, io.EOF) && !errors.Is(err, fault.Remote) {
				return errDataDamaged
			}
			return err
		}
	}
	return nil
}
