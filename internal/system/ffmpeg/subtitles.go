package ffmpeg

import (
	"bytes"
	"context"
	"strconv"
	"time"
)

// Subtitles returns as ASS the lines of a text stream that begin between two times, and perhaps some more.
// It reads only that part of the film.
func Subtitles(ctx context.Context, src Source, video, text Stream, from, to time.Duration) ([]byte, error) {
	// Told when to stop, ffmpeg would read on until the next line, which may be the end of the film.
	// So it also prints the time of each frame, and its input is ended once that is late enough.
	out := &timedScript{until: to, enough: make(chan struct{}), script: boundedBuffer{limit: 32 << 20}}
	j := job{program: "ffmpeg", out: out, enough: out.enough}
	j.input = append(append(seek(from), "-copyts", "-start_at_zero"), quickProbe()...)
	j.output = []string{
		"-map", stream(text.Index), "-c:s", "ass", "-flush_packets", "1", "-f", "ass", "pipe:1",
		"-map", stream(video.Index), "-c:v", "copy", "-flush_packets", "1", "-f", "mkvtimestamp_v2", "pipe:1",
	}
	err := j.run(ctx, src)
	return out.script.data.Bytes(), err
}

// timedScript parts a script from the times in milliseconds that stand between its lines.
type timedScript struct {
	until   time.Duration
	enough  chan struct{}
	partial []byte
	script  boundedBuffer
}

func (s *timedScript) Write(p []byte) (int, error) {
	s.partial = append(s.partial, p...)
	for {
		end := bytes.IndexByte(s.partial, '\n') + 1
		if end == 0 {
			return len(p), nil
		}
		line := s.partial[:end]
		s.partial = s.partial[end:]
		if ms, err := strconv.ParseInt(string(bytes.TrimSpace(line)), 10, 64); err != nil {
			if _, err := s.script.Write(line); err != nil {
				return 0, err
			}
		} else if ms > s.until.Milliseconds() && !isClosed(s.enough) {
			close(s.enough)
		}
	}
}
