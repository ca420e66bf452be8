package app

import (
	"context"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/formats/agefile"
)

// Home is the folder that holds a vault on this machine, and the ways to a Session of it.
type Home struct {
	device.Home
}

func (h *Home) opened(v *device.Vault, err error) (*Session, error) {
	if err != nil {
		return nil, err
	}
	return h.session(v), nil
}

// Init creates a vault, and returns its recovery key, which is kept nowhere.
func (h *Home) Init(password string) (*Session, string, error) {
	v, recoveryKey, err := h.Home.Init(password)
	s, err := h.opened(v, err)
	return s, recoveryKey, err
}

// Unlock opens the vault with a password. Where an authenticator is set up,
// code is asked for its code; it may be nil.
func (h *Home) Unlock(password string, code func() (string, error)) (*Session, error) {
	return h.opened(h.Home.Unlock(password, code))
}

// UnlockWithKey is Unlock with a hardware key.
func (h *Home) UnlockWithKey(ui *agefile.UI, code func() (string, error)) (*Session, error) {
	return h.opened(h.Home.UnlockWithKey(ui, code))
}

// Resume opens the vault with the key that the agent or the system keyring holds.
func (h *Home) Resume() (*Session, error) { return h.opened(h.Home.Resume()) }

// Peek is Resume for a look that does not count as use, and asks no keyring.
func (h *Home) Peek() (*Session, error) { return h.opened(h.Home.Peek()) }

// Recall is Peek that also asks the keyring.
func (h *Home) Recall() (*Session, error) { return h.opened(h.Home.Recall()) }

// Recover opens the vault with its recovery key and sets a new password.
// password is called only once the key has proved right.
func (h *Home) Recover(ctx context.Context, recoveryKey string, password func() (string, error)) (*Session, error) {
	if _, err := h.Root().Header(); err != nil {
		return nil, err
	}
	key, err := crypto.ParseRecoveryKey(recoveryKey)
	if err != nil {
		return nil, err
	}
	s, err := h.opened(h.OpenWithRecoveryKey(key))
	if err != nil {
		return nil, err
	}
	next, err := password()
	if err == nil {
		err = device.CheckNewPassword(next)
	}
	if err == nil {
		err = s.Keys.Recover(ctx, key, next)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}
