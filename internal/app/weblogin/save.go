package weblogin

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/site"
	"github.com/blankdrive/blankdrive/vault"
)

var errNoPassword = fault.Usage.Errorf("the password is empty, so nothing was saved")

// Add stores a login that was typed into a page, unless the page has that very one.
func (s *Service) Add(page site.Address, username, password, category string) error {
	if password == "" {
		return errNoPassword
	}
	known, err := s.Find(page)
	if err != nil || slices.ContainsFunc(known, func(it vault.Item) bool { return it.Entry.Username == username && it.Entry.Password == password }) {
		return err
	}
	title, err := db.Read(s.db, func(tx *vault.Tx) (string, error) { return freeTitle(tx, page, username) })
	if err != nil {
		return err
	}
	defer s.index.expire()
	_, err = s.entries.Add(entry.Entry{Type: entry.Login, Title: title, Username: username, Password: password, URL: page.String(), Category: category})
	return err
}

func freeTitle(tx *vault.Tx, page site.Address, username string) (string, error) {
	host := strings.TrimPrefix(page.Host, "www.")
	return catalog.FreeTitle(tx, host, func(n int) string {
		if n == 1 && username != "" {
			return fmt.Sprintf("%s (%.200s)", host, strings.Join(strings.Fields(username), " "))
		}
		return fmt.Sprintf("%s (%d)", host, n+1)
	})
}

// Update changes the password of one of the page's logins. An empty username stands for the stored one.
// The extension does not ask which login is meant if a site has only one, and keeps what was typed
// nowhere. So another account's password, or one whose login is in the trash, becomes a new login.
func (s *Service) Update(page site.Address, id vault.ID, username, password string) error {
	if password == "" {
		return errNoPassword
	}
	it, err := s.entries.Item(id)
	e := &it.Entry
	switch {
	case errors.Is(err, vault.ErrNoEntry): // it may be the real vault's, whose password must not reach a decoy
		return ErrNotOffered
	case err != nil:
		return err
	case !it.Summary.Deleted && !isWebLogin(&it.Summary), bestFit(addresses(e), page) == site.None:
		return ErrNotOffered
	case it.Summary.Deleted, username != "" && e.Username != "" && !strings.EqualFold(username, e.Username):
		return s.Add(page, cmp.Or(username, e.Username), password, e.Category)
	}
	_, err = s.entries.Edit(id, it.Heads, func(e *entry.Entry) error {
		e.Username, e.Password = cmp.Or(username, e.Username), password
		return nil
	})
	return err
}
