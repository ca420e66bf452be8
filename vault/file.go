package vault

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"io/fs"
	"os"
	"runtime/debug"
	"syscall"
	"time"

	bolt "go.etcd.io/bbolt"
)

func withDB(path string, mode int, fn func(*bolt.DB) error) (err error) {
	// bbolt answers a corrupt or truncated file with a panic or a memory fault.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	var file *os.File
	defer func() {
		if p := recover(); p != nil {
			if file != nil {
				unlockFile(file)
				file.Close()
			}
			err = damaged(fmt.Sprintf("its structure is broken (%v)", p))
		}
	}()
	db, err := bolt.Open(path, 0o600, &bolt.Options{
		ReadOnly: mode == os.O_RDONLY, NoStatistics: true, Timeout: time.Minute, PageSize: pageSize,
		OpenFile: func(name string, _ int, perm fs.FileMode) (f *os.File, err error) {
			if file, err = os.OpenFile(name, mode, perm); err == nil && mode&os.O_CREATE == 0 {
				if err = checkRoots(file); err != nil {
					file.Close()
					return nil, err
				}
			}
			return file, err
		},
	})
	if _, system := errors.AsType[syscall.Errno](err); system && (mode&os.O_CREATE != 0 || !errors.Is(err, fs.ErrNotExist)) {
		return fmt.Errorf("cannot open the local store: %w", err)
	} else if err != nil {
		return damaged(err.Error())
	}
	defer db.Close()
	return fn(db)
}

// checkRoots checks both of bbolt's meta pages. Left to itself, bbolt answers
// a damaged one by using the other, which silently undoes the last transaction.
func checkRoots(f *os.File) error {
	const atPages, atChecksum = 40, 56
	info, err := f.Stat()
	if err != nil {
		return err
	}
	for page := range int64(2) {
		var meta [atChecksum + 8]byte
		if _, err := f.ReadAt(meta[:], page*pageSize+pageHeaderSize); errors.Is(err, io.EOF) {
			return errCutShort
		} else if err != nil {
			return err
		}
		sum := fnv.New64a()
		sum.Write(meta[:atChecksum])
		if sum.Sum64() != binary.NativeEndian.Uint64(meta[atChecksum:]) {
			return errors.New("the record of its last changes is unreadable")
		}
		if binary.NativeEndian.Uint64(meta[atPages:]) > uint64(info.Size()/pageSize) {
			return errCutShort
		}
	}
	return nil
}

var errCutShort = errors.New("it is empty or cut short")
