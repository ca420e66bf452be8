package cmd

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/vault"
)

func (c *cli) trashCommand() *cobra.Command {
	trash := catalog.Filter{Trash: true}
	list := c.inVault(func(s *app.Session, _ []string) error { return c.list(s, trash, "The trash is empty.") })
	command := c.command(spec{
		use: "trash", short: "List, restore or purge what was deleted", examples: []string{"trash list", "trash restore github", "trash empty"},
	}, list)
	restore := c.command(spec{use: "restore SEARCH", pull: pullFirst, short: "Take an entry or a folder out of the trash", titles: &trash, examples: []string{"trash restore github"}},
		c.inVault(func(s *app.Session, args []string) error { return c.restoreFromTrash(s, args[0]) }))
	var force bool
	empty := c.command(spec{
		use: "empty [SEARCH]", pull: pullNever, short: "Purge the trash, or one entry in it, with all history, on every device", titles: &trash,
		examples: []string{"trash empty", "trash empty --force"},
	}, c.inVault(func(s *app.Session, args []string) error { return c.emptyTrash(s, args, force) }))
	empty.Flags().BoolVarP(&force, "force", "f", false, "do not ask")
	command.AddCommand(c.command(spec{use: "list", aliases: "ls", short: "List the trash", examples: []string{"trash list"}}, list), restore, empty)
	return command
}

func (c *cli) restoreFromTrash(s *app.Session, search string) error {
	row, folder, tree, err := c.findTree(s, search, true, catalog.Filter{Trash: true})
	if err != nil {
		return err
	}
	var earlier []vault.Summary
	if folder != "" {
		_, all := idsAndCount(tree)
		if tree, err = s.Trash.Restorable(tree); err != nil {
			return err
		}
		if _, n := idsAndCount(tree); n < all {
			c.warn("Left in the trash, since a newer file has the path: %s. `blankdrive trash restore ID` brings one back.", countFiles(all-n))
		}
		if earlier, err = s.Trash.Earlier(folder, tree); err != nil {
			return err
		}
	}
	chosen := newSelection(row, folder, tree)
	if err := s.Trash.Restore(chosen.IDs...); err != nil {
		return err
	}
	defer s.Remote.Flush(c.ctx)
	if len(earlier) > 0 {
		c.warn("This includes %s deleted before the folder was%s %q.", countFiles(len(earlier)), cmp.Or(mark(len(earlier) > 1, ", such as"), ":"), earlier[0].Title)
	}
	if same, _ := s.Files.At(row.Title); row.Type == entry.File && len(same) > 0 && same[0].Stat.Kind != vault.Folder {
		chosen.IDs[0] = same[0].ID // it may have joined the file there
	}
	return done(c, chosen, "Restored %s.", chosen.label)
}

func (c *cli) emptyTrash(s *app.Session, args []string, force bool) (err error) {
	var ids []vault.ID
	label := "everything in the trash"
	if len(args) == 0 {
		ids, err = s.Trash.IDs()
	} else {
		var chosen selection
		chosen, err = c.selectEntries(s, args[0], !force, catalog.Filter{Trash: true})
		var attached []vault.Summary
		if err == nil {
			attached, err = s.Trash.TrashedWith(chosen.IDs...)
		}
		ids = chosen.IDs
		label = chosen.label + mark(len(attached) > 0, " and its "+message.Count(len(attached), "attachment", "attachments"))
	}
	if err == nil && len(ids) > 0 && !force {
		err = c.confirm("Purge "+label+" for good, with all history, on every device?", "nothing was purged; pass --force")
	}
	if err != nil {
		return err
	}
	n, err := s.Trash.PurgeAndCount(c.ctx, ids...)
	if err != nil {
		return err
	}
	what := countEntries(n.Entries)
	if n.Entries == 0 && n.Folders > 0 {
		what = message.Count(n.Folders, "empty folder", "empty folders")
	}
	return done(c, struct {
		Purged int `json:"purged"`
	}{n.Entries + n.Folders}, "Purged %s.%s", what, mark(n.Entries > 0, " `blankdrive gc` frees the space after 30 days."))
}
