package sync

import (
	"context"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/vault"
)

// fewObjects is as many as are quicker to ask for by name than to find in a listing of all data.
const fewObjects = 4

// lacking returns those of data that at does not hold, or holds damaged as far
// as their sizes and a listing's checksums show. It reads none of them.
func lacking(ctx context.Context, at Remote, data dataSet) (dataSet, error) {
	var listing map[string]Object
	if len(data) > fewObjects {
		objects, err := at.List(ctx, remote.Data)
		if err != nil {
			return nil, err
		}
		listing = byName(objects)
	}
	var mu sync.Mutex
	absent := dataSet{}
	var ask []vault.ObjectID
	for id, size := range data {
		if o, listed := listing[id.Name()]; !listed {
			ask = append(ask, id) // it may only be listed late
		} else if !looksIntact(o, size) {
			absent[id] = size
		}
	}
	err := each(ctx, smallTransfers, ask, func(ctx context.Context, _ int, id vault.ObjectID) error {
		there, err := exists(ctx, at, id.Name(), data[id])
		mu.Lock()
		defer mu.Unlock()
		if !there {
			absent[id] = data[id]
		}
		return err
	})
	return absent, err
}

// unlisted returns those of names that are neither in the listing nor there when asked for.
func unlisted(ctx context.Context, at Remote, listing map[string]Object, names []string) (gone []string, err error) {
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return listing[name].Name != "" })
	there := make([]bool, len(names))
	err = each(ctx, smallTransfers, names, func(ctx context.Context, i int, name string) (err error) {
		there[i], err = exists(ctx, at, name, 1)
		return err
	})
	for i, name := range names {
		if !there[i] {
			gone = append(gone, name)
		}
	}
	return gone, err
}

// exists asks for an object by name, which works even while listings lag.
func exists(ctx context.Context, at Remote, name string, size int64) (bool, error) {
	body, err := at.Get(ctx, name, max(size-1, 0), 1)
	if errors.Is(err, remote.ErrNotFound) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	defer body.Close()
	last, err := io.ReadAll(io.LimitReader(body, 1))
	return len(last) == 1, err
}

// staged returns the data that waits on this device.
func (e *Engine) staged(ctx context.Context) (dataSet, error) {
	objects, err := e.cfg.Local.List(ctx, remote.Data)
	data := make(dataSet, len(objects))
	for _, o := range objects {
		data[hashOf(o.Name)] = max(o.Size, 1)
	}
	return data, err
}

// nowhere returns those of data that neither this device nor the remote holds.
func (e *Engine) nowhere(ctx context.Context, data dataSet) (dataSet, error) {
	if len(data) == 0 || e.cfg.Offline {
		return nil, nil
	}
	staged, err := e.staged(ctx)
	if err != nil {
		return nil, err
	}
	rest := maps.Clone(data)
	maps.DeleteFunc(rest, func(id vault.ObjectID, size int64) bool { return staged[id] == size })
	if e.remote == nil {
		return rest, nil
	}
	return lacking(ctx, e.remote, rest)
}

// Confirm reports whether all of the objects are still there, as far as a
// listing shows. It notes those that are not, so that an upload replaces them.
func (e *Engine) Confirm(ctx context.Context, sizes map[vault.ObjectID]int64) (bool, error) {
	absent, err := e.nowhere(ctx, sizes)
	if err == nil && len(absent) > 0 && e.joined.Load() {
		err = e.checkThere(ctx)
	}
	if err != nil {
		return false, err
	}
	return len(absent) == 0, e.markMissing(slices.Collect(maps.Keys(absent))...)
}

// MissingData returns the data objects that revisions need and nobody has, and
// notes them, so that uploading the same bytes replaces them. It reads none.
func (e *Engine) MissingData(ctx context.Context) ([]Problem, error) {
	problems, err := e.LacksData(ctx)
	if err != nil {
		return nil, err
	}
	var missing []vault.ObjectID
	for _, p := range problems {
		missing = append(missing, hashOf(p.Object))
	}
	return problems, e.markMissing(missing...)
}

// LacksData is MissingData for a remote that is not the vault's yet: it notes nothing.
func (e *Engine) LacksData(ctx context.Context) ([]Problem, error) {
	needed, err := e.neededData()
	if err != nil {
		return nil, err
	}
	absent, err := e.nowhere(ctx, needed)
	if err != nil {
		return nil, err
	}
	return e.missingProblems(absent)
}

func objectsOf(data dataSet) []Object {
	objects := make([]Object, 0, len(data))
	for id, size := range data {
		objects = append(objects, Object{Name: id.Name(), Size: size})
	}
	slices.SortFunc(objects, func(a, b Object) int { return strings.Compare(a.Name, b.Name) })
	return objects
}

// AwaitingUpload returns the entries that need any of staged, this device's own data.
// It is quick when all of that is known to be unneeded.
func AwaitingUpload(tx *vault.Tx, staged []Object) ([]vault.ID, error) {
	unfinished, err := journaledObjects(tx)
	if err != nil {
		return nil, err
	}
	var objects []vault.ObjectID
	for _, o := range staged {
		id := hashOf(o.Name)
		if _, released, err := vault.Released.Get(tx, id[:]); err != nil {
			return nil, err
		} else if !released && !unfinished[id] {
			objects = append(objects, id)
		}
	}
	return entriesIn(tx, objects)
}

func entriesIn(tx *vault.Tx, objects []vault.ObjectID) ([]vault.ID, error) {
	if len(objects) == 0 {
		return nil, nil
	}
	wanted := map[vault.ObjectID]bool{}
	for _, id := range objects {
		wanted[id] = true
	}
	var ids []vault.ID
	err := tx.EachExtent(func(entry vault.ID, _, at vault.Extent) {
		if wanted[at.Object] && (len(ids) == 0 || ids[len(ids)-1] != entry) {
			ids = append(ids, entry)
		}
	})
	return sortedIDs(ids), err
}

// checkThere fails if the remote shows nothing at all, as with an unplugged
// disk. What it lacks is then not lost.
func (e *Engine) checkThere(ctx context.Context) error {
	objects, err := e.remote.List(ctx, remote.Keys, remote.Log)
	if err == nil && len(objects) == 0 {
		return ErrNoVault
	}
	return err
}
