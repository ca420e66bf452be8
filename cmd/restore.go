package cmd

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/tty"
)

func (c *cli) restore(o *initOptions) error {
	if err := c.home().CanRestore(); err != nil {
		return err
	}
	if o.recoveryKeyFile == "" && c.masterFile() == "" && c.terminal() == nil {
		_, err := c.masterPassword()
		return err
	}
	req := app.RestoreRequest{Force: o.force, SecretsReady: func() {
		c.hint("Your passwords and notes are ready to use in another terminal. The list of files follows.")
	}}
	if err := c.findRemote(o, &req); err != nil {
		return err
	}
	s, err := c.restoreWithSecret(o, req)
	if s == nil {
		return err
	}
	c.keepUnlocked(s)
	status, statusErr := s.Status()
	if statusErr == nil && !status.Incomplete {
		from := cmp.Or(status.Remote, &req.From) // a note may have led elsewhere
		statusErr = done(c, status, "Restored %s, %s and %s from %s.%s", message.Count(status.Passwords, "password", "passwords"),
			message.Count(status.Notes, "note", "notes"), countFiles(status.Files), from, mark(status.Files > 0, " File data comes down when you ask for it."))
	}
	return errors.Join(err, statusErr)
}

func (c *cli) restoreWithSecret(o *initOptions, req app.RestoreRequest) (s *app.Session, err error) {
	askOther := func(file string) func() (string, error) {
		if file == "" && c.terminal() == nil {
			return nil
		}
		return func() (string, error) { return c.secret(file, "The password set on another device", "") }
	}
	byRecoveryKey := func() (*app.Session, error) {
		if req.RecoveryKey, err = c.recoveryKey(o.recoveryKeyFile); err != nil {
			return nil, err
		}
		req.OtherPassword = askOther("")
		req.Password = func() (string, error) {
			return c.newPassword(o.newPasswordFile, "New master password", "--new-password-file")
		}
		return c.home().Restore(c.ctx, req)
	}
	if o.recoveryKeyFile != "" {
		return byRecoveryKey()
	}
	errForgotten := errors.New("no password given")
	req.OtherPassword = askOther(o.newPasswordFile)
	req.Password = func() (string, error) {
		if c.masterFile() != "" {
			return c.masterPassword()
		}
		password, err := c.secret("", "Master password (or Enter, to use the recovery key)", "")
		if err == nil && password == "" {
			err = errForgotten
		}
		return password, err
	}
	for tries := 1; ; tries++ {
		s, err = c.home().Restore(c.ctx, req)
		if errors.Is(err, errForgotten) {
			return byRecoveryKey()
		}
		if !errors.Is(err, crypto.ErrWrongKey) || c.masterFile() != "" || tries == 3 {
			return s, err
		}
		c.hint("Wrong password. Try again.")
	}
}

func (c *cli) findRemote(o *initOptions, req *app.RestoreRequest) error {
	if _, err := o.driveLocation(config.Location{Folder: config.DefaultDriveFolder}); err != nil {
		return err
	}
	from, err := c.location(&o.remoteFlags, config.Location{Kind: config.Drive})
	if err != nil {
		return err
	}
	if from != nil && from.Kind != config.Drive {
		req.From = *from
		return nil
	}
	within := config.Location{Kind: config.Drive}
	if req.Google, err = c.signInWithoutVault(o, &within); err != nil {
		return err
	}
	all, err := c.home().FindVaults(c.ctx, req.Google, within)
	if err != nil {
		return err
	}
	found := slices.DeleteFunc(slices.Clone(all), func(l config.Location) bool {
		return o.folder != "" && !strings.EqualFold(l.Folder, o.folder) || o.storage != "" && l.Storage() != o.storage
	})
	var names []string
	for _, l := range all {
		names = append(names, tty.Escape("--storage "+l.Storage()+" --folder "+l.Folder))
	}
	choice := 0
	switch {
	case len(all) == 0 && within.SharedDrive != "":
		return fault.NoMatch.Errorf("no vault was found in the folder BlankDrive of the shared drive %s; one that is new can take Google an hour to list", within.SharedDriveName)
	case len(all) == 0:
		return fault.NoMatch.Errorf("no vault was found in this Google account. Check that it is the right account, and a client of the same Cloud project as before. " +
			"A vault in a shared drive needs --shared-drive. " +
			"Files that were uploaded again by hand are invisible to BlankDrive: download the vault's folder from Drive's website, and run `blankdrive init --restore --remote FOLDER`")
	case len(found) == 0, len(found) > 1 && c.terminal() == nil:
		return fault.NoMatch.Errorf("choose one of this account's vaults with:\n  %s", strings.Join(names, "\n  "))
	case len(found) > 1:
		options := make([]string, len(found))
		for i, l := range found {
			options[i] = tty.Escape(l.String())
		}
		choice, err = c.terminal().Pick(c.ctx, "This account has several vaults:", options)
	}
	req.From = found[choice]
	return err
}
