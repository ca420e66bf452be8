package cmd

import (
	"cmp"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/entries"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/formats/kinds"
	"github.com/blankdrive/blankdrive/internal/system/tty"
	"github.com/blankdrive/blankdrive/vault"
)

const masked = "••••••••"

// details is an entry as JSON. Its secrets are there only when asked for.
type details struct {
	catalog.Row
	Kind            kinds.Kind    `json:"item_type,omitempty"`
	Password        *string       `json:"password,omitempty"`
	TOTP            *string       `json:"totp,omitempty"` // the otpauth:// URI
	Notes           string        `json:"notes"`
	Fields          []entry.Field `json:"fields"`
	ExpiryDays      int           `json:"expiry_days,omitempty"`
	Created         time.Time     `json:"created,omitzero"`
	PasswordChanged time.Time     `json:"password_changed,omitzero"`
}

func newDetails(row catalog.Row, e *entry.Entry, secrets bool) details {
	d := details{Row: row, Kind: kinds.Of(e), Notes: e.Notes, Fields: []entry.Field{}, ExpiryDays: e.ExpiryDays, Created: e.Created, PasswordChanged: e.PasswordChanged}
	if secrets && e.Type == entry.Login {
		d.Password = &e.Password
	}
	if secrets && e.TOTP != "" {
		d.TOTP = &e.TOTP
	}
	for _, f := range e.Fields {
		if f.Secret && !secrets {
			f.Value = ""
		}
		d.Fields = append(d.Fields, f)
	}
	return d
}

func (c *cli) getCommand() *cobra.Command {
	var copy, secrets bool
	var field string
	command := c.command(spec{
		use: "get SEARCH...", aliases: "show", short: "Show an entry, or copy its password", titles: &catalog.Filter{},
		long:     "SEARCH is an id, else a title, else a part of a title, username or URL, else words from those\nin any order.",
		examples: []string{"get github", "get github work --copy", "get github --field password"},
	}, c.inVault(func(s *app.Session, args []string) error {
		filter := catalog.Filter{Field: field}
		if copy {
			filter = copyable(field)
		}
		it, err := c.findItem(s, strings.Join(args, " "), filter)
		switch {
		case err != nil:
			return err
		case copy:
			// A person wanted the clipboard, and not the entry's notes on the screen.
			brief := tty.IsTerminal(os.Stdout) && !c.json && !secrets
			name := cmp.Or(field, mark(it.Entry.Type == entry.Note && it.Entry.Notes != "", "notes")) // also a card's, as scripts expect
			if err := c.copyField(&it.Entry, name); err != nil || field != "" || it.Entry.Type == entry.Note || brief {
				return err
			}
		case field != "":
			return c.printField(&it.Entry, field)
		}
		return report(c, newDetails(catalog.NewRow(&it.Summary), &it.Entry, secrets), func() error { return c.printFacts(itemFacts(&it, secrets)) })
	}))
	f := command.Flags()
	f.BoolVarP(&copy, "copy", "c", false, "copy the password, or the --field, for 30 seconds")
	f.BoolVarP(&secrets, "show-password", "s", false, "show the password and other secrets")
	f.StringVar(&field, "field", "", "print only `NAME`: password, username, url, notes, category, totp, totp-secret or a custom field")
	completeFlag(command, "field", builtInFields...)
	return command
}

var builtInFields = []string{"password", "username", "url", "notes", "category", "totp", "totp-secret"}

func (c *cli) printField(e *entry.Entry, field string) error {
	value, err := entries.FieldValue(e, field, time.Now())
	if err != nil {
		return err
	}
	if value == "" { // still an empty line and exit code 0, which scripts rely on
		c.hint("%q has no %s.", e.Title, field)
	}
	return printRaw(value + "\n")
}

func conceal(value string, hide bool) string {
	if hide && value != "" {
		return masked
	}
	return value
}

func itemFacts(it *vault.Item, secrets bool) (f facts) {
	e := &it.Entry
	f.add("Title", tty.Escape(e.Title)+mark(e.Favorite, " ★"))
	f.add("Username", tty.Escape(e.Username))
	f.add("Password", conceal(tty.Escape(e.Password), !secrets))
	if code, err := entries.CodeOf(it, time.Now()); err == nil {
		f.add("TOTP", conceal(fmt.Sprintf("%s (%d s left)", code.Code, code.Remaining), !secrets))
	}
	f.add("URL", tty.Escape(e.URL))
	f.add("Category", tty.Escape(e.Category))
	if it.Content != nil {
		f.add("Size", tty.Bytes(it.Content.Stat.Size))
		f.add("Links to", tty.Escape(it.Content.Stat.Target))
	}
	form := kinds.Read(e)
	if form != nil && tty.IsTerminal(os.Stdout) {
		f.addForm(form, secrets)
	} else {
		form = nil // scripts get the fields under their own names
	}
	for _, custom := range e.Fields {
		if form == nil || !form.Shows(custom.Name) {
			f.add(custom.Name, conceal(custom.Value, custom.Secret && !secrets))
		}
	}
	f.add("Notes", e.Notes)
	f.add("Expires", cmp.Or(mark(e.ExpiryDays > 0, "after "+message.Count(e.ExpiryDays, "day", "days")), mark(e.ExpiryDays < 0, "never")))
	f.add("Modified", when(it.Summary.Modified()))
	f.add("Id", it.Summary.ID.String())
	return f
}
