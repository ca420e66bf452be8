package webui

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/blankdrive/blankdrive/internal/app"
)

const (
	pushDelay    = 100 * time.Millisecond // gathers a burst of changes into one write
	pullInterval = 30 * time.Second
	syncPatience = 2 * time.Minute
	lastPush     = 3 * time.Second
)

// syncer talks to the remote in the background, so that no change waits for its push.
type syncer struct {
	vault   *app.Session
	wake    chan struct{}
	turn    chan struct{}
	watched atomic.Bool // a page has asked for the state since the last pull

	expected, moved atomic.Int64

	mu      sync.Mutex
	running bool
	err     error
}

func newSyncer(vault *app.Session) *syncer {
	y := &syncer{vault: vault, wake: make(chan struct{}, 1), turn: make(chan struct{}, 1)}
	y.soon()
	return y
}

func (y *syncer) Expect(bytes int64)  { y.expected.Add(bytes) }
func (y *syncer) Advance(bytes int64) { y.moved.Add(bytes) }

func (y *syncer) soon() {
	select {
	case y.wake <- struct{}{}:
	default:
	}
}

func (y *syncer) run(ctx context.Context) {
	pull := time.NewTicker(pullInterval)
	defer pull.Stop()
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-pull.C:
			if y.watched.Swap(false) || y.pending() {
				y.soon()
			}
		case <-y.wake:
			select {
			case <-ctx.Done():
			case <-time.After(pushDelay):
				y.quick(ctx, syncPatience)
			}
		}
	}
	_ = y.vault.Playback.Close() // for the last push; nobody is left to tell of a failure
	if y.pending() {
		y.quick(context.WithoutCancel(ctx), lastPush)
	}
}

// pending is false once the vault was locked or destroyed by another process.
func (y *syncer) pending() bool {
	if y.vault.Device.Check() != nil {
		return false
	}
	state, err := y.vault.Remote.State()
	return err == nil && state.Pending > 0
}

func (y *syncer) quick(ctx context.Context, patience time.Duration) {
	ctx, cancel := context.WithTimeoutCause(ctx, patience, &refusal{Code: "remote", Message: "the remote did not answer in time"})
	defer cancel()
	_ = y.do(ctx, func() error { // the state shows the error
		err := y.vault.Remote.QuickSync(ctx)
		if err != nil && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		return err
	})
}

// do runs one exchange with the remote at a time, and keeps its outcome.
func (y *syncer) do(ctx context.Context, exchange func() error) error {
	return y.alone(ctx, func() error {
		err := exchange()
		y.mu.Lock()
		defer y.mu.Unlock()
		y.err = err
		return err
	})
}

// alone is do for a change of remote, whose failure says nothing of the present one.
func (y *syncer) alone(ctx context.Context, fn func() error) error {
	select {
	case y.turn <- struct{}{}:
		defer func() { <-y.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	y.setRunning(true)
	defer y.setRunning(false)
	return fn()
}

func (y *syncer) setRunning(running bool) {
	y.expected.Store(0)
	y.moved.Store(0)
	y.mu.Lock()
	defer y.mu.Unlock()
	y.running = running
}

func (y *syncer) outcome() (running bool, err error) {
	y.mu.Lock()
	defer y.mu.Unlock()
	return y.running, y.err
}
