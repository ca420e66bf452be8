package webdav

import (
	"context"
	"crypto/rand"
	"errors"
	"io"
	"net/http"
	"path"
	"strings"
	"time"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/internal/transport"
)

// Nextcloud forbids ".part", and other servers hide names with a leading dot.
const uploadPrefix = "blankdrive-upload-"

// Put implements remote.Remote. WebDAV promises neither a checksum nor that a
// PUT is atomic, so the blob goes to a temporary name, is read back in full,
// and only then moves to its own.
func (r *Remote) Put(ctx context.Context, blob *remote.Blob) (remote.Object, error) {
	if err := transport.CheckName(blob.Name); err != nil {
		return remote.Object{}, err
	}
	unlock, err := r.locks.Lock(ctx, blob.Name)
	if err != nil {
		return remote.Object{}, err
	}
	defer unlock()
	folder := path.Dir(blob.Name)
	if err := r.ensure(ctx, folder); err != nil {
		return remote.Object{}, err
	}
	r.sweep(ctx)
	temporary := folder + "/" + uploadPrefix + strings.ToLower(rand.Text())
	if err = r.upload(ctx, blob, temporary); err == nil {
		err = r.publish(ctx, blob, temporary)
	}
	if err != nil {
		r.forgetFolders()
		cleanup, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		_ = r.remove(cleanup, temporary) // or a later sweep will
		return remote.Object{}, err
	}
	return remote.Object{Name: blob.Name, Size: int64(len(blob.Data))}, nil
}

func (r *Remote) upload(ctx context.Context, blob *remote.Blob, name string) error {
	var bodies []io.Closer
	defer func() {
		for _, body := range bodies {
			body.Close()
		}
	}()
	status, err := r.status(ctx, request{
		method: http.MethodPut, url: r.root.JoinPath(name), size: int64(len(blob.Data)),
		header: http.Header{"Content-Type": {"application/octet-stream"}},
		body: func() io.ReadCloser {
			body := blob.Reader()
			bodies = append(bodies, body)
			return body
		},
	})
	switch {
	case err != nil:
		return err
	case absent(status) || status == http.StatusConflict:
		return remote.Transient(fault.Remote.Errorf("the vault's folder vanished from %s while in use; try again", r.service))
	case !done(status):
		return r.refusal(status)
	}
	same, err := r.holds(ctx, name, blob)
	if err == nil && !same {
		err = remote.Transient(fault.Remote.Errorf("%s did not keep the bytes that were sent; try again", r.service))
	}
	return err
}

func (r *Remote) holds(ctx context.Context, name string, blob *remote.Blob) (bool, error) {
	stored, err := r.get(ctx, name, transport.Span{Length: -1})
	if errors.Is(err, remote.ErrNotFound) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	return transport.ReadBack(blob, stored)
}

// publish overwrites only damage: servers delete the old file first, and a
// failure just then would lose an object that was stored.
func (r *Remote) publish(ctx context.Context, blob *remote.Blob, temporary string) error {
	move := request{method: "MOVE", url: r.root.JoinPath(temporary), moveTo: path.Base(blob.Name), header: http.Header{"Overwrite": {"F"}}}
	status, err := r.status(ctx, move)
	if err == nil && (status == http.StatusPreconditionFailed || status == http.StatusConflict) {
		var same bool
		if same, err = r.holds(ctx, blob.Name, blob); same {
			return r.remove(ctx, temporary)
		}
		if err == nil {
			move.header.Set("Overwrite", "T")
			status, err = r.status(ctx, move)
		}
	}
	if err != nil || done(status) {
		return err
	}
	return r.refusal(status)
}

// sweep removes the leftovers that listings have come across.
func (r *Remote) sweep(ctx context.Context) {
	r.mu.Lock()
	names := r.leftovers
	r.leftovers = map[string]bool{}
	r.mu.Unlock()
	for name := range names {
		_ = r.remove(ctx, name)
	}
}
