package remotes

import (
	"errors"
	"testing"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/sync"
)

func TestSyncIsAdvisedOnlyWhereItHelps(t *testing.T) {
	for err, want := range map[error]bool{
		sync.ErrCopyBehind:  true,
		sync.ErrDataMissing: true,
		fault.Remote.Wrap(remote.Transient(errors.New("the connection broke"))): true,
		sync.ErrOtherVault:       false,
		sync.ErrUpdateNeeded:     false,
		&sync.KeysChangedError{}: false,
		errSignedOut:             false,
	} {
		if syncCures(err) != want {
			t.Errorf("%v: want %t", err, want)
		}
	}
}
