package app

import (
	"errors"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/gitcred"
	"github.com/blankdrive/blankdrive/internal/secretref"
	"github.com/blankdrive/blankdrive/vault"
)

// Resolve returns the value that a bd:// reference names. A substring does not
// count: a script must never get some other entry's secret.
func (s *Session) Resolve(ref secretref.Ref) (string, error) {
	row, err := s.Find(ref.Title, false, Filter{})
	if err != nil {
		return "", err
	}
	it, err := s.Get(row.ID)
	if err != nil {
		return "", err
	}
	if it.Entry.Type != entry.Login && strings.EqualFold(ref.Field, "password") {
		return "", fault.NoMatch.Errorf("%q is a %s, which has no password", it.Entry.Title, it.Entry.Type)
	}
	return FieldValue(&it.Entry, ref.Field, s.home.now())
}

// GitLogin returns the login that best fits git's request, and of equals the newest.
func (s *Session) GitLogin(c gitcred.Credential) (vault.Item, error) {
	fits, err := s.gitLogins(c)
	if err != nil {
		return vault.Item{}, err
	}
	for _, fit := range fits {
		// An entry that holds only a TOTP secret must not hide the one with the password.
		if it, err := s.Item(fit.ID); err != nil {
			return it, err
		} else if it.Entry.Password != "" {
			return s.Get(fit.ID)
		}
	}
	return vault.Item{}, fault.NoMatch.Errorf("no login is stored for %s", c.URL())
}

func (s *Session) gitLogins(c gitcred.Credential) ([]vault.Summary, error) {
	fits, err := s.summaries(func(e *vault.Summary) bool {
		_, ok := c.Match(e.URL)
		return ok && e.Type == entry.Login && !e.Deleted && (c.Username == "" || c.Username == e.Username)
	})
	slices.SortStableFunc(fits, func(a, b vault.Summary) int {
		x, _ := c.Match(a.URL)
		y, _ := c.Match(b.URL)
		if x != y {
			return y - x
		}
		return b.Modified().Compare(a.Modified())
	})
	return fits, err
}

// gitCategory marks the logins that git stored. It may change and erase no other.
const gitCategory = "git"

// GitStore keeps a credential that git has used with success, and reports whether that changed anything.
func (s *Session) GitStore(c gitcred.Credential) (bool, error) {
	fits, err := s.gitLogins(c)
	if err != nil || c.Password == "" || c.Host == "" {
		return false, err
	}
	for _, fit := range fits {
		if it, err := s.Item(fit.ID); err != nil || it.Entry.Password == c.Password {
			return false, err
		}
	}
	if i := slices.IndexFunc(fits, func(e vault.Summary) bool { return e.Category == gitCategory && e.URL == c.URL() }); i >= 0 {
		_, err = s.Edit(fits[i].ID, nil, func(e *entry.Entry) error {
			e.Password = c.Password
			return nil
		})
		return true, err
	}
	_, err = s.Add(entry.Entry{
		Type: entry.Login, Title: "git: " + c.Username + "@" + c.Host, Username: c.Username, Password: c.Password, URL: c.URL(), Category: gitCategory,
	})
	return true, err
}

// GitErase moves a login that git stored, and has now seen refused, to the trash.
func (s *Session) GitErase(c gitcred.Credential) (erased bool, err error) {
	fits, err := s.gitLogins(c)
	for _, fit := range fits {
		it, itemErr := s.Item(fit.ID)
		if itemErr == nil && fit.Category == gitCategory && (c.Password == "" || c.Password == it.Entry.Password) {
			itemErr, erased = s.Delete(fit.ID), true
		}
		err = errors.Join(err, itemErr)
	}
	return erased, err
}
