package cmd

import (
	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/vault"
)

func (c *cli) trashCommand() *cobra.Command {
	trash := app.Filter{Trash: true}
	list := c.inVault(func(s *app.Session, _ []string) error { return c.list(s, trash, "The trash is empty.") })
	command := c.command(spec{
		use: "trash", short: "List, restore or purge what was deleted", examples: []string{"trash list", "trash restore github", "trash empty"},
	}, list)
	restore := c.command(spec{use: "restore SEARCH", short: "Take an entry or a folder out of the trash", titles: &trash, examples: []string{"trash restore github"}},
		c.inVault(func(s *app.Session, args []string) error {
			chosen, err := c.selectEntries(s, args[0], true, trash)
			if err == nil {
				err = s.Undelete(chosen.IDs...)
			}
			if err != nil {
				return err
			}
			defer s.Flush(c.ctx)
			return done(c, chosen, "Restored %s.", chosen.label)
		}))
	var force bool
	empty := c.command(spec{
		use: "empty [SEARCH]", short: "Purge the trash, or one entry in it, with all history, on every device", titles: &trash,
		examples: []string{"trash empty", "trash empty --force"},
	}, c.inVault(func(s *app.Session, args []string) error { return c.emptyTrash(s, args, force) }))
	empty.Flags().BoolVarP(&force, "force", "f", false, "do not ask")
	command.AddCommand(c.command(spec{use: "list", aliases: "ls", short: "List the trash", examples: []string{"trash list"}}, list), restore, empty)
	return command
}

func (c *cli) emptyTrash(s *app.Session, args []string, force bool) (err error) {
	var ids []vault.ID
	label := "everything in the trash"
	if len(args) == 0 {
		ids, err = s.Trash()
	} else {
		var chosen selection
		chosen, err = c.selectEntries(s, args[0], !force, app.Filter{Trash: true})
		ids, label = chosen.IDs, chosen.label
	}
	if err == nil && len(ids) > 0 && !force {
		err = c.confirm("Purge "+label+" for good, with all history, on every device?", "nothing was purged; pass --force")
	}
	if err != nil {
		return err
	}
	n, err := s.Purge(c.ctx, ids...)
	if err != nil {
		return err
	}
	return done(c, struct {
		Purged int `json:"purged"`
	}{n}, "Purged %s.%s", entries(n), mark(n > 0, " `blankdrive gc` frees the space after 30 days."))
}
