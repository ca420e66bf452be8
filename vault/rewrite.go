package vault

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	bolt "go.etcd.io/bbolt"

	"github.com/blankdrive/blankdrive/internal/safefile"
)

// reseal brings a store of an earlier epoch under the current one, so that an
// old password opens nothing on this disk. The caller holds the lock.
func (s *Store) reseal() error {
	if err := s.checkFile(); err != nil {
		return err
	}
	done := false
	err := s.transact(os.O_RDWR, func(tx *Tx) error {
		if err := tx.loadTotals(); err != nil {
			return err
		}
		if done = tx.totals.Epoch == s.epochMark(); done {
			return nil
		}
		err := tx.bolt.ForEach(func(name []byte, _ *bolt.Bucket) error { return tx.resealBucket(string(name)) })
		if err != nil {
			return err
		}
		err = summaries.Each(tx, nil, func(id []byte, sum Summary) error {
			tx.set(titleBucket, tx.titleKey(sum.Title, id), present)
			return nil
		})
		if err != nil {
			return err
		}
		tx.totals.Epoch = s.epochMark()
		totalsTable.Put(tx, soleKey, tx.totals)
		return pieces.Each(tx, nil, func(_ []byte, e Extent) error {
			pieces.Put(tx, tx.pieceKey(e.Hash), e)
			return nil
		})
	})
	if err != nil || done {
		return err
	}
	return s.compact()
}

func (tx *Tx) resealBucket(name string) error {
	keys := tx.store.keys
	for key, sealed := range tx.scan(name, nil) {
		switch name {
		case pendingBucket:
			return nil
		case titleBucket, string(pieces): // their keys are keyed hashes, so they are made anew
			tx.set(name, key, nil)
		default:
			plain, err := keys.Open(purposeOf(name), name, key, sealed)
			if err != nil {
				return damaged("a record among its " + name + " is unreadable")
			}
			tx.set(name, key, keys.Seal(purposeOf(name), name, key, plain))
		}
	}
	return nil
}

// compact rewrites the file without its free pages, where old records linger.
func (s *Store) compact() error {
	if err := s.checkFile(); err != nil {
		return err
	}
	fresh := s.path + ".compact"
	if err := os.Remove(fresh); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	defer os.Remove(fresh)
	err := withDB(s.path, os.O_RDONLY, func(src *bolt.DB) error {
		return withDB(fresh, os.O_RDWR|os.O_CREATE|os.O_EXCL, func(dst *bolt.DB) error {
			return bolt.Compact(dst, src, 64<<20)
		})
	})
	if err != nil {
		return err
	}
	return s.adopt(fresh)
}

func (s *Store) adopt(path string) error {
	safefile.Reached(s.path)
	if err := os.Rename(path, s.path); err != nil {
		return err
	}
	safefile.Reached(s.path)
	return safefile.SyncDir(filepath.Dir(s.path))
}

// Check reads and authenticates the whole store.
func (s *Store) Check() error {
	return s.View(func(tx *Tx) error {
		if _, err := tx.Records(); err != nil {
			return err
		}
		if _, err := tx.Pending(); err != nil {
			return err
		}
		err := summaries.Each(tx, nil, func(id []byte, sum Summary) error {
			if tx.get(titleBucket, tx.titleKey(sum.Title, id)) == nil {
				return damaged("its index lacks an entry")
			}
			return nil
		})
		if err != nil {
			return err
		}
		// Every other record is opened as a reseal would, and the result thrown away.
		defer clear(tx.writes)
		return tx.bolt.ForEach(func(name []byte, _ *bolt.Bucket) error {
			clear(tx.writes)
			return tx.resealBucket(string(name))
		})
	})
}
