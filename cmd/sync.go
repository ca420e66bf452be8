package cmd

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/tty"
)

func (c *cli) syncCommand() *cobra.Command {
	var status, conflicts, force bool
	var passwordFile string
	var settle settleFlags
	command := c.command(spec{
		use: "sync", pull: pullNever, short: "Exchange changes with the remote",
		examples: []string{"sync", "sync --status", "sync --conflicts", "sync --conflicts --settle github --field password --keep 2"},
	}, c.inVault(func(s *app.Session, _ []string) error {
		switch {
		case conflicts || settle.search != "":
			c.refresh(s, 0)
			return c.conflicts(s, settle)
		case !status:
			return c.sync(s, force, passwordFile)
		}
		state, _, err := s.Volume.SyncState()
		if err != nil {
			return err
		}
		var f facts
		addSyncState(&f, state)
		return report(c, state, func() error { return c.printFacts(f) })
	}))
	f := command.Flags()
	f.BoolVar(&status, "status", false, "show what is pending and when the last sync was, without syncing")
	f.BoolVar(&conflicts, "conflicts", false, "list what was changed in two ways at once; on a terminal, settle it")
	f.BoolVar(&force, "force", false, "reread the whole log, fill a remote that has gone empty, and send changes whose data is lost")
	f.StringVar(&passwordFile, "new-password-file", "", "read the password that another device has set from `FILE`")
	settle.register(f)
	command.MarkFlagsMutuallyExclusive("status", "conflicts", "force")
	c.workersFlag(command)
	return command
}

func (c *cli) sync(s *app.Session, force bool, passwordFile string) (err error) {
	if state, err := s.Remote.State(); err == nil && state.Remote == nil {
		if _, err := s.Volume.Send(c.ctx, c.progress("Storing")); err != nil {
			return err
		}
		c.hint("No remote is connected, so the only copy is on this machine. `blankdrive auth` connects\nGoogle Drive, and `blankdrive settings --remote FOLDER` a disk.")
		return done(c, remotes.SyncResult{Problems: []remotes.Damage{}}, "Nothing to sync with.")
	}
	req := remotes.SyncRequest{Force: force, Progress: c.progress("Uploading"), Confirm: c.confirmer()}
	if passwordFile != "" {
		if req.Password, err = c.readSecret(passwordFile); err != nil {
			return err
		}
	}
	r, err := s.Remote.Sync(c.ctx, req)
	for tries := 0; errors.Is(err, remotes.ErrPasswordChanged) && passwordFile == "" && c.terminal() != nil && tries < 3; tries++ {
		if tries > 0 {
			c.hint("That password does not open all of the new keys. Try again.")
		} else if s.Keys.Format() < crypto.LatestFormat {
			c.hint("If the vault was only migrated, the password is the same as before.")
		}
		if req.Password, err = c.secret("", "The keys were changed on another device. Master password there", ""); err == nil {
			r, err = s.Remote.Sync(c.ctx, req)
		}
	}
	if errors.Is(err, remotes.ErrPasswordChanged) && req.Password != "" {
		return fault.Locked.Errorf("that password does not open all that other devices have set; nothing is lost, so try again, or use `blankdrive recover`")
	}
	if err != nil && len(r.Problems) == 0 {
		return c.withPromotion(s, remotes.WithAdvice(err))
	}
	cached, cacheErr := s.Volume.Send(c.ctx, req.Progress)
	if r.Sent += cached; cacheErr != nil {
		return errors.Join(err, remotes.WithAdvice(cacheErr))
	}
	c.warnOfDamage(r.Problems)
	c.tellOfCopies(r.Copies)
	if r.Conflicts > 0 {
		c.warn("%s changed in two ways at once. Every value is kept; `blankdrive sync --conflicts` settles it.", message.Count(r.Conflicts, "entry was", "entries were"))
	}
	if r.Sent+r.Received == 0 && err == nil {
		return done(c, r, "Up to date.")
	}
	return errors.Join(err, done(c, r, "Synced: %d sent, %d received.", r.Sent, r.Received))
}

func describeDamage(d remotes.Damage) string {
	text := mark(d.Remote != "", "On "+d.Remote+", ") + d.Object + ": " + d.Reason
	for _, row := range d.Entries {
		text += "\n  affects " + tty.Escape(row.Title) + " (" + row.ID.Short() + mark(row.Deleted, ", in the trash") + ")"
	}
	if d.Thumbnails > 0 {
		text += "\n  affects " + message.Count(d.Thumbnails, "thumbnail", "thumbnails") + ", which can be made again"
	}
	return text
}

func (c *cli) warnOfDamage(problems []remotes.Damage) {
	for _, d := range problems {
		c.warn("%s", describeDamage(d))
	}
}
