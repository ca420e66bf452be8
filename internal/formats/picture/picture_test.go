package picture

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"image"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"os"
	"slices"
	"testing"
	"time"

	"golang.org/x/image/bmp"
	xtiff "golang.org/x/image/tiff"

	"github.com/blankdrive/blankdrive/internal/testing/phototest"
)

var noon = time.Date(2021, 6, 5, 12, 30, 15, 0, time.UTC)

func shrunk(t *testing.T, data []byte) image.Image {
	t.Helper()
	p, err := Parse(data)
	if err == nil {
		data, err = p.Shrink(Bounds{Short: 20, Long: 60}, 90)
	}
	if err != nil {
		t.Fatal(err)
	}
	if ReadExif(data) != (Exif{}) {
		t.Error("the result has metadata")
	}
	m, err := jpeg.Decode(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func encoded(encode func(io.Writer, image.Image) error, m image.Image) []byte {
	var b bytes.Buffer
	if err := encode(&b, m); err != nil {
		panic(err)
	}
	return b.Bytes()
}

func fixture(name string) []byte {
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		panic(err)
	}
	return data
}

func samples() map[string][]byte {
	m := phototest.Quarters(200, 100, 1)
	return map[string][]byte{
		"jpeg": phototest.JPEG(m, 1, noon), "png": encoded(png.Encode, m), "bmp": encoded(bmp.Encode, m),
		"gif":  encoded(func(w io.Writer, m image.Image) error { return gif.Encode(w, m, nil) }, m),
		"tiff": encoded(func(w io.Writer, m image.Image) error { return xtiff.Encode(w, m, nil) }, m),
		"webp": fixture("lossy.webp"), "lossless webp": fixture("lossless.webp"), "animated webp": fixture("animated.webp"),
	}
}

func TestEveryFormatShrinks(t *testing.T) {
	for name, data := range samples() {
		t.Run(name, func(t *testing.T) {
			if m := shrunk(t, data); m.Bounds().Size() != image.Pt(40, 20) || phototest.Order(m) != [4]int{0, 1, 2, 3} {
				t.Errorf("got %v with the corners %v", m.Bounds(), phototest.Order(m))
			}
		})
	}
}

func TestEveryOrientationIsUndone(t *testing.T) {
	// Exif names where the stored top row and left column belong: 6 is "right, top".
	for orientation, want := range map[int][4]int{
		0: {0, 1, 2, 3}, 1: {0, 1, 2, 3}, 2: {1, 0, 3, 2}, 3: {3, 2, 1, 0}, 4: {2, 3, 0, 1},
		5: {0, 2, 1, 3}, 6: {2, 0, 3, 1}, 7: {3, 1, 2, 0}, 8: {1, 3, 0, 2}, 9: {0, 1, 2, 3},
	} {
		m := shrunk(t, phototest.JPEG(phototest.Quarters(200, 100, 1), orientation, noon))
		if tall := m.Bounds().Dy() == 40; phototest.Order(m) != want || tall != (orientation >= 5 && orientation <= 8) {
			t.Errorf("orientation %d gave %v with the corners %v", orientation, m.Bounds(), phototest.Order(m))
		}
	}
}

func TestSizes(t *testing.T) {
	for from, want := range map[image.Point]image.Point{{8, 6}: {8, 6}, {1200, 100}: {60, 5}, {3000, 1}: {60, 1}, {100, 150}: {20, 30}} {
		if got := shrunk(t, encoded(png.Encode, image.NewGray(image.Rectangle{Max: from}))).Bounds().Size(); got != want {
			t.Errorf("%v became %v, want %v", from, got, want)
		}
	}
}

func TestTransparentBecomesWhite(t *testing.T) {
	if r, g, b, _ := shrunk(t, encoded(png.Encode, image.NewNRGBA(image.Rect(0, 0, 300, 300)))).At(5, 5).RGBA(); min(r, g, b) < 0xf000 {
		t.Errorf("got %x %x %x", r, g, b)
	}
}

func pngChunk(name string, body []byte) []byte {
	named := append([]byte(name), body...)
	return binary.BigEndian.AppendUint32(append(binary.BigEndian.AppendUint32(nil, uint32(len(body))), named...), crc32.ChecksumIEEE(named))
}

func TestExifInEveryContainer(t *testing.T) {
	for _, order := range []phototest.ByteOrder{binary.BigEndian, binary.LittleEndian} {
		exif, all := phototest.Exif(order, 6, noon), samples()
		for name, data := range map[string][]byte{
			"jpeg": phototest.WithExif(all["jpeg"], exif),
			"png":  slices.Concat(all["png"][:33], pngChunk("eXIf", exif), all["png"][33:]),
			"webp": slices.Concat(all["webp"], binary.LittleEndian.AppendUint32([]byte("EXIF"), uint32(len(exif))), exif),
			"tiff": exif,
			"heic": fixture("dated.heic"),
		} {
			want := Exif{Orientation: 6, Taken: noon}
			if name == "heic" {
				want.Orientation = 0
			}
			if got := ReadExif(data); got != want {
				t.Errorf("%s, %v: got %v", name, order, got)
			}
		}
	}
	unset := bytes.Replace(phototest.Exif(binary.BigEndian, 1, noon), []byte("2021:06:05 12:30:15"), []byte("0000:00:00 00:00:00"), 1)
	if got := ReadExif(unset).Taken; !got.IsZero() {
		t.Errorf("a clock that was never set gave %v", got)
	}
}

func TestAbsurdDimensionsAreRefusedUnread(t *testing.T) {
	claim := func(width, height uint32, depth byte) []byte {
		header := append(binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, width), height), depth, 6, 0, 0, 0)
		return slices.Concat([]byte("\x89PNG\r\n\x1a\n"), pngChunk("IHDR", header), pngChunk("IDAT", nil))
	}
	huge := samples()["jpeg"]
	copy(huge[bytes.Index(huge, []byte("\xff\xc0\x00\x11\x08"))+5:], "\xff\xff\xff\xff")
	for name, data := range map[string][]byte{
		"png": claim(100_000, 100_000, 8), "deep png": claim(10_000, 10_000, 16), "jpeg": huge, "gif": []byte("GIF89a\xff\xff\xff\xff\x00\x00\x00"),
	} {
		if _, err := Parse(data); !errors.Is(err, ErrTooLarge) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	heic := fixture("turned1.heic")
	copy(heic[bytes.Index(heic, []byte("ispe"))+8:], "\x00\x01\x00\x00\x00\x01\x00\x00")
	if _, err := ParseHEIC(heic); !errors.Is(err, ErrTooLarge) {
		t.Errorf("heic: got %v", err)
	}
	if _, err := Parse([]byte("<html>")); !errors.Is(err, ErrFormat) {
		t.Errorf("text: got %v", err)
	}
}

func FuzzShrink(f *testing.F) {
	for _, data := range samples() {
		f.Add(data)
		f.Add(data[:len(data)/2])
	}
	f.Add(fixture("grid.heic"))
	f.Add(fixture("turned5.heic"))
	f.Fuzz(func(t *testing.T, data []byte) {
		ReadExif(data)
		firstFrame(data)
		if p, err := ParseHEIC(data); err == nil && p.Width*p.Height > MaxPixels {
			t.Error("the limit was passed")
		}
		if p, err := Parse(data); err == nil && p.Memory < 1<<20 {
			if out, err := p.Shrink(Bounds{20, 60}, 75); err == nil && !bytes.HasPrefix(out, []byte("\xff\xd8")) {
				t.Error("the result is no JPEG")
			}
		}
	})
}
