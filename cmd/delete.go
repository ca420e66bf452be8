package cmd

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/vault"
)

// selection is the entry, or the folder of files, that a search names.
type selection struct {
	IDs   []vault.ID `json:"ids"`
	Title string     `json:"title"`
	label string
}

func (c *cli) selectEntries(s *app.Session, search string, loose bool, f catalog.Filter) (selection, error) {
	row, folder, tree, err := c.findTree(s, search, loose, f)
	return newSelection(row, folder, tree), err
}

func newSelection(row catalog.Row, folder string, tree []vault.Summary) selection {
	if folder == "" {
		return selection{[]vault.ID{row.ID}, row.Title, fmt.Sprintf("%q", row.Title)}
	}
	ids, n := idsAndCount(tree)
	return selection{append([]vault.ID{}, ids...), folder, fmt.Sprintf("the folder %q (%s)", folder, countFiles(n))}
}

func (c *cli) deleteCommand() *cobra.Command {
	var force bool
	command := c.command(spec{
		use: "delete SEARCH", files: warnOfFiles, pull: pullFirst, aliases: "rm del", short: "Move an entry, a file or a folder to the trash", titles: &catalog.Filter{},
		examples: []string{"delete github", "delete photos/2019 --force"},
	}, c.inVault(func(s *app.Session, args []string) error {
		chosen, err := c.selectEntries(s, args[0], !force, catalog.Filter{})
		var attached []vault.ID
		if err == nil {
			attached, err = s.Trash.Attached(chosen.IDs...)
		}
		files := message.Count(len(attached), "attachment", "attachments")
		if err == nil && !force {
			// Only what the question names goes along. A script may go on to use the files.
			chosen.IDs = append(chosen.IDs, attached...)
			chosen.label += mark(len(attached) > 0, " and its "+files)
			err = c.confirm("Move "+chosen.label+" to the trash?", "nothing was deleted; pass --force, with an exact title or an id")
		}
		if err == nil {
			err = s.Trash.Delete(chosen.IDs...)
		}
		if err != nil {
			return err
		}
		if force && len(attached) > 0 {
			c.warn("Its %s stayed under %s/.", files, catalog.AttachmentRoot)
		}
		defer s.Remote.Flush(c.ctx)
		return done(c, chosen, "Moved %s to the trash. `blankdrive trash restore` brings it back.", chosen.label)
	}))
	command.Flags().BoolVarP(&force, "force", "f", false, "do not ask; SEARCH must then be an id or a whole title")
	return command
}
