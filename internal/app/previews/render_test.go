package previews

import (
	"bytes"
	"image"
	"image/jpeg"
	"os"
	"testing"

	"github.com/blankdrive/blankdrive/internal/testing/phototest"
	"github.com/blankdrive/blankdrive/internal/testing/testenv"
)

// The corners are those that libheif, which wrote these files, shows.
func TestHEICIsPutTogetherAndUpright(t *testing.T) {
	testenv.Program(t, "ffmpeg")
	for name, want := range map[string][4]int{
		"grid": {0, 1, 2, 3}, "turned1": {0, 1, 2, 3}, "turned2": {1, 0, 3, 2}, "turned3": {3, 2, 1, 0}, "turned4": {2, 3, 0, 1},
		"turned5": {0, 2, 1, 3}, "turned6": {2, 0, 3, 1}, "turned7": {3, 1, 2, 0}, "turned8": {1, 3, 0, 2},
	} {
		data, err := os.ReadFile("../../formats/picture/testdata/" + name + ".heic")
		if err == nil {
			data, err = shrinkHEIF(t.Context(), data, thumbnailBounds, thumbnailQuality)
		}
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		m, err := jpeg.Decode(bytes.NewReader(data))
		size := image.Pt(150, 100)
		if name >= "turned5" {
			size = image.Pt(100, 150)
		}
		if err != nil || m.Bounds().Size() != size || phototest.Order(m) != want {
			t.Errorf("%s: got %v with the corners %v (%v)", name, m.Bounds(), phototest.Order(m), err)
		}
	}
}
