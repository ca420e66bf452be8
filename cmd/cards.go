package cmd

import (
	"cmp"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/entries"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/kinds"
)

// itemKindNamed returns the kind that a --type names, or "".
func itemKindNamed(word string) kinds.Kind {
	switch strings.ToLower(word) {
	case "card", "cards":
		return kinds.Card
	case "identity", "identities":
		return kinds.Identity
	case "ssh-key", "ssh-keys":
		return kinds.SSHKey
	}
	return ""
}

// addKind is `add` for a card or an identity.
func (c *cli) addKind(s *app.Session, kind kinds.Kind, title string, flags *entryFlags) error {
	if flags.setsPassword() {
		return fault.Usage.Errorf("--type %s stores no password; give its secrets with --set-secret", kind)
	}
	e := entry.Entry{Type: entry.Note, Title: title}
	kind.Mark(&e)
	flags.newForm = true
	change, err := c.entryChange(flags)
	if err == nil {
		err = change(&e)
	}
	if err == nil {
		err = e.Validate()
	}
	switch {
	case err != nil:
	case len(flags.fields)+len(flags.secretFields) > 0:
	case c.terminal() == nil:
		err = fault.Usage.Errorf("without a terminal, pass the values with --set NAME=VALUE and --set-secret NAME=@FILE; the names are %s", partKeys(kinds.Blank(kind)))
	default:
		c.hint("Enter skips a value.")
		err = c.askParts(&e)
	}
	if err != nil {
		return err
	}
	c.checkCard(&e)
	return c.add(s, e)
}

func partKeys(form *kinds.Form) string {
	var keys []string
	for _, p := range form.Parts {
		keys = append(keys, p.Key)
	}
	return strings.Join(keys, ", ")
}

// askParts asks for each part of e's form, and for its category.
func (c *cli) askParts(e *entry.Entry) (err error) {
	e.Fields = slices.Clone(e.Fields)
	for _, p := range kinds.Read(e).Parts {
		value := p.Value
		if p.Secret {
			var typed string
			if typed, err = c.secret("", p.Label, ""); typed != "" {
				value = mark(typed != "-", typed)
			}
		} else {
			err = c.askFields(question{p.Label, &value})
		}
		switch {
		case err != nil:
			return err
		case value == p.Value:
		case value == "":
			e.Fields = slices.DeleteFunc(e.Fields, func(f entry.Field) bool { return f.Name == p.Field })
		default:
			e.SetField(entry.Field{Name: cmp.Or(p.Field, p.Label), Value: value, Secret: p.Secret})
		}
	}
	return c.askFields(question{"Category", &e.Category})
}

// checkCard only warns, since not every card follows the rules.
func (c *cli) checkCard(e *entry.Entry) {
	if form := kinds.Read(e); form != nil && form.Kind == kinds.Card {
		if number, _ := form.Part("number"); number.Value != "" && !kinds.Plausible(number.Value) {
			c.warn("The card's number fails its check digit; look for a typing mistake.")
		}
	}
}

// partField returns the field of e that a flag's name stands for: the one that a form made for that
// part, or else the name itself. An import's fields go only by their own names, which scripts rely on.
func partField(e *entry.Entry, name string) string {
	if _, exists := e.Field(name); exists || e.Origin != "" {
		return name
	}
	if p, ok := partNamed(e, name); ok && p.Field == p.Label {
		return p.Field
	}
	return name
}

func partNamed(e *entry.Entry, name string) (kinds.Part, bool) {
	if form := kinds.Read(e); form != nil {
		return form.Part(name)
	}
	return kinds.Part{}, false
}

// asPart names a flag's field as e keeps it. Only a new card or identity is strict, since
// `--set` has always taken any name on any entry.
func (c *cli) asPart(e *entry.Entry, field entry.Field, isNew bool) (entry.Field, error) {
	p, ok := partNamed(e, field.Name)
	if !ok {
		return field, nil
	}
	if p.Secret && !field.Secret && field.Value != "" {
		if isNew {
			return field, fault.Usage.Errorf("a secret is never an argument; pass --set-secret %s, or --set-secret %[1]s=@FILE", p.Key)
		}
		c.warn("Other programs and the shell's history can see an argument; --set-secret %s keeps it secret.", field.Name)
	}
	if field.Name = partField(e, field.Name); isNew {
		field.Name = p.Label
	} else if p.Field != "" && p.Field != field.Name {
		c.warn("%q is a field of its own; %q is unchanged.", field.Name, p.Field)
	}
	return field, nil
}

func (f *facts) addForm(form *kinds.Form, secrets bool) {
	f.add("Type", form.Kind.Label())
	for _, p := range form.Parts {
		if p.Key == "number" && !secrets {
			f.add(p.Label, kinds.Masked(p.Value))
		} else {
			f.add(p.Label, conceal(p.Value, p.Secret && !secrets))
		}
	}
}

func (c *cli) listKind(s *app.Session, kind kinds.Kind, filter catalog.Filter) error {
	rows, err := readOrPull(c, s, func() ([]entries.KindRow, error) { return s.Entries.ListKind(kind, filter) })
	if err != nil {
		return err
	}
	return report(c, rows, func() error {
		var lines [][]string
		for _, r := range rows {
			lines = append(lines, []string{r.ID.Short(), string(kind), r.Title, r.Hint, r.Category, strings.TrimSpace(mark(r.Favorite, "★") + mark(r.Conflict, " conflict"))})
		}
		return c.table("Nothing matches.", "ID|TYPE|TITLE|DETAILS|CATEGORY|", lines)
	})
}
