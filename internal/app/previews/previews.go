// Package previews makes thumbnails, and keeps them and other small pictures of files in the vault.
package previews

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/app/files/upload"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// Thumbnail is the kind of picture that this package makes by itself.
const Thumbnail = "thumbnail"

// MaxSize bounds one picture, in bytes.
const MaxSize = 4 << 20

// Service is the previews of one vault.
type Service struct {
	db      *db.DB
	conn    *remotes.Conn
	files   *files.Service
	uploads *upload.Service
	unsaved unsaved
}

// New returns the service for one vault.
func New(store *db.DB, remote *remotes.Conn, stored *files.Service, uploads *upload.Service) *Service {
	return &Service{db: store, conn: remote, files: stored, uploads: uploads}
}

// Picture is a preview with its bytes.
type Picture struct {
	Entry vault.ID // the file that it belongs to
	Kind  string
	// Data is empty for a file of which no thumbnail can be made.
	Data []byte
	// Taken is what the camera's clock showed, as if that were UTC, or zero.
	Taken time.Time

	source vault.Source
}

// CanKeep reports whether the vault's format has previews. If not, thumbnails last only as long as the session.
func (s *Service) CanKeep() bool { return s.db.Keys().Format() >= 2 }

// Keep stores pictures in place of those of the same entry and kind. Without Data it only drops those.
func (s *Service) Keep(ctx context.Context, pictures []Picture) error {
	if slices.ContainsFunc(pictures, func(p Picture) bool { return len(p.Data) > MaxSize }) {
		return fault.Usage.Errorf("a picture is larger than the limit of 4 MiB")
	}
	return s.replace(ctx, pictures, slices.DeleteFunc(slices.Clone(pictures), func(p Picture) bool { return len(p.Data) == 0 }))
}

// Subject is what a preview is of.
type Subject struct {
	Entry vault.ID `json:"id"`
	Kind  string   `json:"kind"`
}

func (p *Picture) subject() Subject { return Subject{p.Entry, p.Kind} }

// replace stores added, and then purges what the subjects of old had before.
func (s *Service) replace(ctx context.Context, old, added []Picture) error {
	if !s.CanKeep() {
		return vault.ErrNeedsMigration
	}
	subjects := make([]Subject, len(old))
	for i := range old {
		subjects[i] = old[i].subject()
	}
	before, err := db.Read(s.db, func(tx *vault.Tx) (map[Subject][]vault.Preview, error) { return previewsOf(tx, subjects) })
	if err == nil && len(added) > 0 {
		err = s.store(ctx, added)
	}
	if err != nil || len(before) == 0 {
		return err
	}
	var ids []vault.ID
	for _, previews := range before {
		for _, p := range previews {
			ids = append(ids, p.ID)
		}
	}
	err = s.db.Update(func(tx *vault.Tx) error {
		_, err := tx.PurgePreviews(ids...)
		return err
	})
	if err == nil {
		s.conn.Flush(ctx)
	}
	return err
}

func previewsOf(tx *vault.Tx, subjects []Subject) (map[Subject][]vault.Preview, error) {
	ids, wanted := make([]vault.ID, len(subjects)), map[Subject]bool{}
	for i, subject := range subjects {
		ids[i], wanted[subject] = subject.Entry, true
	}
	all, err := tx.PreviewsOf(ids...)
	found := map[Subject][]vault.Preview{}
	for _, p := range all {
		if subject := (Subject{p.File, p.Kind}); wanted[subject] {
			found[subject] = append(found[subject], p)
		}
	}
	return found, err
}

// store sends the pictures as one upload, so that they share a chunk and a push.
func (s *Service) store(ctx context.Context, pictures []Picture) error {
	batch, err := s.uploads.Begin(ctx, nil)
	if err != nil {
		return err
	}
	for i := 0; i < len(pictures) && err == nil; i++ {
		err = batch.AddFile(fileOf(pictures[i]))
	}
	return cmp.Or(batch.Close(), err)
}

func fileOf(p Picture) sync.File {
	f := sync.File{Stat: vault.Stat{Size: int64(len(p.Data))}, Data: bytes.NewReader(p.Data)}
	if !p.Taken.IsZero() {
		f.Stat = f.Stat.At(p.Taken)
	}
	preview := vault.Preview{ID: vault.NewID(), File: p.Entry, Kind: p.Kind, Source: p.source}
	f.Bind = func(tx *vault.Tx) (vault.Edit, *vault.Content, bool, error) {
		// The file may have been purged or changed since the picture was made.
		it, err := tx.Item(p.Entry)
		if errors.Is(err, vault.ErrNoEntry) {
			return vault.Edit{}, nil, false, nil
		}
		return preview.Edit(), nil, it.Content != nil && preview.Suits(&it.Summary), err
	}
	return f
}

func takenOf(p *vault.Preview) time.Time {
	if p.Stat.Seconds == 0 {
		return time.Time{}
	}
	return p.Stat.ModTime().UTC()
}
