package browser

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/browsers"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/serve/unlock"
	"github.com/blankdrive/blankdrive/internal/system/ask"
	"github.com/blankdrive/blankdrive/internal/system/pause"
	"github.com/blankdrive/blankdrive/vault"
)

// watchInterval is how soon the extension hears of a lock. Each request checks for itself.
const watchInterval = 500 * time.Millisecond

// opened is the vault from one unlock to the next lock.
type opened struct {
	*app.Session
	prepare sync.Once

	mu    sync.Mutex
	reads map[vault.ID]time.Time // when each login was last noted as read
	// newGroups ends with the unlock, so that a decoy shows none of the real vault's.
	newGroups []string
}

// keeper has the vault for only as long as the agent or the keyring does.
type keeper struct {
	home   *app.Home
	asking atomic.Bool // for the master password

	mu      sync.Mutex
	current *opened
}

// open does not count as use. Only a request is worth asking the keyring, which may prompt.
func (k *keeper) open(request bool) (*opened, error) {
	k.mu.Lock()
	defer k.mu.Unlock()
	s, err := k.home.Peek()
	intact := k.current != nil && k.current.Device.Check() == nil
	if errors.Is(err, fault.Locked) && k.home.Preferences().Remembered {
		if intact && !k.current.Device.IsDecoy() {
			return k.current, nil
		} else if request {
			s, err = k.home.Recall()
		}
	}
	if err != nil {
		k.current = nil
	} else if !intact || s.Device.Identity() != k.current.Device.Identity() {
		k.current = &opened{Session: s, reads: map[vault.ID]time.Time{}}
	}
	return k.current, err
}

// touch restarts the idle time.
func (k *keeper) touch() { _, _ = k.home.Resume() }

// watch signals each lock, unlock and revocation, after which the extension forgets
// the logins that it holds and asks how things stand.
func (h *host) watch(ctx context.Context) {
	last, _ := h.vault.open(false)
	for pause.For(ctx, watchInterval) {
		now, _ := h.vault.open(false)
		p := h.currentPeer()
		revoked := now != nil && p.dropIfRevoked(now)
		if last != nil && (now != last || revoked) {
			p.forgetOffers(last)
			h.send(envelope{Action: "database-locked"})
		}
		if now != nil && (now != last || revoked) {
			h.send(envelope{Action: "database-unlocked"})
		}
		last = now
	}
}

// open returns the vault. If it is locked and the user pressed something, it
// offers to unlock; the extension will not wait for that, and gets a signal.
func (h *host) open(ctx context.Context, c *call) (*opened, error) {
	v, err := h.vault.open(true)
	if !errors.Is(err, fault.Locked) {
		return v, err
	}
	if !ask.Available() {
		return nil, refusal{codeLocked, "BlankDrive is locked. Run `blankdrive unlock` in a terminal"}
	}
	if c.envelope.TriggerUnlock == "true" && h.vault.asking.CompareAndSwap(false, true) {
		ctx, cancel := context.WithTimeout(ctx, browsers.Patience)
		h.work.Go(func() {
			defer h.vault.asking.Store(false)
			defer cancel()
			if _, err := unlock.Ask(ctx, h.vault.home, h.kind); err != nil && ctx.Err() == nil {
				h.vault.home.Notifyf("The vault stays locked: %v.", err)
			}
		})
		h.work.Go(func() { // an unlock elsewhere closes the dialog
			for pause.For(ctx, watchInterval) {
				if v, _ := h.vault.open(false); v != nil {
					cancel()
				}
			}
		})
	}
	return nil, err
}
