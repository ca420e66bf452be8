// Package phototest makes photos as cameras write them.
package phototest

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"math/rand/v2"
	"slices"
	"time"
)

// Corners is the colours of a picture's quarters: top left, top right, bottom left and bottom right.
var Corners = [4]color.RGBA{{220, 30, 30, 255}, {30, 200, 30, 255}, {30, 30, 220, 255}, {230, 220, 30, 255}}

// Quarters returns a picture in the four Corners, with a grain that differs for each seed.
func Quarters(width, height int, seed uint64) *image.RGBA {
	m := image.NewRGBA(image.Rect(0, 0, width, height))
	for i, c := range Corners {
		at := image.Pt(i%2*width/2, i/2*height/2)
		draw.Draw(m, image.Rectangle{at, at.Add(image.Pt((width+1)/2, (height+1)/2))}, image.NewUniform(c), image.Point{}, draw.Src)
	}
	random := rand.New(rand.NewPCG(seed, 0))
	for i := range m.Pix {
		if i%4 != 3 {
			m.Pix[i] += uint8(random.IntN(24))
		}
	}
	return m
}

// Order tells which of the Corners each quarter of m is nearest to.
func Order(m image.Image) (order [4]int) {
	palette := color.Palette{Corners[0], Corners[1], Corners[2], Corners[3]}
	for i := range order {
		order[i] = palette.Index(m.At(m.Bounds().Dx()*(1+i%2*2)/4, m.Bounds().Dy()*(1+i/2*2)/4))
	}
	return order
}

// ByteOrder is either of binary's two.
type ByteOrder interface {
	binary.ByteOrder
	binary.AppendByteOrder
}

// Exif returns the TIFF structure that says how a photo is turned and when it was taken.
func Exif(order ByteOrder, orientation int, taken time.Time) []byte {
	b := []byte("MM")
	if order == binary.LittleEndian {
		b = []byte("II")
	}
	field := func(tag, kind uint16, count uint32) {
		b = order.AppendUint32(order.AppendUint16(order.AppendUint16(b, tag), kind), count)
	}
	b = order.AppendUint16(order.AppendUint32(order.AppendUint16(b, 42), 8), 2)
	field(0x0112, 3, 1)
	b = order.AppendUint16(order.AppendUint16(b, uint16(orientation)), 0)
	field(0x8769, 4, 1)
	b = order.AppendUint16(order.AppendUint32(order.AppendUint32(b, 38), 0), 1)
	field(0x9003, 2, 20)
	b = order.AppendUint32(order.AppendUint32(b, 56), 0)
	return append(taken.AppendFormat(b, "2006:01:02 15:04:05"), 0)
}

// JPEG encodes m with that metadata.
func JPEG(m image.Image, orientation int, taken time.Time) []byte {
	var plain bytes.Buffer
	if err := jpeg.Encode(&plain, m, &jpeg.Options{Quality: 90}); err != nil {
		panic(err)
	}
	return WithExif(plain.Bytes(), Exif(binary.BigEndian, orientation, taken))
}

// WithExif puts exif at the start of a JPEG.
func WithExif(plain, exif []byte) []byte {
	return slices.Concat(binary.BigEndian.AppendUint16([]byte("\xff\xd8\xff\xe1"), uint16(8+len(exif))), []byte("Exif\x00\x00"), exif, plain[2:])
}
