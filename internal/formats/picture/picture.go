// Package picture makes small JPEGs of JPEG, PNG, GIF, WebP, BMP and TIFF pictures, the right way up.
package picture

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	_ "image/gif" // each registers its decoder
	"image/jpeg"
	_ "image/png"

	_ "golang.org/x/image/bmp"
	"golang.org/x/image/draw"
	_ "golang.org/x/image/tiff"
	_ "golang.org/x/image/webp"
)

// MaxPixels is the most that a picture may claim to have. A decoder allocates whatever the header says.
const MaxPixels = 128 << 20

// maxMemory bounds one decoded picture, which matters for 16-bit colours.
const maxMemory = 512 << 20

var (
	// ErrFormat means that the bytes are none of the formats that this package reads.
	ErrFormat = errors.New("it is not a picture of a known format")
	// ErrTooLarge means that the picture was not decoded, because of the size that it claims.
	ErrTooLarge = errors.New("it claims more than the limit of 128 megapixels")
)

// Picture is an encoded picture whose header has been read.
type Picture struct {
	Exif
	// Memory is about what decoding it takes.
	Memory int64
	data   []byte
}

// Parse reads a picture's header and metadata.
func Parse(data []byte) (_ *Picture, err error) {
	defer rescue(&err)
	p := &Picture{Exif: ReadExif(data), data: firstFrame(data)}
	config, format, err := image.DecodeConfig(bytes.NewReader(p.data))
	if errors.Is(err, image.ErrFormat) {
		return nil, ErrFormat
	} else if err != nil {
		return nil, err
	}
	width, height := int64(config.Width), int64(config.Height)
	if width <= 0 || height <= 0 {
		return nil, errors.New("it has no pixels")
	}
	if max(width, height) > MaxPixels || width*height > MaxPixels {
		return nil, ErrTooLarge
	}
	p.Memory = 4 * width * height
	switch config.ColorModel {
	case color.RGBA64Model, color.NRGBA64Model:
		p.Memory *= 2
	}
	if p.Memory > maxMemory {
		return nil, ErrTooLarge
	}
	if format == "jpeg" { // a progressive one is held as coefficients too
		p.Memory *= 2
	}
	return p, nil
}

// rescue keeps a decoder's bug from ending a program that holds a vault open.
func rescue(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("it cannot be decoded: %v", cause)
	}
}

// Bounds is the most that a result's two sides may have. A picture is never enlarged.
type Bounds struct{ Short, Long int }

func (b Bounds) fit(size image.Point) image.Point {
	scale := min(1, float64(b.Short)/float64(min(size.X, size.Y)), float64(b.Long)/float64(max(size.X, size.Y)))
	return image.Pt(max(1, int(float64(size.X)*scale+0.5)), max(1, int(float64(size.Y)*scale+0.5)))
}

// Shrink returns the picture as a JPEG with no metadata. What is transparent becomes white.
func (p *Picture) Shrink(to Bounds, quality int) (_ []byte, err error) {
	defer rescue(&err)
	from, _, err := image.Decode(bytes.NewReader(p.data))
	if err != nil {
		return nil, err
	}
	if from.Bounds().Empty() {
		return nil, errors.New("it has no pixels")
	}
	size := to.fit(from.Bounds().Size())
	// A good filter over every pixel would take longer than the decoding.
	if rough := size.Mul(3); rough.X < from.Bounds().Dx() && rough.Y < from.Bounds().Dy() {
		from = scale(draw.ApproxBiLinear, from, rough)
	}
	var out bytes.Buffer
	err = jpeg.Encode(&out, upright(scale(draw.CatmullRom, from, size), p.Orientation), &jpeg.Options{Quality: quality})
	return out.Bytes(), err
}

func scale(how draw.Scaler, from image.Image, size image.Point) *image.RGBA {
	to := image.NewRGBA(image.Rectangle{Max: size})
	draw.Draw(to, to.Rect, image.White, image.Point{}, draw.Src)
	how.Scale(to, to.Rect, from, from.Bounds(), draw.Over, nil)
	return to
}

// upright undoes one of Exif's eight orientations.
func upright(from *image.RGBA, orientation int) *image.RGBA {
	if orientation < 2 || orientation > 8 {
		return from
	}
	width, height := from.Rect.Dx(), from.Rect.Dy()
	mirrorX := orientation == 2 || orientation == 3 || orientation == 7 || orientation == 8
	mirrorY := orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7
	transposed := orientation >= 5
	to := image.NewRGBA(from.Rect)
	if transposed {
		to = image.NewRGBA(image.Rect(0, 0, height, width))
	}
	for y := range height {
		for x := range width {
			u, v := x, y
			if mirrorX {
				u = width - 1 - x
			}
			if mirrorY {
				v = height - 1 - y
			}
			if transposed {
				u, v = v, u
			}
			to.SetRGBA(u, v, from.RGBAAt(x, y))
		}
	}
	return to
}
