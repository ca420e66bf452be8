package app

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/importers"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// ImportResult says what an import added, or would add.
type ImportResult struct {
	Format    string           `json:"format"`
	Passwords int              `json:"passwords"`
	Notes     int              `json:"notes"`
	Files     int              `json:"files"`
	Trashed   int              `json:"trashed"` // of those, how many came from the source's trash into ours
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
// nothing. Flush then pushes.
func (s *Session) Import(ctx context.Context, source *importers.Result, dryRun bool, progress sync.Progress) (ImportResult, error) {
	result := ImportResult{
		Format: source.Format, DryRun: dryRun,
		Skipped: append([]importers.Skip{}, source.Skipped...), Notices: append([]string{}, source.Notices...),
	}
	present, err := s.items(Filter{WithTrash: true}.matcher())
	if err != nil {
		return result, err
	}
	p := newImportPlan(present, s.home.now())
	for i := range source.Records {
		p.add(&source.Records[i], &result)
	}
	if dryRun || len(p.edits)+len(p.files) == 0 {
		return result, nil
	}
	write := func(files []vault.Edit) error {
		return s.update(func(tx *vault.Tx) error {
			_, err := tx.Write(slices.Concat(p.edits, files)...)
			return err
		})
	}
	if len(p.files) == 0 {
		err = write(nil)
	} else {
		err = s.importFiles(ctx, p.files, progress, write)
	}
	if err == nil {
		s.record(Imported, vault.ID{}, fmt.Sprintf("%s from %s", Count(result.Passwords+result.Notes+result.Files, "entry", "entries"), source.Format))
	}
	return result, err
}

// importFiles stores the data first, and hands write the files' edits only if all of it arrived.
func (s *Session) importFiles(ctx context.Context, files []importedFile, progress sync.Progress, write func([]vault.Edit) error) error {
	b, err := s.BeginUpload(ctx, progress)
	if err != nil {
		return err
	}
	var edits []vault.Edit
	b.uploader.Hold = func(more []vault.Edit) { edits = append(edits, more...) }
	for _, f := range files {
		if progress != nil {
			progress.Expect(f.data.Size)
		}
	}
	for i := 0; i < len(files) && err == nil; i++ {
		err = b.importFile(files[i])
	}
	if err = cmp.Or(b.uploader.Close(), err); err != nil {
		return fmt.Errorf("nothing was imported: %w", err)
	}
	if err := write(edits); err != nil {
		return err
	}
	if err := b.push(); err != nil {
		s.home.notify("Imported on this device, but not synced yet: %v", err)
	}
	return nil
}

func (b *Batch) importFile(f importedFile) error {
	data, err := f.data.Open(b.ctx)
	if err == nil {
		defer data.Close()
		err = b.uploader.Add(sync.File{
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

type importPlan struct {
	now time.Time
	// origins has what was imported before, even if it was edited since.
	origins map[string]bool
	// alike counts the entries that say the same, as after an export of this vault.
	alike map[string]int
	paths map[string]bool
	edits []vault.Edit
	files []importedFile
}

func newImportPlan(present []vault.Item, now time.Time) *importPlan {
	p := &importPlan{now: now, origins: map[string]bool{}, alike: map[string]int{}, paths: map[string]bool{}}
	attached := map[string]bool{}
	for _, it := range present {
		attached[it.Entry.AttachedTo] = true
	}
	for _, it := range present {
		p.origins[it.Entry.Origin] = it.Entry.Origin != ""
		if it.Entry.Type == entry.File {
			p.paths[it.Entry.Title] = p.paths[it.Entry.Title] || !it.Summary.Deleted
		} else if !it.Summary.Deleted {
			p.alike[likeness(it.Entry, attached[it.Summary.ID.String()])]++
		}
	}
	return p
}

func likeness(e entry.Entry, hasFiles bool) string {
	return fmt.Sprint(importers.Fingerprint(e), hasFiles)
}

func (p *importPlan) add(r *importers.Record, result *ImportResult) {
	known := p.origins[r.Entry.Origin]
	if len(p.alike) > 0 && r.Content == nil {
		if key := likeness(r.Entry, len(r.Files) > 0); p.alike[key] > 0 {
			p.alike[key]--
			known = true
		}
	}
	if known {
		result.Existing++
		return
	}
	edit := vault.Edit{ID: vault.NewID(), Entry: r.Entry, Deleted: r.Trashed, Time: r.Modified}
	edit.Entry.Created = cmp.Or(r.Entry.Created, r.Modified, p.now)
	if r.Trashed {
		result.Trashed++
	}
	if r.Content != nil {
		p.addFile(edit, *r.Content, result)
		return
	}
	if r.Entry.Password != "" {
		edit.Entry.PasswordChanged = cmp.Or(r.Entry.PasswordChanged, r.Modified, edit.Entry.Created)
	}
	for _, past := range r.History {
		past.Entry.Type = r.Entry.Type
		p.edits = append(p.edits, vault.Edit{ID: edit.ID, Entry: past.Entry, Time: cmp.Or(past.Time, edit.Entry.Created)})
	}
	p.edits = append(p.edits, edit)
	if r.Entry.Type == entry.Note {
		result.Notes++
	} else {
		result.Passwords++
	}
	for _, f := range r.Files {
		e := entry.Entry{Type: entry.File, Title: "attachments/" + folderName(r.Entry.Title) + "/" + f.Name, Created: edit.Entry.Created, AttachedTo: edit.ID.String()}
		p.addFile(vault.Edit{ID: vault.NewID(), Entry: e, Deleted: r.Trashed, Time: r.Modified}, f, result)
	}
}

// addFile numbers the file's folder, or else its name, if the path is taken.
func (p *importPlan) addFile(edit vault.Edit, data importers.File, result *ImportResult) {
	title, cut := edit.Entry.Title, len(edit.Entry.Title)
	if edit.Entry.AttachedTo != "" {
		cut = strings.LastIndex(title, "/")
	}
	for n := 2; p.paths[edit.Entry.Title]; n++ {
		edit.Entry.Title = fmt.Sprintf("%s (%d)%s", title[:cut], n, title[cut:])
	}
	p.paths[edit.Entry.Title] = true
	p.files = append(p.files, importedFile{edit, data})
	result.Files++
}

// folderName makes one element of a path, legal on every system, from a title.
func folderName(title string) string {
	name := []rune(strings.Map(func(r rune) rune {
		if r < ' ' || strings.ContainsRune(`/\:*?"<>|`, r) {
			return '_'
		}
		return r
	}, title))
	return cmp.Or(strings.Trim(string(name[:min(len(name), 60)]), ". "), "_")
}
