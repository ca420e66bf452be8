package device

import (
	"bytes"
	"errors"
	"fmt"
	"os"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/device/epochs"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/agent"
	"github.com/blankdrive/blankdrive/internal/system/keyring"
)

// Unlock opens the vault with a password. Where an authenticator is set up,
// code is asked for its code; it may be nil.
func (h *Home) Unlock(password string, code func() (string, error)) (*Vault, error) {
	s, err := h.openWithPassword(password)
	return h.admit(s, err, code)
}

// admit ends an attempt to unlock, which has opened s or failed with err.
func (h *Home) admit(s *Vault, err error, code func() (string, error)) (*Vault, error) {
	if err == nil {
		err = s.checkCode(code)
		s.codeChecked = true
	}
	if errors.Is(err, crypto.ErrWrongKey) || errors.Is(err, errWrongCode) {
		activity.RecordAttempt(h.Dir, h.Now())
	}
	if err != nil {
		return nil, err
	}
	s.RepairSpares()
	s.Log.RecordUnlock()
	return s, nil
}

func (h *Home) openWithPassword(password string) (*Vault, error) {
	header, err := h.Root().Header()
	if err != nil {
		return nil, err
	}
	stretched := header.Stretch(password)
	keys, err := header.Unlock(stretched)
	if err == nil {
		return h.Open(keys), nil
	}
	if decoy, ok := stretched.OpenDuress(h.duressSlot(header)); ok && errors.Is(err, crypto.ErrWrongKey) {
		return h.enterDecoy(decoy, password)
	}
	if errors.Is(err, fault.Damaged) {
		err = fault.Damaged.Errorf("the vault's header has been altered; `blankdrive init --restore` in a new home folder gets the vault back from its remote")
	}
	return nil, err
}

// Resume opens the vault with the key that the agent or the system keyring holds.
func (h *Home) Resume() (*Vault, error) {
	header, err := h.Root().Header()
	if err != nil {
		return nil, err
	}
	mark := h.lockMark()
	secret, _ := agent.Get(h.Dir)
	s, err := h.openWithSecret(header, secret, mark)
	if errors.Is(err, ErrLocked) && h.Preferences().Remembered {
		secret, _ = keyring.Load(h.Dir)
		if s, err = h.openWithSecret(header, secret, mark); err == nil {
			_ = s.StartAgent() // only saves asking the keyring next time
		}
	}
	return s, err
}

// Peek is Resume for a look that does not count as use, and asks no keyring.
func (h *Home) Peek() (*Vault, error) {
	header, err := h.Root().Header()
	if err != nil {
		return nil, err
	}
	mark := h.lockMark()
	secret, _ := agent.Peek(h.Dir)
	return h.openWithSecret(header, secret, mark)
}

// Recall is Peek that also asks the keyring. It starts no agent.
func (h *Home) Recall() (*Vault, error) {
	v, err := h.Peek()
	if !errors.Is(err, ErrLocked) || !h.Preferences().Remembered {
		return v, err
	}
	header, err := h.Root().Header()
	if err != nil {
		return nil, err
	}
	mark := h.lockMark()
	secret, _ := keyring.Load(h.Dir)
	return h.openWithSecret(header, secret, mark)
}

// openWithSecret takes the lock mark from before the secret was asked for, or a lock in between would go unnoticed.
func (h *Home) openWithSecret(header *crypto.Header, secret, mark []byte) (*Vault, error) {
	if len(secret) != len(crypto.Key{}) {
		return nil, ErrLocked
	}
	var v *Vault
	if keys, err := header.Open(crypto.Key(secret)); err == nil {
		v = h.Open(keys)
	} else if v, err = h.openDecoy(crypto.Key(secret)); err != nil {
		return nil, ErrLocked
	}
	v.lockMark = mark
	return v, nil
}

// CheckPassword fails unless password is the one that opens this session's vault.
func (v *Vault) CheckPassword(password string) error {
	header, err := v.Home.Root().Header()
	if err != nil {
		return err
	}
	stretched := header.Stretch(password)
	if v.decoy == nil {
		_, err = header.Unlock(stretched)
	} else if key, _ := stretched.OpenDuress(v.Home.duressSlot(header)); key != *v.decoy {
		err = crypto.ErrWrongKey
	}
	if errors.Is(err, crypto.ErrWrongKey) {
		activity.RecordAttempt(v.Home.Dir, v.Home.Now())
	}
	return err
}

// RepairSpares finishes what a crash left of a change of keys, and replaces a
// damaged header or settings file with its spare.
func (v *Vault) RepairSpares() {
	// Left there, it would make a vault that loses its header pass for none.
	_ = os.Remove(v.Dir.Path(IncompleteFile))
	keys := v.DB.Keys()
	c, err := v.Settings()
	if err != nil || v.Dir.SpareMatches(HeaderFile) && v.Dir.SpareMatches(SettingsFile) && bytes.Equal(c.Epoch, epochMark(keys)) && v.slotsMatch(&c) {
		return
	}
	err = v.UpdateSettings(func(c *config.Settings) error {
		v.noteDroppedSlots(c)
		if err := v.writeSlots(c); err != nil {
			v.Home.Notifyf("The hardware keys could not be brought up to date, so the next unlock needs the password: %v", err)
		}
		return v.Dir.writeWithSpare(HeaderFile, keys.Header().Bytes())
	})
	if err != nil && !errors.Is(err, ErrLocked) {
		v.Home.Notifyf("The spare copies of the header and the settings could not be brought up to date: %v", err)
	}
}

// OpenWithRecoveryKey opens the vault so that a new password can be set.
func (h *Home) OpenWithRecoveryKey(key crypto.RecoveryKey) (*Vault, error) {
	header, err := h.Root().Header()
	if err != nil {
		return nil, err
	}
	keys, err := header.Recover(key)
	if err != nil {
		activity.RecordAttempt(h.Dir, h.Now())
		// The remote's address is sealed too, so a newer header cannot be fetched.
		return nil, fmt.Errorf("%w, as far as this device knows; a key that was made on another device since this one last synced "+
			"works with `blankdrive init --restore --home NEW_FOLDER`", epochs.ErrWrongRecoveryKey)
	}
	return h.Open(keys), nil
}
