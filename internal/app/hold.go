package app

import (
	"context"
	"errors"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/folders"
	"github.com/blankdrive/blankdrive/internal/system/pause"
)

// lockPoll is how often a holder looks whether the vault was locked or unlocked.
const lockPoll = 500 * time.Millisecond

// Holder keeps the key for something that runs for days. The idle time does not
// end it, and it does not keep the agent unlocked.
type Holder struct {
	Home *Home
	// Work runs while the vault is unlocked. When its context ends, with
	// device.ErrLocked as the cause after a lock, it must let go of the session and return.
	// The next session can be that of a decoy, which Device.Identity tells.
	Work func(context.Context, *Session) error
	// Only, if set, is the Device.Identity of the one vault whose unlock ends a wait.
	Only string
	// Waiting is called each time that the wait for an unlock begins.
	Waiting func()
}

// Run works with s, which may be nil, and again after each later unlock. It
// returns when ctx ends, or when Work returns for another reason than a lock.
func (h Holder) Run(ctx context.Context, s *Session) error {
	for {
		if s == nil {
			var err error
			if s, err = h.await(ctx); s == nil {
				return err
			}
		}
		locked, err := h.work(ctx, s)
		if s = nil; !locked || ctx.Err() != nil {
			return err
		}
	}
}

func (h Holder) work(ctx context.Context, s *Session) (locked bool, err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go func() {
		for pause.For(ctx, lockPoll) {
			if err := s.Device.Check(); err != nil {
				cancel(err)
			}
		}
	}()
	err = h.Work(ctx, s)
	return errors.Is(context.Cause(ctx), device.ErrLocked) || err != nil && s.Device.Check() != nil, err
}

// await returns nil and no error if ctx ends first.
func (h Holder) await(ctx context.Context) (*Session, error) {
	for polls := 0; ; polls++ {
		open := h.Home.Home.Peek
		if polls%120 == 0 { // a keyring may ask the user, so it is spared
			open = h.Home.Home.Recall
		}
		s, err := h.Home.opened(open())
		if err == nil && h.Only != "" && s.Device.Identity() != h.Only {
			err = device.ErrLocked
		}
		if !errors.Is(err, device.ErrLocked) {
			return s, err
		}
		if polls == 0 {
			h.Waiting()
		}
		if !pause.For(ctx, lockPoll) {
			return nil, nil
		}
	}
}

// haltWriters locks the vault if a mount or a watcher is running, and waits a little for
// them to stop. An upload that is under way would leave data on a remote that is erased.
func (s *Session) haltWriters(ctx context.Context) error {
	running := func() bool { return s.Volume.IsAwake() || folders.IsWatched(s.Device.Home) }
	if !running() {
		return nil
	}
	err := s.Device.Home.Lock()
	for deadline, busy := time.Now().Add(5*time.Second), err == nil; busy && time.Now().Before(deadline); {
		busy = running()
		busy = pause.For(ctx, 200*time.Millisecond) && busy // also after the last look, while the kernel hands a mount its pages
	}
	return err
}
