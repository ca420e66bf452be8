package ffmpeg

import (
	"context"
	"fmt"
	"image"
)

// Tiles puts the frames of a bare HEVC stream together in a grid, cuts that to size, and returns it as a JPEG that fits a square of side pixels.
func Tiles(ctx context.Context, src Source, grid, size image.Point, side int) ([]byte, error) {
	// The stream may claim larger tiles than its container did.
	limit := fmt.Sprint(max(4*size.X*size.Y/(grid.X*grid.Y), 512*512))
	filter := fmt.Sprintf("tile=%dx%d,crop=%d:%d:0:0,scale=w='min(iw,%[5]d)':h='min(ih,%[5]d)':force_original_aspect_ratio=decrease:out_color_matrix=bt601", grid.X, grid.Y, size.X, size.Y, side)
	j := job{
		program: "ffmpeg", input: []string{"-format_whitelist", "hevc", "-f", "hevc", "-max_pixels", limit},
		output: []string{"-vf", filter, "-frames:v", "1", "-c:v", "mjpeg", "-q:v", "2", "-pix_fmt", "yuvj420p", "-f", "image2pipe", "pipe:1"},
	}
	picture, err := j.collect(ctx, src, 64<<20)
	if err == nil && len(picture) == 0 {
		err = fmt.Errorf("%w: it has no picture", ErrUnreadable)
	}
	return picture, err
}
