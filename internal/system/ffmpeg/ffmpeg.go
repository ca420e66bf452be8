// Package ffmpeg runs ffmpeg and ffprobe on one file that is never on the disk.
// They can open nothing else, write only to a pipe, and end with their context or with this process.
package ffmpeg

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/blankdrive/blankdrive/internal/system/companion"
)

// Source opens the file. It is called for each range that ffmpeg reads, also for several at once.
type Source func(context.Context) (io.ReadSeekCloser, error)

// ErrMissing says that ffmpeg or ffprobe is not on the PATH.
var ErrMissing = errors.New("ffmpeg is not installed")

// ErrUnreadable says that ffmpeg ran and could not use the file. A failure of the Source is returned as it is.
var ErrUnreadable = errors.New("the file cannot be read by ffmpeg")

// demuxers are those that read nothing but their own input. Playlists, concat scripts,
// image patterns and VobSub indexes name other files, and so are left out.
const demuxers = "matroska,mov,avi,mpegts,mpeg,mpegvideo,asf,flv,ogg,rm,dv,mxf," +
	"mp3,flac,wav,w64,aac,ac3,eac3,dts,aiff,ape,wv,caf,dsf,tta,mpc,mpc8,amr,au," +
	"tiff_pipe,jpeg_pipe,png_pipe,webp_pipe,bmp_pipe,gif"

// maxPixels keeps a file that claims absurd dimensions from taking all memory.
const maxPixels = "268435456"

// Installed reports whether both programs are on the PATH.
func Installed() bool {
	_, ffmpeg := exec.LookPath("ffmpeg")
	_, ffprobe := exec.LookPath("ffprobe")
	return ffmpeg == nil && ffprobe == nil
}

// job is one run on one source.
type job struct {
	program       string
	input, output []string // the options before and after the source
	out           io.Writer
	// enough, once closed, ends the source, so that the program finishes with what it has.
	enough <-chan struct{}
}

func (j job) run(ctx context.Context, src Source) error {
	path, err := exec.LookPath(j.program)
	if err != nil {
		return ErrMissing
	}
	feed, err := startFeed(ctx, src)
	if err != nil {
		return err
	}
	defer feed.close()
	args := []string{"-hide_banner", "-loglevel", "error", "-protocol_whitelist", "http,tcp", "-format_whitelist", demuxers, "-max_pixels", maxPixels}
	if j.program == "ffmpeg" {
		args = append(args, "-nostdin")
	}
	cmd := command(path, slices.Concat(args, j.input, []string{"-i", feed.address()}, j.output))
	cmd.Env = append(environ(), "http_proxy="+feed.proxy())
	// The pipe is ours, since exec gives up on its own soon after the program ends, however slow the reader is.
	output, err := startPiped(cmd)
	if err != nil {
		return fmt.Errorf("starting %s: %w", j.program, err)
	}
	defer output.close()
	defer context.AfterFunc(ctx, output.close)()
	go func() {
		select {
		case <-j.enough:
			feed.close()
		case <-output.process.Done():
		}
	}()
	if _, err = io.Copy(j.out, output.pipe); err == nil {
		<-output.process.Done()
	}
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case err != nil:
		return err
	case feed.failure() != nil: // ffmpeg takes a broken read for the end of the file
		return feed.failure()
	case !cmd.ProcessState.Success() && !isClosed(j.enough):
		return fmt.Errorf("%w: %s", ErrUnreadable, reason(output.process, feed.address()))
	}
	return nil
}

func reason(p *companion.Process, address string) string {
	if strings.Contains(p.Log(), "not on whitelist") {
		return "it is a playlist or another format that is not opened"
	}
	return strings.TrimPrefix(p.LastWords(), address+": ")
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// collect runs the job and returns its output, of at most limit bytes.
func (j job) collect(ctx context.Context, src Source, limit int) ([]byte, error) {
	out := &boundedBuffer{limit: limit}
	j.out = out
	err := j.run(ctx, src)
	return out.data.Bytes(), err
}

type boundedBuffer struct {
	data  bytes.Buffer
	limit int
}

func (b *boundedBuffer) Write(p []byte) (int, error) {
	if b.data.Len()+len(p) > b.limit {
		return 0, fmt.Errorf("%w: the result is larger than %d MiB", ErrUnreadable, b.limit>>20)
	}
	return b.data.Write(p)
}

func seconds(d time.Duration) string { return strconv.FormatFloat(d.Seconds(), 'f', 3, 64) }

// seek leaves out -ss at the start, where it would cost a read of the index.
func seek(to time.Duration) []string {
	if to <= 0 {
		return nil
	}
	return []string{"-ss", seconds(to)}
}

func stream(index int) string { return "0:" + strconv.Itoa(index) }
