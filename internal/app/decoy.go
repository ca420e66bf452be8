package app

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"os"
	"path/filepath"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/safefile"
	"github.com/blankdrive/blankdrive/vault"
)

// A decoy is a whole vault of its own, with its own id, keys and remote, in a
// folder under the cache. Its session writes nothing else but the slot below,
// so it cannot harm the real vault.

func (h *Home) decoyDir(key crypto.Key) vaultDir {
	sum := sha256.Sum256(append([]byte("blankdrive/1/folder"), key[:]...))
	return vaultDir(filepath.Join(h.root().path(cacheDir), hex.EncodeToString(sum[:8])))
}

func (h *Home) openDecoy(key crypto.Key) (*Session, error) {
	dir := h.decoyDir(key)
	header, err := dir.header()
	if err != nil {
		return nil, err
	}
	keys, err := header.Recover(crypto.DecoyRecoveryKey(key))
	if err != nil {
		return nil, err
	}
	s := h.newSession(dir, keys)
	s.decoy = &key
	return s, nil
}

// enterDecoy opens the decoy, and makes it if this device has none yet.
func (h *Home) enterDecoy(key crypto.Key, password string) (*Session, error) {
	s, err := h.openDecoy(key)
	if !errors.Is(err, ErrNoVault) {
		return s, err
	}
	s = h.newSession(h.decoyDir(key), crypto.NewVault(password, crypto.DecoyRecoveryKey(key)))
	if err := s.establish(&settings{}, false, func(*vault.Store) error { return nil }); err != nil && !errors.Is(err, ErrVaultExists) {
		return nil, err
	}
	return h.openDecoy(key)
}

func (h *Home) slotPath() string { return filepath.Join(h.root().path(cacheDir), "slot") }

// duressSlot returns the header's, unless the decoy has replaced it on this device.
func (h *Home) duressSlot(header *crypto.Header) []byte {
	stored, _ := os.ReadFile(h.slotPath())
	if slot, ok := bytes.CutPrefix(stored, header.DuressSlot()); ok {
		return slot
	}
	return header.DuressSlot()
}

// replaceDuressSlot makes password the one that opens the decoy. An empty one leaves none.
func (s *Session) replaceDuressSlot(password string) error {
	header, err := s.home.root().header()
	if err != nil {
		return err
	}
	if password == "" {
		password = vault.NewID().String()
	}
	slot := header.Stretch(password).SealDuress(*s.decoy)
	return safefile.Write(s.home.slotPath(), append(bytes.Clone(header.DuressSlot()), slot...))
}
