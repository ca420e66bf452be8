// Package playback plays stored films and music: what a file holds, its conversion for a browser,
// its subtitles and tags, and how far it was played.
package playback

import (
	"context"
	"errors"
	"sync"

	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/ffmpeg"
	"github.com/blankdrive/blankdrive/vault"
)

// Service is the playing of one vault's files.
type Service struct {
	device *device.Vault
	db     *db.DB
	files  *files.Service

	mu     sync.Mutex
	recent []*openFile // the latest last

	progressMu sync.Mutex
	unsaved    map[vault.ID]report
}

// New returns the service for one vault.
func New(v *device.Vault, stored *files.Service) *Service {
	return &Service{device: v, db: v.DB, files: stored, unsaved: map[vault.ID]report{}}
}

// Close saves the positions that are only in memory, and drops what was read. It is for the moment of locking.
func (s *Service) Close() error {
	s.mu.Lock()
	s.recent = nil
	s.mu.Unlock()
	return s.saveAll()
}

// Ref names a file with the content that Describe found, so that all parts of one playback fit together.
type Ref struct {
	ID      vault.ID `json:"id"`
	Content vault.ID `json:"content"`
}

func (s *Service) item(id vault.ID) (vault.Item, error) {
	it, err := db.Read(s.db, func(tx *vault.Tx) (vault.Item, error) { return tx.Item(id) })
	if err != nil {
		return it, err
	}
	return it, files.CheckReadable(it.Content)
}

// probed returns the file that ref names, and its streams.
func (s *Service) probed(ctx context.Context, ref Ref) (*openFile, ffmpeg.Info, error) {
	it, err := s.item(ref.ID)
	if err != nil {
		return nil, ffmpeg.Info{}, err
	}
	if it.Content.ID != ref.Content {
		return nil, ffmpeg.Info{}, fault.NoMatch.Errorf("the file was replaced while it played; open it again")
	}
	f := s.open(it.Content)
	info, err := f.probe(ctx)
	return f, info, explain(err)
}

// explain makes a file that cannot be played the input's fault, not the program's.
func explain(err error) error {
	if errors.Is(err, ffmpeg.ErrUnreadable) || errors.Is(err, ffmpeg.ErrMissing) {
		return fault.Usage.Errorf("%w", err)
	}
	return err
}
