package cmd

import (
	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/app/device"
)

func (c *cli) recoverCommand() *cobra.Command {
	var keyFile, passwordFile string
	command := c.command(spec{
		use: "recover", pull: pullNever, short: "Set a new master password with the recovery key",
		long:     "On a machine that has no vault, use `init --restore` instead.",
		examples: []string{"recover", "recover --recovery-key-file key.txt --new-password-file new.txt"},
	}, func([]string) error {
		if !c.home().Exists() {
			return device.ErrNoVault
		}
		key, err := c.recoveryKey(keyFile)
		if err != nil {
			return err
		}
		s, err := c.home().Recover(c.ctx, key, func() (string, error) {
			return c.newPassword(passwordFile, "New master password", "--new-password-file")
		})
		if err != nil {
			return err
		}
		if passwordFile == "" {
			c.keepUnlocked(s)
		}
		defer s.Device.NoteHardwareKeys()
		return done(c, changedReport{true}, "The new master password is set. The recovery key stays the same.")
	})
	command.Flags().StringVar(&keyFile, "recovery-key-file", "", "read the recovery key from `FILE`")
	command.Flags().StringVar(&passwordFile, "new-password-file", "", "read the new password from `FILE`")
	return command
}

// recoveryKey returns a well-formed key, and lets a person correct a typing mistake.
func (c *cli) recoveryKey(file string) (string, error) {
	for tries := 1; ; tries++ {
		key, err := c.secret(file, "Recovery key", "the recovery key is missing; pass --recovery-key-file")
		if err != nil {
			return "", err
		}
		if _, err = crypto.ParseRecoveryKey(key); err == nil || file != "" || tries == 3 {
			return key, err
		}
		c.warn("%v.", err)
	}
}
