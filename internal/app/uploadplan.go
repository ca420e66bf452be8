package app

import (
	"fmt"
	"maps"
	"slices"

	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// uploadPlan is how the sources differ from the vault.
type uploadPlan struct {
	jobs      []uploadJob
	gone      []vault.Summary
	blocked   []Failure
	unchanged int
	mending   bool // the data of some unchanged file is known to be lost
	// reliedOn is the objects that hold the unchanged files, with their sizes.
	reliedOn map[vault.ObjectID]int64
}

type uploadJob struct {
	source
	old *vault.Item
}

// plan compares the sources with the vault. With a batch, a file counts as
// unchanged only if its data is still where it was put.
func (s *Session) plan(sc *scanner, mirror bool, b *Batch) (uploadPlan, error) {
	compare := func(tx *vault.Tx) (uploadPlan, error) { return planUpload(tx, sc, mirror) }
	plan, err := read(s, compare)
	if err != nil || b == nil {
		return plan, err
	}
	if there, err := b.engine.Confirm(b.ctx, plan.reliedOn); there || err != nil {
		return plan, err
	}
	return read(s, compare)
}

func planUpload(tx *vault.Tx, sc *scanner, mirror bool) (plan uploadPlan, err error) {
	if mirror {
		if plan.gone, err = tx.Summaries(sc.isGone); err != nil {
			return plan, err
		}
		vault.SortByTitle(plan.gone)
	}
	plan.reliedOn = map[vault.ObjectID]int64{}
	gone := map[vault.ID]bool{}
	for _, e := range plan.gone {
		gone[e.ID] = true
	}
	var taken occupancy
	for _, src := range sc.sources {
		job, folder := uploadJob{source: src}, src.stat.Kind == vault.Folder
		if job.old, err = storedVersion(tx, src); err != nil {
			return plan, err
		}
		if job.old == nil && taken == nil {
			if taken, err = loadOccupancy(tx, gone); err != nil {
				return plan, err
			}
		}
		if job.old == nil {
			if err := taken.claim(src.path, folder); err != nil {
				plan.blocked = append(plan.blocked, failure(src.local, fmt.Errorf("%w; delete or move that first", err)))
				continue
			}
		} else if same, err := plan.isUnchanged(tx, src, job.old); err != nil {
			return plan, err
		} else if same {
			if !folder {
				plan.unchanged++
			}
			continue
		}
		plan.jobs = append(plan.jobs, job)
	}
	return plan, nil
}

// storedVersion returns the entry that src is the next version of, if any.
func storedVersion(tx *vault.Tx, src source) (*vault.Item, error) {
	found, err := filesAt(tx, src.path)
	found = slices.DeleteFunc(found, func(e vault.Summary) bool { return isFolder(&e) != (src.stat.Kind == vault.Folder) })
	if err != nil || len(found) == 0 {
		return nil, err
	}
	// Of files that devices created apart, the one that matches is this device's.
	i := max(slices.IndexFunc(found, func(e vault.Summary) bool { return e.Stat == src.stat }), 0)
	it, err := tx.Item(found[i].ID)
	return &it, err
}

func (p *uploadPlan) isUnchanged(tx *vault.Tx, src source, it *vault.Item) (bool, error) {
	if src.stream || it.Content.Stat != src.stat || src.stat.Size == 0 {
		return !src.stream && it.Content.Stat == src.stat, nil
	}
	last, _, err := stamps.Get(tx, it.Summary.ID[:])
	if err != nil || last != (stamp{it.Content.ID, src.stamp}) {
		return false, err
	}
	objects, intact, err := sync.Objects(tx, it.Content)
	maps.Copy(p.reliedOn, objects)
	p.mending = p.mending || !intact
	return intact, err
}

func (p *uploadPlan) preview(result *UploadResult) {
	for _, job := range p.jobs {
		switch {
		case job.stat.Kind == vault.Folder:
		case job.old != nil && job.old.Content.Stat == job.stat && !job.stream:
			result.Unchanged++ // as far as can be told without reading it
		default:
			result.Stored, result.Bytes = append(result.Stored, job.path), result.Bytes+job.stat.Size
		}
	}
	p.listGone(result)
}

func (p *uploadPlan) listGone(result *UploadResult) {
	for _, e := range withoutImpliedFolders(slices.Clone(p.gone)) {
		result.Deleted = append(result.Deleted, e.Title)
	}
}
