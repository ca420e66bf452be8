package ffmpeg

import (
	"bytes"
	"context"
	"encoding/binary"
	"image/jpeg"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/blankdrive/blankdrive/internal/testing/mediatest"
)

// whiteSubtitles is a Blu-ray subtitle stream that covers a picture of 64 by 36 from its first moment.
func whiteSubtitles() (stream []byte) {
	lines := bytes.Repeat(append(bytes.Repeat([]byte{1}, 64), 0, 0), 36)
	for _, segment := range [][]byte{
		{0x16, 0, 64, 0, 36, 0x10, 0, 0, 0x80, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0},
		{0x17, 1, 0, 0, 0, 0, 0, 0, 64, 0, 36},
		{0x14, 0, 0, 1, 235, 128, 128, 255},
		slices.Concat([]byte{0x15, 0, 0, 0, 0xc0, 0}, binary.BigEndian.AppendUint16(nil, uint16(len(lines)+4)), []byte{0, 64, 0, 36}, lines),
		{0x80},
	} {
		stream = append(append(stream, "PG\x00\x00\x00\x00\x00\x00\x00\x00"...), segment[0])
		stream = append(binary.BigEndian.AppendUint16(stream, uint16(len(segment)-1)), segment[1:]...)
	}
	return stream
}

func TestConvertsHardPictures(t *testing.T) {
	t.Parallel()
	const dark = "-f lavfi -i color=0x404040:s=64x36:r=10:d=3 "
	for name, options := range map[string]string{
		"overlay":    "-i " + mediatest.File(t, "a.sup", whiteSubtitles()) + " -c:s copy -c:v mpeg4",
		"interlaced": "-vf setfield=tff -c:v mpeg2video -flags +ilme+ildct",
		"hdr":        "-vf setparams=color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc -c:v ffv1 -pix_fmt yuv420p10le",
		"odd size":   "-s 63x35 -c:v ffv1 -pix_fmt yuv444p",
	} {
		film := source(mediatest.Make(t, "a.mkv", dark+options))
		info, err := Probe(t.Context(), film)
		check(t, err)
		c := Conversion{Video: &info.Streams[0], VideoCodec: H264}
		if name == "overlay" {
			c.Overlay = &info.Streams[1]
		}
		if c.Video.Interlaced() != (name == "interlaced") || (c.Video.Transfer == "smpte2084") != (name == "hdr") {
			t.Errorf("%s: %+v", name, c.Video)
		}
		var out bytes.Buffer
		check(t, Convert(t.Context(), film, c, &out))
		still := mediatest.Make(t, "a.jpg", "-i "+mediatest.File(t, "a.mp4", out.Bytes())+" -ss 1 -frames:v 1")
		picture, err := jpeg.Decode(bytes.NewReader(still))
		check(t, err)
		if grey, _, _, _ := picture.At(32, 18).RGBA(); grey < 0x1000 || (grey > 0xd000) != (name == "overlay") {
			t.Errorf("%s: the picture's grey is %#x", name, grey)
		}
	}
}

func TestConvertedPhoneVideoIsTurnedOnce(t *testing.T) {
	t.Parallel()
	var out bytes.Buffer
	film := mediatest.Turned(mediatest.Make(t, "a.mp4", mediatest.Clock+" -t 1"))
	check(t, Convert(t.Context(), source(film), Conversion{Video: &Stream{}, VideoCodec: VP9}, &out))
	still, err := Still(t.Context(), source(out.Bytes()), 0, 0)
	check(t, err)
	if size, err := jpeg.DecodeConfig(bytes.NewReader(still)); err != nil || size.Width != 36 || size.Height != 64 {
		t.Errorf("%+v, %v", size, err)
	}
}

type countingReader struct {
	io.Reader
	read *atomic.Int64
}

func (r countingReader) Read(p []byte) (int, error) {
	time.Sleep(time.Millisecond) // as from a remote, so that little waits unread in the socket
	n, err := r.Reader.Read(p)
	r.read.Add(int64(n))
	return n, err
}

func TestSubtitlesAfterTheLastLineDoNotReadTheRest(t *testing.T) {
	t.Parallel()
	lines := mediatest.File(t, "a.srt", []byte("1\n00:00:01,000 --> 00:00:02,000\nOnly\n"))
	film := mediatest.Make(t, "a.mkv", "-f lavfi -i color=s=256x144:r=10:d=100 -i "+lines+" -c:v rawvideo")
	var read atomic.Int64
	src := func(context.Context) (io.ReadSeekCloser, error) {
		r := bytes.NewReader(film)
		return memoryFile{countingReader{r, &read}, r}, nil
	}
	script, err := Subtitles(t.Context(), src, Stream{Index: 0}, Stream{Index: 1}, 0, 5*time.Second)
	check(t, err)
	if !strings.Contains(string(script), "Only") || read.Load() > int64(len(film)/2) {
		t.Errorf("read %d of %d bytes for %s", read.Load(), len(film), script)
	}
}

// A QuickTime reference film keeps its frames in another file, which an alias names.
func TestReferenceFilmIsNotFollowed(t *testing.T) {
	t.Parallel()
	film := mediatest.Make(t, "a.mov", mediatest.Clock+" -t 1")
	path := mediatest.File(t, "private.mov", film)
	alias := slices.Concat([]byte("alis\x00\x00\x00\x00"), make([]byte, 130), []byte{0, 1, 0, 1}, make([]byte, 16),
		[]byte{0, 2}, binary.BigEndian.AppendUint16(nil, uint16(len(path)+len(path)%2)), []byte(path), make([]byte, len(path)%2), []byte{0xff, 0xff, 0, 0})
	at := bytes.Index(film, []byte("url \x00\x00\x00\x01"))
	reference := slices.Concat(film[:at], alias, film[at+8:])
	for _, box := range []string{"moov", "trak", "mdia", "minf", "dinf", "dref", "alis"} {
		size := reference[bytes.LastIndex(reference[:at+4], []byte(box))-4:]
		binary.BigEndian.PutUint32(size, binary.BigEndian.Uint32(size)+uint32(len(alias)-8))
	}
	info, err := Probe(t.Context(), source(reference))
	check(t, err)
	if len(info.Streams) != 2 {
		t.Fatalf("the film is malformed: %+v", info)
	}
	if _, err := Still(t.Context(), source(reference), 0, 0); err == nil {
		t.Error("it showed a frame of the other file")
	}
}
