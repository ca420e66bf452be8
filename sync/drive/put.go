package drive

import (
	"context"
	"errors"
	"net/http"
	"path"
	"slices"

	"golang.org/x/sync/errgroup"
	drivev3 "google.golang.org/api/drive/v3"
	"google.golang.org/api/googleapi"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/internal/transport"
)

var errVanished = errors.New("a new file vanished from Google Drive or landed in its trash; try again")

// Put implements remote.Remote, in one request once the remote is warm.
func (r *Remote) Put(ctx context.Context, blob *remote.Blob) (remote.Object, error) {
	if err := transport.CheckName(blob.Name); err != nil {
		return remote.Object{}, err
	}
	unlock, err := r.locks.Lock(ctx, blob.Name)
	if err != nil {
		return remote.Object{}, err
	}
	defer unlock()
	stored, err := r.put(ctx, blob)
	if r.mend(err) {
		stored, err = r.put(ctx, blob)
	}
	if r.mend(err) && gone(err) {
		err = remote.Transient(err)
	}
	if err != nil {
		return remote.Object{}, err
	}
	r.ids.release(blob.Name)
	r.known.wrote(blob.Name, stored)
	// Damaged copies go only now that a good one is there. One that stays does
	// no harm, since readers prefer the good one.
	for _, f := range r.known.copiesOf(blob.Name) {
		if f.hasChecksum() && !f.holds(blob) {
			_ = r.removeCopy(ctx, blob.Name, f.id)
		}
	}
	return stored.object(folderOf(blob.Name)), nil
}

// mend reports whether err came from a stale folder, id or token, which the
// next try will not use.
func (r *Remote) mend(err error) bool {
	if gone(err) || errors.Is(err, errVanished) {
		r.known.doubt()
		return true
	}
	status := refusalOf(err).status
	return status == http.StatusBadRequest || status == http.StatusUnauthorized
}

func (r *Remote) put(ctx context.Context, blob *remote.Blob) (file, error) {
	var l layout
	var group errgroup.Group
	group.Go(func() (err error) {
		l, err = r.writable(ctx)
		return err
	})
	group.Go(func() error { return r.stock(ctx) })
	if err := group.Wait(); err != nil {
		return file{}, err
	}
	parents := l[roleOf(blob.Name)]
	if f, found, err := r.existing(ctx, blob, parents); found || err != nil {
		return f, err
	}
	id, err := r.reserve(ctx, blob.Name)
	if err != nil {
		return file{}, err
	}
	f, err := r.upload(ctx, blob, id, parents[0])
	if refusalOf(err).status == http.StatusConflict || err == nil && !f.hasChecksum() {
		f, err = r.stat(ctx, id)
	}
	if err != nil {
		r.ids.afterRefusal(blob.Name, err)
		return file{}, err
	}
	return f, r.confirm(ctx, blob, f, parents)
}

// existing looks for a good copy among those known, and under the id of an
// earlier try whose reply was lost. That is cheaper than sending it for a 409.
func (r *Remote) existing(ctx context.Context, blob *remote.Blob, parents []string) (file, bool, error) {
	ids := idsOf(r.known.copiesOf(blob.Name), func(file) bool { return true })
	if id := r.ids.pending(blob.Name); id != "" {
		ids = with(ids, id)
	}
	files, err := r.statAll(ctx, ids)
	if err != nil {
		return file{}, false, err
	}
	for _, f := range files {
		if !f.livesAs(blob.Name, parents) {
			r.known.forget(blob.Name, f.id)
			continue
		}
		r.known.learn(folderOf(blob.Name), f)
		if f.holds(blob) {
			return f, true, nil
		}
		if f.hasChecksum() && f.id == r.ids.pending(blob.Name) {
			r.ids.release(blob.Name)
		}
	}
	return file{}, false, nil
}

func (r *Remote) upload(ctx context.Context, blob *remote.Blob, id, parent string) (file, error) {
	mimeType := objectType
	if roleOf(blob.Name) == keys {
		mimeType = headerType
	}
	body := blob.Reader()
	defer body.Close()
	// Any other chunk size would allocate a buffer of that size for each upload.
	f, err := r.api.Files.Create(&drivev3.File{Id: id, Name: path.Base(blob.Name), MimeType: mimeType, Parents: []string{parent}}).
		Media(body, googleapi.ChunkSize(0), googleapi.ContentType(mimeType)).Fields(fileFields).Context(ctx).Do()
	if err != nil {
		return file{}, explain(ctx, err)
	}
	return newFile(f), nil
}

// confirm accepts the new file, or removes it.
func (r *Remote) confirm(ctx context.Context, blob *remote.Blob, f file, parents []string) (err error) {
	switch {
	case !f.livesAs(blob.Name, parents):
		err = remote.Transient(fault.Remote.Wrap(errVanished))
	case f.holds(blob):
		return nil
	case !f.hasChecksum():
		return transientf("Google Drive has not confirmed an upload with a checksum; try again")
	default:
		err = transientf("Google Drive stored other bytes than were sent; try again, and check the network if it goes on")
	}
	r.ids.release(blob.Name)
	r.known.learn(folderOf(blob.Name), f) // for the next try to remove, if this fails
	_ = r.removeCopy(ctx, blob.Name, f.id)
	return err
}

func (f file) livesAs(name string, parents []string) bool {
	return !f.trashed && f.name == path.Base(name) && slices.Contains(parents, f.parent)
}
