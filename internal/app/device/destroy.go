package device

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/internal/system/agent"
	"github.com/blankdrive/blankdrive/internal/system/safefile"
	"github.com/blankdrive/blankdrive/vault"
)

// UpdateStamp is the file in the home folder that dates the last scheduled update check.
const UpdateStamp = "update-checked"

// MountPrefix begins the name of each file in MountDir, which a user could have made too.
const MountPrefix = "blank-"

// plainFiles names what a vault keeps at the top of its home folder, but for the header and ownDirs.
func plainFiles() []string {
	return append(activity.Files(), SettingsFile, SettingsFile+SpareSuffix, StoreFile, StoreFile+vault.LockSuffix, StoreFile+vault.FilesSuffix, StoreFile+".compact",
		BrowsersFile, contactFile, slotsFile, preferencesFile, lockFile, lockedFile, IncompleteFile, UploadsFile, WatchFile, UpdateStamp, agent.SSHSocketName)
}

// ownDirs names the folders there, in which the user may have things too.
func ownDirs() []string {
	return []string{remote.Data, DamagedDir, FoldersDir, MountDir, cacheDir, "agent"}
}

// ownFiles returns the paths in d that are a vault's, the header last. The
// home folder may hold the user's other things too. ownData picks from data/.
func (d Dir) ownFiles(ownData func(name string) bool) (paths []string) {
	in := func(dir string, own func(name string) bool) {
		entries, _ := os.ReadDir(d.Path(dir))
		for _, e := range entries {
			if own(e.Name()) || isTemporary(e.Name()) {
				paths = append(paths, filepath.Join(d.Path(dir), e.Name()))
			}
		}
	}
	isObject := func(name string) bool { return remote.ValidName(remote.Data + "/" + name) }
	in(remote.Data, func(name string) bool { return isObject(name) && ownData(remote.Data+"/"+name) })
	if !Dir(d.Path(DamagedDir)).IsRemote() {
		in(filepath.Join(DamagedDir, remote.Data), isObject)
	}
	in(DamagedDir, func(name string) bool {
		own := strings.HasPrefix(name, "vault-") && strings.HasSuffix(strings.TrimSuffix(name, vault.FilesSuffix), ".db")
		if own {
			paths = append(paths, vault.InnerFiles(filepath.Join(d.Path(DamagedDir), name))...)
		}
		return own
	})
	in(FoldersDir, func(name string) bool {
		_, own := vault.ParseID(name)
		if own {
			paths = append(paths, insideOut(filepath.Join(d.Path(FoldersDir), name))...)
		}
		return own
	})
	in(MountDir, func(name string) bool { return strings.HasPrefix(name, MountPrefix) })
	in(cacheDir, func(name string) bool {
		if decoy := Dir(filepath.Join(d.Path(cacheDir), name)); len(name) == 16 && (decoy.Has(HeaderFile) || decoy.Has(IncompleteFile)) {
			paths = append(paths, decoy.ownFiles(func(string) bool { return !decoy.SharesData(nil) })...)
			return true
		}
		return name == "slot"
	})
	in("", func(name string) bool {
		if strings.HasPrefix(name, StoreFile) {
			paths = append(paths, vault.InnerFiles(d.Path(name))...)
		}
		return slices.Contains(plainFiles(), name) || strings.HasPrefix(name, StoreFile+".") && strings.Contains(name, ".new")
	})
	for _, dir := range append([]string{filepath.Join(DamagedDir, remote.Data)}, ownDirs()...) {
		if info, err := os.Lstat(d.Path(dir)); err == nil && info.IsDir() {
			paths = append(paths, d.Path(dir))
		}
	}
	return append(paths, d.Path(HeaderFile+SpareSuffix), d.Path(HeaderFile))
}

// insideOut returns all that a folder holds, each before the folder that it is in.
func insideOut(dir string) (paths []string) {
	_ = filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error {
		paths = append(paths, path)
		return nil
	})
	slices.Reverse(paths)
	return paths
}

func isTemporary(name string) bool {
	digits, ok := strings.CutPrefix(name, safefile.TempPrefix)
	return ok && digits != "" && strings.Trim(digits, "0123456789") == ""
}

// Wipe locks the vault and deletes its files. ownData picks from data/.
func (v *Vault) Wipe(ownData func(name string) bool) error {
	if err := v.Home.Lock(); err != nil {
		return err
	}
	if v.decoy != nil {
		if err := v.replaceDuressSlot(""); err != nil {
			return err
		}
	}
	var failed error
	for _, path := range v.Dir.ownFiles(ownData) {
		info, err := os.Lstat(path)
		if err != nil {
			continue
		}
		// A folder that still holds something of the user's stays.
		if err := os.Remove(path); err != nil && !info.IsDir() {
			failed = errors.Join(failed, err)
		}
	}
	if v.Dir.HoldsObjects(remote.Data) {
		v.Home.Notifyf("%s stays, since it holds data that may be a remote's or another vault's.", v.Dir.Path(remote.Data))
	}
	_ = os.Remove(string(v.Dir))
	return failed
}
