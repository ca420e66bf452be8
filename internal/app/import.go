package app

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"path"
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
		if err := p.add(ctx, &source.Records[i], &result); err != nil {
			return result, fmt.Errorf("nothing was imported: %w", err)
		}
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
	paths occupancy
	edits []vault.Edit
	files []importedFile
}

func newImportPlan(present []vault.Item, now time.Time) *importPlan {
	p := &importPlan{now: now, origins: map[string]bool{}, alike: map[string]int{}, paths: occupancy{}}
	attached := map[string][]string{}
	for _, it := range present {
		if to := it.Entry.AttachedTo; to != "" && it.Content != nil && !it.Summary.Deleted {
			var hashes []byte
			for _, x := range it.Content.Extents {
				hashes = append(hashes, x.Hash[:]...)
			}
			attached[to] = append(attached[to], string(hashes))
		}
	}
	for _, it := range present {
		p.origins[it.Entry.Origin] = it.Entry.Origin != ""
		if isLiveFile(&it.Summary) {
			p.paths.take(it.Entry.Title, isFolder(&it.Summary))
		} else if !it.Summary.Deleted {
			p.alike[likeness(it.Entry, attached[it.Summary.ID.String()])]++
		}
	}
	return p
}

// likeness takes each attachment as the hashes of its pieces.
func likeness(e entry.Entry, attachments []string) string {
	slices.Sort(attachments)
	return fmt.Sprintf("%v %x", importers.Fingerprint(e), attachments)
}

func pieceHashes(ctx context.Context, f importers.File) (string, error) {
	data, err := f.Open(ctx)
	if err != nil {
		return "", err
	}
	defer data.Close()
	var hashes []byte
	for left := f.Size; left > 0; left -= vault.ChunkSize {
		h := sha256.New()
		if _, err := io.CopyN(h, data, min(left, vault.ChunkSize)); err != nil {
			return "", err
		}
		hashes = h.Sum(hashes)
	}
	return string(hashes), nil
}

// has reports whether the vault holds the record, with every attachment. Each entry answers for one record.
func (p *importPlan) has(ctx context.Context, r *importers.Record) (bool, error) {
	if len(p.alike) > 0 && r.Content == nil {
		attachments := make([]string, len(r.Files))
		for i, f := range r.Files {
			var err error
			if attachments[i], err = pieceHashes(ctx, f); err != nil {
				return false, fmt.Errorf("%s: %w", f.Name, err)
			}
		}
		if key := likeness(r.Entry, attachments); p.alike[key] > 0 {
			p.alike[key]--
			return true, nil
		}
	}
	return p.origins[r.Entry.Origin], nil
}

func (p *importPlan) add(ctx context.Context, r *importers.Record, result *ImportResult) error {
	known, err := p.has(ctx, r)
	if known {
		result.Existing++
	} else if err == nil {
		p.addNew(r, result)
	}
	return err
}

func (p *importPlan) addNew(r *importers.Record, result *ImportResult) {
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

// addFile numbers whatever part of the file's path is taken: for an attachment
// its folder, so that it keeps its name.
func (p *importPlan) addFile(edit vault.Edit, data importers.File, result *ImportResult) {
	dir, name := path.Split(edit.Entry.Title)
	title := ""
	for part := range strings.SplitSeq(strings.TrimSuffix(dir, "/"), "/") {
		next := path.Join(title, part)
		for n := 2; p.holdsFile(next); n++ {
			next = path.Join(title, fmt.Sprintf("%s (%d)", part, n))
		}
		title = next
	}
	dir, title = title, path.Join(title, name)
	for n := 2; p.paths[title] || p.holdsFile(title) || p.holdsFile(path.Dir(title)); n++ {
		if title = path.Join(dir, fmt.Sprintf("%s (%d)", name, n)); edit.Entry.AttachedTo != "" {
			title = fmt.Sprintf("%s (%d)/%s", dir, n, name)
		}
	}
	edit.Entry.Title = title
	p.paths.take(title, false)
	p.files = append(p.files, importedFile{edit, data})
	result.Files++
}

func (p *importPlan) holdsFile(at string) bool {
	folder, taken := p.paths[at]
	return taken && !folder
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
