// Package entries finds, reads and edits entries, their history and their conflicts.
package entries

import (
	"slices"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/formats/secretref"
	"github.com/blankdrive/blankdrive/internal/formats/sshkey"
	"github.com/blankdrive/blankdrive/vault"
)

// Service works on the local store alone. The caller pushes a change afterwards.
type Service struct {
	db     *db.DB
	log    *activity.Log
	notify message.Func
	index  index
}

// New returns the service for one vault.
func New(store *db.DB, log *activity.Log, notify message.Func) *Service {
	return &Service{db: store, log: log, notify: notify}
}

// Add stores a new login or note.
func (s *Service) Add(e entry.Entry) (catalog.Row, error) {
	id := vault.NewID()
	if e.Created = s.db.Now(); e.Password != "" {
		e.PasswordChanged = e.Created
	}
	return s.write(activity.Added, id, func(tx *vault.Tx) (int, error) { return tx.Write(vault.Edit{ID: id, Entry: e}) })
}

// write runs fn, which returns how many revisions it wrote, and returns the entry's new row.
func (s *Service) write(action activity.Action, id vault.ID, fn func(*vault.Tx) (int, error)) (row catalog.Row, err error) {
	written := 0
	err = s.db.Update(func(tx *vault.Tx) (err error) {
		if written, err = fn(tx); err != nil {
			return err
		}
		it, err := tx.Item(id)
		if row = catalog.NewRow(&it.Summary); err != nil || action != activity.Restored || it.Content == nil {
			return err
		}
		// It may have come out of the trash onto a path in use.
		if err := tx.JoinPaths(); err != nil {
			return err
		}
		found, err := catalog.FilesAt(tx, row.Title)
		if len(found) > 0 {
			row = catalog.NewRow(&found[0])
		}
		return err
	})
	if err == nil && written > 0 {
		s.log.Record(action, id, "")
	}
	return row, err
}

// Edit applies change to an entry. base is the Heads of the item that the user
// saw, or nil for the present one; what others changed since is merged.
func (s *Service) Edit(id vault.ID, base []vault.ID, change func(*entry.Entry) error) (catalog.Row, error) {
	var foreign []string
	row, err := s.write(activity.Changed, id, func(tx *vault.Tx) (int, error) {
		it, err := tx.ItemAt(id, base)
		if err != nil {
			return 0, err
		}
		e := it.Entry
		e.Fields = slices.Clone(e.Fields)
		if err := change(&e); err != nil {
			return 0, err
		}
		foreign = sshkey.Follow(&it.Entry, &e)
		if e.Password != it.Entry.Password {
			e.PasswordChanged = tx.Now()
		}
		if e.Type == entry.File && e.Title != it.Entry.Title {
			if err := catalog.CheckVacant(tx, e.Title); err != nil {
				return 0, err
			}
		}
		return tx.Write(vault.Edit{ID: id, Base: it.Heads, Entry: e, Deleted: it.Summary.Deleted})
	})
	if err != nil {
		return row, err
	}
	for _, name := range foreign {
		s.notify("The new %q does not belong to the entry's private key. It is saved, but that key's own is shown until the two agree.", name)
	}
	return row, nil
}

// Item returns an entry without noting a read, for callers that show no secret of it.
func (s *Service) Item(id vault.ID) (vault.Item, error) {
	return db.Read(s.db, func(tx *vault.Tx) (vault.Item, error) { return tx.Item(id) })
}

// Get returns an entry, and notes the read in the activity log.
func (s *Service) Get(id vault.ID) (it vault.Item, err error) {
	var losses []vault.Loss
	err = s.db.View(func(tx *vault.Tx) (err error) {
		if it, err = tx.Item(id); err == nil {
			losses, err = tx.Losses()
		}
		return err
	})
	if i := slices.IndexFunc(losses, func(l vault.Loss) bool { return l.Entry == id }); i >= 0 {
		s.notify("%s", db.DescribeLoss(losses[i]))
	}
	if err == nil {
		sshkey.Refresh(&it.Entry)
		s.log.Record(activity.Read, id, "")
	}
	return it, err
}

// Resolve returns the value that a bd:// reference names. A substring does not
// count: a script must never get some other entry's secret.
func (s *Service) Resolve(ref secretref.Ref) (string, error) {
	f := catalog.Filter{Field: ref.Field}
	row, err := s.Find(ref.Title, false, f)
	if isMiss(err) {
		row, err = s.Find(ref.Title, false, catalog.Filter{})
	}
	if isMiss(err) {
		err = s.Suggest(ref.Title, false, f)
	}
	if err != nil {
		return "", err
	}
	it, err := s.Get(row.ID)
	if err != nil {
		return "", err
	}
	return FieldValue(&it.Entry, ref.Field, s.db.Now())
}
