package container

import (
	"cmp"
	"math/bits"
	"strings"
)

const (
	segmentID = 0x08538067 // each without its length marker
	tracksID  = 0x0654ae6b
	clusterID = 0x0f43b675
	entryID   = 0x2e
	codecID   = 0x06
)

func (f *file) elements(h *Header, at, end int64) {
	for at < end && f.step() {
		id, idLength := f.number(at)
		size, sizeLength := f.number(at + idLength)
		body := at + idLength + sizeLength
		at = min(body+size, end)
		switch id {
		case clusterID:
			return
		case segmentID, tracksID:
			f.elements(h, body, at)
			return
		case entryID:
			f.elements(h, body, at)
		case codecID:
			name := strings.TrimRight(string(f.at(body, int(min(size, 64)))), "\x00")
			letter, name, _ := strings.Cut(name, "_")
			if kind := map[string]string{"V": "video", "A": "audio"}[letter]; kind != "" {
				h.Tracks = append(h.Tracks, Track{kind, matroskaCodec(name)})
			}
		}
	}
}

// number reads one of EBML's integers, whose first byte gives its length.
func (f *file) number(at int64) (value, length int64) {
	data := f.at(at, 8)
	n := min(bits.LeadingZeros8(data[0])+1, 8)
	value = int64(data[0] & (0xff >> n))
	for _, b := range data[1:n] {
		value = value<<8 | int64(b)
	}
	return value, int64(n)
}

func matroskaCodec(name string) string {
	family, _, _ := strings.Cut(name, "/")
	return cmp.Or(map[string]string{
		"MPEG4/ISO/AVC": "h264", "MPEGH/ISO/HEVC": "hevc", "MPEG/L3": "mp3", "MPEG/L2": "mp2", "MS/VFW/FOURCC": "vfw",
	}[name], strings.ToLower(family))
}
