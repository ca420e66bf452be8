package previews

import (
	"context"
	"errors"
	"fmt"
	"image"
	"runtime"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/picture"
	"github.com/blankdrive/blankdrive/internal/formats/tags"
	"github.com/blankdrive/blankdrive/internal/system/ffmpeg"
	"github.com/blankdrive/blankdrive/vault"
)

// A thumbnail stays sharp in a tile of 160 points on a dense screen.
var (
	thumbnailBounds = picture.Bounds{Short: 320, Long: 960}
	viewerBounds    = picture.Bounds{Short: 3072, Long: 4096}
)

const (
	thumbnailQuality, viewerQuality = 75, 88
	maxPicture                      = 256 << 20 // bytes of an original
	ffmpegPatience                  = 2 * time.Minute
)

var errNoCover = errors.New("it has no cover")

// render makes a thumbnail. After an error the result may still have its date.
func (s *Service) render(ctx context.Context, o *original) (p Picture, err error) {
	switch mediumOf(&o.Summary) {
	case video:
		return videoStill(ctx, o)
	case song, otherSong:
		return cover(ctx, o)
	}
	return shrinkPicture(ctx, o, thumbnailBounds, thumbnailQuality)
}

// Convert returns a JPEG of a picture, large enough for a screen.
func (s *Service) Convert(ctx context.Context, id vault.ID) ([]byte, error) {
	it, err := db.Read(s.db, func(tx *vault.Tx) (vault.Item, error) { return tx.Item(id) })
	if err != nil {
		return nil, err
	}
	if m := mediumOf(&it.Summary); it.Content == nil || m != plainPicture && m != otherPicture {
		return nil, fault.Usage.Errorf("%q is not a picture", it.Entry.Title)
	}
	p, err := shrinkPicture(ctx, &original{Item: it, files: s.files}, viewerBounds, viewerQuality)
	if err != nil && fault.KindOf(err) == fault.Other && ctx.Err() == nil {
		err = fault.Usage.Wrap(err)
	}
	return p.Data, err
}

// These bound the whole process: the originals in memory, the decoded pictures, and the decoders at work.
const fetchedBytes, decodedBytes = maxPicture, 512 << 20

var limits = sync.OnceValue(func() (l struct{ fetched, decoded, busy *semaphore.Weighted }) {
	l.fetched, l.decoded, l.busy = semaphore.NewWeighted(fetchedBytes), semaphore.NewWeighted(decodedBytes), semaphore.NewWeighted(int64(runtime.NumCPU()))
	return l
})

func shrinkPicture(ctx context.Context, o *original, to picture.Bounds, quality int) (p Picture, err error) {
	if o.size() > maxPicture {
		return p, undecodable{errors.New("it is larger than the limit of 256 MiB for a picture")}
	}
	if mediumOf(&o.Summary) == otherPicture && !ffmpeg.Installed() {
		return p, errNeedsFFmpeg
	}
	if err := limits().fetched.Acquire(ctx, o.size()); err != nil {
		return p, err
	}
	defer limits().fetched.Release(o.size())
	data, err := o.readAll(ctx)
	if err != nil {
		return p, err
	}
	p.Taken = picture.ReadExif(data).Taken
	// A name can lie, and phones call some HEIC files .jpg.
	if picture.IsHEIF(data) {
		p.Data, err = shrinkHEIF(ctx, data, to, quality)
	} else {
		p.Data, err = shrink(ctx, data, to, quality)
	}
	return p, err
}

func shrinkHEIF(ctx context.Context, data []byte, to picture.Bounds, quality int) ([]byte, error) {
	if !ffmpeg.Installed() {
		return nil, errNeedsFFmpeg
	}
	heic, err := picture.ParseHEIC(data)
	switch {
	case errors.Is(err, picture.ErrFormat):
		if data, err = still(ctx, inMemory(data), 0, to); err != nil {
			return nil, err
		}
		return shrink(ctx, data, to, quality)
	case err != nil:
		return nil, undecodable{err}
	}
	decoding, cancel := context.WithTimeout(ctx, ffmpegPatience)
	defer cancel()
	if data, err = ffmpeg.Tiles(decoding, inMemory(heic.Frames), image.Pt(heic.Columns, heic.Rows), image.Pt(heic.Width, heic.Height), to.Long); err != nil {
		return nil, err
	}
	parsed, err := picture.Parse(data)
	if err != nil {
		return nil, err
	}
	parsed.Orientation = heic.Orientation
	return shrinkParsed(ctx, parsed, to, quality)
}

func shrink(ctx context.Context, data []byte, to picture.Bounds, quality int) ([]byte, error) {
	parsed, err := picture.Parse(data)
	if err != nil {
		return nil, undecodable{err}
	}
	return shrinkParsed(ctx, parsed, to, quality)
}

func shrinkParsed(ctx context.Context, parsed *picture.Picture, to picture.Bounds, quality int) ([]byte, error) {
	memory := min(parsed.Memory, decodedBytes)
	if err := limits().decoded.Acquire(ctx, memory); err != nil {
		return nil, err
	}
	defer limits().decoded.Release(memory)
	if err := limits().busy.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer limits().busy.Release(1)
	data, err := parsed.Shrink(to, quality)
	if err != nil {
		return nil, undecodable{err}
	}
	return data, nil
}

var errNeedsFFmpeg = fmt.Errorf("%w, and this kind of file needs it", ffmpeg.ErrMissing)

func still(ctx context.Context, src ffmpeg.Source, at time.Duration, to picture.Bounds) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, ffmpegPatience)
	defer cancel()
	data, err := ffmpeg.Still(ctx, src, at, to.Long)
	if errors.Is(err, ffmpeg.ErrMissing) {
		err = errNeedsFFmpeg
	}
	return data, err
}

func videoStill(ctx context.Context, o *original) (p Picture, err error) {
	if !ffmpeg.Installed() {
		return p, errNeedsFFmpeg
	}
	probing, cancel := context.WithTimeout(ctx, ffmpegPatience)
	defer cancel()
	info, err := ffmpeg.Probe(probing, o.open)
	if err != nil {
		return p, err
	}
	// Cameras without a clock write 1904 or 1970.
	if created, err := time.Parse(time.RFC3339, info.Tags.Created); err == nil && created.Year() > 1970 {
		_, offset := created.Local().Zone()
		p.Taken = created.Add(time.Duration(offset) * time.Second).UTC()
	}
	// A film begins with black frames and logos.
	data, err := still(ctx, o.open, min(info.Duration/5, 10*time.Minute), thumbnailBounds)
	if errors.Is(err, ffmpeg.ErrUnreadable) {
		data, err = still(ctx, o.open, 0, thumbnailBounds)
	}
	if err == nil {
		p.Data, err = shrink(ctx, data, thumbnailBounds, thumbnailQuality)
	}
	return p, err
}

func cover(ctx context.Context, o *original) (p Picture, err error) {
	var data []byte
	if mediumOf(&o.Summary) == song {
		data, err = taggedCover(ctx, o)
	} else if data, err = still(ctx, o.open, 0, thumbnailBounds); errors.Is(err, ffmpeg.ErrUnreadable) {
		data, err = nil, nil
	}
	if err == nil && len(data) == 0 {
		err = undecodable{errNoCover}
	}
	if err == nil {
		p.Data, err = shrink(ctx, data, thumbnailBounds, thumbnailQuality)
	}
	return p, err
}

func taggedCover(ctx context.Context, o *original) ([]byte, error) {
	r, err := o.open(ctx)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return tags.Cover(r)
}
