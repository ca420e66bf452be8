package files

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/vault"
)

const clashesListed = 100

// source is an entry to place. root is the selected file or folder that it came with.
type source struct {
	vault.Summary
	root string
}

// plan finds each source its path in a folder. Only a file replaces a file: where a file and
// a folder, or two of the sources, want one path, the later one gets a number.
type plan struct {
	to      string
	choice  Choice
	copying bool
	apart   bool // no folder merges with one that is there

	paths   catalog.PathSet
	there   map[string]vault.Summary // the entries that were in the folder, and still are
	wanted  map[string]bool          // the sources' paths, if none gets a number
	folders map[sourceFolder]string  // where each has gone

	steps  []step
	result Placed
}

type sourceFolder struct{ root, path string }

func newPlan(tx *vault.Tx, to string, choice Choice, copying bool) (*plan, error) {
	p := &plan{
		to: to, choice: choice, copying: copying, paths: catalog.PathSet{}, result: Placed{Clashes: []Clash{}},
		there: map[string]vault.Summary{}, wanted: map[string]bool{}, folders: map[sourceFolder]string{},
	}
	above, err := catalog.FilesAbove(tx, to)
	if err != nil {
		return nil, err
	}
	for _, e := range above {
		p.paths.Take(e.Title, false)
	}
	_, err = tx.Select(vault.FilesUnder(to), func(e *vault.Summary) bool {
		p.paths.Take(e.Title, catalog.IsFolder(e))
		p.there[e.Title] = *e
		return false
	})
	return p, err
}

func (p *plan) addAll(sources []source) {
	// When a/x/x moves up into a/x, a file leaves its path before a deeper one wants it.
	slices.SortFunc(sources, func(a, b source) int {
		return cmp.Or(strings.Count(a.Title, "/")-strings.Count(b.Title, "/"), strings.Compare(a.Title, b.Title))
	})
	for _, e := range sources {
		for at := path.Join(p.to, path.Base(e.root), e.Title[len(e.root):]); at != "." && !p.wanted[at]; at = path.Dir(at) {
			p.wanted[at] = true
		}
	}
	var folders []source
	for _, e := range sources {
		if catalog.IsFolder(&e.Summary) {
			folders = append(folders, e)
			p.leave(e)
		} else {
			p.addFile(e)
		}
	}
	for _, e := range folders {
		p.addFolder(e)
	}
}

// place returns the path that a file or folder wants, given where its parent has gone.
func (p *plan) place(root, at string) string {
	if at == root {
		return path.Join(p.to, path.Base(at))
	}
	return path.Join(p.folder(root, path.Dir(at)), path.Base(at))
}

func (p *plan) folder(root, at string) string {
	to, known := p.folders[sourceFolder{root, at}]
	if known {
		return to
	}
	to = p.place(root, at)
	if isFolder, taken := p.paths[to]; taken && (!isFolder || at == root && (p.apart || p.copying && to == at)) {
		to = p.numbered(to, true)
	}
	p.paths.Take(to, true)
	p.folders[sourceFolder{root, at}] = to
	return to
}

func (p *plan) addFile(e source) {
	to := p.place(e.root, e.Title)
	old, wasThere := p.there[to]
	switch isFolder, taken := p.paths[to]; {
	case !taken:
	case isFolder || !wasThere || old.ID == e.ID || p.choice == KeepBoth:
		to = p.numbered(to, false)
	case p.choice == Replace:
		p.result.Replaced++
		p.steps = append(p.steps, step{id: old.ID, from: to, to: to, trash: true})
		delete(p.there, to)
	case p.choice == Skip:
		p.result.Skipped++
		return
	default:
		if p.result.Taken++; p.result.Taken <= clashesListed {
			p.result.Clashes = append(p.result.Clashes, Clash{catalog.NewRow(&e.Summary), catalog.NewRow(&old)})
		}
		return
	}
	p.result.Files++
	p.put(e, to)
	p.leave(e)
}

// addFolder places a folder's own entry, of which a path needs only one. A spare one from the trash is left to Recover to join.
func (p *plan) addFolder(e source) {
	to := p.folder(e.root, e.Title)
	if _, has := p.there[to]; !has || e.Deleted {
		p.put(e, to)
		p.there[to] = e.Summary
	} else if !p.copying {
		// It goes to the trash under the path of the folder that lives on, so the trash does not list it.
		p.steps = append(p.steps, step{id: e.ID, from: e.Title, to: to, trash: true, folder: true})
	}
}

func (p *plan) put(e source, to string) {
	st := step{id: e.ID, from: e.Title, to: to, folder: catalog.IsFolder(&e.Summary)}
	if p.copying {
		st.id, st.original = vault.NewID(), e.ID
	}
	p.paths.Take(to, st.folder)
	p.steps = append(p.steps, st)
}

// leave frees the path of a source that moves within the folder.
func (p *plan) leave(e source) {
	if p.copying || p.there[e.Title].ID != e.ID {
		return
	}
	delete(p.there, e.Title)
	if !catalog.IsFolder(&e.Summary) {
		delete(p.paths, e.Title)
	}
}

func (p *plan) numbered(at string, folder bool) string {
	p.result.Renamed++
	for n := 2; ; n++ {
		name := catalog.NumberedName(at, n, folder)
		if _, taken := p.paths[name]; !taken && !p.wanted[name] {
			return name
		}
	}
}
