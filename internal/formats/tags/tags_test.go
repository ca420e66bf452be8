package tags

import (
	"bytes"
	"testing"
	"time"

	"github.com/blankdrive/blankdrive/internal/testing/mediatest"
)

func TestReadsWhatFFmpegWrites(t *testing.T) {
	picture := mediatest.Make(t, "a.png", "-f lavfi -i color=red:s=8x8 -frames:v 1")
	withCover := "-i " + mediatest.File(t, "a.png", picture) + " -map 0 -map 1 -c:v copy -disposition:v attached_pic"
	for name, options := range map[string]string{"a.mp3": withCover, "old.mp3": "-id3v2_version 3 -write_xing 0", "a.flac": withCover, "a.m4a": withCover, "a.ogg": "", "a.opus": ""} {
		data := mediatest.Make(t, name, "-f lavfi -i sine=d=3:r=16000 "+options+" -metadata title=Étude -metadata artist=Tones -metadata album=Waves -metadata track=4/9 -metadata date=1999")
		song, err := Read(bytes.NewReader(data))
		song.Duration = song.Duration.Round(time.Second)
		if want := (Song{Title: "Étude", Artist: "Tones", Album: "Waves", Year: 1999, Track: 4, Duration: 3 * time.Second}); song != want || err != nil {
			t.Errorf("%s: %+v, %v", name, song, err)
		}
		if cover, err := Cover(bytes.NewReader(data)); bytes.Equal(cover, picture) != (options == withCover) || err != nil {
			t.Errorf("%s: a cover of %d bytes, %v", name, len(cover), err)
		}
		for cut := range 300 {
			if _, err := Read(bytes.NewReader(data[:cut])); err != nil {
				t.Fatalf("%s cut at %d: %v", name, cut, err)
			}
		}
	}
}
