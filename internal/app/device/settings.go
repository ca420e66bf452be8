package device

import (
	"bytes"
	"errors"
	"io/fs"
	"os"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/codec"
)

func epochMark(keys *crypto.Keyring) []byte { return keys.Index("epoch", nil) }

// ReadSettings opens the settings, or their spare.
func (d Dir) ReadSettings(keys *crypto.Keyring) (config.Settings, error) {
	c, err := readWithSpare(d, SettingsFile, func(sealed []byte) (config.Settings, error) {
		plain, err := keys.Open(crypto.ForMetadata, SettingsFile, nil, sealed)
		if err != nil {
			return config.Settings{}, err
		}
		return codec.Decode[config.Settings](plain)
	})
	switch {
	case err == nil:
		return c, nil
	case d.KeysChanged(keys):
		return c, ErrRekeyed
	case errors.Is(err, fault.Damaged), errors.Is(err, fs.ErrNotExist):
		return c, fault.Damaged.Errorf("this device's settings are damaged or missing, but no entry is lost; `blankdrive verify --repair` resets them, and the remote must then be connected again")
	}
	return c, err
}

// sealedForOthers reports whether the settings look intact and keys do not open them.
func (d Dir) sealedForOthers(keys *crypto.Keyring) bool {
	sealed, _ := os.ReadFile(d.Path(SettingsFile))
	_, err := keys.Open(crypto.ForMetadata, SettingsFile, nil, sealed)
	return err != nil && len(sealed) > 0 && d.SpareMatches(SettingsFile)
}

func (d Dir) writeSettings(keys *crypto.Keyring, c config.Settings) error {
	c.Epoch = epochMark(keys)
	return d.writeWithSpare(SettingsFile, keys.Seal(crypto.ForMetadata, SettingsFile, nil, codec.Encode(c)))
}

// KeysChanged reports whether another process has begun a new epoch since keys were opened.
func (d Dir) KeysChanged(keys *crypto.Keyring) bool {
	h, err := d.Header()
	return err == nil && !bytes.Equal(h.Bytes(), keys.Header().Bytes())
}

// Settings reads them afresh, since other processes change them too.
func (v *Vault) Settings() (config.Settings, error) { return v.Dir.ReadSettings(v.DB.Keys()) }

// UpdateSettings applies change while no other process can.
func (v *Vault) UpdateSettings(change func(*config.Settings) error) error {
	return v.Dir.exclusively(func() error {
		keys := v.DB.Keys()
		if v.Dir.KeysChanged(keys) {
			return ErrRekeyed
		}
		c, err := v.Dir.ReadSettings(keys)
		if err == nil {
			err = change(&c)
		}
		if err != nil {
			return err
		}
		return v.Dir.writeSettings(keys, c)
	})
}

// ResetSettings replaces this device's settings if they cannot be read, and
// reports whether it did. It takes the master password, not a session, because
// no session opens without them.
func (h *Home) ResetSettings(password string) (reset bool, err error) {
	s, err := h.openWithPassword(password)
	if err != nil {
		return false, err
	}
	err = s.Dir.exclusively(func() error {
		_, err := s.Settings()
		if reset = errors.Is(err, fault.Damaged); reset {
			return s.Dir.writeSettings(s.DB.Keys(), config.Settings{})
		}
		return err
	})
	return reset, err
}
