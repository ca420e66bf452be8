package device

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/gofrs/flock"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/safefile"
)

// What a vault's folder holds.
const (
	HeaderFile      = "header"
	SettingsFile    = "settings"
	StoreFile       = "vault.db"
	contactFile     = "contact"
	preferencesFile = "preferences.json"
	lockedFile      = "locked"     // changes at every lock
	IncompleteFile  = "incomplete" // there while a vault is being made
	lockFile        = "lock"
	UploadsFile     = "uploads.lock"
	WatchFile       = "watch.lock"
	BrowsersFile    = "browsers"
	MountDir        = "mount"
	DamagedDir      = "damaged"
	FoldersDir      = "folders" // what is known of synced folders
	cacheDir        = "cache"
	SpareSuffix     = ".spare"
)

// Dir is the folder of one vault: the home itself, or a decoy's inside it.
type Dir string

// Path returns the path of a file in d.
func (d Dir) Path(name string) string { return filepath.Join(string(d), name) }

// Has reports whether d may hold the file.
func (d Dir) Has(name string) bool {
	_, err := os.Lstat(d.Path(name))
	return !errors.Is(err, fs.ErrNotExist)
}

func (d Dir) create() error {
	if err := safefile.MkdirAll(string(d)); err != nil {
		return err
	}
	// The folder may have been there before, open to others.
	if info, err := os.Stat(string(d)); err == nil && info.Mode().Perm() != 0o700 && runtime.GOOS != "windows" {
		_ = os.Chmod(string(d), 0o700) // FAT has no modes, and every file is ciphertext
	}
	return nil
}

// exclusively runs fn while no other process changes the header or the settings.
func (d Dir) exclusively(fn func() error) error {
	lock := flock.New(d.Path(lockFile), flock.SetPermissions(0o600))
	if err := lock.Lock(); err != nil {
		return fmt.Errorf("cannot lock the vault: %w", err)
	}
	defer lock.Close()
	return fn()
}

// writeWithSpare keeps a spare of a small file that nothing else could replace.
func (d Dir) writeWithSpare(name string, data []byte) error {
	if err := safefile.Write(d.Path(name), data); err != nil {
		return err
	}
	if spare := d.Path(name + SpareSuffix); safefile.Write(spare, data) != nil {
		_ = os.Remove(spare) // a stale one would keep an old password alive; the next unlock writes it again
	}
	return nil
}

// readWithSpare parses a file that writeTwice wrote, or else its spare.
func readWithSpare[T any](d Dir, name string, parse func([]byte) (T, error)) (v T, err error) {
	err = fs.ErrNotExist
	for _, file := range []string{name, name + SpareSuffix} {
		data, readErr := os.ReadFile(d.Path(file))
		if readErr == nil {
			if v, readErr = parse(data); readErr == nil {
				return v, nil
			}
		}
		if errors.Is(err, fs.ErrNotExist) {
			err = readErr
		}
	}
	return v, err
}

// SpareMatches reports whether a file and its spare are the same.
func (d Dir) SpareMatches(name string) bool {
	main, _ := os.ReadFile(d.Path(name))
	spare, _ := os.ReadFile(d.Path(name + SpareSuffix))
	return bytes.Equal(main, spare)
}

// Header reads the vault's header, or fails with ErrNoVault.
func (d Dir) Header() (*crypto.Header, error) {
	h, err := readWithSpare(d, HeaderFile, crypto.ParseHeader)
	const next = "`blankdrive init --restore` gets it back from the remote, and keeps unsent changes"
	switch {
	case errors.Is(err, fs.ErrNotExist) && d.Has(StoreFile) && !d.Has(IncompleteFile):
		return nil, fault.Damaged.Errorf("the vault's header is missing; %s", next)
	case errors.Is(err, fs.ErrNotExist):
		return nil, ErrNoVault
	case errors.Is(err, fault.Damaged):
		return nil, fault.Damaged.Errorf("the vault's header is damaged: %w; %s", err, next)
	}
	return h, err
}
