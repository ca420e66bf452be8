package vault

import (
	"errors"
	"io/fs"
	"os"

	"github.com/blankdrive/blankdrive/internal/safefile"
)

// Rebuild replaces a damaged store. fill gets an empty store to fill from the
// remote. Every record that can still be read from the old file is then added,
// so unsent changes survive, and the old file is kept at aside. Until all that
// has worked the damaged file stays, and the vault does not open.
func (s *Store) Rebuild(aside string, fill func(*Store) error) error {
	fresh := NewStore(s.path+"."+NewID().Short()+".new", s.keys, s.device, s.now)
	defer os.Remove(fresh.path + ".lock")
	defer os.Remove(fresh.path)
	if err := fresh.Create(); err != nil {
		return err
	}
	if err := fill(fresh); err != nil {
		return err
	}
	return s.locked(true, func() error {
		old, err := os.ReadFile(s.path)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		var recs Records
		for at := 0; at < len(old); at += pageSize {
			s.salvagePage(old[at:], true, &recs)
		}
		err = fresh.Update(func(tx *Tx) error {
			_, err := tx.Apply(recs, true)
			return err
		})
		if err == nil && len(old) > 0 {
			err = safefile.Write(aside, old)
		}
		if err != nil {
			return err
		}
		return s.adopt(fresh.path)
	})
}

// salvagePage reads a leaf page without the tree above it. Each record is
// authenticated, so nothing else in the file needs to be believed.
func (s *Store) salvagePage(page []byte, outer bool, recs *Records) {
	if len(page) < pageHeaderSize || pageFlags(page) != leafFlag {
		return
	}
	for i := range pageCount(page) {
		key, value, isBucket, _ := leafElement(page, i)
		switch {
		case isBucket && outer && len(value) > bucketHeaderSize:
			s.salvagePage(value[bucketHeaderSize:], false, recs)
		case len(key) == 2*len(ID{}):
			salvageRecord(s, revisions, key, value, &recs.Revisions)
		case len(key) == len(ID{}):
			salvageRecord(s, purges, key, value, &recs.Purges)
			salvageRecord(s, relocations, key, value, &recs.Relocations)
		}
	}
}

func salvageRecord[T any](s *Store, t Table[T], key, sealed []byte, to *[]T) {
	if v, err := t.open(s.keys, key, sealed); err == nil {
		*to = append(*to, v)
	}
}
