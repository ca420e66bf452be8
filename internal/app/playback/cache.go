package playback

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/blankdrive/blankdrive/internal/system/ffmpeg"
	"github.com/blankdrive/blankdrive/vault"
)

const (
	blockSize  = 64 << 10
	keptBlocks = 64 << 20 / blockSize
	edge       = 12 << 20 // at each end of a file, where its header and index are
	keptFiles  = 2
)

// openFile keeps in memory a file's two ends and what was read last. Every seek starts
// ffmpeg anew, which reads the index again, and subtitles are read from what has just been fetched.
type openFile struct {
	id   vault.ID
	size int64
	open ffmpeg.Source
	info atomic.Pointer[ffmpeg.Info]

	mu     sync.Mutex
	blocks map[int64][]byte
	middle []int64 // the blocks that may go, the oldest first
}

func (s *Service) open(c *vault.Content) *openFile {
	s.mu.Lock()
	defer s.mu.Unlock()
	f := &openFile{id: c.ID, size: c.Stat.Size, open: s.source(c), blocks: map[int64][]byte{}}
	if i := slices.IndexFunc(s.recent, func(f *openFile) bool { return f.id == c.ID }); i >= 0 {
		f = s.recent[i]
		s.recent = slices.Delete(s.recent, i, i+1)
	}
	if s.recent = append(s.recent, f); len(s.recent) > keptFiles {
		s.recent = slices.Delete(s.recent, 0, 1)
	}
	return f
}

func (s *Service) source(c *vault.Content) ffmpeg.Source {
	return func(ctx context.Context) (io.ReadSeekCloser, error) { return s.files.Open(ctx, c) }
}

func (f *openFile) probe(ctx context.Context) (ffmpeg.Info, error) {
	if known := f.info.Load(); known != nil {
		return *known, nil
	}
	info, err := ffmpeg.Probe(ctx, f.source)
	if err == nil {
		f.info.Store(&info)
	}
	return info, err
}

func (f *openFile) source(ctx context.Context) (io.ReadSeekCloser, error) {
	stored, err := f.open(ctx)
	if err != nil {
		return nil, err
	}
	return struct {
		io.ReadSeeker
		io.Closer
	}{io.NewSectionReader(blockReader{f, stored}, 0, f.size), stored}, nil
}

func (f *openFile) block(start int64, stored io.ReadSeeker) ([]byte, error) {
	f.mu.Lock()
	data := f.blocks[start]
	f.mu.Unlock()
	if data != nil {
		return data, nil
	}
	data = make([]byte, min(blockSize, f.size-start))
	_, err := stored.Seek(start, io.SeekStart)
	if err == nil {
		_, err = io.ReadFull(stored, data)
	}
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	if err == nil {
		f.keep(start, data)
	}
	return data, err
}

func (f *openFile) keep(start int64, data []byte) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.blocks[start] == nil && start >= edge && start < f.size-edge {
		if f.middle = append(f.middle, start); len(f.middle) > keptBlocks {
			delete(f.blocks, f.middle[0])
			f.middle = f.middle[1:]
		}
	}
	f.blocks[start] = data
}

type blockReader struct {
	file   *openFile
	stored io.ReadSeeker
}

func (r blockReader) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		at := offset + int64(n)
		data, err := r.file.block(at-at%blockSize, r.stored)
		if err != nil {
			return n, err
		}
		n += copy(p[n:], data[at%blockSize:])
	}
	return n, nil
}
