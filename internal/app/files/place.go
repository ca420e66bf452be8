package files

import (
	"cmp"
	"path"
	"slices"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/vault"
)

// Choice says what becomes of a file whose path is taken by another file.
type Choice string

// The choices. With Ask, nothing changes if any path is taken.
const (
	Ask      Choice = ""
	Replace  Choice = "replace" // the file that is there goes to the trash
	KeepBoth Choice = "keep"    // the newcomer's name gets a number
	Skip     Choice = "skip"
)

// Placement moves or copies a selection into the folder To. Folders of one name merge.
type Placement struct {
	Selection
	To    string `json:"to"`
	Copy  bool   `json:"copy"`
	Taken Choice `json:"taken"`
}

// Placed is what a Placement did. Its counts leave out folders.
type Placed struct {
	Files    int `json:"files"`
	Replaced int `json:"replaced"`
	Renamed  int `json:"renamed"` // folders too
	Skipped  int `json:"skipped"`
	// Taken counts the files that need a Choice, and Clashes has the first of them.
	Taken   int     `json:"taken"`
	Clashes []Clash `json:"clashes"`
	// Change is for Undo. It is zero if nothing changed.
	Change vault.ID `json:"change,omitzero"`
}

// Clash is a file, and the one that has the path which it is to get.
type Clash struct {
	File  catalog.Row `json:"file"`
	There catalog.Row `json:"there"`
}

// Place moves or copies in one transaction, and sends no data.
func (s *Service) Place(p Placement) (out Placed, err error) {
	if p.To, err = catalog.CleanPath(p.To); err != nil {
		return out, err
	}
	if !slices.Contains([]Choice{Ask, Replace, KeepBoth, Skip}, p.Taken) {
		return out, fault.Usage.Errorf("%q is no choice for a taken name; use replace, keep or skip", p.Taken)
	}
	var steps []step
	err = s.db.Update(func(tx *vault.Tx) error {
		sources, err := p.sources(tx)
		if err != nil {
			return err
		}
		plan, err := newPlan(tx, p.To, p.Taken, p.Copy)
		if err != nil {
			return err
		}
		if err := plan.paths.Check(cmp.Or(p.To, "."), true); err != nil {
			return err
		}
		plan.addAll(sources)
		if out, steps = plan.result, plan.steps; out.Taken > 0 {
			out, steps = Placed{Taken: out.Taken, Clashes: out.Clashes}, nil
			return nil
		}
		return carryOut(tx, steps, leftFolders(sources, p.Copy))
	})
	if err != nil {
		return Placed{}, err
	}
	if len(steps) > 0 {
		s.log.RecordMany(activity.Changed, stepIDs(steps))
		out.Change = s.undoable.keep(steps)
	}
	return out, nil
}

// sources returns what the selection covers, each with the outermost selected thing that holds it.
func (p Placement) sources(tx *vault.Tx) (sources []source, err error) {
	seen := map[vault.ID]bool{}
	for _, folder := range slices.Compact(slices.Sorted(slices.Values(p.Folders))) { // outer ones sort first
		if catalog.Within(p.To, folder) {
			return nil, fault.Usage.Errorf("the folder %q cannot go into itself", folder)
		}
		inside, err := tx.Select(vault.FilesUnder(folder), func(e *vault.Summary) bool { return e.Title != folder || catalog.IsFolder(e) })
		if err != nil {
			return nil, err
		}
		if len(inside) == 0 {
			return nil, fault.NoMatch.Errorf("the folder %q is no longer there, so nothing was changed", folder)
		}
		for _, e := range inside {
			if !seen[e.ID] {
				seen[e.ID], sources = true, append(sources, source{e, folder})
			}
		}
	}
	for _, id := range p.IDs {
		if seen[id] {
			continue
		}
		it, err := tx.Item(id)
		switch {
		case err != nil:
			return nil, err
		case !catalog.IsLiveFile(&it.Summary):
			return nil, fault.NoMatch.Errorf("%q is not among the files now, so nothing was changed", it.Summary.Title)
		case catalog.IsFolder(&it.Summary):
			return nil, fault.Usage.Errorf("%q is a folder; name it by its path", it.Summary.Title)
		}
		seen[id], sources = true, append(sources, source{it.Summary, it.Summary.Title})
	}
	if p.Copy {
		return sources, nil
	}
	return slices.DeleteFunc(sources, func(e source) bool { return parentOf(e.root) == p.To }), nil
}

// leftFolders returns the folders that a move takes something out of, and that are to stay.
func leftFolders(sources []source, copying bool) (folders []string) {
	for _, e := range sources {
		if !copying {
			folders = append(folders, parentOf(e.root))
		}
	}
	return folders
}

// Recover takes a folder's entries out of the trash. If its path is in use, it merges
// with what is there, or else comes back beside it. A name that is taken gets a number.
func (s *Service) Recover(folder string, ids []vault.ID, merge bool) (out Placed, _ error) {
	var steps []step
	err := s.db.Update(func(tx *vault.Tx) error {
		var sources []source
		for _, id := range ids {
			it, err := tx.Item(id)
			if err != nil {
				return err
			}
			if it.Summary.Deleted && catalog.Within(it.Summary.Title, folder) {
				sources = append(sources, source{it.Summary, folder})
			}
		}
		above, err := catalog.FilesAbove(tx, folder)
		if err != nil {
			return err
		}
		if len(above) > 0 { // a file has taken the path of a folder further up, which then needs another name
			for i := range sources {
				sources[i].root = above[len(above)-1].Title
			}
		}
		if len(sources) == 0 {
			return fault.NoMatch.Errorf("the folder %q is no longer in the trash", folder)
		}
		plan, err := newPlan(tx, parentOf(sources[0].root), KeepBoth, false)
		if err != nil {
			return err
		}
		plan.apart = !merge
		plan.addAll(sources)
		out, steps = plan.result, plan.steps
		if err := carryOut(tx, steps, nil); err != nil {
			return err
		}
		return tx.JoinPaths(stepIDs(slices.DeleteFunc(slices.Clone(steps), func(st step) bool { return !st.folder }))...)
	})
	if err != nil {
		return Placed{}, err
	}
	s.log.RecordMany(activity.Restored, stepIDs(steps))
	return out, nil
}

// step gives an entry a path, in the trash or outside it. With original, the entry is a new copy of that one.
type step struct {
	id, original vault.ID
	from, to     string
	trash        bool
	folder       bool
}

// carryOut writes the steps as one change. It gives an entry to each of the folders to keep that they have emptied.
func carryOut(tx *vault.Tx, steps []step, keep []string) error {
	w := catalog.NewWriter(tx)
	for _, st := range steps {
		it, err := tx.Item(cmp.Or(st.original, st.id))
		if err != nil {
			return err
		}
		edit := vault.Edit{ID: st.id, Entry: it.Entry, Deleted: st.trash}
		if st.original != (vault.ID{}) {
			edit.Entry, edit.Content = vault.Entry{Type: it.Entry.Type, Created: tx.Now()}, nextContent(&it, &it)
		}
		edit.Entry.Title = st.to
		if err := w.Add(edit); err != nil {
			return err
		}
	}
	if err := w.Flush(); err != nil {
		return err
	}
	return keepFolders(tx, w, keep)
}

// keepFolders gives an entry to those folders that nothing is left of, or they would vanish with their last file.
func keepFolders(tx *vault.Tx, w *catalog.Writer, folders []string) error {
	for _, folder := range slices.Compact(slices.Sorted(slices.Values(folders))) {
		if folder == "" {
			continue
		}
		some, err := tx.First(vault.FilesUnder(folder), func(*vault.Summary) bool { return true })
		if err == nil && some == nil {
			err = w.Add(newFolder(tx, folder))
		}
		if err != nil {
			return err
		}
	}
	return w.Flush()
}

func stepIDs(steps []step) []vault.ID {
	ids := make([]vault.ID, len(steps))
	for i := range steps {
		ids[i] = steps[i].id
	}
	return ids
}

// parentOf is path.Dir with "" for the top.
func parentOf(p string) string {
	if dir := path.Dir(p); dir != "." {
		return dir
	}
	return ""
}
