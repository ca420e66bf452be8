package drive

import (
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/remote"
)

// role is what a folder is to the vault.
type role int

const (
	top role = iota // BlankDrive, in My Drive only
	vault
	keys
	logs
	data
	roles
)

const topName = "BlankDrive"

var objectRoles = []role{keys, logs, data}

// layout holds the sorted ids of all folders in each role. Writers use the
// first, so that devices which see the same folders agree. The slices are
// never changed in place, which makes a copy of a layout a snapshot.
type layout [roles][]string

func (l layout) equal(other layout) bool { return slices.EqualFunc(l[:], other[:], slices.Equal) }

func (l layout) complete() bool { return len(l[keys]) > 0 && len(l[logs]) > 0 && len(l[data]) > 0 }

// with returns the sorted ids with one more.
func with(ids []string, id string) []string {
	i, found := slices.BinarySearch(ids, id)
	if found {
		return ids
	}
	return slices.Insert(slices.Clip(ids), i, id)
}

// levels returns the roles from the root down, with siblings together.
func (s space) levels() [][]role {
	if s.hidden {
		return [][]role{{vault}, objectRoles}
	}
	return [][]role{{top}, {vault}, objectRoles}
}

func (r *Remote) nameOf(role role) string {
	return [roles]string{topName, r.folder, remote.Keys, remote.Log, remote.Data}[role]
}

// roleOf takes a valid object name, or just its folder.
func roleOf(name string) role {
	switch folderOf(name) {
	case remote.Keys:
		return keys
	case remote.Log:
		return logs
	}
	return data
}

func folderOf(name string) string {
	folder, _, _ := strings.Cut(name, "/")
	return folder
}
