package sync

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/blankdrive/blankdrive/vault"
)

// uploadStaged copies up the local data that revisions need. It returns the
// staged objects that the remote now has, or has the bytes of.
func (e *Engine) uploadStaged(ctx context.Context, s *Survey, opts Options) (dataSet, error) {
	staged, err := e.staged(ctx)
	if err != nil || len(staged) == 0 {
		return nil, err
	}
	census, err := e.census(nil)
	if err != nil {
		return nil, err
	}
	uploaded := dataSet{}
	if slices.ContainsFunc(idsOf(census.Sizes()), func(id vault.ObjectID) bool { return staged[id] == 0 }) {
		err = inGroups(e, census, idsOf(staged), func(id vault.ObjectID) vault.ObjectID { return id }, func(_ []vault.ObjectID, uses useMap) error {
			needless, err := e.dedupeStaged(ctx, staged, uses, s.required)
			maps.Copy(uploaded, needless)
			return err
		})
	}
	if err == nil && len(uploaded) > 0 {
		if staged, err = e.staged(ctx); err == nil {
			census, err = e.census(census)
		}
	}
	if err != nil {
		return nil, err
	}
	needed := slices.DeleteFunc(objectsOf(staged), func(o Object) bool { return !census.Needs(hashOf(o.Name)) || uploaded[hashOf(o.Name)] > 0 })
	for i, o := range needed {
		needed[i].Size = census.Objects[hashOf(o.Name)].Size // a crash may have cut the copy here
	}
	copied, problems, err := e.copyObjects(ctx, e.cfg.Local, e.remote, needed, true, orNone(opts.Progress))
	err = cmp.Or(err, e.nameEntries(problems))
	for _, p := range problems {
		s.addProblems(p)
		s.rotted[hashOf(p.Object)] = staged[hashOf(p.Object)]
		err = cmp.Or(err, e.markHere([]vault.ObjectID{hashOf(p.Object)}, true))
	}
	for _, o := range copied {
		uploaded[hashOf(o.Name)] = o.Size
	}
	return uploaded, err
}

// dropStaged removes local copies once the remote is seen to hold them, and no
// unsent record needs them: until the log names it, data there is garbage to other devices.
func (e *Engine) dropStaged(ctx context.Context, s *Survey, uploaded dataSet) error {
	if len(uploaded) == 0 {
		return nil
	}
	done, needed := maps.Clone(uploaded), dataSet{}
	err := e.store.View(func(tx *vault.Tx) error {
		pending, err := tx.Pending()
		if err != nil {
			return err
		}
		claims, err := claimsOf(tx, pending, true)
		if err != nil {
			return err
		}
		for _, c := range claims {
			maps.DeleteFunc(done, func(id vault.ObjectID, _ int64) bool { return c.data[id] > 0 })
		}
		for _, moved := range pending.Records.Relocations {
			delete(done, moved.To.Object)
			delete(done, moved.Was)
		}
		return tx.EachExtent(func(_ vault.ID, _, at vault.Extent) {
			if size, found := done[at.Object]; found {
				needed[at.Object] = size
			}
		})
	})
	if err == nil {
		err = e.confirm(ctx, s, needed)
	}
	if err != nil {
		return err
	}
	var names []string
	for id := range done {
		names = append(names, id.Name())
	}
	return deleteAll(ctx, e.cfg.Local, names)
}
