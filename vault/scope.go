package vault

import (
	"errors"
	"strings"

	"github.com/blankdrive/blankdrive/internal/entry"
)

// Scope is a part of the vault that can be read without the rest. Its zero value is the whole.
type Scope struct {
	NoFiles, OnlyFiles bool
	NoTrash, OnlyTrash bool
	Under              string // only the files at or under this path
	Conflicted         bool   // only what is in conflict, outside the trash

	previews bool // also those, which only this package may ask for
}

// Secrets is the logins and notes, whose cost does not depend on the number of files.
var Secrets = Scope{NoFiles: true}

// FilesUnder is the files, links and folders at or under a path, outside the trash.
func FilesUnder(path string) Scope { return Scope{OnlyFiles: true, NoTrash: true, Under: path} }

func (sc Scope) holds(s *Summary) bool {
	if s.Deleted && (sc.NoTrash || sc.Conflicted) || !s.Deleted && sc.OnlyTrash || sc.Conflicted && !s.Conflicted {
		return false
	}
	if s.Type == entry.File {
		return !sc.NoFiles && (sc.previews || !s.IsPreview()) && within(s.Title, sc.Under)
	}
	return !sc.OnlyFiles && sc.Under == ""
}

// Summaries returns the entries that keep accepts, in no useful order.
func (tx *Tx) Summaries(keep func(*Summary) bool) ([]Summary, error) { return tx.Select(Scope{}, keep) }

// Select is Summaries for a part of the vault. keep may be nil.
func (tx *Tx) Select(sc Scope, keep func(*Summary) bool) (out []Summary, err error) {
	err = tx.visit(sc, func(s *Summary, _ []byte) error {
		if keep == nil || keep(s) {
			out = append(out, *s)
		}
		return nil
	})
	return out, err
}

// Each calls fn for the entries in a part of the vault that keep, if not nil, accepts.
// It holds one at a time. fn may write to those that it has been given, and is not shown them again.
func (tx *Tx) Each(sc Scope, keep func(*Summary) bool, fn func(Graph) error) error {
	return tx.visit(sc, func(s *Summary, value []byte) error {
		if keep != nil && !keep(s) {
			return nil
		}
		if value == nil {
			graph, err := tx.graph(s.ID)
			if err != nil {
				return err
			}
			return fn(Graph{graph})
		}
		f, err := decodeFileRecord(s.ID, value)
		if err != nil {
			return err
		}
		tx.fileStore.keep(s.ID, f)
		return fn(Graph{f.revisions})
	})
}

// visit gives fn the encoded record too of an entry in the file store.
func (tx *Tx) visit(sc Scope, fn func(s *Summary, value []byte) error) error {
	if !tx.totals.FileStore || tx.totals.MainFiles > 0 || !sc.OnlyFiles && sc.Under == "" {
		// They are gathered first, since a write would move bbolt's cursor.
		list, err := tx.mainSummaries(sc.holds)
		for i := 0; i < len(list) && err == nil; i++ {
			err = fn(&list[i], nil)
		}
		if err != nil {
			return err
		}
	}
	if sc.NoFiles || !tx.totals.FileStore {
		return nil
	}
	return tx.visitFiles(sc, fn)
}

func (tx *Tx) mainSummaries(keep func(*Summary) bool) (out []Summary, err error) {
	var s Summary
	n := 0
	err = summaries.Each(tx, nil, func(key []byte, read Summary) error {
		n++
		if s, s.ID = read, ID(key); keep(&s) {
			out = append(out, s)
		}
		return nil
	})
	if err == nil && n != tx.totals.Entries {
		err = damaged("some entries are missing")
	}
	return out, err
}

func (tx *Tx) visitFiles(sc Scope, fn func(s *Summary, value []byte) error) error {
	f, err := tx.files()
	if err != nil {
		return err
	}
	var s Summary
	each := func(key, value []byte) error {
		if err := decodeFileSummary(idOfKey(key), value, &s); err != nil || !sc.holds(&s) {
			return err
		}
		return fn(&s, value)
	}
	if sc.Conflicted {
		return f.entries.Scan([]byte{conflictTable}, nil, func(key, _ []byte) error {
			value, err := f.entries.Get(key[1:])
			if err != nil {
				return err
			}
			return each(key, value)
		})
	}
	if !sc.OnlyTrash {
		err = f.scanPath(liveTable, sc.Under, true, each)
	}
	if err == nil && !sc.NoTrash {
		err = f.scanPath(trashTable, sc.Under, true, each)
	}
	return err
}

// Counts is how much a vault holds. A folder's own entry, or a preview, is in none of them but Entries.
type Counts struct {
	Entries   int   `cbor:"1,keyasint,omitempty"`
	Logins    int   `cbor:"2,keyasint,omitempty"`
	Notes     int   `cbor:"3,keyasint,omitempty"`
	Files     int   `cbor:"4,keyasint,omitempty"`
	FileBytes int64 `cbor:"5,keyasint,omitempty"`
	Trash     int   `cbor:"6,keyasint,omitempty"`
	Conflicts int   `cbor:"7,keyasint,omitempty"`
}

func (c *Counts) add(s *Summary, n int) {
	c.Entries += n
	switch {
	case s.Type == entry.File && s.Stat.Kind == Folder, s.IsPreview():
		return
	case s.Deleted:
		c.Trash += n
		return
	case s.Type == entry.Login:
		c.Logins += n
	case s.Type == entry.Note:
		c.Notes += n
	case s.Type == entry.File:
		c.Files, c.FileBytes = c.Files+n, c.FileBytes+int64(n)*s.Stat.Size
	}
	if s.Conflicted {
		c.Conflicts += n
	}
}

// Counts takes no longer with many files.
func (tx *Tx) Counts() (Counts, error) {
	c := tx.totals.Files
	_, err := tx.mainSummaries(func(s *Summary) bool {
		c.add(s, 1)
		return false
	})
	return c, err
}

// Count returns the number of entries, those in the trash included.
func (tx *Tx) Count() int { return tx.totals.Entries + tx.totals.Files.Entries }

// HasManyFiles reports whether the files are in a store of their own.
func (tx *Tx) HasManyFiles() bool { return tx.totals.FileStore }

var errFound = errors.New("found")

// First returns some entry in a part of the vault that keep accepts, or nil.
func (tx *Tx) First(sc Scope, keep func(*Summary) bool) (found *Summary, err error) {
	err = tx.visit(sc, func(s *Summary, _ []byte) error {
		if keep(s) {
			found = s
			return errFound
		}
		return nil
	})
	if found != nil {
		return found, nil
	}
	return nil, err
}

// byIDPrefix takes at least shortID hexadecimal digits.
func (tx *Tx) byIDPrefix(text string, keep func(*Summary) bool) ([]Summary, error) {
	found, err := tx.mainSummaries(func(s *Summary) bool { return strings.HasPrefix(s.ID.String(), text) && keep(s) })
	if err != nil || !tx.totals.FileStore {
		return found, err
	}
	f, err := tx.files()
	if err != nil {
		return nil, err
	}
	start, _ := ParseID(text[:shortID] + strings.Repeat("0", 2*len(ID{})-shortID))
	err = f.entries.Scan(prefixed(idTable, start[:shortID/2]), nil, func(key, _ []byte) error {
		file, err := tx.file(idOfKey(key))
		if err == nil && file != nil && strings.HasPrefix(file.summary.ID.String(), text) && keep(&file.summary) {
			found = append(found, file.summary)
		}
		return err
	})
	return found, err
}
