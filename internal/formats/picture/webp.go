package picture

import (
	"encoding/binary"
	"iter"
	"slices"
)

func isWebP(data []byte) bool {
	return len(data) >= 12 && string(data[:4]) == "RIFF" && string(data[8:12]) == "WEBP"
}

// riffChunks yields the name and the body of each whole chunk.
func riffChunks(rest []byte) iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		for len(rest) >= 8 {
			size := int64(binary.LittleEndian.Uint32(rest[4:]))
			if size > int64(len(rest)-8) || !yield(string(rest[:4]), rest[8:8+size]) {
				return
			}
			rest = rest[min(8+size+size%2, int64(len(rest))):]
		}
	}
}

// firstFrame turns an animated WebP, which the decoder refuses, into a still one. Anything else stays as it is.
func firstFrame(data []byte) []byte {
	if !isWebP(data) {
		return data
	}
	for name, frame := range riffChunks(data[12:]) {
		if name != "ANMF" || len(frame) < 20 {
			continue
		}
		dimensions, body := frame[6:12], frame[16:]
		if string(body[:4]) == "ALPH" { // transparency needs the extended header
			body = slices.Concat([]byte("VP8X\x0a\x00\x00\x00\x10\x00\x00\x00"), dimensions, body)
		}
		return slices.Concat(binary.LittleEndian.AppendUint32([]byte("RIFF"), uint32(4+len(body))), []byte("WEBP"), body)
	}
	return data
}
