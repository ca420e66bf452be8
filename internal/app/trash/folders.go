package trash

import (
	"cmp"
	"errors"
	"maps"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/vault"
)

// Folder is a folder that went to the trash as a whole.
type Folder struct {
	Path    string     `json:"path"`
	Deleted time.Time  `json:"deleted"`
	Files   int        `json:"files"`
	Size    int64      `json:"size"`
	Taken   bool       `json:"taken"` // something is at its path now
	IDs     []vault.ID `json:"ids"`
}

// Folders returns the folders in the trash, by path. No record says that a folder was deleted, so this
// takes the entries of one change, which share their time, and looks for the folders that it left nothing of.
// That works whichever program or device deleted them.
func (s *Service) Folders() ([]Folder, error) {
	return db.Read(s.db, func(tx *vault.Tx) ([]Folder, error) {
		trashed, err := tx.Select(vault.Scope{OnlyFiles: true, OnlyTrash: true}, nil)
		if err != nil {
			return nil, err
		}
		changes, err := byDeletion(tx, trashed)
		if err != nil {
			return nil, err
		}
		folders := []Folder{}
		for at, entries := range changes {
			found, err := deletion{tx, at}.folders("", entries)
			if err != nil {
				return nil, err
			}
			folders = append(folders, found...)
		}
		slices.SortFunc(folders, func(a, b Folder) int { return cmp.Or(strings.Compare(a.Path, b.Path), b.Deleted.Compare(a.Deleted)) })
		return folders, nil
	})
}

// byDeletion groups entries by the time at which they were deleted. Where devices that worked
// apart deleted one entry, their changes count as one, with the later time.
func byDeletion(tx *vault.Tx, trashed []vault.Summary) (map[int64][]vault.Summary, error) {
	later := map[int64]int64{}
	last := func(at int64) int64 {
		for later[at] != 0 {
			at = later[at]
		}
		return at
	}
	var listed []vault.Summary
	for _, e := range trashed {
		var versions []vault.Version
		if catalog.IsFolder(&e) || e.Revisions > 2 {
			var err error
			if versions, err = tx.History(e.ID); err != nil {
				return nil, err
			}
		}
		if catalog.IsFolder(&e) && wasMerged(versions) {
			continue
		}
		listed = append(listed, e)
		for i := len(versions) - 1; i >= 0 && versions[i].Deleted; i-- {
			if a, b := last(e.Time), last(versions[i].Time.UnixMilli()); a != b {
				later[min(a, b)] = max(a, b)
			}
		}
	}
	changes := map[int64][]vault.Summary{}
	for _, e := range listed {
		changes[last(e.Time)] = append(changes[last(e.Time)], e)
	}
	return changes, nil
}

// wasMerged reports whether a folder's entry is the spare one from a move into another folder of its name.
func wasMerged(versions []vault.Version) bool {
	return slices.Contains(versions[len(versions)-1].Changed, "title")
}

// deletion is one change that moved entries to the trash.
type deletion struct {
	tx   *vault.Tx
	time int64
}

// folders finds the outermost deleted folders at or under dir, given the deleted entries there.
func (d deletion) folders(dir string, entries []vault.Summary) (found []Folder, _ error) {
	var own, files bool
	loose, inner := 0, map[string][]vault.Summary{}
	for _, e := range entries {
		name, _, deeper := strings.Cut(strings.TrimPrefix(e.Title[len(dir):], "/"), "/")
		switch files = files || !catalog.IsFolder(&e); {
		case name == "":
			own = true
		case deeper || catalog.IsFolder(&e):
			inner[path.Join(dir, name)] = append(inner[path.Join(dir, name)], e)
		default:
			loose++
		}
	}
	// A folder without an entry that held only one thing is told by that thing.
	if dir != "" && (own || loose+len(inner) > 1) {
		survived, err := d.survived(dir)
		if err != nil {
			return nil, err
		}
		if !survived || own && files {
			whole, err := d.whole(dir, entries)
			return []Folder{whole}, err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(inner)) {
		more, err := d.folders(name, inner[name])
		if err != nil {
			return nil, err
		}
		found = append(found, more...)
	}
	return found, nil
}

// survived reports whether anything was left in dir by the deletion.
func (d deletion) survived(dir string) (bool, error) {
	older, err := d.tx.First(vault.FilesUnder(dir), func(e *vault.Summary) bool { return e.Time <= d.time })
	if older != nil || err != nil {
		return true, err
	}
	survived := false
	changedSince := func(e *vault.Summary) bool { return !survived && e.Time > d.time && e.Revisions > 1 }
	err = d.tx.Each(vault.Scope{OnlyFiles: true, Under: dir}, changedSince, func(g vault.Graph) error {
		then, existed := g.At(time.UnixMilli(d.time))
		survived = existed && !then.Summary.Deleted && catalog.Within(then.Summary.Title, dir)
		return nil
	})
	return survived, err
}

func (d deletion) whole(dir string, entries []vault.Summary) (Folder, error) {
	f := Folder{Path: dir, Deleted: entry.Date(d.time), IDs: catalog.IDs(entries)}
	for i := range entries {
		if !catalog.IsFolder(&entries[i]) {
			f.Files, f.Size = f.Files+1, f.Size+entries[i].Stat.Size
		}
	}
	err := catalog.CheckVacant(d.tx, dir)
	if f.Taken = errors.Is(err, catalog.ErrExists); f.Taken {
		return f, nil
	}
	return f, err
}

// Earlier returns those files among some of a trashed folder that were in the trash before it went there as a whole.
func (s *Service) Earlier(folder string, tree []vault.Summary) ([]vault.Summary, error) {
	folders, err := s.Folders()
	i := slices.IndexFunc(folders, func(f Folder) bool { return f.Path == folder })
	if i < 0 {
		return nil, err
	}
	with := map[vault.ID]bool{}
	for _, id := range folders[i].IDs {
		with[id] = true
	}
	return slices.DeleteFunc(slices.Clone(tree), func(e vault.Summary) bool {
		return with[e.ID] || catalog.IsFolder(&e) || !e.Modified().Before(folders[i].Deleted)
	}), nil
}
