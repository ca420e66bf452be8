package cmd

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/fault"
)

const destroyPhrase = "destroy my vault"

func (c *cli) destructCommand() *cobra.Command {
	var phrase string
	var deleteRemote, keepRemote, force bool
	command := c.command(spec{
		use: "destruct", pull: pullNever, aliases: "destroy wipe", short: "Delete the vault from this machine, and if you say so from its remote",
		long:     "It needs the master password and a typed phrase, and removes only the vault's own files.",
		examples: []string{"destruct", `destruct --confirm "` + destroyPhrase + `" --keep-remote`},
	}, func([]string) error {
		s, _, err := c.openWithPassword()
		if err != nil {
			return err
		}
		status, err := s.Status()
		if err != nil {
			return err
		}
		c.hint("This deletes the vault in %s for good: %s, %s and %s,\nwith their history, the trash, the settings, the agents, the browsers' registration and the keyring item.", c.home().Dir,
			message.Count(status.Passwords, "password", "passwords"), message.Count(status.Notes, "note", "notes"), countFiles(status.Files))
		if status.Remote == nil {
			c.warn("It has no remote, so this is the only copy.")
		} else if status.Pending > 0 {
			c.warn("The remote lacks %s.", message.Count(status.Pending, "change", "changes"))
		}
		if phrase == "" {
			if phrase, err = c.askRequired(fmt.Sprintf("Type %q to go on", destroyPhrase), fmt.Sprintf("nothing was deleted; pass --confirm %q", destroyPhrase)); err != nil {
				return err
			}
		}
		if phrase != destroyPhrase {
			return fault.Other.Errorf("that is not the phrase, so nothing was deleted")
		}
		if status.Remote != nil && !deleteRemote && !keepRemote {
			if c.terminal() == nil {
				return fault.Usage.Errorf("nothing was deleted; pass --keep-remote or --delete-remote")
			}
			var places []string
			for _, r := range status.Remotes {
				places = append(places, r.Place)
			}
			question := fmt.Sprintf("Also delete the copy in %s? Then nothing can be restored.", strings.Join(places, " and in "))
			if deleteRemote, err = c.terminal().Confirm(c.ctx, question, false); err != nil {
				return err
			}
		}
		deleteRemote = deleteRemote && status.Remote != nil
		if status.Remote != nil && !deleteRemote && !force {
			if force, err = c.checkRestorable(s); err != nil {
				return err
			}
		}
		removeFromBrowsers := c.browserRemover()
		left, err := s.Destroy(c.ctx, deleteRemote, force)
		if err != nil {
			return err
		}
		removeFromBrowsers()
		c.session = nil
		erased := cmp.Or(mark(len(left) > 0, "every remote that was there"), mark(len(status.Remotes) > 1, "all its remotes"), "its remote")
		return done(c, struct {
			RemoteDeleted bool     `json:"remote_deleted"`
			RemotesLeft   []string `json:"remotes_left,omitempty"`
		}{deleteRemote && !slices.Contains(left, config.Main), left}, "The vault is deleted from this machine%s.%s", mark(deleteRemote, " and from "+erased),
			mark(!deleteRemote && status.Remote != nil && !force, " `blankdrive init --restore` gets it back from its remote."))
	})
	f := command.Flags()
	f.StringVar(&phrase, "confirm", "", "the `PHRASE` \""+destroyPhrase+"\", for scripts")
	f.BoolVar(&deleteRemote, "delete-remote", false, "also delete the vault from its remote and every copy")
	f.BoolVar(&keepRemote, "keep-remote", false, "keep the remote's copy, after bringing it up to date")
	f.BoolVar(&force, "force", false, "go on even if the remote that is kept lacks something or cannot be reached, or a remote to delete is away")
	command.MarkFlagsMutuallyExclusive("delete-remote", "keep-remote")
	return command
}

// checkRestorable reports whether the user chose to go on although the remote may lack something.
func (c *cli) checkRestorable(s *app.Session) (forced bool, err error) {
	if err = s.CheckRestorable(c.ctx, c.progress("Uploading")); err == nil || c.ctx.Err() != nil {
		return false, err
	}
	if c.terminal() == nil {
		return false, fault.KindOf(err).Errorf("nothing was deleted, because this machine may hold the only copy: %w; pass --force to delete it all the same", err)
	}
	c.warn("This machine may hold the only copy: %v.", err)
	return true, c.confirm("Delete it all the same?", "")
}
