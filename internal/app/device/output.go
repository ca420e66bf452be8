package device

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/internal/system/filetree"
	"github.com/blankdrive/blankdrive/vault"
)

// Reserved is the files and folders that only the vault may write. They are in lower case, since a disk may ignore it.
type Reserved []string

// Reserved returns the vault's own paths in the home folder and in these folder remotes.
// Other names are allowed there, since each may be a folder that the user works in.
func (h *Home) Reserved(remotes ...string) (r Reserved) {
	add := func(dir string, names ...string) {
		dir = filetree.RealPath(dir)
		for _, name := range names {
			path := filepath.Join(dir, name)
			r = append(r, strings.ToLower(path), strings.ToLower(filetree.Resolved(path)))
		}
	}
	add(h.Dir, HeaderFile, HeaderFile+SpareSuffix, SettingsFile, SettingsFile+SpareSuffix, StoreFile, StoreFile+vault.FilesSuffix, StoreFile+vault.LockSuffix,
		slotsFile, preferencesFile, BrowsersFile, contactFile, lockFile, lockedFile, IncompleteFile, UploadsFile, WatchFile,
		MountDir, FoldersDir, DamagedDir, cacheDir, "agent", remote.Data)
	add(h.Dir, activity.Files()...)
	for _, dir := range remotes {
		add(dir, remote.Keys, remote.Log, remote.Data)
	}
	return slices.Compact(r)
}

// Check fails if resolved is reserved. named is how the user knows that path.
func (r Reserved) Check(resolved, named string) error {
	if r.Has(resolved) {
		return fault.Usage.Errorf("%s is part of the vault itself; write somewhere else", named)
	}
	return nil
}

// Has reports whether a path, as filetree.RealPath gives it, is reserved or lies in what is.
func (r Reserved) Has(path string) bool {
	path = strings.ToLower(path)
	return slices.ContainsFunc(r, func(own string) bool {
		rest, ok := strings.CutPrefix(path, own)
		return ok && (rest == "" || rest[0] == filepath.Separator)
	})
}

// CheckOutput fails if writing path could replace one of the home folder's own files.
func (h *Home) CheckOutput(path string) error {
	return h.Reserved().Check(filetree.RealPath(path), path)
}
