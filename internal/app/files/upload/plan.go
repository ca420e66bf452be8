package upload

import (
	"fmt"
	"slices"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// plan is how the sources differ from the vault. Each source has its own step.
type plan struct {
	jobs      int
	bytes     int64
	gone      []vault.Summary // what a mirror moves to the trash
	blocked   []files.Failure
	away      []files.Failure // the disks whose files it leaves alone
	givenUp   disks           // by force
	unchanged int
	// sameStat is the jobs that may prove unchanged, and replaced how many of the others have a stored version, by tree.
	sameStat map[*found]bool
	replaced map[int]int
	data     *sync.Holdings // of the unchanged files
}

// makePlan compares the sources with the vault, and has the result approved. With
// a batch, a file counts as unchanged only if its data is still where it was put.
func (u *run) makePlan(b *Batch) (err error) {
	if u.plan, err = db.Read(u.service.db, u.compare); err != nil {
		return err
	}
	if b != nil {
		there, err := b.engine.Confirm(b.ctx, u.plan.data.Sizes)
		if err == nil && !there {
			u.plan, err = db.Read(u.service.db, u.compare)
		}
		if err != nil {
			return err
		}
		if u.plan.jobs > 0 { // time passes, so the push looks again
			b.needs = u.plan.data.Sizes
		}
	}
	u.result.Unchanged, u.result.Failed = u.plan.unchanged, append(u.result.Failed, u.plan.blocked...)
	return u.approve()
}

// planner is one comparison.
type planner struct {
	plan
	*run
	tx             *vault.Tx
	goneIDs        map[vault.ID]bool
	taken, leaving catalog.PathSet // taken is loaded for the first new source
}

func (u *run) compare(tx *vault.Tx) (_ plan, err error) {
	p := &planner{run: u, tx: tx, goneIDs: map[vault.ID]bool{}, leaving: catalog.PathSet{}}
	p.plan = plan{replaced: map[int]int{}, sameStat: map[*found]bool{}, data: sync.NewHoldings()}
	if u.req.Delete {
		if p.gone, err = tx.Select(vault.FilesUnder(u.scan.root), u.scan.isGone); err != nil {
			return p.plan, err
		}
		vault.SortByTitle(p.gone)
		switch away, err := u.scan.findAway(tx, u.req.Force); {
		case err != nil:
			return p.plan, err
		case u.req.Force:
			p.givenUp = away
		default:
			p.holdBack(away)
		}
	}
	for _, e := range p.gone {
		p.goneIDs[e.ID] = true
		p.leaving.Take(e.Title, catalog.IsFolder(&e))
	}
	for src := range u.scan.sources() {
		if src.step, err = p.stepFor(src); err != nil {
			break
		}
		if src.step == send {
			p.jobs++
		}
		if src.step != leave {
			p.bytes += src.size
		}
	}
	return p.plan, err
}

func (p *planner) stepFor(src source) (step, error) {
	path, stat := src.path(), src.stat()
	old, err := storedSummary(p.tx, path, stat.Kind)
	switch {
	case err != nil:
		return leave, err
	case old == nil:
		return p.stepForNew(src, path)
	case src.stream || !old.Stat.Matches(stat):
		if i, ok := p.scan.treeOf(path); ok && stat.Kind != vault.Folder {
			p.replaced[i]++
		}
		return send, nil
	}
	same, err := p.isUnchanged(src, old)
	if !same {
		if p.req.DryRun {
			p.sameStat[src.found] = true
		}
		return send, err
	}
	if stat.Kind != vault.Folder {
		p.unchanged++
	}
	return leave, err
}

func (p *planner) stepForNew(src source, path string) (step, error) {
	if p.taken == nil {
		p.taken = catalog.PathSet{}
		// A stored file is in the way only where the source has a folder.
		err := p.taken.Load(p.tx, p.scan.root, p.goneIDs, func(stored string) bool {
			f := p.scan.at(stored)
			return f == nil && stored == p.scan.root || f != nil && f.kind == vault.Folder
		})
		if err != nil {
			return leave, err
		}
	}
	if err := p.taken.Check(path, src.kind == vault.Folder); err != nil {
		p.blocked = append(p.blocked, files.NewFailure(src.local(), fmt.Errorf("%w; delete or move that first", err)))
		return leave, nil
	}
	if p.leaving.Check(path, src.kind == vault.Folder) != nil {
		return displace, nil //nolint:nilerr // what is in its way leaves first
	}
	return send, nil
}

// storedSummary returns the entry that a file with this path and kind is the next version of, if any.
func storedSummary(tx *vault.Tx, path string, kind vault.Kind) (*vault.Summary, error) {
	found, err := catalog.FilesAt(tx, path)
	if i := slices.IndexFunc(found, func(e vault.Summary) bool { return catalog.IsFolder(&e) == (kind == vault.Folder) }); i >= 0 {
		return &found[i], err
	}
	return nil, err
}

func storedVersion(tx *vault.Tx, path string, kind vault.Kind) (*vault.Item, error) {
	found, err := storedSummary(tx, path, kind)
	if err != nil || found == nil {
		return nil, err
	}
	it, err := tx.Item(found.ID)
	return &it, err
}

// isUnchanged is for a source whose size, time and mode are those stored. Those alone would miss a change that kept them.
func (p *planner) isUnchanged(src source, old *vault.Summary) (bool, error) {
	if src.size == 0 || p.req.Reread {
		return src.size == 0 && (!p.req.Reread || old.Stat == src.stat() || p.tx.Keys().Format() < 2), nil
	}
	content, last, err := p.tx.StampedContent(old.ID)
	if err != nil || last != (vault.Stamp{Content: content.ID, File: vault.FileStamp(src.stamp)}) {
		return false, err
	}
	return p.data.Add(p.tx, content)
}

// preview fills in the result as far as it can be told without reading a file or asking the remote.
func (u *run) preview() error {
	u.req.Confirm = nil
	if err := u.makePlan(nil); err != nil {
		return err
	}
	r := &u.result
	for src := range u.scan.sources() {
		switch {
		case src.step == leave || src.kind == vault.Folder:
		case u.plan.sameStat[src.found]:
			r.Unchanged++
		default:
			src.stored, r.Bytes = true, r.Bytes+src.size
		}
	}
	if u.mayMirror() {
		u.listDeleted(u.plan.gone)
	}
	return nil
}
