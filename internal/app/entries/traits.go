package entries

import (
	"hash/maphash"
	"sync"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/formats/kinds"
	"github.com/blankdrive/blankdrive/vault"
)

// Trait is what a list shows of a card, an identity or an SSH key.
type Trait struct {
	Kind kinds.Kind `json:"item_type"`
	Hint string     `json:"hint"`
}

// traits is what a summary lacks. Summaries are stored, and older versions write them too, so
// this is worked out while the index reads an entry anyway.
type traits struct {
	trait    *Trait
	password uint64    // a login's, as a digest; 0 for none
	owner    *vault.ID // of an attachment
}

var passwordSeed = sync.OnceValue(maphash.MakeSeed)

func traitsOf(e *entry.Entry) (t traits) {
	if form := kinds.Read(e); form != nil {
		t.trait = &Trait{form.Kind, form.Hint}
	}
	if e.Type == entry.Login && e.Password != "" {
		t.password = maphash.String(passwordSeed(), e.Password)
	}
	if id, ok := catalog.Owner(e); ok {
		t.owner = new(id)
	}
	return t
}

// Traits returns those of every entry that has a kind, also in the trash.
func (s *Service) Traits() (map[vault.ID]Trait, error) {
	docs, err := s.documents()
	found := map[vault.ID]Trait{}
	for i := range docs {
		if d := &docs[i]; d.trait != nil {
			found[d.summary.ID] = *d.trait
		}
	}
	return found, err
}

// KindRow is the row of an entry that has a kind.
type KindRow struct {
	catalog.Row
	Trait
}

// ListKind returns the entries of a kind that match, by title.
func (s *Service) ListKind(kind kinds.Kind, f catalog.Filter) ([]KindRow, error) {
	items, err := s.db.Items(vault.Secrets, f.Matcher())
	rows := []KindRow{}
	for i := range items {
		if t := traitsOf(&items[i].Entry).trait; t != nil && t.Kind == kind {
			rows = append(rows, KindRow{catalog.NewRow(&items[i].Summary), *t})
		}
	}
	return rows, err
}

// SharingPassword counts the other logins outside the trash that have the item's password.
func (s *Service) SharingPassword(it *vault.Item) (n int, err error) {
	own := traitsOf(&it.Entry).password
	if own == 0 {
		return 0, nil
	}
	docs, err := s.documents()
	for i := range docs {
		if d := &docs[i]; d.password == own && !d.summary.Deleted && d.summary.ID != it.Summary.ID {
			n++
		}
	}
	return n, err
}

// Attachments returns an entry's files by path. Of one in the trash, these include those that went with it.
func (s *Service) Attachments(id vault.ID) ([]catalog.Row, error) {
	owner, err := s.Item(id)
	if err != nil {
		return nil, err
	}
	docs, err := s.documents()
	rows := []catalog.Row{}
	for i := range docs {
		if d := &docs[i]; d.owner != nil && *d.owner == id && catalog.GoesWith(&d.summary, &owner.Summary) {
			rows = append(rows, catalog.NewRow(&d.summary))
		}
	}
	return rows, err
}
