package entries

import (
	"slices"
	"strings"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/kinds"
	"github.com/blankdrive/blankdrive/internal/formats/otp"
	"github.com/blankdrive/blankdrive/vault"
)

// FieldName returns the field of e that catalog.Secret stands for, and any other name as it is.
func FieldName(e *entry.Entry, name string) string {
	switch {
	case name != catalog.Secret:
		return name
	case e.Password == "" && hasCardNumber(e):
		return "number"
	case e.Type == entry.Note:
		return "notes"
	}
	return "password"
}

func hasCardNumber(e *entry.Entry) bool {
	if kinds.Of(e) != kinds.Card {
		return false
	}
	number, _ := kinds.Read(e).Part("number")
	return number.Value != ""
}

// FieldValue returns a field of e by the name that `get --field` takes.
func FieldValue(e *entry.Entry, name string, now time.Time) (string, error) {
	switch builtIn := strings.ToLower(name); builtIn {
	case "password":
		if e.Type != entry.Login && e.Password == "" {
			return "", fault.NoMatch.Errorf("%q is a %s, which has no password", e.Title, e.Type)
		}
		return e.Password, nil
	case "username":
		return e.Username, nil
	case "url":
		return e.URL, nil
	case "notes":
		return e.Notes, nil
	case "category":
		return e.Category, nil
	case "totp", "totp-secret":
		key, err := TOTPKey(e)
		if err != nil {
			return "", err
		}
		if builtIn == "totp" {
			return key.Code(now), nil
		}
		return key.Base32(), nil
	}
	return customValue(e, name)
}

func customValue(e *entry.Entry, name string) (string, error) {
	if f, ok := e.Field(name); ok {
		return f.Value, nil
	}
	// The prefix reaches a custom field that is named like a built-in one.
	bare := strings.TrimPrefix(name, "field:")
	if f, ok := e.Field(bare); ok {
		return f.Value, nil
	}
	if i := slices.IndexFunc(e.Fields, func(f entry.Field) bool { return strings.EqualFold(f.Name, bare) }); i >= 0 {
		return e.Fields[i].Value, nil
	}
	if form := kinds.Read(e); form != nil {
		if p, _ := form.Part(name); p.Field != "" {
			return p.Value, nil
		} else if strings.EqualFold(name, "expiry") && form.Expiry != "" {
			return form.Expiry, nil
		}
	}
	if strings.EqualFold(name, "title") {
		return e.Title, nil
	}
	return "", fault.NoMatch.Errorf("%q has no field named %q", e.Title, name)
}

// TOTPKey returns the entry's authenticator key.
func TOTPKey(e *entry.Entry) (otp.Key, error) {
	if e.TOTP == "" && e.Type != entry.Login {
		return otp.Key{}, fault.NoMatch.Errorf("%q is a %s, which has no TOTP secret", e.Title, e.Type)
	}
	if e.TOTP == "" {
		return otp.Key{}, fault.NoMatch.Errorf("%q has no TOTP secret; add one with `blankdrive totp add`", e.Title)
	}
	return otp.Parse(e.TOTP)
}

// SetTOTP gives e a secret or an otpauth:// URI as people paste them. "" removes it.
func SetTOTP(e *entry.Entry, text string) error {
	if text == "" || text == e.TOTP {
		e.TOTP = text
		return nil
	}
	key, err := otp.Parse(text)
	if err != nil {
		return err
	}
	if key.Issuer == "" && key.Account == "" {
		key.Issuer, key.Account = e.Title, e.Username
	}
	e.TOTP = key.URI()
	return nil
}

// Code is an entry's current one-time code.
type Code struct {
	ID        vault.ID `json:"id"`
	Title     string   `json:"title"`
	Username  string   `json:"-"`
	Code      string   `json:"code"`
	Remaining int      `json:"remaining"` // seconds
	Period    int      `json:"period"`
}

// CodeOf returns the item's code at this moment.
func CodeOf(it *vault.Item, now time.Time) (Code, error) {
	key, err := TOTPKey(&it.Entry)
	if err != nil {
		return Code{}, err
	}
	return Code{ID: it.Summary.ID, Title: it.Entry.Title, Username: it.Entry.Username, Code: key.Code(now), Remaining: key.Remaining(now), Period: key.Period}, nil
}

// Codes returns the current code of every entry that has one.
func (s *Service) Codes() ([]Code, error) {
	items, err := s.db.Items(vault.Secrets, catalog.Filter{TOTP: true}.Matcher())
	codes := []Code{}
	for i := 0; i < len(items) && err == nil; i++ {
		var c Code
		c, err = CodeOf(&items[i], s.db.Now())
		codes = append(codes, c)
	}
	s.log.Record(activity.Read, vault.ID{}, "all one-time codes")
	return codes, err
}
