// Package container reads which tracks a Matroska or MP4 file has. It serves where ffprobe is not installed.
package container

import (
	"errors"
	"io"
	"time"
)

// Track is a video or audio track. Codecs have ffmpeg's names where they are known.
type Track struct {
	Type, Codec string
}

// Header is what a file says of itself.
type Header struct {
	Format   string        // "matroska" or "mov", as in ffmpeg
	Duration time.Duration // of an MP4 only
	Tracks   []Track
}

// ErrUnknown says that a file is neither Matroska nor MP4.
var ErrUnknown = errors.New("the format is unknown")

// Read reads only the file's header.
func Read(r io.ReadSeeker) (Header, error) {
	size, err := r.Seek(0, io.SeekEnd)
	if err != nil {
		return Header{}, err
	}
	f := &file{r: r, steps: 4096}
	var h Header
	switch start := string(f.at(0, 8)); {
	case start[:4] == "\x1a\x45\xdf\xa3":
		h.Format = "matroska"
		f.elements(&h, 0, size)
	case start[4:] == "ftyp" || start[4:] == "moov" || start[4:] == "wide" || start[4:] == "mdat":
		h.Format = "mov"
		f.boxes(&h, 0, size)
	}
	if f.err == nil && len(h.Tracks) == 0 {
		return h, ErrUnknown
	}
	return h, f.err
}

// file keeps the first error. Steps bound the work that a malformed file can cause.
type file struct {
	r     io.ReadSeeker
	steps int
	err   error
}

func (f *file) step() bool {
	f.steps--
	return f.steps > 0 && f.err == nil
}

// at returns n bytes, with zeros for those past the end.
func (f *file) at(offset int64, n int) []byte {
	data := make([]byte, n)
	_, err := f.r.Seek(offset, io.SeekStart)
	if err == nil {
		_, err = io.ReadFull(f.r, data)
	}
	if f.err == nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		f.err = err
	}
	return data
}
