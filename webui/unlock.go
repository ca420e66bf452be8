package webui

import (
	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/device"
)

type statusAnswer struct {
	Exists   bool `json:"exists"`
	Unlocked bool `json:"unlocked"`
}

func (s *server) status(c *call) (statusAnswer, error) {
	return statusAnswer{Exists: s.home.Exists(), Unlocked: s.sessionOf(c.r) != nil}, nil
}

type credentials struct {
	Password string `json:"password"`
	Code     string `json:"code"`
}

type sessionAnswer struct {
	Token       string `json:"token"`
	RecoveryKey string `json:"recovery_key,omitempty"`
}

// code returns how to ask for the code, or nil if there is none.
func (in credentials) code() func() (string, error) {
	if in.Code == "" {
		return nil
	}
	return func() (string, error) { return in.Code, nil }
}

// enter begins a session with the vault that open returns. Every way in takes its turn at the throttle.
func (s *server) enter(c *call, open func(*app.Home) (*app.Session, error)) (out sessionAnswer, err error) {
	err = s.throttle.try(c.ctx, func() error {
		ses, err := s.begin(c, open)
		if err == nil {
			out.Token = ses.token
		}
		return err
	})
	return out, err
}

func (s *server) unlock(c *call, in credentials) (sessionAnswer, error) {
	return s.enter(c, func(home *app.Home) (*app.Session, error) { return home.Unlock(in.Password, in.code()) })
}

func (s *server) create(c *call, in credentials) (sessionAnswer, error) {
	if s.admission.isStranger(c, s.port) && !s.home.Exists() {
		return sessionAnswer{}, errStranger
	}
	var key string
	out, err := s.enter(c, func(home *app.Home) (v *app.Session, err error) {
		v, key, err = home.Init(in.Password)
		return v, err
	})
	out.RecoveryKey = key
	return out, err
}

func lock(c *call) (done, error) {
	c.session.end()
	return done{}, nil
}

type wrappedKey struct {
	Wrapped []byte `json:"wrapped"`
}

func pageKeys(c *call, in wrappedKey) (device.PageKeys, error) {
	return c.vault.Device.PageKeys(in.Wrapped), nil
}

// confirm checks the master password again, as slowly as an unlock.
func (s *server) confirm(c *call, password string) error {
	return s.throttle.try(c.ctx, func() error { return c.vault.Device.CheckPassword(password) })
}
