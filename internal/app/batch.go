package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// Batch is an upload of any number of files, which share chunks and one push.
type Batch struct {
	session  *Session
	ctx      context.Context
	progress sync.Progress
	engine   *sync.Engine
	uploader *sync.Uploader
	survey   *sync.Survey // nil if the data stays on this device
	options  sync.Options
	began    time.Time
	taken    occupancy  // loaded for the first new file
	stored   []vault.ID // written inside transactions, which never overlap
}

// BeginUpload checks the remote and starts a batch. The caller must call Close.
func (s *Session) BeginUpload(ctx context.Context, progress sync.Progress) (*Batch, error) {
	b := &Batch{session: s, ctx: ctx, progress: progress, began: time.Now()}
	err := s.online(ctx, "", func(e *sync.Engine, opts sync.Options) (err error) {
		go e.Warm(ctx)
		b.engine, b.options = e, opts
		b.survey, err = e.Pull(ctx, opts)
		return err
	})
	if errors.Is(err, errNoRemote) || errors.Is(err, ErrOffline) {
		b.engine, err = s.reading()
	} else if errors.Is(err, fault.Remote) {
		err = notUploaded(err)
	}
	if err != nil {
		return nil, err
	}
	err = s.healing(func() (err error) {
		b.uploader, err = b.engine.NewUploader(ctx, progress)
		return err
	})
	return b, err
}

func notUploaded(err error) error {
	return fmt.Errorf("%w (nothing was uploaded; with --offline the files wait on this device for the next sync)", err)
}

// Stream is a file that arrives as a stream of bytes.
type Stream struct {
	Path    string
	Data    io.Reader // an error from it, or too few bytes, leaves the old version
	Size    int64     // negative if unknown
	ModTime time.Time // zero for now
	// ID and Base, if set, name the file and the Heads that the user edited.
	ID   vault.ID
	Base []vault.ID
}

// Add stores a stream, as the next version of the file at its path if there is
// one. An error of type *sync.SourceError concerns this file alone.
func (b *Batch) Add(in Stream) error {
	if in.ModTime.IsZero() {
		in.ModTime = b.session.home.now()
	}
	f := sync.File{Stat: vault.Stat{Size: in.Size}.At(in.ModTime), Data: in.Data}
	old, err := read(b.session, func(tx *vault.Tx) (*vault.Item, error) {
		id := in.ID
		if id == (vault.ID{}) {
			if err := entry.ValidatePath(in.Path); err != nil {
				return nil, err
			}
			found, err := filesAt(tx, in.Path)
			if err == nil && len(found) == 0 {
				err = b.claim(tx, in.Path)
			}
			if err != nil || len(found) == 0 {
				return nil, err
			}
			id = found[0].ID
		}
		it, err := tx.ItemAt(id, in.Base)
		if err == nil && (it.Content == nil || isFolder(&it.Summary)) {
			err = fault.Other.Errorf("cannot store a file as %q: %w", it.Entry.Title, ErrExists)
		}
		return &it, err
	})
	if err != nil {
		return err
	}
	if old != nil {
		f.Stat.Executable = old.Content.Stat.Executable
	}
	return b.add(in.Path, old, f)
}

func (b *Batch) claim(tx *vault.Tx, path string) (err error) {
	if b.taken == nil {
		if b.taken, err = loadOccupancy(tx, nil); err != nil {
			return err
		}
	}
	return b.taken.claim(path, false)
}

// add stores f as the next version of old, or as a new file at path.
func (b *Batch) add(path string, old *vault.Item, f sync.File) error {
	f.Edit = vault.Edit{ID: cmp.Or(f.Edit.ID, vault.NewID()), Entry: entry.Entry{Type: entry.File, Title: path, Created: b.session.home.now()}}
	if old != nil {
		f.Edit, f.Old = vault.Edit{ID: old.Summary.ID, Base: old.Heads, Entry: old.Entry}, old.Content
	}
	id, done := f.Edit.ID, f.Done
	f.Done = func(tx *vault.Tx, c *vault.Content, changed bool) {
		if changed && c.Stat.Kind != vault.Folder {
			b.stored = append(b.stored, id)
		}
		if done != nil {
			done(tx, c, changed)
		}
	}
	return b.uploader.Add(f)
}

// Close records the files and pushes. With a remote, nil means that they are there.
func (b *Batch) Close() error {
	if err := b.finish(); err != nil {
		return err
	}
	return b.push()
}

func (b *Batch) finish() error {
	err := b.uploader.Close()
	b.session.recordMany(Uploaded, b.stored)
	if err == nil || b.uploader.Ready() != nil {
		return err
	}
	if len(b.stored) > 0 {
		// Data that no log names is garbage to other devices, so the files that did arrive are announced.
		b.session.flush(context.WithoutCancel(b.ctx), quickPush)
	}
	if b.survey == nil && errors.Is(err, fault.Remote) {
		err = fault.Other.Wrap(err) // the disk that is full is this device's own
	}
	return fmt.Errorf("%w (nothing was lost, and the same upload again continues from here)", err)
}

func (b *Batch) push() error {
	if b.survey == nil {
		return nil
	}
	b.options.Progress = b.progress
	report := &b.survey.Report
	var err error
	if time.Since(b.began) < time.Minute {
		err = b.engine.Push(b.ctx, b.survey, b.options)
	} else { // the keys or the vault's place may have changed since
		err = b.session.online(b.ctx, "", func(e *sync.Engine, opts sync.Options) (err error) {
			opts.Progress = b.progress
			*report, err = e.Sync(b.ctx, opts)
			return err
		})
	}
	if err != nil {
		return fmt.Errorf("%w (the data is stored, but other devices cannot see it until `blankdrive sync` succeeds; keep the originals until then)", err)
	}
	b.session.warnOfProblems(*report)
	return b.session.synced(*report)
}
