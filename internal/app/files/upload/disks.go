package upload

import (
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/system/filetree"
	"github.com/blankdrive/blankdrive/vault"
)

// A disk that goes away leaves an empty folder or none. Only a note of where it was tells that from a deletion.

// disks has, by a folder's path in the vault, the mount point that it was uploaded from.
type disks map[string]string

const knownDisks vault.Table[disks] = "disks"

var disksKey = []byte("-")

// localOf returns the real path on this machine for one in the vault.
func (t tree) localOf(vaultPath string) string {
	return filepath.Join(t.origin(), filepath.FromSlash(strings.TrimPrefix(vaultPath, t.root)))
}

func isMounted(dir string) bool {
	info, err := os.Lstat(dir)
	return err == nil && filetree.IsMountPoint(dir, info)
}

// findAway returns the disks of this upload that were not there for the whole scan.
func (sc *scanner) findAway(tx *vault.Tx, force bool) (disks, error) {
	if len(sc.trees) == 0 {
		return nil, nil
	}
	known, _, err := knownDisks.Get(tx, disksKey)
	away := disks{}
	for dir, local := range known {
		i, ok := sc.treeOf(dir)
		if !ok || sc.disks[dir] != "" || sc.trees[i].localOf(dir) != local {
			continue
		}
		// A source with nothing in it is refused as a whole, and a place that the walk left out says nothing of its disk.
		t := sc.trees[i]
		if (force || sc.folders[t.root] != nil) && !sc.spared(t, &vault.Summary{Title: dir, Stat: vault.Stat{Kind: vault.Folder}}) {
			away[dir] = local
		}
	}
	for dir, local := range sc.disks {
		if !isMounted(local) {
			away[dir] = local
		}
	}
	return away, err
}

// holdBack takes what was on a disk that is away out of a mirror's deletions.
func (p *planner) holdBack(away disks) {
	if len(away) == 0 {
		return
	}
	dirs, held := slices.Sorted(maps.Keys(away)), map[string]int{}
	p.gone = slices.DeleteFunc(p.gone, func(e vault.Summary) bool {
		for dir := e.Title; dir != "."; dir = path.Dir(dir) {
			if away[dir] != "" {
				if !catalog.IsFolder(&e) {
					held[dir]++
				}
				return true
			}
		}
		return false
	})
	for _, dir := range dirs {
		if held[dir] > 0 {
			p.away = append(p.away, files.NewFailure(away[dir], fmt.Errorf("its disk is not mounted, so %s not moved to the trash; "+
				"if the disk is gone for good, run this upload once with --force", message.Count(held[dir], "file was", "files were"))))
		}
	}
}

// rememberDisks comes before anything is sent, so that it also covers an upload that is interrupted.
func (u *run) rememberDisks() error {
	if len(u.scan.trees) == 0 {
		return nil
	}
	return u.service.db.Update(func(tx *vault.Tx) error {
		known, _, err := knownDisks.Get(tx, disksKey)
		if err != nil {
			return err
		}
		next := disks{}
		for dir, local := range known {
			if _, ours := u.scan.treeOf(dir); !ours { // another upload may not have stored its folder yet
				next[dir] = local
				continue
			}
			stored, err := storedSummary(tx, dir, vault.Folder)
			if err != nil {
				return err
			}
			if stored != nil && u.plan.givenUp[dir] == "" {
				next[dir] = local
			}
		}
		if maps.Copy(next, u.scan.disks); !maps.Equal(next, known) {
			knownDisks.Put(tx, disksKey, next)
		}
		return nil
	})
}
