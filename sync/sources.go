package sync

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/vault"
)

// attempt reads whatever is still unread from one remote, at one lookup. It returns why each object failed.
type attempt func(from *Engine, lookup int) (failed map[vault.ObjectID]error, err error)

// mainName is what users call an Engine's own remote.
const mainName = "main"

// readSource is one of the remotes, as a read that has others to try sees it.
type readSource struct {
	name, place string
	engine      func() (*Engine, error) // that tries each request once
	rank        int
	// These are guarded by sourceList.mu.
	down time.Time
	told bool
}

type sourceList struct {
	once sync.Once
	mu   sync.Mutex
	list []*readSource
}

// downFor is how long reads pass over a remote that has failed.
const downFor = time.Minute

func impatient(open func() (*Engine, error)) func() (*Engine, error) {
	return sync.OnceValues(func() (*Engine, error) {
		e, err := open()
		if err != nil {
			return nil, err
		}
		cfg := e.cfg
		cfg.Observer = nil
		quick := New(cfg)
		quick.retrying.impatient, quick.retrying.patience = true, 5*time.Second
		return quick, nil
	})
}

// readSources returns the remotes, the fastest first. Main wins a tie.
func (e *Engine) readSources(ctx context.Context) []*readSource {
	e.sources.once.Do(func() {
		add := func(name, place string, near bool, open func() (*Engine, error)) {
			state, _ := e.place(place) // the order is all that depends on it
			s := &readSource{name: name, place: place, engine: impatient(open)}
			if state.Slow {
				s.rank = 200
			} else if !near {
				s.rank = 1 + state.Distance/2
			}
			e.sources.list = append(e.sources.list, s)
		}
		if e.remote != nil {
			add(mainName, e.cfg.Place, e.cfg.Near, func() (*Engine, error) { return e, nil })
		}
		for _, c := range e.copies {
			if c.Near && e.remote != nil {
				e.checkAnswers(ctx, c)
			}
			add(c.Name, c.Place, c.Near, c.engine)
		}
		slices.SortStableFunc(e.sources.list, func(a, b *readSource) int { return cmp.Compare(a.rank, b.rank) })
	})
	return e.sources.list
}

// checkAnswers notes a copy whose disk hangs. No timeout would end a read from it.
func (e *Engine) checkAnswers(ctx context.Context, link *copyLink) {
	if state, err := e.place(link.Place); err != nil || state.Slow {
		return
	}
	_, err := within(ctx, answerPatience, func(ctx context.Context) ([]Object, error) {
		c, err := link.engine()
		if err != nil {
			return nil, err
		}
		return c.cfg.Remote.List(ctx, remote.Keys)
	})
	if errors.Is(err, ErrNoAnswer) {
		e.noteSlow(link.Place)
	}
}

// read runs try until nothing is left unread or nowhere is left to look, and notes what has failed.
func (e *Engine) read(ctx context.Context, try attempt) error {
	if done, err := e.readFromAny(ctx, try); done || err != nil {
		return err
	}
	var failed map[vault.ObjectID]error
	var err error
	for lookup := 0; lookup < lookups && err == nil && (lookup == 0 || len(failed) > 0); lookup++ {
		if lookup == afterPull && e.remote != nil {
			// A remote that is not there, such as an unplugged disk, has lost nothing.
			if _, err := e.Pull(ctx, Options{}); err != nil && !errors.Is(err, fault.Locked) {
				return err
			}
		}
		failed, err = try(e, lookup)
	}
	if err != nil || len(failed) == 0 {
		return err
	}
	if done, err := e.readFromAny(ctx, try); done || err != nil { // the pull may have told of another place
		return err
	}
	return e.noteFailedReads(failed)
}

// readFromAny gives each remote one quick try, if there are several.
func (e *Engine) readFromAny(ctx context.Context, try attempt) (done bool, err error) {
	if len(e.copies) == 0 {
		return false, nil
	}
	type setback struct {
		source *readSource
		cause  error
		failed map[vault.ObjectID]error
	}
	var setbacks []setback
	for _, lookup := range []int{atKnownLocation, atFirstLocation} {
		for _, s := range e.readSources(ctx) {
			if e.sources.isDown(s) {
				continue
			}
			var failed map[vault.ObjectID]error
			from, err := s.engine()
			if err == nil {
				failed, err = try(from, lookup)
			}
			switch {
			case ctx.Err() != nil || errors.Is(err, vault.ErrStoreDamaged):
				return false, cmp.Or(context.Cause(ctx), err)
			case err != nil:
				if e.sources.markDown(s); s.name != mainName && errors.Is(err, errStalled) {
					e.noteSlow(s.place)
				}
			case len(failed) == 0:
				for _, b := range setbacks {
					err = cmp.Or(err, e.tellOfSetback(b.source, s, b.cause, b.failed))
				}
				return true, err
			}
			if lookup == atKnownLocation {
				setbacks = append(setbacks, setback{s, err, failed})
			}
		}
	}
	return false, nil
}

func (l *sourceList) isDown(s *readSource) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return !s.down.IsZero() && time.Since(s.down) < downFor
}

func (l *sourceList) markDown(s *readSource) {
	l.mu.Lock()
	defer l.mu.Unlock()
	s.down = time.Now()
}

// tellOfSetback says once why a read went on to another remote. A copy that is merely away or behind is no news.
func (e *Engine) tellOfSetback(s, instead *readSource, cause error, failed map[vault.ObjectID]error) error {
	var rotted []vault.ObjectID
	for id, why := range failed {
		if errors.Is(why, errDataDamaged) {
			rotted = append(rotted, id)
		}
	}
	what := "Some data is missing on %s, or its disk is away, so it was read from %s."
	switch {
	case len(rotted) > 0:
		what = "Some data is damaged on %s, so it was read from %s; `blankdrive verify --repair` mends it."
	case s.name != mainName || s == instead:
		return nil
	case cause != nil:
		what = "%s cannot be reached, so the data was read from %s."
	}
	e.sources.mu.Lock()
	told := s.told
	s.told = true
	e.sources.mu.Unlock()
	if !told {
		e.notify(fmt.Sprintf(what, s.name, instead.name))
	}
	if s.name != mainName {
		names := make([]string, len(rotted))
		for i, id := range rotted {
			names[i] = id.Name()
		}
		return e.noteBad(s.place, names)
	}
	return e.markHere(rotted, true) // so that no upload leans on it, and the next check reads it
}
