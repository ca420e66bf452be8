package device

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/device/epochs"
	"github.com/blankdrive/blankdrive/internal/system/agent"
	"github.com/blankdrive/blankdrive/internal/system/keyring"
	"github.com/blankdrive/blankdrive/internal/system/safefile"
	"github.com/blankdrive/blankdrive/vault"
)

// Install makes keys the vault's on this device. The header goes first: it
// carries the older keys, so everything else can follow after a crash.
func (v *Vault) Install(keys *crypto.Keyring, password string) error {
	old := v.secret()
	err := v.Dir.exclusively(func() error {
		if v.Dir.KeysChanged(v.DB.Keys()) {
			return ErrRekeyed
		}
		if v.decoy != nil {
			if err := v.replaceDuressSlot(password); err != nil {
				return err
			}
		}
		return v.Dir.writeWithSpare(HeaderFile, keys.Header().Bytes())
	})
	if safefile.IsFull(err) {
		return fmt.Errorf("the disk is full, so the keys on this device were not changed and its password stays as it was; free some space and try again (%w)", err)
	} else if err != nil {
		return err
	}
	v.DB.Use(keys)
	v.RepairSpares()
	if held, ok := agent.Peek(v.Home.Dir); ok && bytes.Equal(held, old) {
		_ = agent.Replace(v.Home.Dir, v.secret()) // at worst the vault is locked
	}
	if v.Home.Preferences().Remembered && v.decoy == nil {
		_ = keyring.Save(v.Home.Dir, v.secret()) // likewise
	}
	// The first transaction under a new epoch seals the store anew.
	err = v.DB.Current().View(func(tx *vault.Tx) error {
		if tx.UnderEarlierKeys() {
			return errors.New("there is no room for a second copy of it. It stays usable, and is sealed anew once there is")
		}
		return nil
	})
	if err != nil {
		v.Home.Notifyf("The keys were changed, but the local store is not sealed under them yet: %v.", err)
	}
	return nil
}

// Adopt takes on the keys of another device, if password opens them.
func (v *Vault) Adopt(headers []*crypto.Header, password string) (bool, error) {
	keys, err := epochs.Absorb(v.DB.Keys(), headers, password)
	if err != nil || keys == v.DB.Keys() {
		return false, err
	}
	if !slices.Contains(headers, keys.Header()) {
		v.Home.Notifyf("Two devices changed the keys at the same time. Nothing is lost, and the master password is now the one just given.")
	}
	if !keys.SharesRecovery(v.DB.Keys()) {
		v.Home.Notifyf("Another device has replaced the recovery key, and only the one shown there opens the vault now.")
	} else if !slices.Contains(headers, keys.Header()) {
		v.Home.Notifyf("If the recovery key was replaced on both, only this device's opens the vault now.")
	}
	migrated := keys.Format() > v.DB.Keys().Format()
	if err := v.Install(keys, password); err != nil {
		return false, err
	}
	if migrated {
		v.Home.Notifyf("The keys were changed on another device, which took the vault to format %d. This device has followed.", keys.Format())
	}
	v.Log.Record(activity.Configured, vault.ID{}, "keys taken over from another device")
	return true, nil
}
