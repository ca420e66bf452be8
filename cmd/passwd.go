package cmd

import (
	"github.com/spf13/cobra"
)

type changedReport struct {
	Changed bool `json:"changed"`
}

func (c *cli) passwdCommand() *cobra.Command {
	var file string
	var recoveryKey bool
	command := c.command(spec{
		use: "passwd", pull: pullNever, short: "Change the master password, or replace the recovery key",
		long:     "No data is uploaded again. Other devices ask for the password at their next sync.",
		examples: []string{"passwd", "passwd --new-password-file new.txt", "passwd --new-recovery-key"},
	}, func([]string) error {
		s, current, err := c.openWithPassword()
		if err != nil {
			return err
		}
		if recoveryKey {
			key, err := s.Keys.ReplaceRecoveryKey(c.ctx, current)
			if err != nil {
				return err
			}
			return c.showRecoveryKey(key, "The old recovery key opens nothing that is written from now on.")
		}
		next, err := c.newPassword(file, "New master password", "--new-password-file")
		if err == nil {
			err = s.Keys.ChangePassword(c.ctx, current, next)
		}
		if err != nil {
			return err
		}
		defer s.Device.NoteHardwareKeys()
		return done(c, changedReport{true}, "The master password is changed. The recovery key stays the same.")
	})
	command.Flags().StringVar(&file, "new-password-file", "", "read the new password from `FILE`")
	command.Flags().BoolVar(&recoveryKey, "new-recovery-key", false, "keep the password, and replace the recovery key")
	command.MarkFlagsMutuallyExclusive("new-password-file", "new-recovery-key")
	return command
}
