package playback

import (
	"context"
	"io"
	"testing"
)

// counted is a file whose every byte is the number of its block.
type counted struct{ read *int }

func (c counted) ReadAt(p []byte, offset int64) (int, error) {
	*c.read += len(p)
	p[0] = byte(offset / blockSize)
	return len(p), nil
}

func TestCacheIsBoundedAndKeepsTheIndex(t *testing.T) {
	const size = 200<<20 + 5
	read := 0
	f := &openFile{size: size, blocks: map[int64][]byte{}, open: func(context.Context) (io.ReadSeekCloser, error) {
		return struct {
			io.ReadSeeker
			io.Closer
		}{io.NewSectionReader(counted{&read}, 0, size), io.NopCloser(nil)}, nil
	}}
	r, _ := f.source(t.Context())
	if n, err := io.Copy(io.Discard, r); n != size || err != nil {
		t.Fatal(n, err)
	}
	if held := len(f.blocks) * blockSize; held > 90<<20 {
		t.Errorf("it holds %d bytes", held)
	}
	for _, block := range []int64{3, 2900, size / blockSize} {
		got := make([]byte, 2)
		_, _ = r.Seek(block*blockSize-1, io.SeekStart)
		if _, err := io.ReadFull(r, got); err != nil || got[1] != byte(block) || read != size {
			t.Errorf("block %d: %v, %v, after %d more bytes were fetched", block, got, err, read-size)
		}
	}
}
