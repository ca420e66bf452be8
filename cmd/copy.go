package cmd

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/entries"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
)

func (c *cli) copyCommand() *cobra.Command {
	var field string
	command := c.command(spec{
		use: "copy SEARCH...", short: "Copy a password, a note, a card's number or a field for 30 seconds", titles: new(copyable("")),
		examples: []string{"copy github", "copy github work --field username"},
	}, c.inVault(func(s *app.Session, args []string) error {
		it, err := c.findItem(s, strings.Join(args, " "), copyable(field))
		if err == nil {
			err = c.copyField(&it.Entry, field)
		}
		if err != nil {
			return err
		}
		return report(c, catalog.NewRow(&it.Summary), func() error { return nil })
	}))
	command.Flags().StringVar(&field, "field", "", "copy `NAME`: password, username, url, notes, category, totp, totp-secret or a custom field")
	completeFlag(command, "field", builtInFields...)
	return command
}

// copyable is the filter for copying a field, or with "" a login's password or a note's text.
func copyable(field string) catalog.Filter {
	return catalog.Filter{Field: cmp.Or(field, catalog.Secret)}
}

func (c *cli) copyField(e *entry.Entry, field string) error {
	name := entries.FieldName(e, cmp.Or(field, catalog.Secret))
	value, err := entries.FieldValue(e, name, time.Now())
	if err != nil {
		return err
	}
	if value == "" {
		return fault.NoMatch.Errorf("%q has no %s to copy", e.Title, name)
	}
	// The title shows which entry a loose search has found.
	return c.copy(fmt.Sprintf("%s of %q", name, e.Title), value)
}
