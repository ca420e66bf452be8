package container

import (
	"cmp"
	"encoding/binary"
	"strings"
	"time"
)

func (f *file) boxes(h *Header, at, end int64) {
	for at+8 <= end && f.step() {
		head := f.at(at, 16)
		size, body := int64(binary.BigEndian.Uint32(head)), at+8
		switch size {
		case 0:
			size = end - at
		case 1:
			size, body = int64(binary.BigEndian.Uint64(head[8:])), at+16
		}
		if size < 8 || size > end-at {
			return
		}
		switch string(head[4:8]) {
		case "moov":
			f.boxes(h, body, at+size)
			return
		case "trak", "mdia", "minf", "stbl":
			f.boxes(h, body, at+size)
		case "mvhd":
			h.Duration = movieDuration(f.at(body, 32))
		case "hdlr":
			if kind := map[string]string{"vide": "video", "soun": "audio"}[string(f.at(body+8, 4))]; kind != "" {
				h.Tracks = append(h.Tracks, Track{Type: kind})
			}
		case "stsd":
			if last := len(h.Tracks) - 1; last >= 0 && h.Tracks[last].Codec == "" {
				h.Tracks[last].Codec = mp4Codec(string(f.at(body+12, 4)))
			}
		}
		at += size
	}
}

func movieDuration(box []byte) time.Duration {
	scale, length := binary.BigEndian.Uint32(box[12:]), uint64(binary.BigEndian.Uint32(box[16:]))
	if box[0] == 1 {
		scale, length = binary.BigEndian.Uint32(box[20:]), binary.BigEndian.Uint64(box[24:])
	}
	return time.Duration(float64(length) / float64(max(scale, 1)) * float64(time.Second))
}

func mp4Codec(tag string) string {
	return cmp.Or(map[string]string{
		"avc1": "h264", "avc3": "h264", "hvc1": "hevc", "hev1": "hevc", "dvh1": "hevc", "vp09": "vp9", "av01": "av1", "mp4v": "mpeg4",
		"mp4a": "aac", "ac-3": "ac3", "ec-3": "eac3", ".mp3": "mp3", "dtsc": "dts",
	}[tag], strings.ToLower(strings.TrimSpace(tag)))
}
