package drive

import (
	"context"
	"time"

	"github.com/cenkalti/backoff/v5"

	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/internal/transport"
)

const (
	smallCallTries   = 8
	smallCallTimeout = 15 * time.Second
)

// persist makes a call that moves no content, and retries it for about a
// second. One operation can span many such calls, and would seldom finish if
// any refusal made it start over. Longer waits are left to the caller.
func persist[T any](ctx context.Context, call func(context.Context) (T, error)) (T, error) {
	pauses := backoff.ExponentialBackOff{InitialInterval: 10 * time.Millisecond, Multiplier: 2, RandomizationFactor: 0.5, MaxInterval: time.Second}
	for try, silences := 1, 0; ; try++ {
		limited, cancel := context.WithTimeout(ctx, smallCallTimeout)
		value, err := call(limited)
		if limited.Err() != nil {
			silences++
		}
		cancel()
		if err == nil {
			return value, nil
		}
		err = explain(ctx, err)
		if !remote.IsTransient(err) || transport.Down(err) || try == smallCallTries || silences == 2 {
			return value, err
		}
		select {
		case <-time.After(pauses.NextBackOff()):
		case <-ctx.Done():
			return value, ctx.Err()
		}
	}
}
