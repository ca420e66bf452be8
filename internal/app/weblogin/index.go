package weblogin

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/formats/site"
	"github.com/blankdrive/blankdrive/vault"
)

// opensAtOnce keeps each transaction short, since other processes wait for the store.
const opensAtOnce = 5000

// index has every login's addresses, since only the first is in its summary. It holds
// no secret, is only in memory, and goes with the session.
type index struct {
	mu     sync.Mutex
	stamp  string
	logins map[vault.ID]*indexed
	bySite map[string][]*indexed
}

type indexed struct {
	id              vault.ID
	revisions       int
	time            int64
	title, category string
	addresses       []site.Address
}

// update opens only the entries that have changed.
func (x *index) update(store *db.DB) error {
	stamp := store.Stamp() // before the read, so that a write during it is not missed
	if stamp != "" && stamp == x.stamp {
		return nil
	}
	var logins map[vault.ID]*indexed
	var changed []vault.ID
	err := store.View(func(tx *vault.Tx) error {
		logins, changed = make(map[vault.ID]*indexed, len(x.logins)), nil
		_, err := tx.Select(vault.Secrets, func(s *vault.Summary) bool {
			if old := x.logins[s.ID]; old != nil && old.revisions == s.Revisions && old.time == s.Time {
				logins[s.ID] = old
			} else if isWebLogin(s) {
				changed = append(changed, s.ID)
			}
			return false
		})
		return err
	})
	for ids := range slices.Chunk(changed, opensAtOnce) {
		if err == nil {
			err = store.View(func(tx *vault.Tx) error { return readInto(logins, tx, ids) })
		}
	}
	if err != nil {
		return err
	}
	if len(changed) > 0 || len(logins) != len(x.logins) {
		x.bySite = bySite(logins)
	}
	x.stamp, x.logins = stamp, logins
	return nil
}

func bySite(logins map[vault.ID]*indexed) map[string][]*indexed {
	sites := make(map[string][]*indexed, len(logins))
	for _, l := range logins {
		for _, a := range l.addresses {
			if list := sites[a.Site]; len(list) == 0 || list[len(list)-1] != l {
				sites[a.Site] = append(list, l)
			}
		}
	}
	return sites
}

func readInto(logins map[vault.ID]*indexed, tx *vault.Tx, ids []vault.ID) error {
	for _, id := range ids {
		it, err := tx.Item(id)
		if errors.Is(err, vault.ErrNoEntry) { // purged meanwhile
			continue
		} else if err != nil {
			return err
		}
		logins[id] = &indexed{id, it.Summary.Revisions, it.Summary.Time, it.Entry.Title, it.Entry.Category, addresses(&it.Entry)}
	}
	return nil
}

// expire is for our own writes, which may fall within one tick of the file's clock.
func (x *index) expire() {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.stamp = ""
}

func (x *index) find(store *db.DB, page site.Address) (ids []vault.ID, err error) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if err := x.update(store); err != nil {
		return nil, err
	}
	type match struct {
		*indexed
		fit site.Fit
	}
	var matches []match
	for _, l := range x.bySite[page.Site] {
		if fit := bestFit(l.addresses, page); fit != site.None {
			matches = append(matches, match{l, fit})
		}
	}
	slices.SortFunc(matches, func(a, b match) int {
		return cmp.Or(cmp.Compare(b.fit, a.fit), cmp.Compare(a.title, b.title), cmp.Compare(b.time, a.time))
	})
	for _, m := range matches {
		ids = append(ids, m.id)
	}
	return ids, nil
}

func (x *index) categories(store *db.DB) ([]string, error) {
	x.mu.Lock()
	defer x.mu.Unlock()
	err := x.update(store)
	names := map[string]bool{}
	for _, l := range x.logins {
		names[l.category] = true
	}
	delete(names, "")
	return slices.Sorted(maps.Keys(names)), err
}
