package drive

import (
	"context"
	"io"
	"time"

	"github.com/cenkalti/backoff/v5"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/internal/transport"
)

// An outside file is read whole. The earlier program's chunks are 20 MiB, and
// a third more in base64.
const (
	maxOutsideSize = 32 << 20
	outsideTimeout = 10 * time.Minute
)

// Locate finds a file outside the vault's folders, such as a chunk of the
// TypeScript program: by id, or else by name in either space. It returns a
// function that reads the file.
func (r *Remote) Locate(ctx context.Context, id, name string) (func(context.Context) ([]byte, error), error) {
	found, err := file{trashed: true}, error(nil)
	if id != "" {
		found, err = r.stat(ctx, id)
	}
	for _, hidden := range []bool{false, true} {
		if err != nil || !found.trashed {
			break
		}
		files, searchErr := space{r.api, hidden}.search(ctx, "name="+quote(name), pageSize)
		if len(files) > 0 {
			found = files[0]
		} else if remote.IsTransient(searchErr) { // a space that was not granted is no error
			err = searchErr
		}
	}
	switch {
	case err != nil:
		return nil, err
	case found.trashed:
		return nil, fault.Remote.Errorf("Google Drive does not show %s to this OAuth client", name)
	case found.size > maxOutsideSize:
		return nil, fault.Damaged.Errorf("%s is larger than a chunk can be", name)
	}
	return func(ctx context.Context) ([]byte, error) {
		return backoff.Retry(ctx, func() ([]byte, error) { return r.readWhole(ctx, found.id) }, backoff.WithMaxTries(smallCallTries))
	}, nil
}

func (r *Remote) readWhole(ctx context.Context, id string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, outsideTimeout)
	defer cancel()
	body, err := r.download(ctx, id, transport.Span{Length: -1})
	if err != nil {
		if !remote.IsTransient(err) {
			err = backoff.Permanent(err)
		}
		return nil, err
	}
	defer body.Close()
	return io.ReadAll(io.LimitReader(body, maxOutsideSize))
}
