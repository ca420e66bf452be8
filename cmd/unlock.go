package cmd

import (
	"errors"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/fault"
)

type lockReport struct {
	Unlocked bool `json:"unlocked"`
	device.Preferences
}

func describeIdle(minutes int) string {
	if minutes == 0 {
		return "never"
	}
	return "after " + message.Count(minutes, "idle minute", "idle minutes")
}

func (c *cli) unlockCommand() *cobra.Command {
	var remember, key bool
	command := c.command(spec{
		use: "unlock", pull: pullNever, short: "Unlock the vault, so that later commands ask for nothing",
		examples: []string{"unlock", "unlock --remember", "unlock --key"},
	}, func([]string) error {
		s, err := c.home().Resume()
		locked := errors.Is(err, device.ErrLocked)
		switch { // what is given must be right, and decides which vault is open
		case err != nil && !locked:
		case key, locked && c.masterFile() == "" && c.terminal() == nil && c.home().HasHardwareKey():
			s, err = c.unlockWithKey()
		case locked, c.masterFile() != "":
			s, err = c.unlock()
		}
		if err == nil {
			err = s.Device.StartAgent()
		}
		if err != nil {
			return err
		}
		if remember {
			if err := s.Device.Remember(); err != nil {
				c.warn("The key was not remembered: %v", err)
			}
		}
		prefs := c.home().Preferences()
		if prefs.Remembered || prefs.AutolockMinutes == 0 {
			return done(c, lockReport{true, prefs}, "Unlocked until `blankdrive lock`.%s", mark(prefs.Remembered, " The system keyring holds the key."))
		}
		return done(c, lockReport{true, prefs}, "Unlocked. It locks %s.", describeIdle(prefs.AutolockMinutes))
	})
	command.Flags().BoolVar(&key, "key", false, "use a hardware key in place of the master password")
	command.Flags().BoolVar(&remember, "remember", false, "also keep the key in the system keyring, until lock")
	return command
}

func (c *cli) lockCommand() *cobra.Command {
	return c.command(spec{
		use: "lock", short: "Lock the vault, in every shell and console", examples: []string{"lock"},
	}, func([]string) error {
		if err := c.home().Lock(); err != nil {
			return err
		}
		return done(c, lockReport{false, c.home().Preferences()}, "Locked.")
	})
}

func (c *cli) autolockCommand() *cobra.Command {
	return c.command(spec{
		use: "autolock [MINUTES]", short: "Show or set the idle time before locking; 0 is never", examples: []string{"autolock", "autolock 15"},
	}, func(args []string) error {
		if len(args) == 1 {
			minutes, err := strconv.Atoi(args[0])
			if err != nil {
				return fault.Usage.Errorf("%q is not a whole number of minutes", args[0])
			}
			if err := c.home().SetAutolock(minutes); err != nil {
				return err
			}
		}
		prefs := c.home().Preferences()
		return done(c, prefs, "Auto-lock: %s.", describeIdle(prefs.AutolockMinutes))
	})
}
