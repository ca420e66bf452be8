// Package tags reads a song's title, artist, album, length and cover.
package tags

import (
	"cmp"
	"errors"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/dhowden/tag"
)

// Song is what a file says of itself. Any of it may be missing.
type Song struct {
	Title, Artist, AlbumArtist, Album string
	Year, Disc, Track                 int
	Duration                          time.Duration
}

// Read understands MP3, MP4, FLAC, Ogg and DSF. It fails only if r does.
func Read(r io.ReadSeeker) (Song, error) {
	f := &file{ReadSeeker: r}
	var s Song
	f.parse(func(m tag.Metadata) {
		s = Song{Title: clean(m.Title()), Artist: clean(m.Artist()), AlbumArtist: clean(m.AlbumArtist()), Album: clean(m.Album()), Year: m.Year()}
		s.Track, _ = m.Track()
		s.Disc, _ = m.Disc()
		// The library does not read "4/9" in a Vorbis comment.
		track, _ := m.Raw()["tracknumber"].(string)
		disc, _ := m.Raw()["discnumber"].(string)
		s.Track, s.Disc = cmp.Or(s.Track, Number(track)), cmp.Or(s.Disc, Number(disc))
	})
	s.Duration = f.duration()
	return s, f.err
}

// Cover returns the picture in a song, or nil. It fails only if r does.
func Cover(r io.ReadSeeker) (picture []byte, err error) {
	f := &file{ReadSeeker: r}
	f.parse(func(m tag.Metadata) {
		if p := m.Picture(); p != nil {
			picture = p.Data
		}
	})
	return picture, f.err
}

// file tells a failure to read from a malformed tag, and bounds what is read.
type file struct {
	io.ReadSeeker
	read int
	err  error
}

const maxRead = 32 << 20

func (f *file) Read(p []byte) (int, error) {
	if f.read > maxRead {
		return 0, io.ErrUnexpectedEOF
	}
	n, err := f.ReadSeeker.Read(p)
	if f.read += n; f.err == nil && !errors.Is(err, io.EOF) {
		f.err = err
	}
	return n, err
}

func (f *file) parse(use func(tag.Metadata)) {
	defer func() { _ = recover() }() // the library panics on some malformed tags, which count as none
	if m, err := tag.ReadFrom(f); err == nil {
		use(m)
	}
}

func clean(text string) string {
	return strings.TrimSpace(strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", " "), "\ufffd"))
}

// Number reads a track such as "3/12" as 3, and a date such as "1999-05-01" as 1999.
func Number(text string) int {
	n, _ := strconv.Atoi(strings.TrimSuffix(text, strings.TrimLeft(text, "0123456789")))
	return n
}
