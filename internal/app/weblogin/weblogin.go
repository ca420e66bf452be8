// Package weblogin gives a web page the logins of its own site, and saves those typed into it.
package weblogin

import (
	"errors"
	"regexp"
	"strings"
	"sync"

	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/entries"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/site"
	"github.com/blankdrive/blankdrive/vault"
)

// maxLogins is the most that one page is offered.
const maxLogins = 500

// ErrNotOffered means that an entry is none of the page's logins.
var ErrNotOffered = fault.NoMatch.Errorf("that login is not one of this site's")

// Service works on the local store alone. The caller pulls before, and pushes a change.
type Service struct {
	db      *db.DB
	entries *entries.Service
	index   index
}

// New returns the service for one vault.
func New(store *db.DB, e *entries.Service) *Service { return &Service{db: store, entries: e} }

// Find returns the page's logins, the closest first. The caller notes the reads.
func (s *Service) Find(page site.Address) ([]vault.Item, error) {
	ids, err := s.index.find(s.db, page)
	if err != nil || len(ids) == 0 {
		return nil, err
	}
	return db.Read(s.db, func(tx *vault.Tx) (found []vault.Item, err error) {
		for _, id := range ids[:min(len(ids), maxLogins)] {
			// The index only proposes; the entry as it is now decides.
			if it, err := offered(tx, id, page); err == nil {
				found = append(found, it)
			} else if !errors.Is(err, ErrNotOffered) {
				return nil, err
			}
		}
		return found, nil
	})
}

// Code returns the one-time code of one of the page's logins.
func (s *Service) Code(page site.Address, id vault.ID) (string, error) {
	it, err := db.Read(s.db, func(tx *vault.Tx) (vault.Item, error) { return offered(tx, id, page) })
	if err != nil {
		return "", err
	}
	code, err := entries.CodeOf(&it, s.db.Now())
	return code.Code, err
}

// Categories returns those that logins are in, sorted.
func (s *Service) Categories() ([]string, error) { return s.index.categories(s.db) }

// Prepare reads the vault's addresses now, so that the first page need not wait for that.
func (s *Service) Prepare() error {
	s.index.mu.Lock()
	defer s.index.mu.Unlock()
	return s.index.update(s.db)
}

func offered(tx *vault.Tx, id vault.ID, page site.Address) (vault.Item, error) {
	it, err := tx.Item(id)
	if errors.Is(err, vault.ErrNoEntry) || err == nil && (!isWebLogin(&it.Summary) || bestFit(addresses(&it.Entry), page) == site.None) {
		return vault.Item{}, ErrNotOffered
	}
	return it, err
}

// isWebLogin leaves out the tokens that git stored, which no form takes and none may replace.
func isWebLogin(s *vault.Summary) bool {
	return s.Type == entry.Login && !s.Deleted && !(s.Category == "git" && strings.HasPrefix(s.Title, "git: "))
}

// urlField matches the names that importers and KeePassXC give to further addresses.
var urlField = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)^(URL ?\d*|KP2A_URL(_\d+)?)( \(imported\))?$`)
})

func addresses(e *entry.Entry) (all []site.Address) {
	add := func(text string) {
		if a, ok := site.Stored(text); ok {
			all = append(all, a)
		}
	}
	add(e.URL)
	for _, f := range e.Fields {
		if urlField().MatchString(f.Name) {
			add(f.Value)
		}
	}
	return all
}

func bestFit(stored []site.Address, page site.Address) (best site.Fit) {
	for _, a := range stored {
		best = max(best, a.Fit(page))
	}
	return best
}
