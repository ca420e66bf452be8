package upload

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/filetree"
	"github.com/blankdrive/blankdrive/internal/system/sysinfo"
	"github.com/blankdrive/blankdrive/vault"
)

// tree is a folder that an upload mirrors.
type tree struct {
	root  string // in the vault
	local string
	info  fs.FileInfo
	names []string // the ways in which a pattern can spell it
}

func newTree(local, root string) tree {
	t := tree{root: root, local: local, names: []string{path.Base(root), "/" + path.Base(root), filepath.ToSlash(filepath.Clean(local))}}
	if abs, err := filepath.Abs(local); err == nil {
		t.names = append(t.names, filepath.Base(abs), filepath.ToSlash(abs))
	}
	return t
}

// scanner walks the sources of an upload.
type scanner struct {
	notify             message.Func
	exclude            []string
	matched            map[string]bool // the patterns that have left something out
	own                []fs.FileInfo   // the vault's own folders, which change as it is written
	mounts             []string
	root               string // in the vault, of all that is uploaded
	listings           []*listing
	trees              []tree
	roots              map[string]int      // the index of each tree, by its root
	arguments, folders map[string]*listing // by vault path
	unknown            []string            // vault paths whose source could not be read
	disks              disks               // those that were mounted when the walk came to them
	failures           []files.Failure
}

// StatOf describes a local file, but for a link's target.
func StatOf(info fs.FileInfo) vault.Stat {
	st := vault.Stat{}.At(filetree.ModTime(info))
	if info.Mode()&fs.ModeSymlink == 0 && runtime.GOOS != "windows" {
		st = st.WithPermissions(info.Mode())
	}
	switch {
	case info.IsDir():
		st.Kind = vault.Folder
	case info.Mode()&fs.ModeSymlink != 0:
		st.Kind = vault.Link
	default:
		st.Size, st.Executable = info.Size(), info.Mode()&0o100 != 0
	}
	return st
}

func (sc *scanner) fail(local, vaultPath string, err error) {
	sc.failures, sc.unknown = append(sc.failures, files.NewFailure(local, err)), append(sc.unknown, vaultPath)
}

// isGone reports whether a mirrored folder no longer holds what e stands for.
func (sc *scanner) isGone(e *vault.Summary) bool {
	if f := sc.at(e.Title); f != nil && (f.kind == vault.Folder) == catalog.IsFolder(e) {
		return false
	}
	i, ok := sc.treeOf(e.Title)
	return ok && !sc.spared(sc.trees[i], e)
}

// treeOf returns the index of the tree that holds a path in the vault.
func (sc *scanner) treeOf(p string) (int, bool) {
	for ; p != "." && p != "/"; p = path.Dir(p) {
		if i, ok := sc.roots[p]; ok {
			return i, true
		}
	}
	return 0, false
}

// spared reports whether --delete must leave a stored path alone although the walk did not see it.
func (sc *scanner) spared(t tree, e *vault.Summary) bool {
	for p, isDir := e.Title, catalog.IsFolder(e); p != t.root; p, isDir = path.Dir(p), true {
		if sc.excluded(t, p, isDir) {
			return true
		}
	}
	return slices.ContainsFunc(sc.unknown, func(p string) bool { return catalog.Within(e.Title, p) })
}

// addArgument follows a link that the user named, but none inside a folder.
func (sc *scanner) addArgument(local, vaultPath string) error {
	if err := entry.ValidatePath(vaultPath); err != nil {
		return err
	}
	if sc.arguments[vaultPath] != nil {
		return fault.Usage.Errorf("two of the paths would both be stored as %q; upload them apart, with --to or --name", vaultPath)
	}
	var info fs.FileInfo
	if local != "-" {
		var err error
		if info, err = os.Stat(local); err != nil {
			sc.fail(local, vaultPath, err)
			return nil
		}
	}
	switch {
	case info == nil || !info.IsDir() && !info.Mode().IsRegular():
		l := &listing{local: local, path: vaultPath, found: []found{{stream: true}}}
		sc.listings, sc.arguments[vaultPath] = append(sc.listings, l), l
	case sc.isOwn(info):
		sc.fail(local, vaultPath, errors.New("it is the vault's own folder"))
	case info.IsDir():
		t := newTree(local, vaultPath)
		t.info, sc.roots[vaultPath] = info, len(sc.trees)
		sc.trees = append(sc.trees, t)
		sc.walkArgument(t, local, vaultPath, info)
	case sc.excluded(newTree(filepath.Dir(local), "."), filepath.Base(local), false): // as the shell's * names it
		sc.notify("Left out %s, which --exclude matches.", local)
		sc.unknown = append(sc.unknown, vaultPath)
	default:
		sc.walkArgument(tree{}, local, vaultPath, info)
	}
	return nil
}

func (sc *scanner) isOwn(info fs.FileInfo) bool {
	return info.IsDir() && slices.ContainsFunc(sc.own, func(own fs.FileInfo) bool { return os.SameFile(own, info) })
}

// isMount goes by the name first, since a look at a mount whose process is stopped never returns.
func (sc *scanner) isMount(info fs.FileInfo) bool {
	return info.IsDir() && slices.ContainsFunc(sc.mounts, func(dir string) bool {
		if filepath.Base(dir) != info.Name() {
			return false
		}
		top, err := os.Stat(dir)
		return err == nil && os.SameFile(top, info)
	})
}

func (sc *scanner) walkArgument(t tree, local, vaultPath string, info fs.FileInfo) {
	l, at := &listing{local: local, path: vaultPath}, len(sc.listings)
	sc.listings = append(sc.listings, l)
	if sc.walk(t, l, "", vaultPath, info); len(l.found) == 0 {
		sc.listings = sc.listings[:at]
	} else {
		sc.arguments[vaultPath] = l
	}
}

// walk adds what is at name to the listing of its folder.
func (sc *scanner) walk(t tree, in *listing, name, vaultPath string, info fs.FileInfo) {
	stat, local := StatOf(info), source{&found{name: name}, in}.local
	err := entry.ValidatePath(vaultPath)
	switch {
	case stat.Kind == vault.Link && err == nil:
		stat.Target, err = os.Readlink(local())
	case sc.isOwn(info):
		sc.notify("Left out %s, which is the vault's own folder.", local())
		sc.unknown = append(sc.unknown, vaultPath)
		return
	case name != "" && sc.isMount(info):
		sc.notify("Left out %s, where the vault is mounted.", local())
		sc.unknown = append(sc.unknown, vaultPath)
		return
	case stat.Kind == vault.Regular && !info.Mode().IsRegular():
		sc.notify("Left out %s, which is a socket, a pipe or a device.", local())
		sc.unknown = append(sc.unknown, vaultPath)
		return
	}
	if info.IsDir() && (name == "" && isMounted(t.origin()) || name != "" && filetree.IsMountPoint(local(), info)) {
		sc.disks[vaultPath] = t.localOf(vaultPath)
	}
	var children []fs.DirEntry
	if err == nil && info.IsDir() {
		children, err = os.ReadDir(local())
	}
	if err != nil {
		sc.fail(local(), vaultPath, err)
		return
	}
	if in.add(name, stat, sysinfo.StampOf(info)); len(children) == 0 {
		return
	}
	l := &listing{local: local(), path: vaultPath, found: make([]found, 0, len(children))}
	sc.listings, sc.folders[vaultPath] = append(sc.listings, l), l
	for _, child := range children {
		childPath := vaultPath + "/" + child.Name()
		if sc.excluded(t, childPath, child.IsDir()) {
			continue
		}
		if info, err := child.Info(); err != nil {
			sc.fail(filetree.Join(l.local, child.Name()), childPath, err)
		} else {
			sc.walk(t, l, child.Name(), childPath, info)
		}
	}
}

func (s *Service) scan(req Request) (*scanner, error) {
	to, err := catalog.CleanPath(req.To)
	switch {
	case err != nil:
		return nil, err
	case req.Name != "" && len(req.Paths) > 1:
		return nil, fault.Usage.Errorf("--name fits only one path")
	case req.Name == "" && slices.Contains(req.Paths, "-"):
		return nil, fault.Usage.Errorf("standard input needs a name; pass --name")
	}
	sc := &scanner{notify: s.notify, exclude: req.Exclude, matched: map[string]bool{}, roots: map[string]int{}, root: to, arguments: map[string]*listing{}, folders: map[string]*listing{}}
	sc.mounts, sc.disks = s.conn.Mounts(), disks{}
	for _, dir := range s.conn.OwnFolders() {
		if info, err := os.Stat(dir); err == nil {
			sc.own = append(sc.own, info)
		}
	}
	for _, local := range req.Paths {
		name, err := catalog.CleanPath(req.Name)
		if err == nil && name == "" {
			name, err = filepath.Abs(local)
			name = filepath.ToSlash(filepath.Base(name))
		}
		if err == nil && (local == "" || name == "/") {
			err = fault.Usage.Errorf("%q has no name to be stored under; pass --name", local)
		}
		if err == nil {
			if err = sc.addArgument(local, path.Join(to, name)); len(req.Paths) == 1 {
				sc.root = path.Join(to, name)
			}
		}
		if err != nil {
			return nil, err
		}
	}
	for _, pattern := range req.Exclude {
		if !doublestar.ValidatePattern(pattern) && !sc.matched[pattern] {
			return nil, fault.Usage.Errorf("%q is not a valid pattern for --exclude, nor the name of a file", pattern)
		}
	}
	return sc, nil
}
