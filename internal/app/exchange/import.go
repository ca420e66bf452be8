// Package exchange imports other programs' exports and writes our own. Their formats
// are in internal/formats.
package exchange

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/app/files/upload"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/internal/formats/importers"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// Service imports into one vault and exports from it.
type Service struct {
	db      *db.DB
	log     *activity.Log
	notify  message.Func
	conn    *remotes.Conn
	files   *files.Service
	uploads *upload.Service
}

// New returns the service for one vault.
func New(store *db.DB, log *activity.Log, notify message.Func, remote *remotes.Conn, stored *files.Service, uploads *upload.Service) *Service {
	return &Service{db: store, log: log, notify: notify, conn: remote, files: stored, uploads: uploads}
}

// ImportResult says what an import added, or would add.
type ImportResult struct {
	Format    string           `json:"format"`
	Passwords int              `json:"passwords"`
	Notes     int              `json:"notes"`
	Files     int              `json:"files"`
	Trashed   int              `json:"trashed"`   // of those, how many came from the source's trash into ours
	Completed int              `json:"completed"` // entries of an earlier import that gained something
	Existing  int              `json:"existing"`
	Skipped   []importers.Skip `json:"skipped"`
	Notices   []string         `json:"notices"`
	DryRun    bool             `json:"dry_run"`
}

// importedFile is a file's entry and the data that it still needs.
type importedFile struct {
	edit vault.Edit
	data importers.File
}

// Import adds what an export holds and the vault does not, all of it or
// nothing, and completes what a thinner export brought. Flush then pushes.
func (s *Service) Import(ctx context.Context, source *importers.Result, dryRun bool, progress sync.Progress) (ImportResult, error) {
	p, result, err := s.plan(ctx, source, dryRun)
	if err != nil {
		return result, err
	}
	if dryRun || len(p.edits)+len(p.files)+len(p.completions) == 0 {
		return result, nil
	}
	write := func(files []vault.Edit) error {
		return s.db.Update(func(tx *vault.Tx) error {
			completed, err := p.completionEdits(tx)
			if err == nil {
				_, err = tx.Write(slices.Concat(p.edits, completed, files)...)
			}
			return err
		})
	}
	if len(p.files) == 0 {
		err = write(nil)
	} else {
		err = s.importFiles(ctx, p.files, progress, write)
	}
	if err == nil {
		s.log.Record(activity.Imported, vault.ID{}, fmt.Sprintf("%s from %s", message.Count(result.Passwords+result.Notes+result.Files+result.Completed, "entry", "entries"), source.Format))
	}
	return result, err
}

func (s *Service) plan(ctx context.Context, source *importers.Result, dryRun bool) (*plan, ImportResult, error) {
	result := ImportResult{
		Format: source.Format, DryRun: dryRun,
		Skipped: append([]importers.Skip{}, source.Skipped...), Notices: append([]string{}, source.Notices...),
	}
	p, err := db.Read(s.db, func(tx *vault.Tx) (*plan, error) { return newPlan(tx, s.db.Now()) })
	if err != nil {
		return nil, result, err
	}
	if err := p.add(ctx, source.Records, &result); err != nil {
		return nil, result, fmt.Errorf("nothing was imported: %w", err)
	}
	return p, result, nil
}

// importFiles stores the data first, and hands write the files' edits only if all of it arrived.
func (s *Service) importFiles(ctx context.Context, files []importedFile, progress sync.Progress, write func([]vault.Edit) error) error {
	b, err := s.uploads.Begin(ctx, progress)
	if err != nil {
		return err
	}
	b.Hold()
	for _, f := range files {
		if progress != nil {
			progress.Expect(f.data.Size)
		}
	}
	for i := 0; i < len(files) && err == nil; i++ {
		err = importFile(ctx, b, files[i])
	}
	edits, sendErr := b.Held()
	if err = cmp.Or(sendErr, err); err != nil {
		return fmt.Errorf("nothing was imported: %w", err)
	}
	if err := write(edits); err != nil {
		return err
	}
	if err := b.Push(); err != nil {
		s.notify("Imported on this device, but not synced yet: %v", err)
	}
	return nil
}

func importFile(ctx context.Context, b *upload.Batch, f importedFile) error {
	data, err := f.data.Open(ctx)
	if err == nil {
		defer data.Close()
		err = b.AddFile(sync.File{
			Edit: f.edit, Data: data, Stat: vault.Stat{Size: f.data.Size}.At(cmp.Or(f.edit.Time, f.edit.Entry.Created)),
			Check: func() error { // the source checks its checksum when it is read to the end
				_, err := io.Copy(io.Discard, data)
				return err
			},
		})
	}
	if err != nil {
		return fmt.Errorf("%s: %w", f.edit.Entry.Title, err)
	}
	return nil
}
