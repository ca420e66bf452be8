package cmd

import (
	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/kinds"
	"github.com/blankdrive/blankdrive/internal/passwords/passgen"
	"github.com/blankdrive/blankdrive/internal/passwords/strength"
)

func (c *cli) addCommand() *cobra.Command {
	var flags entryFlags
	var typeName string
	command := c.command(spec{
		use: "add [TITLE]", pull: pullFirst, short: "Store a login, a card or an identity",
		examples: []string{"add", "add GitHub --username me --url https://github.com --generate", "add Router --password-stdin < password.txt",
			"add Visa --type card", "add Visa --type card --set expiry=04/29 --set-secret number=@number.txt"},
	}, c.inVault(func(s *app.Session, args []string) (err error) {
		kind := itemKindNamed(typeName)
		if kind != kinds.Card && kind != kinds.Identity && typeName != "login" {
			return fault.Usage.Errorf("--type is login, card or identity, not %q; `note add` and `ssh` store the others", typeName)
		}
		e := entry.Entry{Type: entry.Login}
		if len(args) == 1 {
			e.Title = args[0]
		} else if e.Title, err = c.askRequired("Title", "the title is missing; the use is `blankdrive add TITLE`"); err != nil {
			return err
		}
		if kind != "" {
			return c.addKind(s, kind, e.Title, &flags)
		}
		change, err := c.entryChange(&flags)
		if err == nil {
			err = change(&e)
		}
		if err == nil {
			err = e.Validate()
		}
		if err == nil && !flags.given() && c.terminal() != nil {
			err = c.askLogin(&e, c.askFirstPassword)
		} else if err == nil && !flags.setsPassword() {
			err = c.askFirstPassword(&e)
		}
		if err != nil {
			return err
		}
		return c.add(s, e)
	}))
	flags.register(command)
	command.Flags().StringVarP(&typeName, "type", "t", "login", "the `TYPE`: login, card or identity")
	completeFlag(command, "type", "login", "card", "identity")
	return command
}

func (c *cli) askFirstPassword(e *entry.Entry) (err error) {
	e.Password, err = c.secret("", "Password (Enter generates one)", "the password is missing; pass --password-stdin, --generate or --no-password")
	if err != nil {
		return err
	}
	if e.Password == "" {
		made, err := passgen.Generate(passgen.Options{})
		if err != nil {
			return err
		}
		e.Password = made.Password
		c.hint("Generated one of %d characters.", len(e.Password))
	} else if weak := strength.Estimate(e.Password, e.Title, e.Username); weak.Score < 3 {
		c.warn("This password is weak: %s.", weak.Warning)
	}
	return nil
}

func (c *cli) add(s *app.Session, e entry.Entry) error {
	row, err := s.Entries.Add(e)
	if err != nil {
		return err
	}
	if same, _ := s.Entries.Titled(e.Title); len(same) > 1 {
		c.warn("%s now have this title; this one's id is %s.", countEntries(len(same)), row.ID.Short())
	}
	return c.saved(s, row, "Added %q.")
}
