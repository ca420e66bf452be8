package s3

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/minio/minio-go/v7"
	"golang.org/x/sync/errgroup"

	"github.com/blankdrive/blankdrive/internal/remote"
)

// List implements remote.Remote. It gives no checksums: a listing does not say
// whether an ETag is an MD5.
func (r *Remote) List(ctx context.Context, folders ...string) ([]remote.Object, error) {
	folders = slices.Compact(slices.Sorted(slices.Values(folders)))
	found := make([][]remote.Object, len(folders))
	group, ctx := errgroup.WithContext(ctx)
	for i, folder := range folders {
		group.Go(func() (err error) {
			found[i], err = r.listFolder(ctx, folder)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return slices.Concat(found...), nil
}

func (r *Remote) listFolder(ctx context.Context, folder string) ([]remote.Object, error) {
	objects := map[string]remote.Object{}
	options := minio.ListObjectsOptions{Prefix: r.prefix + folder + "/", FetchOwner: new(false)}
	for info := range r.api.ListObjectsIter(ctx, r.bucket, options) {
		if info.Err != nil {
			return nil, r.explain(ctx, info.Err)
		}
		if name := strings.TrimPrefix(info.Key, r.prefix); strings.HasPrefix(info.Key, options.Prefix) && remote.ValidName(name) {
			objects[name] = remote.Object{Name: name, Size: info.Size, Modified: info.LastModified}
		}
	}
	// The iterator ends without a word when it is cancelled.
	return slices.Collect(maps.Values(objects)), ctx.Err()
}
