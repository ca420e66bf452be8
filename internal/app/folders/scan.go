package folders

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"slices"
	"syscall"

	"github.com/blankdrive/blankdrive/internal/app/files/upload"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/system/filetree"
	"github.com/blankdrive/blankdrive/internal/system/sysinfo"
	"github.com/blankdrive/blankdrive/vault"
)

// scanner walks the disk, and reads no file.
type scanner struct {
	*pass
	found     func(key, *local)
	unknown   map[string]bool // paths of which nothing can be said, so that neither side may act on them
	leftovers []string        // of a pass that was killed
	disks     []string
}

func isAbsent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

func (p *pass) describe(name string, info fs.FileInfo) (l local, err error) {
	l = local{timeless(upload.StatOf(info)), sysinfo.StampOf(info)}
	if l.stat.Kind != vault.Regular {
		l.stamp.Changed = 0
	}
	if l.stat.Kind == vault.Link {
		l.stat.Target, err = os.Readlink(p.disk.Path(name))
	}
	return l, err
}

func (sc *scanner) fail(name string, err error) {
	if !isAbsent(err) { // what has gone since it was listed is for the next pass
		sc.pass.fail(name, err)
	}
	sc.unknown[name] = true
}

func (sc *scanner) scan(root string) error {
	if root == "" {
		return sc.list(".")
	}
	for dir := path.Dir(root); dir != "."; dir = path.Dir(dir) {
		if info, err := sc.disk.Lstat(dir); err == nil && (sc.isOwn(info) || !info.IsDir() && !isSynced(info)) {
			sc.unknown[root] = true
			return nil
		} else if err == nil {
			sc.noteDisk(dir, info) // no event tells that one was mounted
		}
	}
	info, err := sc.disk.Lstat(root)
	switch unreadable := sc.excludes.level(path.Dir(root)).err; {
	case unreadable != nil:
		sc.fail(root, unreadable)
	case isAbsent(err):
	case err != nil:
		sc.fail(root, err)
	case !sc.isExcluded(root, info.IsDir()):
		return sc.visit(root, info)
	}
	return nil
}

func (sc *scanner) isExcluded(name string, isFolder bool) bool {
	if !isFolder && isLeftover(path.Base(name)) {
		sc.leftovers = append(sc.leftovers, name)
	}
	return sc.excludes.has(name, isFolder)
}

func isSynced(info fs.FileInfo) bool {
	return info.IsDir() || info.Mode().IsRegular() || info.Mode()&fs.ModeSymlink != 0
}

func (p *pass) isOwn(info fs.FileInfo) bool {
	return info.IsDir() && slices.ContainsFunc(p.own, func(own fs.FileInfo) bool { return os.SameFile(own, info) })
}

func (sc *scanner) visit(name string, info fs.FileInfo) error {
	l, err := sc.describe(name, info)
	if err == nil {
		err = entry.ValidatePath(sc.title(name))
	}
	switch {
	case sc.isOwn(info):
		sc.skip(name, "it is the vault's own folder")
		sc.unknown[name] = true
	case !isSynced(info):
		sc.skip(name, "it is a socket, a pipe or a device")
		sc.unknown[name] = true
	case err != nil:
		sc.fail(name, err)
	default:
		sc.noteDisk(name, info)
		if sc.found(keyOf(name, l.stat.Kind), &l); info.IsDir() {
			return sc.list(name)
		}
	}
	return nil
}

func (sc *scanner) noteDisk(name string, info fs.FileInfo) {
	if info.IsDir() && sc.disk.PinDisk(name) && !slices.Contains(sc.disks, name) {
		sc.disks = append(sc.disks, name)
	}
}

func (sc *scanner) list(dir string) error {
	if err := sc.ctx.Err(); err != nil {
		return err
	}
	if sc.Enter != nil {
		sc.Enter(sc.disk.Path(dir))
	}
	children, err := os.ReadDir(sc.disk.Path(dir))
	if err == nil {
		err = sc.excludes.level(dir).err
	}
	if err != nil && dir == "." {
		return err
	} else if err != nil {
		sc.fail(dir, err)
		return nil
	}
	for _, child := range children {
		name := child.Name()
		if dir != "." {
			name = dir + "/" + name
		}
		if sc.isExcluded(name, child.IsDir()) {
			continue
		}
		if info, err := child.Info(); err != nil {
			sc.fail(name, err)
		} else if err := sc.visit(name, info); err != nil {
			return err
		}
	}
	return nil
}

func (sc *scanner) isUnknown(name string) bool {
	for ; name != "." && len(sc.unknown) > 0; name = path.Dir(name) {
		if sc.unknown[name] {
			return true
		}
	}
	return false
}

// open never blocks on a pipe, nor follows a link, that has taken a file's name.
func (p *pass) open(name string) (*os.File, error) {
	info, err := os.Lstat(p.disk.Path(name))
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, errBusy
	}
	f, err := os.OpenFile(p.disk.Path(name), os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	if opened, err := f.Stat(); err != nil || !os.SameFile(info, opened) {
		f.Close()
		return nil, errBusy
	}
	return f, nil
}

// partKey begins the name of each file that a pass writes.
const partKey = "sync-"

func isLeftover(name string) bool {
	prefix := filetree.TemporaryName(partKey, "")
	return filetree.IsTemporary(name) && len(name) > len(prefix) && name[:len(prefix)] == prefix
}
