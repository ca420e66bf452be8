package exchange

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"strings"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/sshkeys"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/formats/importers"
	"github.com/blankdrive/blankdrive/vault"
)

type plan struct {
	now         time.Time
	known       *knownEntries
	paths       catalog.PathSet
	edits       []vault.Edit
	files       []importedFile
	completions []completion
}

// completion is a record that adds to an entry of an earlier import.
type completion struct {
	id     vault.ID
	record *importers.Record
}

func newPlan(tx *vault.Tx, now time.Time) (*plan, error) {
	present, err := catalog.Items(tx, vault.Scope{}, catalog.Filter{WithTrash: true}.Matcher())
	if err != nil {
		return nil, err
	}
	p := &plan{now: now, paths: catalog.PathSet{}}
	for _, it := range present {
		if catalog.IsLiveFile(&it.Summary) {
			p.paths.Take(it.Entry.Title, catalog.IsFolder(&it.Summary))
		}
	}
	p.known, err = loadKnownEntries(tx, present)
	return p, err
}

func (p *plan) add(ctx context.Context, records []importers.Record, result *ImportResult) error {
	matches, err := p.known.match(ctx, records)
	if err != nil {
		return err
	}
	withheld := false
	for i, m := range matches {
		r := &records[i]
		if e := r.Entry; sshkeys.Withhold(&e) { // only now, since it counts for the match
			r = new(*r)
			r.Entry, withheld = e, withheld || m.entry == nil
		}
		switch {
		case m.entry == nil:
			p.addNew(r, result)
		case m.entry.imported() && r.Content == nil && len(m.entry.complete(r))+len(m.missing) > 0:
			result.Completed++
			it := m.entry.item
			p.completions = append(p.completions, completion{it.Summary.ID, r})
			p.attach(vault.Edit{ID: it.Summary.ID, Entry: it.Entry, Deleted: it.Summary.Deleted, Time: r.Modified}, m.missing, result)
		default:
			result.Existing++
		}
	}
	if withheld {
		result.Notices = append(result.Notices, "No imported SSH key is offered until you run `blankdrive ssh offer`.")
	}
	return nil
}

// completionEdits looks at each entry again, since it may have been edited while attachments were sent.
func (p *plan) completionEdits(tx *vault.Tx) (edits []vault.Edit, err error) {
	for _, c := range p.completions {
		it, err := tx.Item(c.id)
		if err != nil {
			return nil, fmt.Errorf("nothing was imported: %q: %w", c.record.Entry.Title, err)
		}
		k, err := loadKnownEntry(tx, &it)
		if err != nil {
			return nil, err
		}
		more := k.complete(c.record)
		if len(more) == 0 { // it gains only attachments
			more = append(more, k.edit(it.Entry, c.record))
		}
		edits = append(edits, more...)
	}
	return edits, nil
}

func (p *plan) addNew(r *importers.Record, result *ImportResult) {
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
	p.attach(edit, r.Files, result)
}

func (p *plan) attach(owner vault.Edit, files []importers.File, result *ImportResult) {
	for _, f := range files {
		title := catalog.AttachmentFolder(owner.Entry.Title) + "/" + f.Name
		e := entry.Entry{Type: entry.File, Title: title, Created: owner.Entry.Created, AttachedTo: owner.ID.String()}
		p.addFile(vault.Edit{ID: vault.NewID(), Entry: e, Deleted: owner.Deleted, Time: owner.Time}, f, result)
	}
}

// addFile numbers whatever part of the file's path is taken: for an attachment
// its folder, so that it keeps its name.
func (p *plan) addFile(edit vault.Edit, data importers.File, result *ImportResult) {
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
	p.paths.Take(title, false)
	p.files = append(p.files, importedFile{edit, data})
	result.Files++
}

func (p *plan) holdsFile(at string) bool {
	folder, taken := p.paths[at]
	return taken && !folder
}
