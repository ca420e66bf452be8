package sync

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/vault"
)

// MirrorOptions tune one Mirror.
type MirrorOptions struct {
	// Fill allows writing to a copy that holds no vault.
	Fill bool
	// Quick moves little file data, deletes none, and passes over a copy that did not answer last time.
	Quick bool
	// Whole compares all of the data with what is needed, which otherwise happens daily or after a gc.
	Whole bool
	// Salvage also carries to main what builds on changes that the copy has lost.
	Salvage bool
	// Drain only takes to main what the copy alone has. It is for one that is about to be deleted, and may be full.
	Drain bool
	// Patience is how long the copy may take to answer at first; 0 is for as long as any remote.
	Patience time.Duration
	// Grace is as for Collect; 0 is the default.
	Grace    time.Duration
	Progress Progress
}

// Mirrored says what a Mirror did.
type Mirrored struct {
	Sent, Deleted Amount
	// Carried is the log objects that other devices had written to the copy, and that main now has too.
	Carried int
	// Mended is the data objects that main lacked and got from the copy.
	Mended int
	// Lacks is as in Standing.
	Lacks int
}

var (
	// ErrCopyBehind means that a quick Mirror has left a copy for a full one.
	ErrCopyBehind = errors.New("it is too far behind to catch up quickly")
	// ErrNoAnswer means that a copy took too long to show that it is there.
	ErrNoAnswer = fault.Remote.Errorf("it did not answer")
)

// quickData is the most file data that a quick Mirror moves.
const quickData = 8 << 20

type mirror struct {
	MirrorOptions
	Mirrored
	name       string
	main, copy *Engine
	state      placeState
	listing    map[string]Object
	headers    headerSurvey
	live       []string // that the copy has, once it is up to date
	oldHeader  bool     // of an earlier epoch is still there
	hasGap     bool     // in what other devices have written there
}

// Mirror brings a copy up to date, and carries to main what other devices have
// written there. Main must have been synced just before. Each log object goes
// to either only after the data that it names, and every object is checked
// against its name on the way, so damage never spreads.
func (e *Engine) Mirror(ctx context.Context, name string, opts MirrorOptions) (Mirrored, error) {
	link := e.copyNamed(name)
	m := &mirror{MirrorOptions: opts, name: name, main: e}
	m.Progress, m.Grace = orNone(opts.Progress), cmp.Or(opts.Grace, Grace)
	var err error
	if m.state, err = e.place(link.Place); err != nil {
		return Mirrored{}, err
	}
	if opts.Quick && m.state.Slow {
		return Mirrored{}, ErrNoAnswer
	}
	if m.copy, err = link.open(ctx, opts.Patience); err == nil {
		if opts.Quick {
			m.copy = m.copy.hurried()
		}
		err = m.run(ctx)
	}
	if m.Lacks = m.state.lacks(); err == nil && m.hasGap {
		return m.Mirrored, errCopyHasGap
	}
	if err == nil || errors.Is(ctx.Err(), context.Canceled) {
		return m.Mirrored, err
	}
	noted := m.note(func(s *placeState) {
		if errors.Is(err, ErrCopyBehind) {
			s.Far = true
		} else {
			s.Trouble, s.Slow = err.Error(), errors.Is(err, ErrNoAnswer) || errors.Is(err, errStalled) || ctx.Err() != nil
		}
	})
	return m.Mirrored, cmp.Or(noted, err)
}

// note changes what this device knows of the copy.
func (m *mirror) note(change func(*placeState)) error {
	return m.main.updatePlace(m.main.copyNamed(m.name).Place, func(_ *vault.Tx, s *placeState) error {
		change(s)
		m.state = *s
		return nil
	})
}

func (m *mirror) run(ctx context.Context) error {
	if err := m.look(ctx); err != nil {
		return err
	}
	if err := m.noteLosses(ctx); err != nil {
		return err
	}
	if m.Drain {
		return m.drain(ctx)
	}
	if len(m.headers.obsolete) > 0 { // an old password must stop opening it, however far behind it is
		if err := m.putHeader(ctx); err != nil {
			return err
		}
	}
	if m.Quick && m.state.Far { // finding that out again would cost each command a read of the log
		return ErrCopyBehind
	}
	if err := m.carry(ctx); err != nil {
		return err
	}
	if err := m.sendLog(ctx); err != nil {
		return err
	}
	if !m.headers.present { // last, so that a restore never finds a header without its log
		if err := m.putHeader(ctx); err != nil {
			return err
		}
	}
	m.copy.joined.Store(true)
	if err := m.noteCurrent(); err != nil || m.Quick {
		return err
	}
	return m.countData(ctx)
}

// within gives up after d, unless that is 0, even on a network disk that hangs and ignores its context.
func within[T any](ctx context.Context, d time.Duration, call func(context.Context) (T, error)) (v T, err error) {
	if d == 0 {
		return call(ctx)
	}
	ctx, cancel := context.WithTimeoutCause(ctx, d, ErrNoAnswer)
	defer cancel()
	type result struct {
		v   T
		err error
	}
	done := make(chan result, 1)
	go func() {
		v, err := call(ctx)
		done <- result{v, err}
	}()
	select {
	case r := <-done:
		if r.err == nil || ctx.Err() == nil {
			return r.v, r.err
		}
	case <-ctx.Done():
	}
	return v, context.Cause(ctx)
}

// listCopy asks only once if there is a limit, so that a server which refuses costs no wait.
func (e *Engine) listCopy(ctx context.Context, patience time.Duration) (map[string]Object, error) {
	from := e.remote
	if patience > 0 {
		from = e.cfg.Remote
	}
	objects, err := within(ctx, patience, func(ctx context.Context) ([]Object, error) { return from.List(ctx, remote.Keys, remote.Log) })
	return byName(objects), err
}

// look knows the copy by what it holds.
func (m *mirror) look(ctx context.Context) (err error) {
	began := time.Now()
	if m.listing, err = m.copy.listCopy(ctx, m.Patience); err != nil {
		return err
	}
	if d := distanceOf(time.Since(began)); max(d-m.state.Distance, m.state.Distance-d) > 2 {
		m.state.Distance = d
	}
	if m.headers, err = m.copy.surveyHeaders(ctx, m.listing); err != nil {
		return err
	}
	for _, p := range m.headers.problems {
		// Damage hides whose header it is, but may not keep the old password from opening it.
		if idOf(p.Object) == m.state.Header {
			m.headers.obsolete = append(m.headers.obsolete, p.Object)
		}
	}
	if moved, err := m.copy.newPuller(m.listing).movedTo(ctx); err != nil {
		return err
	} else if moved != nil {
		return fault.Remote.Errorf("another device has moved its vault away from there; to go on keeping this copy, run its `blankdrive remote add` again")
	}
	if m.headers.present || m.headers.altered || len(m.headers.obsolete) > 0 {
		return nil
	}
	switch holding, err := m.copy.Holding(ctx); {
	case err != nil:
		return err
	case holding == HoldsOtherVault:
		return ErrOtherVault
	case m.Fill:
		m.copy.joined.Store(false)
		return nil
	}
	// Without its header it is known by all of the log that it had. A few strays are a disk's bare mount point.
	names := map[logID]bool{}
	for name := range m.listing {
		names[idOf(name)] = true
	}
	if len(m.state.Held) == 0 || slices.ContainsFunc(m.state.Held, func(id logID) bool { return !names[id] }) {
		return ErrNoVault
	}
	// Our header may have been retired and its successor lost. Going on would put the old password back in force.
	p := m.copy.newPuller(m.listing)
	unseen, err := p.unseen(append(p.listed(batchKind), p.listed(snapshotKind)...))
	for i := 0; i < len(unseen) && err == nil; i++ {
		if _, err = p.fetch(ctx, unseen[i:i+1]); p.metUnknownKey() {
			return fault.Locked.Wrap(&KeysChangedError{})
		}
	}
	return err
}

func (m *mirror) putHeader(ctx context.Context) error {
	oldLeft, err := m.copy.publishHeader(ctx, m.headers)
	if m.headers, m.oldHeader = (headerSurvey{present: true}), oldLeft; err != nil || oldLeft {
		return err
	}
	return m.main.updatePlace(m.copy.cfg.Place, func(tx *vault.Tx, s *placeState) error {
		s.Header = headerID(tx.Keys())
		return nil
	})
}

// noteLosses stops counting on what the copy had and has no more, whether or not it can be put back now.
func (m *mirror) noteLosses(ctx context.Context) error {
	state, err := m.main.state()
	if err != nil {
		return err
	}
	had := slices.DeleteFunc(slices.Collect(maps.Keys(state.Live)), func(name string) bool { return !slices.Contains(m.state.Held, idOf(name)) })
	gone, err := unlisted(ctx, m.copy.remote, m.listing, had)
	if err != nil || len(gone) == 0 && m.headers.present && len(m.headers.obsolete) == 0 {
		return err
	}
	return m.note(func(s *placeState) {
		if len(m.headers.obsolete) > 0 {
			s.Header = idOf(m.headers.obsolete[0])
		} else if !m.headers.present {
			s.Header = logID{}
		}
		for _, name := range gone {
			s.Held, s.Stored, s.Counted = slices.DeleteFunc(s.Held, func(id logID) bool { return id == idOf(name) }), 0, 0
		}
	})
}

func (m *mirror) sendLog(ctx context.Context) error {
	state, err := m.main.state()
	if err != nil {
		return err
	}
	m.live = slices.Sorted(maps.Keys(state.Live))
	var spoilt []string
	for name, live := range state.Live {
		if o, listed := m.listing[name]; listed && !looksIntact(o, cmp.Or(max(live.Size, 0), o.Size)) {
			spoilt = append(spoilt, name)
		}
	}
	owed := slices.DeleteFunc(slices.Clone(m.live), func(name string) bool { return m.listing[name].Name != "" })
	if m.copy.cfg.Lag > 0 {
		if owed, err = unlisted(ctx, m.copy.remote, m.listing, owed); err != nil {
			return err
		}
	}
	if owed = append(owed, spoilt...); len(owed) == 0 {
		return nil
	}
	logs, data, err := m.main.readForTransfer(ctx, owed)
	if err == nil {
		err = m.transfer(ctx, m.main, m.copy, logs, data)
	}
	if err == nil && len(logs) < len(owed) {
		err = fault.Damaged.Errorf("part of the log cannot be read from main; `blankdrive verify --repair` puts it back")
	}
	return err
}

// transfer copies log objects, after the data that they name.
func (m *mirror) transfer(ctx context.Context, from, to *Engine, logs []heldLog, data dataSet) error {
	absent, err := lacking(ctx, to.remote, data)
	if err != nil {
		return err
	}
	if m.Quick && sizeOfData(absent) > quickData {
		return ErrCopyBehind
	}
	nowhere, err := m.fill(ctx, to, absent)
	if err != nil {
		return err
	}
	if len(nowhere) > 0 {
		if m.Quick { // which has not asked the other copies
			return ErrCopyBehind
		}
		// Records go even so, as when a lost log is put back: they hold the only keys to that data.
		if err := m.note(func(s *placeState) { s.Lacks, s.Counted = max(s.Lacks, len(nowhere)), 0 }); err != nil {
			return err
		}
	}
	maps.DeleteFunc(data, func(id vault.ObjectID, _ int64) bool { return nowhere[id] > 0 })
	if len(absent) > 0 { // time has passed, in which a disk can be swapped
		if gone, err := lacking(ctx, to.remote, data); err != nil || len(gone) > 0 {
			return cmp.Or(err, errRemoteChanged)
		}
	}
	for _, some := range inTurns(logs) {
		if err := each(ctx, smallTransfers, some, func(ctx context.Context, _ int, l heldLog) error { return l.copy(ctx, from, to) }); err != nil {
			return err
		}
	}
	var done []string
	for _, l := range logs {
		if done = append(done, l.Name); to == m.copy {
			m.Sent.add(l.Size)
		}
	}
	return to.confirmHolds(ctx, done, data)
}

func (e *Engine) confirmHolds(ctx context.Context, logs []string, data dataSet) error {
	listing, err := e.listCopy(ctx, 0)
	if err != nil {
		return err
	}
	gone, err := unlisted(ctx, e.remote, listing, logs)
	if err != nil {
		return err
	}
	absent, err := lacking(ctx, e.remote, data)
	if err == nil && len(gone)+len(absent) > 0 {
		err = errRemoteChanged
	}
	return err
}

// fill gives to the data objects from any other remote that has them intact, and returns those that none has.
func (m *mirror) fill(ctx context.Context, to *Engine, absent dataSet) (nowhere dataSet, err error) {
	nowhere = maps.Clone(absent)
	first := m.main
	if to == m.main {
		first = m.copy
	}
	sources := []*Engine{first}
	for i := 0; i < len(sources) && len(nowhere) > 0; i++ {
		progress := m.Progress
		if i > 0 {
			progress = noProgress{} // these bytes were counted at the first
		}
		copied, _, err := m.main.copyObjects(ctx, sources[i].remote, to.remote, objectsOf(nowhere), false, progress)
		if err != nil && i == 0 {
			return nil, err
		}
		for _, o := range copied {
			if delete(nowhere, hashOf(o.Name)); to == m.copy {
				m.Sent.add(o.Size)
			}
		}
		if i == 0 && len(nowhere) > 0 && !m.Quick {
			// A disk that is unplugged has lost nothing.
			if err := first.checkThere(ctx); err != nil {
				return nil, err
			}
			sources = append(sources, slices.DeleteFunc(m.main.copiesInReach(ctx), func(c *Engine) bool { return c == m.copy })...)
		}
	}
	return nowhere, context.Cause(ctx)
}

// noteCurrent records that the copy has the whole log.
func (m *mirror) noteCurrent() error {
	trouble := ""
	if m.hasGap {
		trouble = errCopyHasGap.Error()
	}
	held := make([]logID, len(m.live))
	for i, name := range m.live {
		held[i] = idOf(name)
	}
	err := m.main.updatePlace(m.copy.cfg.Place, func(tx *vault.Tx, s *placeState) error {
		if !m.oldHeader {
			s.Header = headerID(tx.Keys())
		}
		if !slices.Equal(s.Held, held) || s.Trouble != trouble {
			s.Held, s.Updated = held, tx.Now().Unix()
		}
		// The store's size is the copy's only while the store has nothing else.
		state, err := loadState(tx)
		if err != nil {
			return err
		}
		if usage, _ := tx.Usage(); tx.PendingCount() == 0 && slices.Equal(slices.Sorted(maps.Keys(state.Live)), m.live) {
			s.Stored = usage.Stored
		}
		s.Trouble, s.Slow, s.Far, s.Distance = trouble, false, false, m.state.Distance
		m.state = *s
		return nil
	})
	if err != nil || m.main.cfg.Place == "" {
		return err
	}
	return m.main.updatePlace(m.main.cfg.Place, func(_ *vault.Tx, s *placeState) error {
		if d := int(m.main.distance.Load()); max(d-s.Distance, s.Distance-d) > 2 {
			s.Distance = d
		}
		return nil
	})
}

func sizeOfData(data dataSet) (size int64) {
	for _, n := range data {
		size += n
	}
	return size
}

func isLogName(name string) bool { return strings.HasPrefix(name, batchKind) }
