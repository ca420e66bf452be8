package device

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/internal/system/filetree"
)

// Reserved is the files and folders that only the vault may write.
type Reserved []reservedPath

type reservedPath struct {
	lower string // the path in lower case, since a disk may ignore it
	name  string // its last part, if the disk is known to tell that from other spellings
}

// heedsCase reports whether one of the names is in dir, and is not found in capitals.
func heedsCase(dir string, names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		_, err := os.Lstat(filepath.Join(dir, strings.ToUpper(name)))
		return errors.Is(err, fs.ErrNotExist) && Dir(dir).Has(name)
	})
}

// Reserved returns the vault's own paths in the home folder and in these folder remotes.
// Other names are allowed there, since each may be a folder that the user works in.
func (h *Home) Reserved(remotes ...string) (r Reserved) {
	add := func(dir string, names ...string) {
		dir = filetree.RealPath(dir)
		exact := heedsCase(dir, names)
		for _, name := range names {
			path := filepath.Join(dir, name)
			own := reservedPath{lower: strings.ToLower(path)}
			if exact {
				own.name = name
			}
			r = append(r, own)
			if target := filetree.Resolved(path); target != path {
				r = append(r, reservedPath{lower: strings.ToLower(target)})
			}
		}
	}
	add(h.Dir, slices.Concat(plainFiles(), ownDirs(), []string{HeaderFile, HeaderFile + SpareSuffix})...)
	for _, dir := range remotes {
		add(dir, remote.Keys, remote.Log, remote.Data)
	}
	return r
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
	const separator = string(filepath.Separator)
	lower := strings.ToLower(path)
	return slices.ContainsFunc(r, func(own reservedPath) bool {
		if rest, ok := strings.CutPrefix(lower, own.lower); !ok || rest != "" && rest[0] != filepath.Separator {
			return false
		}
		return own.name == "" || strings.Split(path, separator)[strings.Count(own.lower, separator)] == own.name
	})
}

// CheckOutput fails if writing path could replace one of the home folder's own files.
func (h *Home) CheckOutput(path string) error {
	return h.Reserved().Check(filetree.RealPath(path), path)
}
