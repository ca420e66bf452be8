package app

import (
	"crypto/rand"
	"crypto/subtle"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/otp"
	"github.com/blankdrive/blankdrive/vault"
)

// gate asks for an authenticator code at unlock, on this device. It is a check
// in the program and no part of the key.
type gate struct {
	URI      string   `cbor:"1,keyasint"`
	Backup   []string `cbor:"2,keyasint"`
	LastStep int64    `cbor:"3,keyasint,omitempty"`
}

var errWrongCode = fault.Locked.Errorf("wrong code, or one that was used already")

func plainCode(code string) string {
	return strings.ToUpper(strings.Join(strings.FieldsFunc(code, func(r rune) bool { return r == '-' || r <= ' ' }), ""))
}

func (s *Session) passGate(ask func() (string, error)) error {
	c, err := s.settings()
	if err != nil || c.Gate == nil {
		return err
	}
	if ask == nil {
		return ErrCodeNeeded
	}
	code, err := ask()
	if err != nil {
		return err
	}
	return s.updateSettings(func(c *settings) error { return s.spendCode(c.Gate, plainCode(code)) })
}

func (s *Session) spendCode(g *gate, code string) error {
	if g == nil {
		return nil
	}
	key, err := otp.Parse(g.URI)
	if err != nil {
		return err
	}
	// A clock that was once far ahead must not shut the user out for good.
	if step, ok := key.Verify(code, s.home.now()); ok && (step > g.LastStep || step < g.LastStep-2) {
		g.LastStep = step
		return nil
	}
	i := slices.IndexFunc(g.Backup, func(b string) bool { return subtle.ConstantTimeCompare([]byte(plainCode(b)), []byte(code)) == 1 })
	if i < 0 {
		return errWrongCode
	}
	g.Backup = slices.Delete(g.Backup, i, i+1)
	s.home.notify("That backup code is now used up; %d are left.", len(g.Backup))
	return nil
}

// NewGateKey returns a key for the user to scan. Nothing changes until EnableGate.
func NewGateKey() otp.Key { return otp.New("BlankDrive", deviceName()) }

// EnableGate turns the gate on, once code shows that the authenticator has
// key, and returns the one-time backup codes.
func (s *Session) EnableGate(key otp.Key, code string) ([]string, error) {
	if _, ok := key.Verify(plainCode(code), s.home.now()); !ok {
		return nil, fault.Locked.Errorf("wrong code, so nothing was changed; check that both clocks are right")
	}
	g := &gate{URI: key.URI()}
	for range 8 {
		text := rand.Text()
		g.Backup = append(g.Backup, text[:5]+"-"+text[5:10])
	}
	err := s.updateSettings(func(c *settings) error {
		if c.Gate != nil {
			return fault.Other.Errorf("an authenticator is set up already; turn it off first with `blankdrive 2fa disable`")
		}
		c.Gate = g
		return nil
	})
	if err != nil {
		return nil, err
	}
	s.record(Configured, vault.ID{}, "authenticator code turned on")
	return g.Backup, nil
}

// DisableGate turns the gate off. It asks for a current code or a backup code,
// unless one has just unlocked this session.
func (s *Session) DisableGate(ask func() (string, error)) (err error) {
	if !s.passedGate {
		if err := s.passGate(ask); err != nil {
			return err
		}
	}
	err = s.updateSettings(func(c *settings) error {
		c.Gate = nil
		return nil
	})
	if err == nil {
		s.record(Configured, vault.ID{}, "authenticator code turned off")
	}
	return err
}
