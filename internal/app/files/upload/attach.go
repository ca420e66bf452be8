package upload

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"strings"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// Attach stores a stream as a new file of a login or a note. Its Path is the file's name alone.
// It replaces nothing: a name that is taken gets a number.
func (s *Service) Attach(ctx context.Context, owner vault.ID, in Stream) error {
	if strings.Contains(in.Path, "/") {
		return fault.Usage.Errorf("an attachment's name cannot hold a slash")
	}
	if err := entry.ValidatePath(in.Path); err != nil {
		return err
	}
	b, err := s.Begin(ctx, nil)
	if err != nil {
		return err
	}
	// The first look refuses early. The second is after the upload, during which the path may be taken.
	place := func(tx *vault.Tx) (string, error) { return attachmentPath(tx, owner, in.Path) }
	if _, err = db.Read(s.db, place); err == nil {
		id := vault.NewID()
		err = b.AddFile(sync.File{
			Stat: vault.Stat{Size: in.Size}.At(cmp.Or(in.ModTime, s.db.Now())), Data: in.Data,
			Bind: func(tx *vault.Tx) (vault.Edit, *vault.Content, bool, error) {
				title, err := place(tx)
				return vault.Edit{ID: id, Entry: entry.Entry{Type: entry.File, Title: title, Created: tx.Now(), AttachedTo: owner.String()}}, nil, true, err
			},
			Done: func(*vault.Tx, *vault.Content, bool) { b.stored.Add(id) },
		})
	}
	return cmp.Or(b.Close(), err)
}

// attachmentPath avoids the paths in the trash too, so that a restore meets no other entry's file.
func attachmentPath(tx *vault.Tx, owner vault.ID, name string) (string, error) {
	it, err := tx.Item(owner)
	switch {
	case err != nil:
		return "", err
	case it.Entry.Type == entry.File:
		return "", fault.Usage.Errorf("a file cannot have attachments")
	case it.Summary.Deleted:
		return "", fault.Usage.Errorf("%q is in the trash; restore it first", it.Entry.Title)
	}
	folder := catalog.AttachmentFolder(it.Entry.Title)
	there, err := tx.Select(vault.Scope{OnlyFiles: true, Under: folder}, nil)
	if err != nil {
		return "", err
	}
	taken := catalog.PathSet{}
	for i := range there {
		taken.Take(there[i].Title, catalog.IsFolder(&there[i]))
	}
	title, extension := folder+"/"+name, path.Ext(name)
	for n := 2; ; n++ {
		if _, used := taken[title]; !used {
			return title, catalog.CheckVacant(tx, title)
		}
		title = fmt.Sprintf("%s/%s (%d)%s", folder, strings.TrimSuffix(name, extension), n, extension)
	}
}
