package files

import (
	"slices"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/vault"
)

// Selection names files by id and folders by path.
type Selection struct {
	IDs     []vault.ID `json:"ids"`
	Folders []string   `json:"folders"`
}

func (sel Selection) matcher() func(*vault.Summary) bool {
	ids, folders := make(map[vault.ID]bool, len(sel.IDs)), make(map[string]bool, len(sel.Folders))
	for _, id := range sel.IDs {
		ids[id] = true
	}
	for _, folder := range sel.Folders {
		folders[folder] = true
	}
	return func(e *vault.Summary) bool {
		if ids[e.ID] || len(folders) == 0 || !catalog.IsLiveFile(e) {
			return ids[e.ID] && !e.Deleted
		}
		for dir := e.Title; dir != ""; dir = parentOf(dir) {
			if folders[dir] && (dir != e.Title || catalog.IsFolder(e)) {
				return true
			}
		}
		return folders[""]
	}
}

// Discard moves a selection to the trash as one change, with its attachments, and returns the entries that went there.
// A selected folder gets an entry if it has none, so that the trash can tell that it went as a whole.
func (s *Service) Discard(sel Selection) (ids []vault.ID, _ error) {
	err := s.db.Update(func(tx *vault.Tx) error {
		list, err := tx.Select(vault.Scope{NoTrash: true}, sel.matcher())
		if err != nil {
			return err
		}
		var steps []step
		var parents []string
		var owners []vault.ID
		paths, named := catalog.PathSet{}, map[string]bool{}
		for _, e := range list {
			steps = append(steps, step{id: e.ID, to: e.Title, trash: true})
			if catalog.IsLiveFile(&e) {
				paths.Take(e.Title, catalog.IsFolder(&e))
				named[e.Title], parents = true, append(parents, parentOf(e.Title))
			} else {
				owners = append(owners, e.ID)
			}
		}
		for _, folder := range sel.Folders {
			if !paths[folder] || named[folder] {
				continue
			}
			own := newFolder(tx, folder)
			if _, err := tx.Write(own); err != nil {
				return err
			}
			named[folder], parents = true, append(parents, parentOf(folder))
			steps = append(steps, step{id: own.ID, to: folder, trash: true})
		}
		attached, err := catalog.Attachments(tx, owners...)
		if err != nil {
			return err
		}
		for _, e := range attached {
			if !slices.ContainsFunc(list, func(chosen vault.Summary) bool { return chosen.ID == e.ID }) {
				steps = append(steps, step{id: e.ID, to: e.Title, trash: true})
			}
		}
		ids = stepIDs(steps)
		return carryOut(tx, steps, outside(parents, sel))
	})
	if err != nil {
		return nil, err
	}
	s.log.RecordMany(activity.Deleted, ids)
	return ids, nil
}

// outside returns those folders that sel does not cover.
func outside(folders []string, sel Selection) (rest []string) {
	covers := Selection{Folders: sel.Folders}.matcher()
	for _, folder := range folders {
		if !covers(&vault.Summary{Type: entry.File, Title: folder, Stat: vault.Stat{Kind: vault.Folder}}) {
			rest = append(rest, folder)
		}
	}
	return rest
}
