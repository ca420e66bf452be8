// Package device is a vault's home folder on this machine: creating, unlocking, locking
// and wiping it, and its keys and settings. It uses no network.
package device

import (
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/blankdrive/blankdrive/internal/remote"
)

// Home is the folder that holds a vault on this machine, and how to use it.
type Home struct {
	Dir       string
	Offline   bool   // never touch the remote
	Workers   int    // transfers at once; 0 picks by free memory
	GoogleURL string // a loopback stand-in for Google's hosts
	HIBPURL   string // likewise for Pwned Passwords
	TMDBURL   string // and for TMDB
	// Notify, if set, receives sentences that the user should see.
	Notify func(string)
	// Password, if set, gives the master password without asking anyone.
	Password func() (string, bool)

	// Tests replace the clock and wrap the stores of objects.
	Clock func() time.Time
	Wrap  func(remote.Remote) remote.Remote
}

// ErrNoVault means that the home folder holds no vault.
var ErrNoVault = errors.New("there is no vault here; run `blankdrive init` to create one, or `blankdrive init --restore` to get yours back")

// Now returns the time by this device's clock.
func (h *Home) Now() time.Time {
	if h.Clock != nil {
		return h.Clock()
	}
	return time.Now()
}

// Notifyf formats a sentence for Notify.
func (h *Home) Notifyf(format string, args ...any) {
	if h.Notify != nil {
		h.Notify(fmt.Sprintf(format, args...))
	}
}

// Root returns the folder of the real vault, never a decoy's.
func (h *Home) Root() Dir { return Dir(h.Dir) }

// Exists reports whether the folder holds a vault, even a damaged one.
func (h *Home) Exists() bool {
	_, err := h.Root().Header()
	return !errors.Is(err, ErrNoVault)
}

// Name returns what this device is called in an entry's history.
func Name() string {
	name, _ := os.Hostname()
	return name
}
