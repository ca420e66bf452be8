package entries

import (
	"slices"
	"strings"
	"sync"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/vault"
)

// index keeps what Search reads, since the console searches at every key. It
// is only in memory, and goes with the session.
type index struct {
	mu    sync.Mutex
	stamp string
	docs  []document // by title; replaced, never changed
}

// document is the searchable text of one entry.
type document struct {
	summary vault.Summary
	parts   []part // the most telling first
	traits
}

type part struct {
	place  place
	name   string
	folded string
}

// place is where in an entry a word was found. The lower, the better.
type place int

const (
	inTitle place = iota
	inLogin       // the username or the URL
	inCategory
	inField
	inNotes
)

func (s *Service) documents() ([]document, error) {
	x := &s.index
	x.mu.Lock()
	defer x.mu.Unlock()
	stamp := s.db.Stamp() // before the read, so that a write during it is not missed
	if stamp != "" && stamp == x.stamp {
		return x.docs, nil
	}
	docs, err := db.Read(s.db, func(tx *vault.Tx) ([]document, error) { return readDocuments(tx, x.docs, nil) })
	if err == nil {
		x.stamp, x.docs = stamp, docs
	}
	return docs, err
}

// readDocuments opens only the entries that have changed since old was read. If words
// is not nil, it leaves out the files that cannot hold them all.
func readDocuments(tx *vault.Tx, old []document, words []string) ([]document, error) {
	known := make(map[vault.ID]*document, len(old))
	for i := range old {
		known[old[i].summary.ID] = &old[i]
	}
	list, err := tx.Summaries(func(e *vault.Summary) bool {
		if words != nil && !mayHaveMore(e) {
			text := vault.Fold(e.Title + "\n" + e.Username + "\n" + e.URL + "\n" + e.Category)
			if slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(text, word) }) {
				return false
			}
		}
		return !catalog.IsFolder(e) || e.Deleted
	})
	if err != nil {
		return nil, err
	}
	vault.SortByTitle(list)
	docs := make([]document, len(list))
	for i, e := range list {
		if d := known[e.ID]; d != nil && d.summary.Revisions == e.Revisions && d.summary.Time == e.Time {
			docs[i] = document{e, d.parts, d.traits}
			continue
		}
		it := vault.Item{Entry: entry.Entry{Title: e.Title, Username: e.Username, URL: e.URL, Category: e.Category}}
		if mayHaveMore(&e) {
			if it, err = tx.Item(e.ID); err != nil {
				return nil, err
			}
		}
		docs[i] = document{e, partsOf(&it.Entry), traitsOf(&it.Entry)}
	}
	return docs, nil
}

// mayHaveMore spares most files being opened, since an upload gives a file no notes or fields.
func mayHaveMore(e *vault.Summary) bool {
	return e.Type != entry.File || e.Revisions > 1 || catalog.Within(e.Title, catalog.AttachmentRoot)
}

// partsOf leaves out the password, the TOTP secret and secret fields.
func partsOf(e *entry.Entry) []part {
	parts := []part{{inTitle, "title", vault.Fold(e.Title)}}
	add := func(p place, name, text string) {
		if text != "" {
			parts = append(parts, part{p, name, vault.Fold(text)})
		}
	}
	add(inLogin, "username", e.Username)
	add(inLogin, "URL", e.URL)
	add(inCategory, "category", e.Category)
	for _, f := range e.Fields { // an entry's further URLs are among these
		if !f.Secret {
			add(inField, "field "+f.Name, f.Value)
		}
	}
	add(inNotes, "notes", e.Notes)
	return parts
}
