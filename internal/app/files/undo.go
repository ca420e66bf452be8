package files

import (
	"errors"
	"slices"
	"sync"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/vault"
)

// Undone counts the files that an Undo put back, and those that it left because something has changed since.
type Undone struct {
	Files int `json:"files"`
	Left  int `json:"left"`
}

// Undo takes back one of this session's last Placements, in one transaction. Copies go to the trash.
// It leaves alone a file that has since been moved or deleted, one whose old path is taken, and a changed copy.
func (s *Service) Undo(change vault.ID) (out Undone, _ error) {
	steps := s.undoable.find(change)
	if steps == nil {
		return out, fault.NoMatch.Errorf("that change can no longer be undone")
	}
	var back []step
	err := s.db.Update(func(tx *vault.Tx) error {
		out, back = Undone{}, nil
		paths := catalog.PathSet{}
		if err := paths.Load(tx, commonFolder(steps), nil, nil); err != nil {
			return err
		}
		// Backwards, so that a file leaves a path before the one that it replaced returns.
		for _, st := range slices.Backward(steps) {
			it, err := tx.Item(st.id)
			if err != nil && !errors.Is(err, vault.ErrNoEntry) {
				return err
			}
			reverse, ok := st.reverse(&it.Summary, paths)
			if ok {
				back = append(back, reverse)
			}
			if ok && !st.folder {
				out.Files++
			} else if !st.folder {
				out.Left++
			}
		}
		return carryOut(tx, back, nil)
	})
	if err != nil {
		return Undone{}, err
	}
	s.undoable.drop(change)
	s.log.RecordMany(activity.Changed, stepIDs(back))
	return out, nil
}

// reverse returns the step that takes st back, if that is safe, and notes it in paths.
func (st step) reverse(now *vault.Summary, paths catalog.PathSet) (step, bool) {
	back := step{id: st.id, to: st.from}
	_, taken := paths[st.from]
	switch isCopy := st.original != (vault.ID{}); {
	case now.Title != st.to || now.Deleted != st.trash, isCopy && now.Revisions > 1:
		return back, false
	case isCopy:
		back.to, back.trash = st.to, true
	case taken && !st.folder || paths.Claim(st.from, st.folder) != nil:
		return back, false
	}
	if !st.trash && !st.folder {
		delete(paths, st.to)
	}
	return back, true
}

// commonFolder returns the innermost folder that holds every path which the steps have left.
func commonFolder(steps []step) string {
	folder := parentOf(steps[0].from)
	for _, st := range steps {
		for !catalog.Within(st.from, folder) {
			folder = parentOf(folder)
		}
	}
	return folder
}

// undoable holds the last changes, in memory only.
type undoable struct {
	mu      sync.Mutex
	changes []change
}

type change struct {
	id    vault.ID
	steps []step
}

func (u *undoable) keep(steps []step) vault.ID {
	const most = 8
	u.mu.Lock()
	defer u.mu.Unlock()
	id := vault.NewID()
	if u.changes = append(u.changes, change{id, steps}); len(u.changes) > most {
		u.changes = slices.Delete(u.changes, 0, 1)
	}
	return id
}

func (u *undoable) find(id vault.ID) []step {
	u.mu.Lock()
	defer u.mu.Unlock()
	if i := slices.IndexFunc(u.changes, func(c change) bool { return c.id == id }); i >= 0 {
		return u.changes[i].steps
	}
	return nil
}

func (u *undoable) drop(id vault.ID) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.changes = slices.DeleteFunc(u.changes, func(c change) bool { return c.id == id })
}
