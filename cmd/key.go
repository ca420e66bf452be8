package cmd

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/system/tty"
)

func (c *cli) keyCommand() *cobra.Command {
	command := c.command(spec{
		use: "key", short: "Let a hardware key unlock this device",
		long:     "It works through an age plugin, such as age-plugin-yubikey. The master password always still works.",
		examples: []string{"key add identity.txt", "key list", "key remove yubikey"},
	}, nil)
	command.AddCommand(c.keyAddCommand(), c.command(spec{
		use: "list", aliases: "ls", pull: pullNever, short: "List this device's hardware keys", examples: []string{"key list"},
	}, c.inVault(c.listKeys)), c.command(spec{
		use: "remove NAME", aliases: "rm", pull: pullNever, short: "Stop a hardware key from unlocking this device", examples: []string{"key remove yubikey"},
	}, c.inVault(func(s *app.Session, args []string) error {
		removed, err := s.Device.RemoveHardwareKey(args[0])
		if err != nil {
			return err
		}
		defer c.hint("If it was lost, run `blankdrive passwd` too, since it still opens any earlier copy of this home folder.")
		return done(c, removed, "Removed %s.", removed.Name)
	})))
	return command
}

func (c *cli) keyAddCommand() *cobra.Command {
	var name string
	command := c.command(spec{
		use: "add IDENTITY_FILE", pull: pullNever, paths: true, short: "Add a hardware key",
		long:     "IDENTITY_FILE is what the plugin prints for the key, as `age-plugin-yubikey --identity` does; - is standard input.\nIt asks for the master password, and tries the key before it keeps it.",
		examples: []string{"key add identity.txt", "key add identity.txt --name spare"},
	}, func(args []string) error {
		identity, err := c.readFile(args[0], 1<<20, "1 MiB for an identity")
		if err != nil {
			return err
		}
		s, _, err := c.openWithPassword()
		if err != nil {
			return err
		}
		ui := c.pluginUI()
		added, err := tty.Await(c.ctx, func() (device.HardwareKey, error) { return s.Device.AddHardwareKey(name, string(identity), &ui) })
		if err != nil {
			return err
		}
		return done(c, added, "Added %s. To use it, press Enter when asked for the master password, or run `blankdrive unlock --key`.", added.Name)
	})
	command.Flags().StringVar(&name, "name", "", "call it `NAME` (default: the plugin's)")
	return command
}

func (c *cli) listKeys(s *app.Session, _ []string) error {
	keys, err := s.Device.HardwareKeys()
	if err != nil {
		return err
	}
	return report(c, keys, func() error {
		var rows [][]string
		for _, k := range keys {
			rows = append(rows, []string{k.Name, k.Plugin, when(k.Added)})
		}
		return c.table("No hardware key. `blankdrive key add` adds one.", "NAME|PLUGIN|ADDED", rows)
	})
}

func (c *cli) unlockWithKey() (*app.Session, error) {
	ui := c.pluginUI()
	return tty.Await(c.ctx, func() (*app.Session, error) { return c.home().UnlockWithKey(&ui, c.askCode) })
}

// unlock asks for the master password, or on an empty answer turns to a hardware key.
func (c *cli) unlock() (s *app.Session, err error) {
	err = c.retryPasswordAfter(func() (bool, error) {
		s, err = c.offerHardwareKey()
		return s != nil, err
	}, func(password string) (err error) {
		s, err = c.home().Unlock(password, c.askCode)
		return err
	})
	return s, err
}

// offerHardwareKey returns no session if there is no key, or a password was typed.
func (c *cli) offerHardwareKey() (*app.Session, error) {
	for c.master == nil && c.masterFile() == "" && c.terminal() != nil && c.home().HasHardwareKey() {
		password, err := c.secret("", "Master password (Enter for your hardware key)", "")
		if err != nil {
			return nil, err
		} else if password != "" {
			c.master = &password
			break
		}
		s, err := c.unlockWithKey()
		if !errors.Is(err, device.ErrNoKeyAnswered) {
			return s, err
		}
		c.warn("%v.", err)
	}
	return nil, nil
}
