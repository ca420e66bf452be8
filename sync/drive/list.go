package drive

import (
	"context"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote"
)

// List implements remote.Remote. It starts on the folders it remembers while a
// survey confirms them, so with good hints it takes a single round trip.
func (r *Remote) List(ctx context.Context, folders ...string) ([]remote.Object, error) {
	folders = slices.Compact(slices.Sorted(slices.Values(folders)))
	for _, folder := range folders {
		if folder != r.nameOf(roleOf(folder)) {
			return nil, fault.Other.Errorf("a vault has no folder %q", folder)
		}
	}
	objects, err := r.list(ctx, folders)
	if gone(err) { // the survey was behind
		r.known.doubt()
		objects, err = r.list(ctx, folders)
	}
	if gone(err) {
		err = remote.Transient(err)
	}
	return objects, err
}

func (r *Remote) list(ctx context.Context, folders []string) ([]remote.Object, error) {
	group, ctx := errgroup.WithContext(ctx)
	start, remembered := time.Now(), r.known.layout()
	locate := sync.OnceValues(func() (view, error) { return r.locate(ctx, start) })
	group.Go(func() error {
		_, err := locate()
		return err
	})
	found := make([][]remote.Object, len(folders))
	for i, folder := range folders {
		group.Go(func() error {
			files, err := r.listFolder(ctx, roleOf(folder), remembered, locate)
			if err == nil {
				r.known.learnAll(folder, files)
				found[i] = objects(folder, files)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return slices.Concat(found...), nil
}

func (r *Remote) listFolder(ctx context.Context, role role, remembered layout, locate func() (view, error)) ([]file, error) {
	var early []file
	var earlyErr error
	if role != keys {
		early, earlyErr = r.children(ctx, remembered[role], "", 0)
	}
	v, err := locate()
	switch {
	case err != nil:
		return nil, err
	case !slices.Equal(v.layout[role], remembered[role]):
	case role != keys:
		return early, earlyErr
	case r.known.expects(v.headers):
		return v.headers, nil
	}
	return r.children(ctx, v.layout[role], "", 0)
}

// objects describes each name by its best copy.
func objects(folder string, files []file) []remote.Object {
	best := map[string]file{}
	for _, f := range files {
		if other, seen := best[f.name]; f.isObjectOf(folder) && (!seen || bestFirst(f, other) < 0) {
			best[f.name] = f
		}
	}
	list := make([]remote.Object, 0, len(best))
	for _, f := range best {
		list = append(list, f.object(folder))
	}
	return list
}

func headerIDs(files []file) []string {
	return idsOf(files, func(f file) bool { return f.isObjectOf(remote.Keys) })
}
