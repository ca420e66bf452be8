package ffmpeg

import (
	"context"
	"fmt"
	"time"
)

// Still returns a JPEG of a video's last key frame before a time or, at time zero, of a picture or an audio
// file's cover. It is upright, and scaled down to fit a square of side pixels unless side is zero.
func Still(ctx context.Context, src Source, at time.Duration, side int) ([]byte, error) {
	j := job{program: "ffmpeg", input: seek(at)}
	if at > 0 {
		j.input = append(j.input, "-noaccurate_seek", "-skip_frame", "nokey")
	}
	j.input = append(j.input, quickProbe()...)
	// With no map, ffmpeg takes the largest picture, and puts a HEIC's tiles together if it can.
	j.output = []string{"-an", "-sn", "-dn", "-map_metadata", "-1", "-frames:v", "1", "-c:v", "mjpeg", "-q:v", "3", "-pix_fmt", "yuvj420p"}
	filter := "setpts=0" // or a frame from before the time asked for would be dropped
	if side > 0 {
		filter += fmt.Sprintf(",scale=w='max(1,iw*sar*min(1,%[1]d/max(iw*sar,ih)))':h='max(1,ih*min(1,%[1]d/max(iw*sar,ih)))',setsar=1", side)
	}
	j.output = append(j.output, "-vf", filter, "-f", "image2pipe", "pipe:1")
	picture, err := j.collect(ctx, src, 64<<20)
	if err == nil && len(picture) == 0 {
		err = fmt.Errorf("%w: it has no picture at %v", ErrUnreadable, at)
	}
	return picture, err
}
