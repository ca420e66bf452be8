package previews

import (
	"bytes"
	"context"
	"io"
	"os"

	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/system/ffmpeg"
	"github.com/blankdrive/blankdrive/vault"
)

// original is a file that a picture is made from.
type original struct {
	vault.Item
	files *files.Service
	local string // where it was just uploaded from, if it was
}

func (o *original) size() int64 { return o.Content.Stat.Size }

// openLocal returns nil unless the file on this machine is still what was uploaded.
func (o *original) openLocal() *os.File {
	if o.local == "" {
		return nil
	}
	// Opening a pipe that has taken its place would block.
	if info, err := os.Stat(o.local); err != nil || !info.Mode().IsRegular() || info.Size() != o.size() || !info.ModTime().Equal(o.Content.Stat.ModTime()) {
		return nil
	}
	f, _ := os.Open(o.local) // or else the stored bytes serve
	return f
}

func (o *original) open(ctx context.Context) (io.ReadSeekCloser, error) {
	if f := o.openLocal(); f != nil {
		return f, nil
	}
	r, err := o.files.Open(ctx, o.Content)
	if err != nil {
		return nil, err
	}
	return r, nil
}

func (o *original) readAll(ctx context.Context) ([]byte, error) {
	data := make([]byte, o.size())
	if f := o.openLocal(); f != nil {
		defer f.Close()
		if _, err := io.ReadFull(f, data); err == nil {
			return data, nil
		}
	}
	fetched := bytes.NewBuffer(data[:0])
	err := o.files.Copy(ctx, fetched, o.Content, 0, -1)
	return fetched.Bytes(), err
}

type memoryFile struct{ *bytes.Reader }

func (memoryFile) Close() error { return nil }

func inMemory(data []byte) ffmpeg.Source {
	return func(context.Context) (io.ReadSeekCloser, error) { return memoryFile{bytes.NewReader(data)}, nil }
}
