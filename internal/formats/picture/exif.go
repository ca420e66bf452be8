package picture

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"time"
)

// The Exif libraries build their tables of tags at start-up, which every command would pay for.

// Exif is the little of a picture's metadata that a gallery needs.
type Exif struct {
	Orientation int // 1 to 8, or 0
	// Taken is what the camera's clock showed, as if that were UTC. It is zero if unknown.
	Taken time.Time
}

const exifMark = "Exif\x00\x00"

// ReadExif returns what it can find in a JPEG, PNG, WebP, TIFF, HEIC or AVIF file.
func ReadExif(data []byte) Exif {
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xd8")):
		return readTIFF(exifOfJPEG(data[2:]))
	case bytes.HasPrefix(data, []byte("\x89PNG\r\n\x1a\n")):
		return readTIFF(exifOfPNG(data[8:]))
	case isWebP(data):
		for name, body := range riffChunks(data[12:]) {
			if name == "EXIF" {
				return readTIFF(bytes.TrimPrefix(body, []byte(exifMark)))
			}
		}
	case IsHEIF(data):
		// The container says how it is turned, and its decoder obeys that.
		return Exif{Taken: readTIFF(readHEIF(data).exif()).Taken}
	}
	return readTIFF(data)
}

// IsHEIF reports whether data begins like a HEIC or AVIF picture, which this package cannot decode.
func IsHEIF(data []byte) bool { return len(data) > 8 && string(data[4:8]) == "ftyp" }

func exifOfJPEG(rest []byte) []byte {
	const app1, startOfScan = 0xe1, 0xda
	for len(rest) >= 4 && rest[0] == 0xff && rest[1] != startOfScan {
		if rest[1] == 0xff { // padding
			rest = rest[1:]
			continue
		}
		end := 2 + int(binary.BigEndian.Uint16(rest[2:]))
		if end < 4 || end > len(rest) {
			break
		}
		if tiff, ok := bytes.CutPrefix(rest[4:end], []byte(exifMark)); ok && rest[1] == app1 {
			return tiff
		}
		rest = rest[end:]
	}
	return nil
}

func exifOfPNG(rest []byte) []byte {
	for len(rest) >= 12 {
		size := int64(binary.BigEndian.Uint32(rest))
		if size > int64(len(rest)-12) {
			break
		}
		if string(rest[4:8]) == "eXIf" {
			return rest[8 : 8+size]
		}
		rest = rest[12+size:]
	}
	return nil
}

const (
	tagOrientation = 0x0112
	tagChanged     = 0x0132
	tagExif        = 0x8769
	tagOriginal    = 0x9003
	tagDigitized   = 0x9004
)

type tiff struct {
	data  []byte
	order binary.ByteOrder
}

func readTIFF(data []byte) (e Exif) {
	t := tiff{data, binary.BigEndian}
	if bytes.HasPrefix(data, []byte("II*\x00")) {
		t.order = binary.LittleEndian
	} else if !bytes.HasPrefix(data, []byte("MM\x00*")) {
		return e
	}
	first := t.at(4, 4)
	if value := t.value(first, tagOrientation); value != nil && t.order.Uint16(value) <= 8 {
		e.Orientation = int(t.order.Uint16(value))
	}
	camera := t.value(first, tagExif)
	e.Taken = cmp.Or(t.date(camera, tagOriginal), t.date(camera, tagDigitized), t.date(first, tagChanged))
	return e
}

// at returns nil for what lies outside the data.
func (t tiff) at(offset, n int64) []byte {
	if offset+n > int64(len(t.data)) {
		return nil
	}
	return t.data[offset : offset+n]
}

// value returns the four bytes of a tag in the directory that pointer leads to, or nil.
func (t tiff) value(pointer []byte, tag uint16) []byte {
	if pointer == nil {
		return nil
	}
	start := int64(t.order.Uint32(pointer))
	count := t.at(start, 2)
	for i := int64(0); count != nil && i < int64(t.order.Uint16(count)); i++ {
		if field := t.at(start+2+12*i, 12); field != nil && t.order.Uint16(field) == tag {
			return field[8:]
		}
	}
	return nil
}

func (t tiff) date(pointer []byte, tag uint16) time.Time {
	const layout = "2006:01:02 15:04:05"
	if value := t.value(pointer, tag); value != nil {
		// A camera whose clock was never set writes zeros or blanks, which do not parse.
		if taken, err := time.Parse(layout, string(t.at(int64(t.order.Uint32(value)), int64(len(layout))))); err == nil {
			return taken
		}
	}
	return time.Time{}
}
