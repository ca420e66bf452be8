package cmd

import (
	"errors"
	"fmt"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/fault"
)

func (c *cli) masterFile() string { return firstOf(c.passwordFile, "BLANKDRIVE_PASSWORD_FILE") }

// knownPassword returns the master password if that takes no question.
func (c *cli) knownPassword() (string, bool) {
	if c.master != nil {
		return *c.master, true
	}
	if c.masterFile() == "" {
		return "", false
	}
	password, err := c.readSecret(c.masterFile())
	return password, err == nil
}

// masterPassword reads the password file, or asks, once in a run.
func (c *cli) masterPassword() (string, error) {
	if c.master != nil {
		return *c.master, nil
	}
	if c.masterFile() == "" && c.terminal() == nil {
		return "", fault.Locked.Errorf("the master password is needed; pass --password-file, or set BLANKDRIVE_PASSWORD_FILE")
	}
	password, err := c.secret(c.masterFile(), "Master password", "")
	if err == nil {
		c.master = &password
	}
	return password, err
}

func (c *cli) askCode() (string, error) {
	if c.codeFile != "" {
		return c.readSecret(c.codeFile)
	}
	if c.terminal() == nil {
		return "", fmt.Errorf("%w; pass --code-file, or run `blankdrive unlock` on a terminal", device.ErrCodeNeeded)
	}
	return c.terminal().Ask(c.ctx, "Authenticator or backup code: ")
}

// open returns the unlocked vault: from the agent, else the password file, else by asking.
func (c *cli) open() (s *app.Session, err error) {
	if c.session != nil {
		return c.session, nil
	}
	s, err = c.home().Resume()
	if errors.Is(err, device.ErrLocked) {
		if c.masterFile() == "" && c.terminal() == nil {
			return nil, fmt.Errorf("%w; run `blankdrive unlock`, or pass --password-file", err)
		}
		if s, err = c.unlock(); err == nil {
			c.keepUnlocked(s)
		}
	}
	if c.session = s; err == nil {
		c.pullAsDue(s)
	}
	return s, err
}

// retryPassword gives a person three tries.
func (c *cli) retryPassword(try func(password string) error) error {
	return c.retryPasswordAfter(func() (bool, error) { return false, nil }, try)
}

// retryPasswordAfter offers another way in before each try.
func (c *cli) retryPasswordAfter(other func() (opened bool, err error), try func(password string) error) error {
	for tries := 1; ; tries++ {
		if opened, err := other(); opened || err != nil {
			return err
		}
		password, err := c.masterPassword()
		if err == nil {
			err = try(password)
		}
		if !errors.Is(err, crypto.ErrWrongKey) || c.masterFile() != "" {
			return err
		}
		if c.master = nil; tries == 3 {
			return fmt.Errorf("%w; if it is forgotten, the recovery key sets a new one (`blankdrive recover`)", err)
		}
		c.hint("Wrong password. Try again.")
	}
}

// keepUnlocked starts the agent after a password was typed. A password file starts none.
func (c *cli) keepUnlocked(s *app.Session) {
	if c.session = s; c.masterFile() == "" && c.terminal() != nil {
		if err := s.Device.StartAgent(); err != nil {
			c.warn("The vault cannot stay unlocked, so the next command asks again: %v", err)
		}
	}
}

// openWithPassword is open for what an unlocked terminal alone must not allow.
func (c *cli) openWithPassword() (s *app.Session, password string, err error) {
	if s, err = c.open(); err != nil {
		return nil, "", err
	}
	if c.master == nil {
		err = c.retryPassword(s.Device.CheckPassword)
	}
	if err != nil {
		return nil, "", err
	}
	return s, *c.master, nil
}

// inVault makes a command's function of one that needs the vault open.
func (c *cli) inVault(run func(s *app.Session, args []string) error) func([]string) error {
	return func(args []string) error {
		s, err := c.open()
		if err != nil {
			return err
		}
		return run(s, args)
	}
}

// saved reports a change that is committed, and then pushes it.
func (c *cli) saved(s *app.Session, row catalog.Row, format string) error {
	defer s.Remote.Flush(c.ctx)
	return done(c, row, format, row.Title)
}
