package container

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/blankdrive/blankdrive/internal/testing/mediatest"
)

func TestReadsTracks(t *testing.T) {
	for _, name := range []string{"a.mkv", "a.mp4", "a.mov"} {
		data := mediatest.Make(t, name, mediatest.Clock+" -t 1 -c:v libx264 -c:a ac3 -ar 32000")
		if h, err := Read(bytes.NewReader(data)); err != nil || !slices.Equal(h.Tracks, []Track{{"video", "h264"}, {"audio", "ac3"}}) {
			t.Errorf("%s: %+v, %v", name, h, err)
		}
		for i := range data {
			data[i] ^= 0xff
			if _, err := Read(bytes.NewReader(data)); err != nil && !errors.Is(err, ErrUnknown) {
				t.Fatalf("%s with byte %d changed: %v", name, i, err)
			}
			data[i] ^= 0xff
		}
	}
}
