// Package files lists, moves, reads and downloads stored files. Package upload stores them.
package files

import (
	"strings"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/vault"
)

// Service is the stored files of one vault.
type Service struct {
	db     *db.DB
	log    *activity.Log
	notify message.Func
	conn   *remotes.Conn

	undoable undoable
}

// New returns the service for one vault.
func New(store *db.DB, log *activity.Log, notify message.Func, remote *remotes.Conn) *Service {
	return &Service{db: store, log: log, notify: notify, conn: remote}
}

// Tree returns the files, links and folders at or under root, by path. A
// folder that holds something need not have an entry of its own.
func (s *Service) Tree(root string) ([]vault.Summary, error) {
	return s.db.Summaries(vault.FilesUnder(root), nil)
}

// HasFolder reports whether there is a folder at root, in the trash or outside it, without listing it.
// The trash can hold a file and a folder that had one path at different times.
func (s *Service) HasFolder(root string, inTrash bool) (bool, error) {
	found, err := db.Read(s.db, func(tx *vault.Tx) (*vault.Summary, error) {
		scope := vault.Scope{OnlyFiles: true, OnlyTrash: inTrash, NoTrash: !inTrash, Under: root}
		return tx.First(scope, func(e *vault.Summary) bool { return e.Title != root || catalog.IsFolder(e) })
	})
	return found != nil, err
}

// At returns the files at exactly this path, the newest first. There are
// several only if devices created them apart.
func (s *Service) At(p string) ([]vault.Summary, error) {
	return db.Read(s.db, func(tx *vault.Tx) ([]vault.Summary, error) { return catalog.FilesAt(tx, p) })
}

// MakeFolder creates an empty folder.
func (s *Service) MakeFolder(p string) error {
	var id vault.ID
	err := s.db.Update(func(tx *vault.Tx) error {
		if err := catalog.CheckVacant(tx, p); err != nil {
			return err
		}
		folder := newFolder(tx, p)
		id = folder.ID
		_, err := tx.Write(folder)
		return err
	})
	if err == nil {
		s.log.Record(activity.Added, id, "")
	}
	return err
}

// Move gives the file or folder at from the path to, which must be free. No
// data moves. It returns how many entries it renamed.
func (s *Service) Move(from, to string) (int, error) {
	if from == "" || to == "" || catalog.Within(to, from) {
		return 0, fault.Usage.Errorf("cannot move %q into itself", from)
	}
	var ids []vault.ID
	err := s.db.Update(func(tx *vault.Tx) error {
		if some, err := tx.First(vault.FilesUnder(from), func(*vault.Summary) bool { return true }); err != nil {
			return err
		} else if some == nil {
			return fault.NoMatch.Errorf("there is no file or folder %q", from)
		}
		if err := catalog.CheckVacant(tx, to); err != nil {
			return err
		}
		w := catalog.NewWriter(tx)
		ids = nil
		err := tx.Each(vault.FilesUnder(from), nil, func(g vault.Graph) error {
			id, e := g.Entry()
			e.Title, ids = to+strings.TrimPrefix(e.Title, from), append(ids, id)
			return w.Add(vault.Edit{ID: id, Entry: e})
		})
		if err != nil {
			return err
		}
		return w.Flush()
	})
	if err != nil {
		return 0, err
	}
	s.log.RecordMany(activity.Changed, ids)
	return len(ids), nil
}
