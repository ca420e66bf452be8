package app

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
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
}

// NewRow returns the row for a summary.
func NewRow(s *vault.Summary) Row {
	r := Row{
		ID: s.ID, Type: s.Type, Title: s.Title, Username: s.Username, URL: s.URL, Category: s.Category, Favorite: s.Favorite,
		Modified: s.Modified(), HasTOTP: s.HasTOTP, Conflict: s.Conflicted, Deleted: s.Deleted,
	}
	if s.Type == entry.File {
		r.Size = new(s.Stat.Size)
		r.Kind = map[vault.Kind]string{vault.Folder: "folder", vault.Link: "link"}[s.Stat.Kind]
	}
	return r
}

func rows(list []vault.Summary) []Row {
	out := make([]Row, len(list))
	for i := range list {
		out[i] = NewRow(&list[i])
	}
	return out
}

func isFolder(s *vault.Summary) bool     { return s.Type == entry.File && s.Stat.Kind == vault.Folder }
func isLiveFile(s *vault.Summary) bool   { return s.Type == entry.File && !s.Deleted }
func isConflicted(s *vault.Summary) bool { return s.Conflicted && !s.Deleted && !isFolder(s) }

// Filter narrows a list or a search. The zero value is every entry outside the trash.
type Filter struct {
	Text      string // a substring of title, username or URL
	Type      entry.Type
	Category  string // with those nested under it
	Favorites bool
	TOTP      bool
	Trash     bool // the trash alone
	WithTrash bool // the trash as well
}

func (f Filter) matcher() func(*vault.Summary) bool {
	text, category := vault.Fold(f.Text), vault.Fold(f.Category)
	return func(s *vault.Summary) bool {
		return (f.WithTrash || s.Deleted == f.Trash) && (f.Type == "" || s.Type == f.Type) &&
			(!f.Favorites || s.Favorite) && (!f.TOTP || s.HasTOTP) &&
			(category == "" || within(vault.Fold(s.Category), category)) && (text == "" || s.Contains(text))
	}
}

// within reports whether name is root or lies under it. Everything is within "".
func within(name, root string) bool {
	rest, ok := strings.CutPrefix(name, root)
	return ok && (rest == "" || rest[0] == '/' || root == "")
}

func (s *Session) summaries(keep func(*vault.Summary) bool) ([]vault.Summary, error) {
	list, err := read(s, func(tx *vault.Tx) ([]vault.Summary, error) { return tx.Summaries(keep) })
	vault.SortByTitle(list)
	return list, err
}

// List returns the entries that match, by title. A folder is listed only if
// nothing in the list lies under it.
func (s *Session) List(f Filter) ([]Row, error) {
	list, err := s.summaries(f.matcher())
	return rows(withoutImpliedFolders(list)), err
}

func withoutImpliedFolders(list []vault.Summary) []vault.Summary {
	type place struct {
		path  string
		trash bool
	}
	implied := map[place]bool{}
	for i := range list {
		if list[i].Type == entry.File {
			for dir := (place{path.Dir(list[i].Title), list[i].Deleted}); !implied[dir]; dir.path = path.Dir(dir.path) {
				implied[dir] = true
			}
		}
	}
	return slices.DeleteFunc(list, func(s vault.Summary) bool { return isFolder(&s) && implied[place{s.Title, s.Deleted}] })
}

// AmbiguousError means that a search has several matches.
type AmbiguousError struct {
	Search  string
	Matches []Row
}

func (e *AmbiguousError) Error() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%d entries match %q; pass the id of one:", len(e.Matches), e.Search)
	for _, r := range e.Matches[:min(len(e.Matches), 10)] {
		fmt.Fprintf(&b, "\n  %s  %-8s  %q", r.ID, r.Type, r.Title)
		if r.Username != "" {
			fmt.Fprintf(&b, "  %q", r.Username)
		}
	}
	if len(e.Matches) > 10 {
		b.WriteString("\n  …")
	}
	return b.String()
}

// Find returns the one entry that search names. Only with loose does a substring count.
func (s *Session) Find(search string, loose bool, f Filter) (Row, error) {
	keep := f.matcher()
	found, err := read(s, func(tx *vault.Tx) ([]vault.Summary, error) {
		return tx.Search(search, loose, func(e *vault.Summary) bool {
			return keep(e) && (!isFolder(e) || e.ID.String() == search)
		})
	})
	// The trash is looked at last, so what was deleted never hides what was not.
	if live := slices.DeleteFunc(slices.Clone(found), func(e vault.Summary) bool { return e.Deleted }); len(live) > 0 {
		found = live
	}
	switch {
	case err != nil:
		return Row{}, err
	case len(found) == 0 && !loose:
		return Row{}, fault.NoMatch.Errorf("nothing has the id or the exact title %q", search)
	case len(found) == 0:
		return Row{}, fault.NoMatch.Errorf("nothing matches %q", search)
	case len(found) > 1:
		return Row{}, fault.NoMatch.Wrap(&AmbiguousError{Search: search, Matches: rows(found)})
	}
	return NewRow(&found[0]), nil
}

// Duplicates returns the groups of files that have the same bytes, largest first.
func (s *Session) Duplicates(f Filter) ([][]Row, error) {
	keep := f.matcher()
	files, err := s.summaries(func(e *vault.Summary) bool { return keep(e) && e.Stat.Size > 0 })
	at := map[vault.Hash]int{}
	groups := [][]Row{}
	for i := range files {
		g, ok := at[files[i].Digest]
		if !ok {
			g, groups = len(groups), append(groups, nil)
			at[files[i].Digest] = g
		}
		groups[g] = append(groups[g], NewRow(&files[i]))
	}
	groups = slices.DeleteFunc(groups, func(g []Row) bool { return len(g) < 2 })
	slices.SortStableFunc(groups, func(a, b []Row) int { return int(*b[0].Size - *a[0].Size) })
	return groups, err
}

// Titled returns the entries outside the trash that have this title, in any case.
func (s *Session) Titled(title string) ([]Row, error) {
	found, err := read(s, func(tx *vault.Tx) ([]vault.Summary, error) {
		return tx.Titled(title, func(e *vault.Summary) bool { return !e.Deleted && !isFolder(e) })
	})
	return rows(found), err
}

// Category is a category and how many entries are in it.
type Category struct {
	Name    string `json:"name"`
	Entries int    `json:"entries"`
}

// Categories returns the categories of the entries that match, by name.
func (s *Session) Categories(f Filter) ([]Category, error) {
	list, err := s.summaries(f.matcher())
	counts := map[string]int{}
	for i := range list {
		counts[list[i].Category]++
	}
	delete(counts, "")
	categories := []Category{}
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		categories = append(categories, Category{name, counts[name]})
	}
	return categories, err
}
