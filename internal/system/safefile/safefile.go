// Package safefile writes files so that a crash leaves the old one or the new
// one, never a part. It works on Windows too, which renameio does not.
package safefile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
)

// TempPrefix begins the name of a file that is still being written.
const TempPrefix = ".tmp-"

// Observer is told of each point at which a crash would leave the file at path
// in a state of its own. Only tests set it.
var Observer func(path string)

// Reached marks such a point.
func Reached(path string) {
	if Observer != nil {
		Observer(path)
	}
}

// Refuser can fail a write to path before it begins, as a full disk does. Only tests set it.
var Refuser func(path string) error

// Refused asks Refuser.
func Refused(path string) error {
	if Refuser == nil {
		return nil
	}
	return Refuser(path)
}

// Write replaces path with data, private to the user and flushed to the disk.
func Write(path string, data []byte) error {
	return Fill(path, func(f *os.File) error {
		_, err := f.Write(data)
		return err
	})
}

// Fill is Write for content that fill produces.
func Fill(path string, fill func(*os.File) error) error {
	if err := Refused(path); err != nil {
		return err
	}
	f, err := os.CreateTemp(filepath.Dir(path), TempPrefix+"*")
	if err != nil {
		return err
	}
	if err = fill(f); err == nil {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err == nil {
		Reached(path)
		err = os.Rename(f.Name(), path)
	}
	if err != nil {
		_ = os.Remove(f.Name())
		return err
	}
	Reached(path)
	return SyncDir(filepath.Dir(path))
}

// MkdirAll creates a private folder and its parents, durably.
func MkdirAll(dir string) error {
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	parent := filepath.Dir(dir)
	if parent != dir {
		if err := MkdirAll(parent); err != nil {
			return err
		}
	}
	if err := os.Mkdir(dir, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return SyncDir(parent)
}

// SyncDir flushes a folder's list of names where the system can.
func SyncDir(dir string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	d, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer d.Close()
	// Network and FUSE file systems often cannot flush a folder.
	if err := d.Sync(); err != nil && !errors.Is(err, syscall.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	return nil
}

// IsFull reports whether err means that a disk or a quota has no room left.
func IsFull(err error) bool {
	errno, ok := errors.AsType[syscall.Errno](err)
	if ok && runtime.GOOS == "windows" {
		const handleDiskFull, diskFull = 39, 112
		return errno == handleDiskFull || errno == diskFull
	}
	return errno == syscall.ENOSPC || errno == syscall.EDQUOT || errno == syscall.EFBIG
}

// Replace is Write without the flushes, for what a power cut may take.
func Replace(path string, data []byte) error {
	f, err := os.CreateTemp(filepath.Dir(path), TempPrefix+"*")
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	if err = errors.Join(err, f.Close()); err == nil {
		err = os.Rename(f.Name(), path)
	}
	if err != nil {
		_ = os.Remove(f.Name())
	}
	return err
}

// Exists reports whether anything is at path, be it a link that leads nowhere.
func Exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
