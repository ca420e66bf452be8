// Package trash deletes, restores and purges entries of any kind.
package trash

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// Service is the trash of one vault.
type Service struct {
	db     *db.DB
	log    *activity.Log
	notify message.Func
	conn   *remotes.Conn
}

// New returns the service for one vault.
func New(store *db.DB, log *activity.Log, notify message.Func, remote *remotes.Conn) *Service {
	return &Service{db: store, log: log, notify: notify, conn: remote}
}

var inTrash = vault.Scope{OnlyTrash: true}

// Attached returns the attachments that can go to the trash with the entries.
func (s *Service) Attached(ids ...vault.ID) ([]vault.ID, error) {
	files, err := db.Read(s.db, func(tx *vault.Tx) ([]vault.Summary, error) { return catalog.Attachments(tx, ids...) })
	return catalog.IDs(slices.DeleteFunc(files, func(f vault.Summary) bool { return f.Deleted })), err
}

// TrashedWith returns the attachments that went to the trash with the entries, and that their purge takes along.
func (s *Service) TrashedWith(ids ...vault.ID) ([]vault.Summary, error) {
	return db.Read(s.db, func(tx *vault.Tx) ([]vault.Summary, error) { return catalog.TrashedWith(tx, ids) })
}

// Delete moves entries to the trash. Attachments that are among them come back and are purged with their entry.
func (s *Service) Delete(ids ...vault.ID) error { return s.setDeleted(activity.Deleted, true, ids) }

// Restore takes entries out of the trash. A file whose path is in use joins the one there.
func (s *Service) Restore(ids ...vault.ID) error {
	before, err := s.db.Summaries(catalog.Conflicts, catalog.IsConflicted)
	if err != nil {
		return err
	}
	own, err := s.db.Summaries(inTrash, func(e *vault.Summary) bool { return e.Conflicted && !catalog.IsFolder(e) && slices.Contains(ids, e.ID) })
	if err == nil {
		err = s.setDeleted(activity.Restored, false, ids)
	}
	if err != nil {
		return err
	}
	after, err := s.db.Summaries(catalog.Conflicts, catalog.IsConflicted)
	if len(after) > len(before)+len(own) {
		s.notify("Another file has that path and is still the one shown. Both are kept, as a conflict; `blankdrive sync --conflicts` or the console chooses between them.")
	}
	return err
}

func (s *Service) setDeleted(action activity.Action, deleted bool, chosen []vault.ID) error {
	ids := chosen
	err := s.db.Update(func(tx *vault.Tx) error {
		if !deleted {
			files, err := catalog.TrashedWith(tx, chosen)
			if err != nil {
				return err
			}
			ids = slices.Concat(chosen, catalog.IDs(files))
		}
		w := catalog.NewWriter(tx)
		for _, id := range ids {
			it, err := tx.Item(id)
			if err == nil {
				err = w.Add(vault.Edit{ID: id, Entry: it.Entry, Deleted: deleted})
			}
			if err != nil {
				return err
			}
		}
		if err := w.Flush(); err != nil || deleted {
			return err
		}
		return tx.JoinPaths(ids...)
	})
	if err == nil {
		s.log.RecordMany(action, ids)
	}
	return err
}

// IDs returns the ids of everything in the trash, for Purge.
func (s *Service) IDs() ([]vault.ID, error) {
	list, err := s.db.Summaries(inTrash, nil)
	return catalog.IDs(list), err
}

// Purge erases those of ids that are still in the trash, with their history,
// on every device. It pulls and pushes by itself, and returns how many it erased.
// Without an answer from the remote it goes ahead, since a purge that is not sent
// yet gives way to a restore on another device.
func (s *Service) Purge(ctx context.Context, ids ...vault.ID) (int, error) {
	n, err := s.PurgeAndCount(ctx, ids...)
	return n.Entries + n.Folders, err
}

// Purged counts folders' own entries apart, since no other count of the trash has them.
type Purged struct{ Entries, Folders int }

// PurgeAndCount is Purge with the counts that a person is shown.
func (s *Service) PurgeAndCount(ctx context.Context, ids ...vault.ID) (n Purged, _ error) {
	if len(ids) == 0 {
		return Purged{}, nil
	}
	// The pull may bring attachments that the user has not seen in the trash.
	seen, err := s.TrashedWith(ids...)
	if err != nil {
		return Purged{}, err
	}
	stale := s.conn.Refresh(ctx, 0)
	switch {
	case ctx.Err() != nil:
		return Purged{}, context.Cause(ctx)
	case stale != nil && stale.Trouble.Kind == config.UpdateNeeded:
		return Purged{}, sync.ErrUpdateNeeded
	case stale != nil || s.conn.IsOffline():
		s.notify("The remote was not asked first, so whatever another device has restored or changed meanwhile comes back at the next sync.")
	}
	var toDelete []vault.ID
	var restored []vault.Summary
	var rescued []vault.ID
	err = s.db.Update(func(tx *vault.Tx) error {
		toDelete, restored, n = nil, nil, Purged{}
		ids, err := withUnchanged(tx, ids, seen)
		if err == nil {
			rescued, err = rescueStranded(tx, ids)
		}
		if err != nil {
			return err
		}
		asked := make(map[vault.ID]bool, len(ids))
		for _, id := range ids {
			it, err := tx.Item(id)
			switch {
			case asked[id] || errors.Is(err, vault.ErrNoEntry):
			case err != nil:
				return err
			case it.Summary.Deleted:
				if toDelete = append(toDelete, id); catalog.IsFolder(&it.Summary) {
					n.Folders++
				} else {
					n.Entries++
				}
			case !catalog.IsFolder(&it.Summary) && !slices.Contains(rescued, id):
				restored = append(restored, it.Summary)
			}
			asked[id] = true
		}
		return tx.Purge(toDelete...)
	})
	if err == nil && len(restored) == 1 {
		s.notify("%q is no longer in the trash, so it was kept.", restored[0].Title)
	} else if err == nil && len(restored) > 1 {
		s.notify("%d of the entries are no longer in the trash, so they were kept.", len(restored))
	}
	if err == nil && len(rescued) > 0 {
		s.notify("%s restored and not purged, because the entry has come back.", message.Count(len(rescued), "attachment was", "attachments were"))
		s.log.RecordMany(activity.Restored, rescued)
		if len(toDelete) == 0 {
			s.conn.Flush(ctx)
		}
	}
	if err != nil || len(toDelete) == 0 {
		return Purged{}, err
	}
	s.log.Record(activity.Purged, vault.ID{}, message.Count(len(toDelete), "entry", "entries"))
	if stale == nil {
		s.conn.FlushWithin(ctx, 2*remotes.QuickTimeout) // a snapshot follows
	} else {
		s.conn.Flush(ctx)
	}
	return n, nil
}

// rescueStranded restores those of ids that nobody has deleted for their own sake.
func rescueStranded(tx *vault.Tx, ids []vault.ID) (rescued []vault.ID, _ error) {
	files, err := catalog.Items(tx, vault.Scope{OnlyFiles: true, OnlyTrash: true, Under: catalog.AttachmentRoot}, func(s *vault.Summary) bool { return slices.Contains(ids, s.ID) })
	for i := 0; i < len(files) && err == nil; i++ {
		var stranded bool
		file := &files[i]
		if stranded, err = catalog.IsStranded(tx, file); stranded {
			rescued = append(rescued, file.Summary.ID)
			_, err = tx.Write(vault.Edit{ID: file.Summary.ID, Entry: file.Entry})
		}
	}
	if err != nil || len(rescued) == 0 {
		return nil, err
	}
	return rescued, tx.JoinPaths(rescued...)
}

// withUnchanged returns ids and those of their attachments that are still in the trash as they were seen.
func withUnchanged(tx *vault.Tx, ids []vault.ID, seen []vault.Summary) ([]vault.ID, error) {
	if len(seen) == 0 {
		return ids, nil
	}
	files, err := catalog.TrashedWith(tx, ids)
	files = slices.DeleteFunc(files, func(f vault.Summary) bool {
		return f.Conflicted || !slices.ContainsFunc(seen, func(old vault.Summary) bool { return old.ID == f.ID && old.Revisions == f.Revisions })
	})
	return slices.Concat(ids, catalog.IDs(files)), err
}

// Tree is Tree for the trash.
func (s *Service) Tree(root string) ([]vault.Summary, error) {
	return s.db.Summaries(vault.Scope{OnlyFiles: true, OnlyTrash: true, Under: root}, nil)
}

// Restorable returns the part of a TrashedTree that can come back with no two
// things at one path: what is in the vault stays, and else the last one deleted wins.
func (s *Service) Restorable(trashed []vault.Summary) ([]vault.Summary, error) {
	root, taken := "", catalog.PathSet{}
	for i, e := range trashed {
		if i == 0 {
			root = e.Title
		}
		for !catalog.Within(e.Title, root) {
			root = root[:max(strings.LastIndexByte(root, '/'), 0)]
		}
	}
	if err := s.db.View(func(tx *vault.Tx) error { return taken.Load(tx, root, nil, nil) }); err != nil {
		return nil, err
	}
	lastFirst := slices.SortedStableFunc(slices.Values(trashed), func(a, b vault.Summary) int { return b.Modified().Compare(a.Modified()) })
	// A folder's own entry may come after what is in it, which must not count against it.
	before, restored := maps.Clone(taken), map[string]bool{}
	return slices.DeleteFunc(lastFirst, func(e vault.Summary) bool {
		if _, there := before[e.Title]; there || restored[e.Title] || taken.Claim(e.Title, catalog.IsFolder(&e)) != nil {
			return true
		}
		restored[e.Title] = true
		return false
	}), nil
}
