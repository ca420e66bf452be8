package app

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/agent"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/keyring"
	"github.com/blankdrive/blankdrive/internal/safefile"
	"github.com/blankdrive/blankdrive/vault"
)

// The ways in which a vault stays shut.
var (
	ErrLocked     = fault.Locked.Errorf("the vault is locked")
	ErrCodeNeeded = fault.Locked.Errorf("this vault also needs an authenticator code")
)

// Session is an unlocked vault. It is safe for concurrent use.
type Session struct {
	home       *Home
	dir        vaultDir
	decoy      *crypto.Key // set when the duress password opened it
	lockMark   []byte
	passedGate bool
	current    atomic.Pointer[vault.Store]

	mu   sync.Mutex
	link *link
}

func (h *Home) newSession(dir vaultDir, keys *crypto.Keyring) *Session {
	s := &Session{home: h, dir: dir, lockMark: h.lockMark()}
	s.use(keys)
	return s
}

func (s *Session) use(keys *crypto.Keyring) {
	s.current.Store(vault.NewStore(s.dir.path(storeFile), keys, deviceName(), s.home.now))
}

func (s *Session) store() *vault.Store   { return s.current.Load() }
func (s *Session) keys() *crypto.Keyring { return s.store().Keys() }

// Home returns the folder that the session was opened from.
func (s *Session) Home() *Home { return s.home }

// Unlock opens the vault with a password. Where an authenticator is set up,
// code is asked for its code; it may be nil.
func (h *Home) Unlock(password string, code func() (string, error)) (*Session, error) {
	s, err := h.openWithPassword(password)
	if err == nil {
		err = s.passGate(code)
		s.passedGate = true
	}
	if errors.Is(err, crypto.ErrWrongKey) || errors.Is(err, errWrongCode) {
		h.recordAttempt()
	}
	if err != nil {
		return nil, err
	}
	s.mendTwins()
	s.recordUnlock()
	return s, nil
}

func (h *Home) openWithPassword(password string) (*Session, error) {
	header, err := h.root().header()
	if err != nil {
		return nil, err
	}
	stretched := header.Stretch(password)
	keys, err := header.Unlock(stretched)
	if err == nil {
		return h.newSession(h.root(), keys), nil
	}
	if decoy, ok := stretched.OpenDuress(h.duressSlot(header)); ok && errors.Is(err, crypto.ErrWrongKey) {
		return h.enterDecoy(decoy, password)
	}
	if errors.Is(err, fault.Damaged) {
		err = fault.Damaged.Errorf("the vault's header has been altered; `blankdrive init --restore` in a new home folder gets the vault back from its remote")
	}
	return nil, err
}

// mendTwins finishes what a crash left of a change of keys, and replaces a
// damaged header or settings file with its spare.
func (s *Session) mendTwins() {
	// Left there, it would make a vault that loses its header pass for none.
	_ = os.Remove(s.dir.path(incompleteFile))
	keys := s.keys()
	c, err := s.settings()
	if err != nil || s.dir.twinsAgree(headerFile) && s.dir.twinsAgree(settingsFile) && bytes.Equal(c.Epoch, epochMark(keys)) {
		return
	}
	err = s.updateSettings(func(*settings) error { return s.dir.writeTwice(headerFile, keys.Header().Bytes()) })
	if err != nil && !errors.Is(err, ErrLocked) {
		s.home.notify("The spare copies of the header and the settings could not be brought up to date: %v", err)
	}
}

// Resume opens the vault with the key that the agent or the system keyring holds.
func (h *Home) Resume() (*Session, error) {
	header, err := h.root().header()
	if err != nil {
		return nil, err
	}
	secret, _ := agent.Get(h.Dir)
	s, err := h.openWithSecret(header, secret)
	if errors.Is(err, ErrLocked) && h.Preferences().Remembered {
		secret, _ = keyring.Load(h.Dir)
		if s, err = h.openWithSecret(header, secret); err == nil {
			_ = s.StartAgent() // only saves asking the keyring next time
		}
	}
	return s, err
}

// Peek is Resume for a look that does not count as use, and asks no keyring.
func (h *Home) Peek() (*Session, error) {
	header, err := h.root().header()
	if err != nil {
		return nil, err
	}
	secret, _ := agent.Peek(h.Dir)
	return h.openWithSecret(header, secret)
}

func (h *Home) openWithSecret(header *crypto.Header, secret []byte) (*Session, error) {
	if len(secret) != len(crypto.Key{}) {
		return nil, ErrLocked
	}
	keys, err := header.Open(crypto.Key(secret))
	if err == nil {
		return h.newSession(h.root(), keys), nil
	}
	if s, err := h.openDecoy(crypto.Key(secret)); err == nil {
		return s, nil
	}
	return nil, ErrLocked
}

func (s *Session) secret() []byte {
	key := s.keys().Key()
	if s.decoy != nil {
		key = *s.decoy
	}
	return key[:]
}

// StartAgent keeps the vault unlocked for later commands.
func (s *Session) StartAgent() error {
	return agent.Start(s.home.Dir, s.secret(), s.home.Preferences().Idle())
}

// Remember puts the key in the system keyring, until Lock.
func (s *Session) Remember() error {
	// Noted first, so that Lock can never overlook a key that is there.
	was := s.home.Preferences().Remembered
	if err := s.home.updatePreferences(func(p *Preferences) { p.Remembered = true }); err != nil {
		return err
	}
	err := keyring.Save(s.home.Dir, s.secret())
	if errors.Is(err, keyring.ErrUnavailable) && !was {
		return errors.Join(err, s.home.updatePreferences(func(p *Preferences) { p.Remembered = false }))
	}
	return err
}

// Lock ends the agent, clears the system keyring, and ends every open session.
func (h *Home) Lock() error {
	if !h.Exists() {
		return agent.Stop(h.Dir)
	}
	mark := vault.NewID()
	err := errors.Join(agent.Stop(h.Dir), safefile.Write(h.root().path(lockedFile), mark[:]))
	if h.Preferences().Remembered {
		if clearErr := keyring.Clear(h.Dir); clearErr != nil && !errors.Is(clearErr, keyring.ErrNotFound) {
			h.notify("The key could not be removed from the system keyring (%v). BlankDrive will not use it again; remove it there by hand.", clearErr)
		}
		err = errors.Join(err, h.updatePreferences(func(p *Preferences) { p.Remembered = false }))
	}
	return err
}

func (h *Home) lockMark() []byte {
	mark, _ := os.ReadFile(h.root().path(lockedFile))
	return mark
}

// Check returns ErrLocked once the vault was locked, destroyed or given a new
// password by any process. Whatever holds a session for long must call it.
func (s *Session) Check() error {
	header, err := s.dir.header()
	if err != nil || !bytes.Equal(header.Bytes(), s.keys().Header().Bytes()) || !bytes.Equal(s.lockMark, s.home.lockMark()) {
		return ErrLocked
	}
	return nil
}

// view and update run fn, again after a rebuild if the store proves damaged.
// fn must therefore assign its results, not add to them.
func (s *Session) view(fn func(*vault.Tx) error) error {
	return s.healing(func() error { return s.store().View(fn) })
}

func (s *Session) update(fn func(*vault.Tx) error) error {
	return s.healing(func() error { return s.store().Update(fn) })
}

func read[T any](s *Session, fn func(*vault.Tx) (T, error)) (v T, err error) {
	err = s.view(func(tx *vault.Tx) (err error) {
		v, err = fn(tx)
		return err
	})
	return v, err
}

func (s *Session) healing(fn func() error) error {
	err := fn()
	if errors.Is(err, vault.ErrStoreDamaged) {
		if err = s.rebuild(context.Background(), err, false); err == nil {
			err = fn()
		}
	}
	if safefile.IsFull(err) {
		return fmt.Errorf("the disk is full, so the change was not made and nothing was lost; free some space and try again (%w)", err)
	}
	return err
}
