package vault

import (
	"errors"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/lsm"
)

// Once a vault has many files they are kept in a store of their own, in the order
// of their paths. The main store names its segments, so one commit covers both.

// FilesSuffix makes the name of the file store's folder from that of the main store.
const FilesSuffix = ".files"

const manifests Table[manifest] = "file store"

type manifest struct {
	Folder  ID           `cbor:"1,keyasint"`
	Entries lsm.Manifest `cbor:"2,keyasint,omitempty"`
	// Unsent has, under an entry's key, the ids of its revisions that wait to be pushed.
	Unsent lsm.Manifest `cbor:"3,keyasint,omitempty"`
}

// The first byte of a key says what follows it.
const (
	liveTable     = 'p' // a path and an entry's id, for its fileRecord
	trashTable    = 't' // the same, in the trash
	conflictTable = 'c' // the key of a live entry that is in conflict
	idTable       = 'i' // an entry's id, for its key without the id
	pieceTable    = 'h' // the start of a piece's hash, and an entry with a version that has it
)

// In a key a path has these in place of its end and its slashes, so that a folder is followed by all that it holds.
const endOfPath, separator = 0, 1

type fileStore struct {
	manifest
	folder          *lsm.Folder
	entries, unsent *lsm.Tree
	keys            map[ID][]byte      // of the entries seen lately
	records         map[ID]*fileRecord // likewise, since a write reads each more than once; nil for one that is not there
	taken           []takenPath
	changes         recent
	begun           bool // in this transaction
}

type blockSealer struct{ keys *crypto.Keyring }

func (s blockSealer) Seal(id, plain []byte) []byte {
	return s.keys.Seal(crypto.ForEntry, "files", id, plain)
}

func (s blockSealer) Open(id, sealed []byte) ([]byte, error) {
	return s.keys.Open(crypto.ForEntry, "files", id, sealed)
}

func (s *Store) fileFolder(id ID) *lsm.Folder {
	return lsm.NewFolder(s.folderPath(id), blockSealer{s.keys}, &s.indexes)
}

func (s *Store) openFiles(m manifest) *fileStore {
	folder := s.fileFolder(m.Folder)
	return &fileStore{manifest: m, folder: folder, entries: folder.Open(m.Entries), unsent: folder.Open(m.Unsent), keys: map[ID][]byte{}, records: map[ID]*fileRecord{}}
}

// files returns the file store, or nil if the vault has none yet.
func (tx *Tx) files() (*fileStore, error) {
	if tx.fileStore != nil || !tx.totals.FileStore {
		return tx.fileStore, nil
	}
	m, found, err := manifests.Get(tx, soleKey)
	if err == nil && !found {
		err = damaged("the list of its files is missing")
	}
	if err == nil {
		tx.fileStore = tx.store.openFiles(m)
	}
	return tx.fileStore, err
}

// commitFiles writes the segments, and puts their names into the transaction.
func (tx *Tx) commitFiles() (changed bool, err error) {
	f := tx.fileStore
	if f == nil {
		return false, nil
	}
	if err := tx.commitRecent(f.changes); err != nil {
		return false, err
	}
	var unsentChanged bool
	if f.Entries, changed, err = f.entries.Commit(); err == nil {
		f.Unsent, unsentChanged, err = f.unsent.Commit()
	}
	if err != nil || !changed && !unsentChanged && !f.begun {
		return false, err
	}
	manifests.Put(tx, soleKey, f.manifest)
	return true, f.folder.Sync()
}

func explainFileStore(err error) error {
	if errors.Is(err, lsm.ErrDamaged) {
		return damaged(lsm.ErrDamaged.Error())
	}
	return err
}

// pathKey ignores case, so that one lookup finds a title in any.
func pathKey(table byte, path string) []byte {
	path = foldCase(path)
	key := append(append(make([]byte, 0, 2+len(path)+len(ID{})), table), path...)
	for i := 1; i < len(key); i++ {
		if key[i] == '/' {
			key[i] = separator
		}
	}
	return key
}

func entryKey(title string, deleted bool, id ID) []byte {
	table := byte(liveTable)
	if deleted {
		table = trashTable
	}
	return append(append(pathKey(table, title), endOfPath), id[:]...)
}

func idOfKey(key []byte) ID { return ID(key[len(key)-len(ID{}):]) }

func prefixed(table byte, rest []byte) []byte {
	return append(append(make([]byte, 0, 1+len(rest)+len(ID{})), table), rest...)
}

func piecePrefix(h Hash) []byte { return prefixed(pieceTable, h[:lsm.FilterLength-1]) }

// remember saves a lookup by id, which reads a block for each entry.
func (f *fileStore) remember(id ID, key []byte) {
	if len(f.keys) >= 1<<14 {
		clear(f.keys)
	}
	f.keys[id] = key
}

// keyOf returns nil for an entry that is not in the file store.
func (f *fileStore) keyOf(id ID) ([]byte, error) {
	if key, known := f.keys[id]; known {
		return key, nil
	}
	start, err := f.entries.Get(prefixed(idTable, id[:]))
	if start == nil {
		return nil, err
	}
	key := slices.Concat(start, id[:])
	f.remember(id, key)
	return key, nil
}

var errMissingFile = damaged("its index names a file that is missing")

func (f *fileStore) recordAt(key []byte) (*fileRecord, error) {
	value, err := f.entries.Get(key)
	if err == nil && value == nil {
		err = errMissingFile
	}
	if err != nil {
		return nil, err
	}
	return decodeFileRecord(idOfKey(key), value)
}

// file returns nil for an entry that is not in the file store.
func (tx *Tx) file(id ID) (*fileRecord, error) {
	f, err := tx.files()
	if f == nil {
		return nil, err
	}
	record, known := f.records[id]
	if known {
		return record, nil
	}
	key, err := f.keyOf(id)
	if key != nil {
		record, err = f.recordAt(key)
	}
	if err == nil {
		f.keep(id, record)
	}
	return record, err
}

func (f *fileStore) keep(id ID, record *fileRecord) {
	if len(f.records) >= 2*editsAtOnce {
		clear(f.records)
	}
	f.records[id] = record
}

// putFile replaces old, which may be nil, with graph. erased says that revisions or extents are going for good.
func (tx *Tx) putFile(id ID, old *fileRecord, c *change) error {
	f := tx.fileStore
	var unsent []ID
	var oldKey, key []byte
	next := fileRecord{revisions: c.graph}
	delete(f.records, id)
	preview := len(c.graph) > 0 && c.graph[0].isPreview() || old != nil && old.summary.IsPreview()
	if !preview {
		f.changes.add(recent{1, []ID{id}})
	}
	if old != nil {
		oldKey, next.stamp = entryKey(old.summary.Title, old.summary.Deleted, id), old.stamp
		var err error
		if unsent, err = tx.takeUnsent(oldKey); err != nil {
			return err
		}
		tx.totals.Files.add(&old.summary, -1)
		if old.summary.Conflicted && !old.summary.Deleted {
			f.entries.Delete(prefixed(conflictTable, oldKey))
		}
		if c.erases {
			f.erase(id, old.revisions)
		}
	}
	if len(c.graph) == 0 {
		delete(f.keys, id)
		return tx.forgetEntry(id)
	}
	if stamp, found := tx.stamps[id]; found {
		next.stamp = stamp
		delete(tx.stamps, id)
	}
	next.summary = c.summary(old)
	s := &next.summary
	key = entryKey(s.Title, s.Deleted, id)
	if moved := !slices.Equal(key, oldKey); moved || c.erases {
		if moved && old != nil {
			f.entries.Delete(oldKey)
		}
		f.entries.Put(prefixed(idTable, id[:]), key[:len(key)-len(id)])
		f.remember(id, key)
	}
	f.entries.Put(key, next.encode())
	tx.totals.Files.add(s, 1)
	if s.Conflicted && !s.Deleted {
		f.entries.Put(prefixed(conflictTable, key), present)
	}
	if !s.Deleted && !preview && (old == nil || old.summary.Deleted || old.summary.Title != s.Title || old.summary.Stat.Kind != s.Stat.Kind) {
		f.taken = append(f.taken, takenPath{s.Title, id, s.Stat.Kind == Folder})
	}
	for _, content := range c.contents {
		eachIndexed(content, func(h Hash, _ []Extent) { f.entries.Put(append(piecePrefix(h), id[:]...), present) })
	}
	tx.putUnsent(key, c.stillUnsent(unsent))
	return nil
}

// erase removes every key that the entry has ever had, and the traces of each.
func (f *fileStore) erase(id ID, graph []Revision) {
	f.entries.Erase(prefixed(idTable, id[:]))
	for i := range graph {
		for _, deleted := range []bool{false, true} {
			key := entryKey(graph[i].Fields["title"], deleted, id)
			f.entries.Erase(key)
			f.entries.Erase(prefixed(conflictTable, key))
			f.unsent.Erase(key)
		}
		c, _ := graph[i].Content()
		eachIndexed(c, func(h Hash, _ []Extent) { f.entries.Erase(append(piecePrefix(h), id[:]...)) })
	}
}

// flushFiles lets scans see what was written, and notes any path that is now taken twice.
func (tx *Tx) flushFiles() error {
	f := tx.fileStore
	if f == nil {
		return nil
	}
	for id, stamp := range tx.stamps {
		if old, err := tx.file(id); err != nil {
			return err
		} else if old != nil {
			if delete(tx.stamps, id); old.stamp != stamp {
				old.stamp = stamp
				f.entries.Put(entryKey(old.summary.Title, old.summary.Deleted, id), old.encode())
			}
		}
	}
	if err := errors.Join(f.entries.Flush(), f.unsent.Flush()); err != nil {
		return err
	}
	clash, err := f.findClash()
	if clash || len(f.taken) > 0 && tx.totals.MainFiles > 0 {
		tx.pathTaken()
	}
	f.taken = f.taken[:0]
	return err
}

type takenPath struct {
	path   string
	id     ID
	folder bool
}

// findClash reports whether a newly taken path is another entry's too, is a file with something under it, or lies under a file.
func (f *fileStore) findClash() (clash bool, err error) {
	checked := map[string]bool{}
	look := func(path string, under bool, clashes func(*Summary) bool) {
		if !clash && err == nil {
			err = f.scanPath(liveTable, path, under, func(key, value []byte) error {
				var s Summary
				if err := decodeFileSummary(idOfKey(key), value, &s); err != nil {
					return err
				}
				if clash = within(s.Title, path) && clashes(&s); clash {
					return lsm.ErrStop
				}
				return nil
			})
		}
	}
	for _, t := range f.taken {
		look(t.path, !t.folder, func(s *Summary) bool { return s.ID != t.id })
		for dir := t.path; strings.Contains(dir, "/"); {
			if dir = dir[:strings.LastIndexByte(dir, '/')]; checked[dir] {
				break
			}
			checked[dir] = true
			look(dir, false, func(s *Summary) bool { return s.Stat.Kind != Folder })
		}
	}
	return clash, err
}

// scanPath visits the entries at path in any case, and with under those beneath it.
func (f *fileStore) scanPath(table byte, path string, under bool, fn func(key, value []byte) error) error {
	prefix := pathKey(table, path)
	if !under {
		return f.entries.Scan(append(prefix, endOfPath), nil, fn)
	}
	return f.entries.Scan(prefix, nil, func(key, value []byte) error {
		if path != "" && key[len(prefix)] > separator {
			return lsm.ErrStop
		}
		return fn(key, value)
	})
}

func within(path, root string) bool {
	rest, ok := strings.CutPrefix(path, root)
	return ok && (rest == "" || rest[0] == '/' || root == "")
}
