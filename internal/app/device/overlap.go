package device

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/internal/system/filetree"
)

// A home folder and a remote both keep file data in data/, so each would take
// the other's for garbage. They are kept apart where they are chosen, and where
// they overlap all the same, nothing is deleted there.

// HoldsObjects reports whether any of the folders in d has a vault's objects.
func (d Dir) HoldsObjects(folders ...string) bool {
	return slices.ContainsFunc(folders, func(name string) bool {
		files, _ := os.ReadDir(d.Path(name))
		return slices.ContainsFunc(files, func(f fs.DirEntry) bool { return remote.ValidName(name + "/" + f.Name()) })
	})
}

// IsRemote reports whether d holds a remote's headers or log.
func (d Dir) IsRemote() bool { return d.HoldsObjects(remote.Keys, remote.Log) }

func (d Dir) isHome() bool {
	return d.Has(StoreFile) && (d.Has(HeaderFile) || d.Has(SettingsFile))
}

// dataOwner returns the folder that d's data/ lies in, which is another if it is a link.
func (d Dir) dataOwner() Dir {
	if resolved, err := filepath.EvalSymlinks(d.Path(remote.Data)); err == nil && filepath.Base(resolved) == remote.Data {
		return Dir(filepath.Dir(resolved))
	}
	return d
}

// SharesData reports whether the home folder's data/ is also a remote's or another vault's.
func (d Dir) SharesData(l *config.Location) bool {
	owner := d.dataOwner()
	return owner.IsRemote() || owner.isHome() && !filetree.SameFile(string(owner), string(d)) || d.SharesDataWith(l)
}

// SharesDataWith reports whether d's data/ is that of the remote at l.
func (d Dir) SharesDataWith(l *config.Location) bool {
	return l != nil && l.Kind == config.Folder && filetree.SameFile(d.Path(remote.Data), Dir(l.Address).Path(remote.Data))
}

// CheckFolder fails if the home folder cannot take a new vault, because a remote's or another vault's files are in it.
func (h *Home) CheckFolder() error {
	d := h.Root()
	if d.SharesData(nil) || Dir(d.Path(DamagedDir)).IsRemote() || !d.Has(StoreFile) && d.HoldsObjects(remote.Data) {
		return fault.Usage.Errorf("%s holds a remote's or another vault's files, so it cannot be a home folder, and nothing was changed; "+
			"pass --home with another folder, and to restore from this one, --remote %[1]s", h.Dir)
	}
	return nil
}

// CheckApart fails if l is a folder in which a home folder keeps file data, or lies in the vault's own mount.
func (h *Home) CheckApart(l *config.Location) error {
	if l == nil || l.Kind != config.Folder {
		return nil
	}
	dir := Dir(l.Address)
	inHome := filetree.SameFile(l.Address, h.Dir) || filepath.Base(l.Address) == DamagedDir && Dir(filepath.Dir(l.Address)).isHome()
	if abs, _ := filepath.Abs(h.Dir); inHome || abs == l.Address || dir.dataOwner().isHome() || h.Root().SharesDataWith(l) {
		return fault.Usage.Errorf("the remote cannot be a vault's home folder, as %s is", l.Address)
	}
	for _, mount := range h.Mounts() {
		if filetree.Within(filetree.Resolved(l.Address), mount) {
			return fault.Usage.Errorf("%s cannot hold the vault, because the vault is mounted on %s and would be stored in itself", l.Address, mount)
		}
	}
	return nil
}
