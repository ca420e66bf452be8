package cmd

import (
	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/kinds"
)

func (c *cli) editCommand() *cobra.Command {
	var flags entryFlags
	command := c.command(spec{
		use: "edit SEARCH", pull: pullFirst, short: "Change an entry", titles: &catalog.Filter{},
		long:     "Without flags it asks for each field. The old values stay in the entry's history.",
		examples: []string{"edit github", "edit github --generate", `edit github --title "GitHub (work)" --set team=core`},
	}, c.inVault(func(s *app.Session, args []string) error {
		row, err := c.find(s, args[0], true, catalog.Filter{})
		if err != nil {
			return err
		}
		if !flags.given() {
			return c.editByAsking(s, row)
		}
		if row.Type != entry.Login && flags.setsPassword() {
			return fault.Usage.Errorf("%q is a %s, which has no password", row.Title, row.Type)
		}
		change, err := c.entryChange(&flags)
		if err == nil {
			row, err = s.Entries.Edit(row.ID, nil, change)
		}
		if err != nil {
			return err
		}
		return c.saved(s, row, "Saved %q.")
	}))
	flags.register(command)
	command.Flags().StringVar(&flags.title, "title", "", "the new `TITLE`")
	command.Flags().StringArrayVar(&flags.unset, "unset", nil, "remove the custom field `NAME`")
	return command
}

func (c *cli) editByAsking(s *app.Session, row catalog.Row) error {
	if c.terminal() == nil {
		return fault.Usage.Errorf("nothing to change; pass --title, --username, --url, --notes, --category, --set, --password-stdin or --generate")
	}
	it, err := s.Entries.Item(row.ID)
	if err != nil {
		return err
	}
	e := it.Entry
	c.hint("Enter keeps a value, and - clears it.")
	if err := c.askFields(question{"Title", &e.Title}); err != nil {
		return err
	}
	switch {
	case e.Type == entry.Login:
		err = c.askLogin(&e, c.askChangedPassword)
	case kinds.Of(&e) != "":
		err = c.askParts(&e)
	default:
		err = c.askFields(question{"Category", &e.Category})
	}
	if err != nil {
		return err
	}
	// Against the version that was shown, so that a change made meanwhile is merged.
	row, err = s.Entries.Edit(row.ID, it.Heads, func(stored *entry.Entry) error {
		*stored = e
		return nil
	})
	if err != nil {
		return err
	}
	return c.saved(s, row, "Saved %q.")
}

func (c *cli) askChangedPassword(e *entry.Entry) error {
	password, err := c.secret("", "Password", "")
	if password != "" {
		e.Password = mark(password != "-", password)
	}
	return err
}
