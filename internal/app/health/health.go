// Package health finds the passwords that are weak, reused, old or breached.
package health

import (
	"context"
	"slices"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/passwords/audit"
	"github.com/blankdrive/blankdrive/internal/passwords/breach"
	"github.com/blankdrive/blankdrive/vault"
)

// Service checks one vault's passwords.
type Service struct {
	db      *db.DB
	offline bool
	hibpURL string
}

// New returns the service for one vault.
func New(store *db.DB, offline bool, hibpURL string) *Service {
	return &Service{db: store, offline: offline, hibpURL: hibpURL}
}

// Audit returns the health of every login's password, worst first.
func (s *Service) Audit() ([]audit.Finding, error) {
	logins, err := s.db.Items(vault.Secrets, catalog.Filter{Type: entry.Login}.Matcher())
	if err != nil {
		return nil, err
	}
	items := make([]audit.Item, len(logins))
	for i, it := range logins {
		items[i] = audit.Item{ID: it.Summary.ID.String(), Entry: it.Entry}
	}
	return append([]audit.Finding{}, audit.Run(items, s.db.Now())...), nil
}

// Of returns the health of one item whose password sharedWith other logins have, or nil if Audit would pass it over.
func (s *Service) Of(it *vault.Item, sharedWith int) *audit.Finding {
	if it.Entry.Type != entry.Login || it.Entry.Password == "" || it.Summary.Deleted {
		return nil
	}
	return new(audit.One(audit.Item{ID: it.Summary.ID.String(), Entry: it.Entry}, sharedWith, s.db.Now()))
}

// Breach is what Pwned Passwords says of one login. Unless Checked, it says nothing.
type Breach struct {
	ID       vault.ID `json:"id"`
	Title    string   `json:"title"`
	Username string   `json:"username"`
	Status   string   `json:"status"` // "breached", "not found" or "not checked"
	breach.Result
}

// Breaches looks up the given logins, or all of them, worst first. If some
// could not be checked, the error comes with the results.
func (s *Service) Breaches(ctx context.Context, ids ...vault.ID) ([]Breach, error) {
	if s.offline {
		return nil, fault.Remote.Errorf("not checked, because --offline is set")
	}
	logins, err := s.db.Items(vault.Secrets, func(e *vault.Summary) bool {
		return e.Type == entry.Login && !e.Deleted && (len(ids) == 0 || slices.Contains(ids, e.ID))
	})
	if err != nil {
		return nil, err
	}
	logins = slices.DeleteFunc(logins, func(it vault.Item) bool { return it.Entry.Password == "" })
	passwords := make([]string, len(logins))
	for i, it := range logins {
		passwords[i] = it.Entry.Password
	}
	results, err := breach.Check(ctx, s.hibpURL, passwords)
	out := []Breach{}
	for i, r := range results {
		b := Breach{ID: logins[i].Summary.ID, Title: logins[i].Entry.Title, Username: logins[i].Entry.Username, Status: "not checked", Result: r}
		if r.Checked && r.Count > 0 {
			b.Status = "breached"
		} else if r.Checked {
			b.Status = "not found"
		}
		out = append(out, b)
	}
	slices.SortStableFunc(out, func(a, b Breach) int { return b.Count - a.Count })
	return out, err
}
