package remotes

import (
	"slices"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/sync"
)

// errMingled must not speak of damage, or the user may delete the other vault's only header.
var errMingled = fault.Damaged.Errorf("the remote also holds objects of another vault, as after `init` on two devices; " +
	"they do no harm, so do not delete them, and move this vault to a place of its own with `blankdrive settings --remote PLACE` (in Drive, --folder NAME)")

// areOfAnotherVault reports whether all that is wrong with a remote is that two vaults share it.
func areOfAnotherVault(problems []sync.Problem) bool {
	return len(problems) > 0 && !slices.ContainsFunc(problems, func(p sync.Problem) bool { return !p.Foreign || p.NeedsUpdate() })
}
