package drive

import (
	"context"
	"errors"
	"path"
	"time"
)

// A reader that has missed this many names in a folder is likely to want more.
const missesBeforeBulk = 3

// searchName is the cheap way to an id, but it lags. It relies on the
// remembered folders, and finds nothing if they are gone.
func (r *Remote) searchName(ctx context.Context, name string) error {
	parents := r.known.layout()[roleOf(name)]
	files, err := r.children(ctx, parents, " and name="+quote(path.Base(name)), 0)
	if err != nil && !gone(err) {
		return err
	}
	r.known.learn(folderOf(name), files...)
	return nil
}

// lookUp learns the copies of name that a search shows. Callers that want the
// same name share the request.
func (r *Remote) lookUp(ctx context.Context, name string) error {
	unlock, err := r.locks.Lock(ctx, "look up "+name)
	if err != nil {
		return err
	}
	defer unlock()
	if len(r.known.copiesOf(name)) > 0 {
		return nil
	}
	if r.known.miss(roleOf(name)) == missesBeforeBulk {
		// One page costs what a search does, and holds all of a 20 GB vault.
		files, err := r.children(ctx, r.known.layout()[roleOf(name)], "", pageSize)
		if err == nil || errors.Is(err, errMany) {
			r.known.learn(folderOf(name), files...)
		}
		if copies := r.known.copiesOf(name); len(copies) > 0 && copies[0].health() != damaged {
			return nil
		}
	}
	return r.searchName(ctx, name)
}

// relist lists the folder of name, unless that has been done since the given time.
func (r *Remote) relist(ctx context.Context, name string, since time.Time) error {
	unlock, err := r.locks.Lock(ctx, "list "+folderOf(name))
	if err != nil {
		return err
	}
	defer unlock()
	if !r.known.listedSince(roleOf(name), since) {
		_, err = r.List(ctx, folderOf(name))
	}
	return err
}
