// Package catalog has the queries that several subjects share: rows, filters, and the paths of files.
package catalog

import (
	"time"

	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/vault"
)

// Row is an entry as lists show it. It holds no secret.
type Row struct {
	ID       vault.ID   `json:"id"`
	Type     entry.Type `json:"type"`
	Title    string     `json:"title"`
	Username string     `json:"username"`
	URL      string     `json:"url"`
	Category string     `json:"category"`
	Favorite bool       `json:"favorite"`
	Modified time.Time  `json:"modified"`
	Size     *int64     `json:"size,omitempty"` // of a file
	Kind     string     `json:"kind,omitempty"` // "folder" or "link", for a file that is not regular
	HasTOTP  bool       `json:"has_totp,omitempty"`
	Conflict bool       `json:"conflict,omitempty"`
	Deleted  bool       `json:"deleted,omitempty"`
	// FileModified is a file's own date. Modified is that of its entry, which a rename changes too.
	FileModified time.Time `json:"file_modified,omitzero"`
}

// NewRow returns the row for a summary.
func NewRow(s *vault.Summary) Row {
	r := Row{
		ID: s.ID, Type: s.Type, Title: s.Title, Username: s.Username, URL: s.URL, Category: s.Category, Favorite: s.Favorite,
		Modified: s.Modified(), HasTOTP: s.HasTOTP, Conflict: s.Conflicted, Deleted: s.Deleted,
	}
	if s.Type == entry.File {
		r.Size, r.FileModified = new(s.Stat.Size), entry.Date(s.Stat.ModTime().UnixMilli())
		r.Kind = map[vault.Kind]string{vault.Folder: "folder", vault.Link: "link"}[s.Stat.Kind]
	}
	return r
}

// Rows returns the row of each summary.
func Rows(list []vault.Summary) []Row {
	out := make([]Row, len(list))
	for i := range list {
		out[i] = NewRow(&list[i])
	}
	return out
}

// Filter narrows a list or a search. The zero value is every entry outside the trash.
type Filter struct {
	Text      string // a substring of title, username or URL
	Type      entry.Type
	Category  string // with those nested under it
	Field     string // only those that can have it; see CanHave
	Favorites bool
	TOTP      bool
	Trash     bool // the trash alone
	WithTrash bool // the trash as well
}

// Matcher returns the filter as a test of a summary.
func (f Filter) Matcher() func(*vault.Summary) bool {
	text, category := vault.Fold(f.Text), vault.Fold(f.Category)
	return func(s *vault.Summary) bool {
		return (f.WithTrash || s.Deleted == f.Trash) && (f.Type == "" || s.Type == f.Type) &&
			(!f.Favorites || s.Favorite) && (!f.TOTP || s.HasTOTP) && CanHave(s.Type, f.Field) &&
			(category == "" || Within(vault.Fold(s.Category), category)) && (text == "" || s.Contains(text))
	}
}

// Scope returns the part of the vault that the filter's matches lie in.
func (f Filter) Scope() vault.Scope {
	return vault.Scope{
		NoFiles: f.Type != "" && f.Type != entry.File || f.TOTP || !CanHave(entry.File, f.Field), OnlyFiles: f.Type == entry.File,
		NoTrash: !f.WithTrash && !f.Trash, OnlyTrash: !f.WithTrash && f.Trash,
	}
}

// Items returns the entries in a part of the vault that keep, if not nil, accepts, by title.
func Items(tx *vault.Tx, scope vault.Scope, keep func(*vault.Summary) bool) (items []vault.Item, err error) {
	err = tx.Each(scope, keep, func(g vault.Graph) error {
		items = append(items, g.Item())
		return nil
	})
	vault.SortItemsByTitle(items)
	return items, err
}

// Conflicts is the part of the vault that IsConflicted's matches lie in.
var Conflicts = vault.Scope{Conflicted: true}

// IsConflicted reports whether s has a conflict that the user should settle.
func IsConflicted(s *vault.Summary) bool { return s.Conflicted && !s.Deleted && !IsFolder(s) }

// IDs returns the id of each summary.
func IDs(list []vault.Summary) []vault.ID {
	ids := make([]vault.ID, len(list))
	for i := range list {
		ids[i] = list[i].ID
	}
	return ids
}
