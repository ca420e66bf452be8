package vault

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/codec"
)

// Edit asks for a new revision of an entry, or for a new entry.
type Edit struct {
	ID ID
	// Base is the Item.Heads that the user was looking at, or nil for the
	// present state. What others changed since then is merged, not overwritten.
	Base    []ID
	Entry   Entry
	Content *Content // nil keeps a file's content
	Deleted bool
	Settle  []string  // fields to write even if unchanged, which ends their conflicts
	Time    time.Time // zero for now

	preview bool // only Preview.Edit can give an entry such a title
}

// Write records the edits, in order, and marks them to be pushed. An edit that
// changes nothing leaves no revision. It returns how many revisions it wrote.
func (tx *Tx) Write(edits ...Edit) (written int, err error) {
	files := 0
	for i := range edits {
		if edits[i].Content != nil && len(edits[i].Base) == 0 {
			files++
		}
	}
	if err := tx.makeRoom(files); err != nil {
		return 0, err
	}
	for len(edits) > 0 && err == nil {
		n := len(edits)
		// An entry in the main store is read back only after a flush.
		if tx.totals.FileStore && tx.totals.MainFiles == 0 && files == len(edits) {
			n = min(n, editsAtOnce)
		}
		var more int
		more, err = tx.write(edits[:n])
		written, edits, files = written+more, edits[n:], files-n
	}
	if err == nil {
		err = tx.settle()
	}
	return written, err
}

// editsAtOnce bounds what a Write of many files holds in memory.
const editsAtOnce = 1024

func (tx *Tx) write(edits []Edit) (int, error) {
	recs := Records{Revisions: make([]Revision, 0, len(edits))}
	tx.written = map[ID]*Content{}
	defer func() { tx.written = nil }()
	graphs := make(map[ID][]Revision, len(edits))
	for i := range edits {
		e := &edits[i]
		graph, loaded := graphs[e.ID]
		if !loaded {
			var err error
			if graph, err = tx.graph(e.ID); err != nil {
				return 0, err
			}
		}
		r, changed, err := tx.revise(graph, e)
		if err != nil {
			return 0, err
		}
		if changed {
			graph = append(graph, r)
			recs.Revisions = append(recs.Revisions, r)
			if len(r.Parents) == 0 && e.Content != nil {
				tx.written[r.ID] = e.Content
			}
		}
		graphs[e.ID] = graph
	}
	return tx.apply(recs, true)
}

func (tx *Tx) revise(graph []Revision, e *Edit) (r Revision, changed bool, err error) {
	if len(graph) > 0 && graph[0].Type != e.Entry.Type {
		return r, false, fault.Usage.Errorf("an entry cannot change its type")
	}
	if len(graph) > 0 && graph[0].isPreview() {
		return r, false, ErrNoEntry // it is only ever purged
	}
	if e.preview && tx.store.keys.Format() < 2 {
		return r, false, ErrNeedsMigration
	}
	if len(e.Base) > 0 {
		graph = ancestry(graph, e.Base)
	}
	base := merge(graph)
	r = Revision{
		ID: NewID(), Entry: e.ID, Height: 1, Device: tx.store.device, Type: e.Entry.Type, Deleted: e.Deleted,
		Time: cmp.Or(e.Time, tx.Now()).UnixMilli(), Fields: encodeFields(base.fields, &e.Entry),
	}
	if e.Content != nil {
		if e.Content.Omitted {
			return r, false, ErrForgotten
		}
		r.Fields[fieldContent] = string(codec.Encode(e.Content))
	}
	for _, head := range base.heads {
		r.Parents = append(r.Parents, head.ID)
		r.Height = max(r.Height, head.Height+1)
	}
	if len(graph) > 0 {
		r.Changed = slices.Compact(slices.Sorted(slices.Values(append(differing(base.fields, r.Fields), e.Settle...))))
		if tx.store.keys.Format() >= 2 && inherits(&r) {
			if keepRenewed(&r, base.heads); base.deleted && !r.Deleted {
				renewContent(&r)
			}
		}
		// Deleting must work on any entry, even one that a merge took past a limit.
		if len(r.Changed) == 0 {
			return r, r.Deleted != base.deleted, nil
		}
	}
	if (r.Type == entry.File) != (r.Fields[fieldContent] != "") {
		return r, false, fault.Usage.Errorf("a file needs content, and nothing else can have any")
	}
	if e.preview {
		return r, true, nil
	}
	return r, true, e.Entry.Validate()
}

// Settle ends a conflict by giving the field the value that it has in a revision.
func (tx *Tx) Settle(id ID, field string, revision ID) error {
	graph, err := tx.graph(id)
	if err != nil {
		return err
	}
	m := merge(graph)
	i := slices.IndexFunc(m.clashes[field], func(r Revision) bool { return r.ID == revision })
	if i < 0 {
		return fault.NoMatch.Errorf("that conflict is already settled")
	}
	chosen := m.clashes[field][i]
	m.fields = maps.Clone(m.fields)
	m.fields[field] = chosen.Fields[field]
	if field == "password" {
		m.fields["changed"] = chosen.Fields["changed"]
	}
	content, err := decodeContent(m.fields[fieldContent])
	if field != fieldContent {
		content = nil
	}
	if err == nil {
		_, err = tx.Write(Edit{ID: id, Entry: decodeFields(chosen.Type, m.fields), Content: content, Deleted: m.deleted, Settle: []string{field}})
	}
	return err
}
