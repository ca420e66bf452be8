package tags

import (
	"bytes"
	"encoding/binary"
	"io"
	"time"

	"github.com/blankdrive/blankdrive/internal/formats/container"
)

// duration returns zero for a format that it does not know.
func (f *file) duration() time.Duration {
	size, _ := f.Seek(0, io.SeekEnd)
	head, start := f.at(0, 4096), int64(0)
	if bytes.HasPrefix(head, []byte("ID3")) {
		start = 10 + (int64(head[6])<<21 | int64(head[7])<<14 | int64(head[8])<<7 | int64(head[9]))
		head = f.at(start, 4096)
	}
	switch {
	case string(head[:4]) == "fLaC":
		packed := binary.BigEndian.Uint64(head[18:])
		return ratio(int64(packed&(1<<36-1)), int64(packed>>44))
	case string(head[:4]) == "OggS":
		return oggDuration(head, f.at(max(size-65536, 0), 65536+16))
	case string(head[8:16]) == "WAVEfmt ":
		return ratio(size-44, int64(binary.LittleEndian.Uint32(head[28:])))
	case string(head[4:8]) == "ftyp":
		h, _ := container.Read(f) // f keeps an error that matters
		return h.Duration
	}
	return mp3Duration(head, size-start)
}

// at returns n bytes, with zeros for those that cannot be read.
func (f *file) at(offset int64, n int) []byte {
	data := make([]byte, n)
	if _, err := f.Seek(offset, io.SeekStart); err == nil {
		_, _ = io.ReadFull(f, data)
	}
	return data
}

func ratio(count, perSecond int64) time.Duration {
	if perSecond <= 0 || count <= 0 || count/perSecond > 1e6 {
		return 0
	}
	return time.Duration(float64(count) / float64(perSecond) * float64(time.Second))
}

// oggDuration takes the count of samples from the last page.
func oggDuration(head, tail []byte) time.Duration {
	rate := int64(48000) // Opus always counts so
	if i := bytes.Index(head[:256], []byte("\x01vorbis")); i >= 0 {
		rate = int64(binary.LittleEndian.Uint32(head[i+12:]))
	} else if !bytes.Contains(head[:256], []byte("OpusHead")) {
		return 0
	}
	last := bytes.LastIndex(tail, []byte("OggS\x00"))
	if last < 0 {
		return 0
	}
	return ratio(int64(binary.LittleEndian.Uint64(tail[last+6:])), rate)
}

// mp3Duration takes the count of frames from a Xing header, or else assumes the first frame's bit rate throughout.
func mp3Duration(head []byte, size int64) time.Duration {
	version, bitRate, sampleRate := head[1]>>3&3, head[2]>>4, head[2]>>2&3
	if head[0] != 0xff || head[1]&0xe6 != 0xe2 || version == 1 || sampleRate == 3 {
		return 0
	}
	rate, samples := [...]int64{44100, 48000, 32000}[sampleRate], int64(1152)
	kilobits := [16]int64{0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320}
	if version != 3 {
		rate, samples = rate/int64(4-version), 576
		kilobits = [16]int64{0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160}
	}
	if i := max(bytes.Index(head[:48], []byte("Xing")), bytes.Index(head[:48], []byte("Info"))); i >= 0 && head[i+7]&1 != 0 {
		return ratio(int64(binary.BigEndian.Uint32(head[i+8:]))*samples, rate)
	}
	return ratio(size, kilobits[bitRate]*125)
}
