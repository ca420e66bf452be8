package upload

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/filetree"
	"github.com/blankdrive/blankdrive/vault"
)

// origins has, by a folder's entry, the path on this device that it was last uploaded from.
const origins vault.Table[string] = "origins"

// approve stops an upload that looks like a mistake: of a mount point with no
// disk on it, or of another folder with the same name.
func (u *run) approve() error {
	if u.req.Force {
		return nil
	}
	counts, err := u.countByTree()
	if err != nil {
		return err
	}
	for i, t := range u.scan.trees {
		if counts[i].gone+counts[i].replaced == 0 {
			continue
		}
		doubt, err := db.Read(u.service.db, func(tx *vault.Tx) (string, error) { return u.warning(tx, t, counts[i]) })
		switch {
		case err != nil:
			return err
		case doubt == "":
		case u.req.Confirm == nil:
			u.service.notify("%s", doubt)
		default:
			if err := u.req.Confirm(doubt + " Go on?"); err != nil {
				return err
			}
		}
	}
	return nil
}

// fileCounts is the files of one uploaded folder.
type fileCounts struct{ found, stored, gone, replaced int }

func (u *run) countByTree() ([]fileCounts, error) {
	counts := make([]fileCounts, len(u.scan.trees))
	of := func(title string, stat vault.Stat) *fileCounts {
		if i, ok := u.scan.treeOf(title); ok && stat.Kind != vault.Folder {
			return &counts[i]
		}
		return &fileCounts{}
	}
	for i, n := range u.plan.replaced {
		counts[i].replaced = n
	}
	if len(u.plan.gone)+len(u.plan.replaced) == 0 {
		return counts, nil
	}
	for src := range u.scan.sources() {
		of(src.in.path, src.stat()).found++
	}
	if len(u.plan.gone) == 0 {
		return counts, nil
	}
	for _, e := range u.plan.gone {
		of(e.Title, e.Stat).gone++
	}
	return db.Read(u.service.db, func(tx *vault.Tx) ([]fileCounts, error) {
		for i := range counts {
			counts[i].stored = 0
		}
		_, err := tx.Select(vault.FilesUnder(u.scan.root), func(e *vault.Summary) bool {
			of(e.Title, e.Stat).stored++
			return false
		})
		return counts, err
	})
}

func (u *run) warning(tx *vault.Tx, t tree, n fileCounts) (string, error) {
	if n.found == 0 && u.req.DryRun {
		return t.local + " holds no files, so this upload is refused without --force.", nil
	} else if n.found == 0 {
		return "", fault.Usage.Errorf("%s holds no files, as when its disk is not mounted, so nothing was changed; "+
			"to move the %s of %q to the trash all the same, pass --force", t.local, message.Count(n.gone, "file", "files"), t.root)
	}
	var doubts []string
	if _, origin, err := originOf(tx, t); err != nil {
		return "", err
	} else if origin != "" && origin != t.origin() {
		doubts = append(doubts, fmt.Sprintf("%q in the vault came from %s, and this upload from %s replaces or trashes %s of it.",
			t.root, origin, t.origin(), message.Count(n.gone+n.replaced, "file", "files")))
	}
	if 2*n.gone > n.stored {
		doubts = append(doubts, fmt.Sprintf("This upload moves %d of the %s in %q to the trash.", n.gone, message.Count(n.stored, "file", "files"), t.root))
	} else if dir, gone := u.emptiedFolder(t); gone >= emptiedFiles {
		doubts = append(doubts, fmt.Sprintf("%s is empty, as when its disk is not mounted, so this upload moves its %d files to the trash.", dir, gone))
	}
	return strings.Join(doubts, " "), nil
}

// emptiedFiles is how many files a folder must lose to be taken for a mount point.
const emptiedFiles = 10

// emptiedFolder returns the folder in t that is now empty and loses the most files.
func (u *run) emptiedFolder(t tree) (local string, most int) {
	lost := map[string]int{}
	for _, e := range u.plan.gone {
		if catalog.IsFolder(&e) || !strings.HasPrefix(e.Title, t.root+"/") {
			continue
		}
		dir := path.Dir(e.Title)
		for dir != t.root && u.scan.at(dir) == nil {
			dir = path.Dir(dir)
		}
		if dir == t.root || u.scan.at(dir).kind != vault.Folder || u.scan.folders[dir] != nil {
			continue
		}
		if lost[dir]++; lost[dir] > most {
			local, most = filetree.Join(t.local, strings.TrimPrefix(dir, t.root+"/")), lost[dir]
		}
	}
	return local, most
}

func (t tree) origin() string {
	dir, _ := filepath.Abs(t.local)
	if wd, err := os.Getwd(); err == nil && strings.HasPrefix(t.local, "..") {
		dir = wd + string(filepath.Separator) + t.local // Abs goes up from the link by which the shell came here
	}
	if resolved, err := filepath.EvalSymlinks(dir); err == nil {
		return resolved
	}
	return dir
}

func originOf(tx *vault.Tx, t tree) (folder *vault.Item, origin string, err error) {
	if folder, err = storedVersion(tx, t.root, vault.Folder); folder != nil && err == nil {
		origin, _, err = origins.Get(tx, folder.Summary.ID[:])
	}
	return folder, origin, err
}

func (u *run) rememberOrigins() error {
	if len(u.scan.trees) == 0 {
		return nil
	}
	return u.service.db.Update(func(tx *vault.Tx) error {
		for _, t := range u.scan.trees {
			folder, origin, err := originOf(tx, t)
			if err != nil {
				return err
			}
			if folder != nil && origin != t.origin() {
				origins.Put(tx, folder.Summary.ID[:], t.origin())
			}
		}
		return nil
	})
}
