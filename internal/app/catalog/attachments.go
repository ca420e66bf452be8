package catalog

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/vault"
)

// AttachmentRoot is the folder of all attachments. A file that is moved out of it is an ordinary one.
const AttachmentRoot = "attachments"

// AttachmentFolder returns the folder for an entry's files, whose name is legal on every system.
func AttachmentFolder(title string) string {
	name := []rune(strings.Map(func(r rune) rune {
		if r < ' ' || strings.ContainsRune(`/\:*?"<>|`, r) {
			return '_'
		}
		return r
	}, title))
	return AttachmentRoot + "/" + cmp.Or(strings.Trim(string(name[:min(len(name), 60)]), ". "), "_")
}

// Owner returns the entry that a file is attached to, if it is an attachment.
func Owner(file *entry.Entry) (vault.ID, bool) {
	id, ok := vault.ParseID(file.AttachedTo)
	return id, ok && Within(file.Title, AttachmentRoot)
}

// GoesWith reports whether an attachment is outside the trash, or went there with its owner.
// The entries of one change share their time, which tells it from one that was removed by itself.
func GoesWith(file, owner *vault.Summary) bool {
	return !file.Deleted || owner.Deleted && file.Time == owner.Time
}

// Attachments returns the files that go with the owners. One in conflict stays, since its other
// version may be a file that was never attached.
func Attachments(tx *vault.Tx, owners ...vault.ID) (found []vault.Summary, err error) {
	if len(owners) == 0 {
		return nil, nil
	}
	scope := vault.Scope{OnlyFiles: true, Under: AttachmentRoot}
	wanted := make(map[vault.ID]bool, len(owners))
	for _, id := range owners {
		wanted[id] = true
	}
	files := map[vault.ID][]vault.Summary{}
	err = tx.Each(scope, func(s *vault.Summary) bool { return !IsFolder(s) }, func(g vault.Graph) error {
		it := g.Item()
		if owner, ok := Owner(&it.Entry); ok && wanted[owner] {
			files[owner] = append(files[owner], it.Summary)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for id, own := range files {
		owner, err := tx.Item(id)
		if errors.Is(err, vault.ErrNoEntry) || owner.Entry.Type == entry.File {
			continue
		} else if err != nil {
			return nil, err
		}
		found = append(found, slices.DeleteFunc(own, func(s vault.Summary) bool {
			return !GoesWith(&s, &owner.Summary) || s.Conflicted && !s.Deleted
		})...)
	}
	return found, nil
}

// TrashedWith returns the attachments that went to the trash with the entries, and are not among them.
func TrashedWith(tx *vault.Tx, ids []vault.ID) ([]vault.Summary, error) {
	files, err := Attachments(tx, ids...)
	return slices.DeleteFunc(files, func(f vault.Summary) bool { return !f.Deleted || slices.Contains(ids, f.ID) }), err
}

// IsStranded reports whether a file went to the trash with an entry that has come back without
// it, as when another device was editing the entry.
func IsStranded(tx *vault.Tx, file *vault.Item) (bool, error) {
	id, attached := Owner(&file.Entry)
	if !attached || !file.Summary.Deleted {
		return false, nil
	}
	owner, err := tx.Item(id)
	if errors.Is(err, vault.ErrNoEntry) || owner.Summary.Deleted {
		return false, nil
	} else if err != nil {
		return false, err
	}
	versions, err := tx.History(id)
	return slices.ContainsFunc(versions, func(v vault.Version) bool { return v.Deleted && v.Time.Equal(file.Summary.Modified()) }), err
}
