package cmd

import (
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/passwords/passgen"
	"github.com/blankdrive/blankdrive/internal/system/tty"
)

// entryFlags is what `add` and `edit` share.
type entryFlags struct {
	set                                   *pflag.FlagSet
	title, username, url, notes, category string
	expiry                                string
	fields, secretFields, unset           []string
	passwordStdin, generate, noPassword   bool
	length                                int
	newForm                               bool // a card or an identity is being added
}

func (e *entryFlags) register(command *cobra.Command) {
	f := command.Flags()
	e.set = f
	f.StringVarP(&e.username, "username", "u", "", "the user `NAME`")
	f.StringVar(&e.url, "url", "", "the site's `URL`")
	f.StringVar(&e.notes, "notes", "", "the notes, as `TEXT`")
	f.StringVar(&e.category, "category", "", "the `CATEGORY`; nest with /")
	f.StringVar(&e.expiry, "expiry-days", "", "`DAYS` until audit calls the password expired, or never (default 90)")
	f.StringArrayVar(&e.fields, "set", nil, "set a custom field, as `NAME=VALUE`")
	f.StringArrayVar(&e.secretFields, "set-secret", nil, "set a secret custom field: `NAME` asks for it, NAME=@FILE reads it")
	f.BoolVar(&e.passwordStdin, "password-stdin", false, "read the password from standard input")
	f.BoolVarP(&e.generate, "generate", "g", false, "generate the password")
	f.IntVar(&e.length, "length", 0, "`N` characters for --generate (default 20)")
	f.BoolVar(&e.noPassword, "no-password", false, "store no password")
	command.MarkFlagsMutuallyExclusive("password-stdin", "generate", "no-password")
}

// given reports whether any of the command's own flags was passed.
func (e *entryFlags) given() bool {
	return slices.ContainsFunc(strings.Fields("title username url notes category expiry-days set set-secret unset password-stdin generate no-password"), e.set.Changed)
}

func (e *entryFlags) setsPassword() bool { return e.passwordStdin || e.generate || e.noPassword }

// entryChange reads all that the flags refer to, so that applying them asks nothing.
func (c *cli) entryChange(f *entryFlags) (func(*entry.Entry) error, error) {
	password, err := c.flagPassword(f)
	if err != nil {
		return nil, err
	}
	fields, err := c.flagFields(f)
	if err != nil {
		return nil, err
	}
	expiry, err := strconv.Atoi(f.expiry)
	if f.expiry == "never" || err == nil && expiry == 0 {
		expiry = entry.NeverExpires
	} else if f.expiry != "" && (err != nil || expiry < 0) {
		return nil, fault.Usage.Errorf("--expiry-days is a number of days or never, not %q", f.expiry)
	}
	return func(e *entry.Entry) error {
		for flag, to := range map[string]*string{"title": &e.Title, "username": &e.Username, "url": &e.URL, "notes": &e.Notes, "category": &e.Category} {
			if f.set.Changed(flag) {
				*to = f.set.Lookup(flag).Value.String()
			}
		}
		if f.setsPassword() {
			e.Password = password
		}
		if f.set.Changed("expiry-days") {
			e.ExpiryDays = expiry
		}
		for _, name := range f.unset {
			name := partField(e, name)
			if _, ok := e.Field(name); !ok {
				return fault.NoMatch.Errorf("%q has no field named %q", e.Title, name)
			}
			e.Fields = slices.DeleteFunc(e.Fields, func(field entry.Field) bool { return field.Name == name })
		}
		for _, field := range fields {
			field, err := c.asPart(e, field, f.newForm)
			if err != nil {
				return err
			}
			old, _ := e.Field(field.Name)
			field.Secret = field.Secret || old.Secret
			e.SetField(field)
		}
		return nil
	}, nil
}

func (c *cli) flagPassword(f *entryFlags) (string, error) {
	switch {
	case f.generate:
		made, err := passgen.Generate(passgen.Options{Length: f.length})
		return made.Password, err
	case f.length != 0:
		return "", fault.Usage.Errorf("--length goes with --generate")
	case f.passwordStdin:
		password, err := c.pipedSecret("Password", 4*entry.MaxPassword+2, "4,096 characters for a password")
		if err == nil && password == "" {
			err = fault.Usage.Errorf("standard input held no password; to store none, pass --no-password")
		}
		return password, err
	}
	return "", nil
}

func (c *cli) flagFields(f *entryFlags) (fields []entry.Field, err error) {
	for _, pair := range f.fields {
		name, value, ok := strings.Cut(pair, "=")
		if !ok {
			return nil, fault.Usage.Errorf("--set takes NAME=VALUE")
		}
		fields = append(fields, entry.Field{Name: name, Value: value})
	}
	for _, pair := range f.secretFields {
		name, source, hasSource := strings.Cut(pair, "=")
		file, ok := strings.CutPrefix(source, "@")
		var value string
		switch {
		case hasSource && !ok:
			err = fault.Usage.Errorf("a secret is never an argument; pass --set-secret NAME=@FILE, or NAME=@- for standard input")
		case hasSource:
			var data []byte
			data, err = c.readFile(file, entry.MaxText, "1 MiB")
			value = trimLineEnding(string(data))
		default:
			value, err = c.secret("", name, "without a terminal, pass --set-secret NAME=@FILE")
		}
		if err != nil {
			return nil, err
		}
		fields = append(fields, entry.Field{Name: name, Value: value, Secret: true})
	}
	for _, field := range fields {
		if slices.Contains(strings.Fields("password username url notes category totp totp-secret"), strings.ToLower(field.Name)) {
			return nil, fault.Usage.Errorf("%q is a built-in field, with a flag or a command of its own", field.Name)
		}
	}
	return fields, nil
}

// question is a text field to ask for.
type question struct {
	label string
	value *string
}

// askLogin asks for what follows a login's title, in the one order of `add` and `edit`.
func (c *cli) askLogin(e *entry.Entry, askPassword func(*entry.Entry) error) error {
	if err := c.askFields(question{"Username", &e.Username}); err != nil {
		return err
	}
	if err := askPassword(e); err != nil {
		return err
	}
	return c.askFields(question{"URL", &e.URL}, question{"Category", &e.Category}, question{"Notes", &e.Notes})
}

// askFields shows each value; Enter keeps it, and - clears it.
func (c *cli) askFields(questions ...question) error {
	for _, q := range questions {
		answer, err := c.terminal().Ask(c.ctx, q.label+mark(*q.value != "", " ["+tty.Escape(*q.value)+"]")+": ")
		switch answer = strings.TrimSpace(answer); {
		case err != nil:
			return err
		case answer == "-":
			*q.value = ""
		case answer != "":
			*q.value = answer
		}
	}
	return nil
}
