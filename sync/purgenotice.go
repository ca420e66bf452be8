package sync

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/vault"
)

// purgeLosses is what other devices' purges have taken that the user would expect to have.
// It lasts for a whole pull, since an entry and its attachments are purged in different batches.
type purgeLosses struct {
	changed     []string              // files whose unsent change went with them
	survivors   map[vault.ID]string   // the titles of entries that an edit has saved from a purge
	attachments map[vault.ID][]string // the names of those erased, by their entry
}

// atRisk is an entry as it was before a purge.
type atRisk struct {
	id, owner vault.ID
	title     string
	isFile    bool
	unsent    []vault.Revision // heads, with only their ids
}

// findAtRisk must come before the purges are applied, since they erase the titles.
func findAtRisk(tx *vault.Tx, purges []vault.Purge) (found []atRisk, _ error) {
	for _, p := range purges {
		if len(p.Revisions)+len(p.Contents) == 0 {
			continue
		}
		it, err := tx.Item(p.Entry)
		if errors.Is(err, vault.ErrNoEntry) {
			continue
		} else if err != nil {
			return nil, err
		}
		r := atRisk{id: p.Entry, title: it.Entry.Title, isFile: it.Entry.Type == entry.File}
		if !r.isFile {
			// Snapshots repeat old purges, which name nothing that is still here.
			versions, err := tx.History(p.Entry)
			if err != nil {
				return nil, err
			}
			if slices.ContainsFunc(versions, func(v vault.Version) bool { return slices.Contains(p.Revisions, v.ID) }) {
				found = append(found, r)
			}
			continue
		}
		// A purge that names no content only ends a join.
		if len(p.Contents) == 0 || it.Summary.IsPreview() || it.Summary.Stat.Kind == vault.Folder {
			continue
		}
		for _, id := range it.Heads {
			if head := (vault.Revision{Entry: p.Entry, ID: id}); !it.Summary.Deleted && tx.IsPending(&head) {
				r.unsent = append(r.unsent, head)
			}
		}
		var attached bool
		if r.owner, attached = vault.ParseID(it.Entry.AttachedTo); attached || len(r.unsent) > 0 {
			found = append(found, r)
		}
	}
	return found, nil
}

// note looks at what the purges have left.
func (l *purgeLosses) note(tx *vault.Tx, before []atRisk) error {
	if l.survivors == nil {
		l.survivors, l.attachments = map[vault.ID]string{}, map[vault.ID][]string{}
	}
	for _, r := range before {
		it, err := tx.Item(r.id)
		gone := errors.Is(err, vault.ErrNoEntry)
		switch {
		case err != nil && !gone:
			return err
		case !r.isFile:
			if !gone && !it.Summary.Deleted {
				l.survivors[r.id] = it.Entry.Title
			}
		case slices.ContainsFunc(r.unsent, func(head vault.Revision) bool { return isErased(tx, head) }):
			l.changed = append(l.changed, r.title)
		case gone:
			l.attachments[r.owner] = append(l.attachments[r.owner], path.Base(r.title))
		}
	}
	return nil
}

// isErased goes by the history, since a revision also stops being unsent when the remote turns out to have it.
func isErased(tx *vault.Tx, r vault.Revision) bool {
	_, err := tx.ItemAt(r.Entry, []vault.ID{r.ID})
	return errors.Is(err, vault.ErrNoEntry)
}

// take returns the lines for the user that have not been taken yet.
func (l *purgeLosses) take() (lines []string) {
	if len(l.changed) > 0 {
		lines = append(lines, fmt.Sprintf("Another device has purged %s, which a rename or other change made here could not bring back.", someOf(l.changed)))
		l.changed = nil
	}
	for id, title := range l.survivors {
		if names := l.attachments[id]; len(names) > 0 {
			lines = append(lines, fmt.Sprintf("Another device has purged %q with its attachments. An edit has kept the entry, but not %s.", title, someOf(names)))
			delete(l.attachments, id)
		}
	}
	slices.Sort(lines)
	return lines
}

// someOf names a few, so that a renamed folder takes one line.
func someOf(names []string) string {
	const most = 3
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	var words []string
	for _, name := range names[:min(len(names), most)] {
		words = append(words, strconv.Quote(name))
	}
	if len(names) > most {
		words = append(words, fmt.Sprintf("%d more", len(names)-most))
	}
	last := len(words) - 1
	if last == 0 {
		return words[0]
	}
	return strings.Join(words[:last], ", ") + " and " + words[last]
}
