package device

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/blankdrive/blankdrive/internal/system/agent"
	"github.com/blankdrive/blankdrive/internal/system/keyring"
	"github.com/blankdrive/blankdrive/internal/system/safefile"
)

func (v *Vault) secret() []byte {
	key := v.DB.Keys().Key()
	if v.decoy != nil {
		key = *v.decoy
	}
	return key[:]
}

// StartAgent keeps the vault unlocked for later commands and, unless offline, in sync.
func (v *Vault) StartAgent() error {
	err := agent.Start(v.Home.Dir, v.secret(), v.Home.Preferences().Idle())
	if err == nil && !v.Home.Offline {
		agent.KeepInSync(v.Home.Dir)
	}
	if err == nil && v.Home.Preferences().SSHAgent {
		if err := agent.StartSSH(v.Home.Dir); err != nil {
			v.Home.Notifyf("The vault is unlocked, but %v.", err)
		}
	}
	return err
}

// Remember puts the key in the system keyring, until Lock.
func (v *Vault) Remember() error {
	// Noted first, so that Lock can never overlook a key that is there.
	was := v.Home.Preferences().Remembered
	if err := v.Home.updatePreferences(func(p *Preferences) { p.Remembered = true }); err != nil {
		return err
	}
	err := keyring.Save(v.Home.Dir, v.secret())
	if errors.Is(err, keyring.ErrUnavailable) && !was {
		return errors.Join(err, v.Home.updatePreferences(func(p *Preferences) { p.Remembered = false }))
	}
	return err
}

// Lock ends the agent, clears the system keyring, and ends every open session.
func (h *Home) Lock() error {
	if !h.Exists() {
		return agent.Stop(h.Dir)
	}
	err := errors.Join(agent.Stop(h.Dir), h.changeLockMark())
	if h.Preferences().Remembered {
		// What took the key from the keyring in between is locked by the second mark.
		err = errors.Join(err, h.forgetKey(), h.changeLockMark())
	}
	return err
}

// forgetKey succeeds if the key has left the keyring, or else will not be taken from it.
func (h *Home) forgetKey() error {
	clearErr := keyring.Clear(h.Dir)
	err := h.updatePreferences(func(p *Preferences) { p.Remembered = false })
	if safefile.IsFull(err) {
		err = h.unrememberInPlace()
	}
	switch {
	case clearErr == nil || errors.Is(clearErr, keyring.ErrNotFound):
		return nil
	case err != nil:
		return fmt.Errorf("the system keyring still holds the key (%w); remove it there by hand: %w", clearErr, err)
	}
	h.Notifyf("The key could not be removed from the system keyring (%v). BlankDrive will not use it again; remove it there by hand.", clearErr)
	return nil
}

// Check returns ErrLocked once the vault was locked, destroyed or given a new
// password by any process. Whatever holds a session for long must call it.
func (v *Vault) Check() error {
	header, err := v.Dir.Header()
	if err != nil || !bytes.Equal(header.Bytes(), v.DB.Keys().Header().Bytes()) || !bytes.Equal(v.lockMark, v.Home.lockMark()) {
		return ErrLocked
	}
	return nil
}
