package app

import (
	"bytes"
	"context"
	"errors"
	"io"
	"sync"

	"github.com/blankdrive/blankdrive/internal/importers"
	"github.com/blankdrive/blankdrive/sync/drive"
)

// OldChunks returns a way to read the TypeScript program's chunks from Drive,
// with that program's own sign-in or else this vault's. It only reads.
func (s *Session) OldChunks() func(context.Context, importers.Chunk) (io.ReadCloser, error) {
	var once sync.Once
	var drives []*drive.Remote
	return func(ctx context.Context, c importers.Chunk) (io.ReadCloser, error) {
		if s.home.Offline {
			return nil, ErrOffline
		}
		once.Do(func() { drives = s.oldDrives(c.Account) })
		err := errors.New("run `blankdrive auth` with the OAuth client of the old program, or pass --chunks")
		for _, d := range drives {
			var read func(context.Context) ([]byte, error)
			if read, err = d.Locate(ctx, c.DriveID, c.Name); err == nil {
				return io.NopCloser(&lazyReader{load: func() ([]byte, error) { return read(ctx) }}), nil
			}
		}
		return nil, err
	}
}

func (s *Session) oldDrives(old *importers.DriveAccount) (drives []*drive.Remote) {
	var accounts []*Account
	if old != nil {
		accounts = append(accounts, &Account{ClientID: old.ClientID, ClientSecret: old.ClientSecret, RefreshToken: old.RefreshToken})
	}
	if c, err := s.settings(); err == nil {
		accounts = append(accounts, c.Google)
	}
	for _, a := range accounts {
		cfg := s.home.driveConfig(a, nil)
		if cfg.Folder = DefaultDriveFolder; a.signedIn() {
			if d, err := drive.New(cfg); err == nil {
				drives = append(drives, d)
			}
		}
	}
	return drives
}

// lazyReader fetches nothing for a caller that only asks whether the chunk is there.
type lazyReader struct {
	load func() ([]byte, error)
	data *bytes.Reader
}

func (r *lazyReader) Read(p []byte) (int, error) {
	if r.data == nil {
		data, err := r.load()
		if err != nil {
			return 0, err
		}
		r.data = bytes.NewReader(data)
	}
	return r.data.Read(p)
}
