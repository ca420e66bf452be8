package folders

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/system/filetree"
)

// ErrStopped means that a pass looks like an accident, and goes on only by force.
var ErrStopped = errors.New("so nothing was changed")

// howToForce names the folder, since another may have stopped for a worse reason.
func (p *pass) howToForce() string {
	dir := p.folder.Dir
	if strings.ContainsFunc(dir, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("-_.:/"+string(os.PathSeparator), r)
	}) {
		dir = `"` + dir + `"`
	}
	return "`blankdrive folder sync --force " + dir + "`"
}

// spree is deletions that follow each other closely. They count as one, or a slow `rm -r` would slip past in parts.
type spree struct {
	Files int   `cbor:"1,keyasint,omitempty"` // before the first
	Lost  int   `cbor:"2,keyasint,omitempty"`
	Last  int64 `cbor:"3,keyasint,omitempty"`
	// Stopped keeps it from ending with time, which would let the rest through.
	Stopped bool `cbor:"4,keyasint,omitempty"`
}

const (
	spreePause = 10 * time.Minute
	// In a smaller folder, an editor's own files can be half of all.
	smallestSpree = 20
)

// with returns the spree after so many more of a folder's files are lost.
func (s spree) with(lost, files int, now time.Time) spree {
	if files >= s.Files || s.Files < smallestSpree || !s.Stopped && now.Sub(time.Unix(s.Last, 0)).Abs() > spreePause {
		s = spree{Files: files}
	}
	// New files make up for lost ones, and those that were only excluded are not lost.
	return spree{Files: s.Files, Lost: min(s.Lost, s.Files-files) + lost, Last: now.Unix()}
}

func countFiles(n int) string { return message.Count(n, "file", "files") }

func (p *pass) stopForLoss(what string) error {
	if p.folder.Mode == config.Down {
		return fmt.Errorf("%s, %w; if its disk is away, plug it in, or else %s fills it again", what, ErrStopped, p.howToForce())
	}
	return fmt.Errorf("%s, %w; if its disk is away, plug it in. If you did delete the files, %s moves them to the vault's trash; "+
		"to get them back instead, run `blankdrive folder remove` and `folder add` again", what, ErrStopped, p.howToForce())
}

// checkApart stops a folder that has become a remote since it was added. A pass would store
// the vault in itself without end, and remove the remote's objects as files that were deleted.
func (p *pass) checkApart() error {
	info, err := os.Stat(p.folder.Dir)
	if err == nil && p.isOwn(info) || p.conn.Reserved().Has(filetree.RealPath(p.folder.Dir)) {
		return errors.New("the vault itself is kept in this folder, so nothing was changed; give that remote a folder of its own, or run `blankdrive folder remove`")
	}
	return nil
}

// openDisk makes a missing folder again only by force, since it may be on a disk that is unplugged.
func (p *pass) openDisk() (err error) {
	p.disk, err = filetree.OpenDir(p.folder.Dir)
	switch {
	case !errors.Is(err, fs.ErrNotExist):
		return err
	case !p.Force || p.DryRun:
		return fmt.Errorf("%w. If you moved or renamed it, run `blankdrive folder remove` with this place, and `folder add` with the new one and `--to %q`",
			p.stopForLoss("the folder is missing"), cmp.Or(p.folder.Path, "/"))
	}
	if err = os.Mkdir(p.folder.Dir, 0o700); err == nil {
		p.disk, err = filetree.OpenDir(p.folder.Dir)
	}
	return err
}

// guard returns what the spree is once the changes are made.
func (c *comparison) guard(changes []*change) (spree, error) {
	if c.Force || c.base.Files == 0 {
		return spree{}, nil
	}
	var trashed, removed, missing int
	for _, ch := range changes {
		switch {
		case ch.key.isFolder():
		case ch.action == trash:
			trashed++
		case ch.action == remove:
			removed++
		}
		if !ch.key.isFolder() && ch.base != nil && ch.local == nil && ch.stored != nil {
			missing++
		}
	}
	s := c.base.Spree.with(trashed+removed, c.base.Files, c.db.Now())
	earlier, where := "", ""
	if n := s.Lost - trashed - removed; n > 0 {
		earlier = fmt.Sprintf(" (the first %d went through, and `blankdrive trash restore` brings those back)", n)
	} else if dir := commonFolder(having(changes, trash, remove)); dir != "" {
		where = fmt.Sprintf(", all from %q", dir)
	}
	if earlier != "" && 2*s.Lost > s.Files && !c.base.Spree.Stopped {
		c.base.Spree.Stopped, c.base.noted = true, true
	}
	switch {
	case missing > 0 && c.isEmpty():
		return s, c.stopForLoss("the folder is empty" + earlier)
	case trashed+removed == 0:
		s = c.base.Spree
		s.Stopped = false
		return s, nil
	case 2*s.Lost <= s.Files:
		return s, c.guardDisks(changes)
	case trashed >= removed:
		return s, c.stopForLoss(fmt.Sprintf("the folder has lost %d of its %s%s%s", s.Lost, countFiles(s.Files), where, earlier))
	}
	return s, fmt.Errorf("%d of the folder's %s have left %s in the vault%s, %w; if that is right, %s removes them here too. "+
		"Otherwise `blankdrive trash restore` brings them back, or `blankdrive mv` if they were moved",
		s.Lost, countFiles(s.Files), describePath(c.folder.Path), where, ErrStopped, c.howToForce())
}

// commonFolder returns the deepest folder that has all the files, which tells the user whether they meant it.
func commonFolder(changes []*change) (dir string) {
	first := true
	for _, ch := range changes {
		if ch.key.isFolder() {
			continue
		}
		if first {
			dir, first = parentOf(ch.key.path()), false
		}
		for dir != "" && !ch.key.isUnder(dir) {
			dir = parentOf(dir)
		}
	}
	return dir
}

func (p *pass) isEmpty() bool {
	inside, _ := os.ReadDir(p.folder.Dir)
	return !slices.ContainsFunc(inside, func(e fs.DirEntry) bool { return !p.excludes.has(e.Name(), e.IsDir()) })
}

func describePath(path string) string {
	if path == "" {
		return "the top"
	}
	return fmt.Sprintf("%q", path)
}
