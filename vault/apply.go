package vault

import (
	"slices"

	"github.com/blankdrive/blankdrive/internal/entry"
)

// Apply merges records into the store and returns how many were new. With
// local set, the new ones are marked to be pushed.
func (tx *Tx) Apply(recs Records, local bool) (int, error) {
	added, err := tx.apply(recs, local)
	if err == nil {
		err = tx.settle()
	}
	if err == nil {
		err = tx.purgeOrphanPreviews(recs, local)
	}
	if err != nil {
		return 0, err
	}
	if local {
		return added, nil
	}
	return added, tx.purgeUnsentCopies(recs.Purges)
}

// settle ends one or more calls of apply.
func (tx *Tx) settle() error {
	if err := tx.flush(); err != nil {
		return err
	}
	return tx.releaseDropped()
}

func (tx *Tx) apply(recs Records, local bool) (int, error) {
	if err := recs.validateOthers(); err != nil {
		return 0, err
	}
	// Entries are taken in the order in which they come, which for files is that of the store.
	var order []ID
	byEntry := make(map[ID]*Records, len(recs.Revisions))
	groupOf := func(id ID) *Records {
		if byEntry[id] == nil {
			byEntry[id], order = &Records{}, append(order, id)
		}
		return byEntry[id]
	}
	newFiles := 0
	for i := range recs.Revisions {
		r := &recs.Revisions[i]
		if group := groupOf(r.Entry); group.Revisions == nil {
			group.Revisions = recs.Revisions[i : i+1 : i+1]
		} else {
			group.Revisions = append(group.Revisions, *r)
		}
		if r.Type == entry.File && len(r.Parents) == 0 {
			newFiles++
		}
	}
	for _, p := range recs.Purges {
		group := groupOf(p.Entry)
		group.Purges = append(group.Purges, p)
	}
	if err := tx.makeRoom(newFiles); err != nil {
		return 0, err
	}
	added, err := tx.applyStates(recs.States, local)
	for i := 0; i < len(recs.Relocations) && err == nil; i++ {
		var n int
		n, err = tx.applyRelocation(recs.Relocations[i], local)
		added += n
	}
	for i := 0; i < len(order) && err == nil; i++ {
		var n int
		n, err = tx.applyEntry(order[i], byEntry[order[i]], local)
		added += n
	}
	return added, err
}

func revisionKey(r *Revision) []byte { return slices.Concat(r.Entry[:], r.ID[:]) }

// change is what becomes of one entry.
type change struct {
	graph        []Revision
	written      []Revision // new, or with their extents given or taken
	removed      []Revision
	contents     []*Content // whose pieces the index must get
	unsent, sent []ID
	erases       bool            // a revision, or the extents of one
	decoded      map[ID]*Content // by revision, where the caller had it so
}

// stillUnsent returns which revisions wait to be pushed, given those that did.
func (c *change) stillUnsent(before []ID) []ID {
	if len(before) == 0 {
		return c.unsent
	}
	before = slices.DeleteFunc(before, func(id ID) bool {
		return slices.Contains(c.sent, id) || slices.ContainsFunc(c.removed, func(r Revision) bool { return r.ID == id })
	})
	return sortedSet(append(before, c.unsent...))
}

// summary decodes no content that it has already, or that old, if not nil, has summed up.
func (c *change) summary(old *fileRecord) Summary {
	m := merge(c.graph)
	field := m.fields[fieldContent]
	if len(c.graph) == 1 && len(c.contents) == 1 {
		return summarize(&m, 1, c.contents[0])
	}
	if old != nil && !slices.ContainsFunc(old.revisions, func(r Revision) bool { return r.Fields[fieldContent] != field }) {
		s := summarize(&m, len(c.graph), nil)
		s.Stat, s.Digest = old.summary.Stat, old.summary.Digest
		return s
	}
	content, _ := decodeContent(field)
	return summarize(&m, len(c.graph), content)
}

func contentsOf(graph []Revision) (contents []*Content) {
	for i := range graph {
		if field := graph[i].Fields[fieldContent]; i == 0 || field != graph[i-1].Fields[fieldContent] {
			if c, _ := decodeContent(field); c != nil {
				contents = append(contents, c)
			}
		}
	}
	return contents
}

func (tx *Tx) applyEntry(id ID, recs *Records, local bool) (added int, err error) {
	before, file, err := tx.load(id)
	if err != nil {
		return 0, err
	}
	c := &change{graph: append(make([]Revision, 0, len(before)+len(recs.Revisions)), before...), decoded: tx.written}
	stored := make(map[ID]string, len(before)) // the content of each
	for i := range before {
		stored[before[i].ID] = before[i].Fields[fieldContent]
	}
	fresh := map[ID]bool{}
	for _, r := range recs.Revisions {
		if _, held := stored[r.ID]; !held && !fresh[r.ID] {
			fresh[r.ID], c.graph = true, append(c.graph, r)
		} else if held && !local {
			c.sent = append(c.sent, r.ID)
		}
	}
	fillOmitted(c.graph, recs.Revisions)
	purged, err := tx.applyPurges(id, c, stored, recs.Purges, local)
	if err == nil {
		added, err = c.compare(stored, local)
	}
	if err != nil {
		return 0, err
	}
	if again := orphans(c.graph, before, recs.Revisions, local); len(again) > 0 {
		c.unsent = sortedSet(append(c.unsent, again...))
	}
	if len(c.written)+len(c.removed) > 0 {
		if err := tx.noteStarved(id, before, c.graph); err != nil {
			return 0, err
		}
	}
	if purged {
		added++
	}
	if len(c.contents)+len(c.removed) > 0 || c.erases {
		tx.noteChange()
	}
	for _, content := range c.contents {
		if err := tx.countObjects(content); err != nil {
			return 0, err
		}
	}
	switch changed := len(c.written)+len(c.removed)+len(c.unsent) > 0; {
	case file != nil && !changed:
		return added, tx.markFileSent(entryKey(file.summary.Title, file.summary.Deleted, id), c.sent)
	case file != nil, changed && len(before) == 0 && tx.totals.FileStore && !slices.ContainsFunc(c.graph, func(r Revision) bool { return r.Type != entry.File }):
		if c.erases {
			c.contents = contentsOf(c.graph)
		}
		return added, tx.putFile(id, file, c)
	default:
		return added, tx.putEntry(id, c, changed || purged)
	}
}

// compare finds the revisions that differ from those stored, checks them, and returns how many are new.
func (c *change) compare(stored map[ID]string, local bool) (added int, err error) {
	known := map[string]bool{}
	for _, field := range stored {
		known[field] = field != ""
	}
	for _, r := range c.graph {
		was, held := stored[r.ID]
		field := r.Fields[fieldContent]
		if held && was == field {
			continue
		}
		if c.written = append(c.written, r); !held {
			if added++; local {
				c.unsent = append(c.unsent, r.ID)
			}
		}
		if known[field] {
			continue
		}
		content := c.decoded[r.ID]
		if content == nil || !content.valid() {
			content, err = decodeContent(field)
		}
		if err != nil || content == nil && r.Type == entry.File {
			return 0, errBadContent
		}
		if content != nil {
			c.contents, known[field] = append(c.contents, content), true
		}
	}
	return added, nil
}

// putEntry writes a change to the main store.
func (tx *Tx) putEntry(id ID, c *change, changed bool) error {
	for _, sent := range c.sent {
		tx.clearPending(pendingRevision, slices.Concat(id[:], sent[:]))
	}
	if !changed {
		return nil
	}
	for i := range c.removed {
		revisions.Delete(tx, revisionKey(&c.removed[i]))
		tx.clearPending(pendingRevision, revisionKey(&c.removed[i]))
	}
	for i := range c.written {
		revisions.Put(tx, revisionKey(&c.written[i]), c.written[i])
	}
	for _, unsent := range c.unsent {
		tx.markPending(pendingRevision, slices.Concat(id[:], unsent[:]))
	}
	for _, content := range c.contents {
		eachIndexed(content, tx.indexPiece)
	}
	old, err := tx.dropSummary(id)
	if err != nil {
		return err
	}
	if len(c.graph) == 0 {
		return tx.forgetEntry(id)
	}
	s := c.summary(nil)
	summaries.Put(tx, id[:], s)
	tx.set(titleBucket, tx.titleKey(s.Title, id[:]), present)
	if tx.totals.Entries++; s.Type != entry.File {
		return nil
	}
	if tx.totals.MainFiles++; !s.Deleted && !s.IsPreview() && (old == nil || old.Deleted || old.Title != s.Title) {
		tx.pathTaken()
	}
	return nil
}

// dropSummary takes an entry out of the main store's lists, and returns what they had.
func (tx *Tx) dropSummary(id ID) (*Summary, error) {
	old, existed, err := summaries.Get(tx, id[:])
	if !existed {
		return nil, err
	}
	summaries.Delete(tx, id[:])
	tx.set(titleBucket, tx.titleKey(old.Title, id[:]), nil)
	if tx.totals.Entries--; old.Type == entry.File {
		tx.totals.MainFiles--
	}
	return &old, nil
}

// Records returns everything that the store holds. EachRevision needs far less memory.
func (tx *Tx) Records() (recs Records, err error) {
	var all []Revision
	err = tx.EachRevision(func(graph []Revision) error {
		all = append(all, graph...)
		return nil
	})
	if err == nil {
		recs, err = tx.OtherRecords()
	}
	recs.Revisions = all
	return recs, err
}

// EachRevision calls fn with the revisions of each entry, and fails if any is
// missing, which deleting data relies on. fn must not write.
func (tx *Tx) EachRevision(fn func([]Revision) error) error {
	if err := tx.store.checkFile(); err != nil {
		return err
	}
	counted, files := 0, 0
	_, err := tx.mainSummaries(func(s *Summary) bool {
		counted += s.Revisions
		return false
	})
	if err != nil {
		return err
	}
	var graph []Revision
	err = revisions.Each(tx, nil, func(_ []byte, r Revision) (err error) {
		if len(graph) > 0 && graph[0].Entry != r.Entry {
			err, graph = fn(graph), nil
		}
		graph, counted = append(graph, r), counted-1
		return err
	})
	if err == nil && len(graph) > 0 {
		err = fn(graph)
	}
	if err == nil && tx.totals.FileStore {
		err = tx.visitFiles(Scope{previews: true}, func(s *Summary, value []byte) error {
			f, err := decodeFileRecord(s.ID, value)
			if files++; err != nil {
				return err
			}
			tx.fileStore.remember(s.ID, entryKey(s.Title, s.Deleted, s.ID))
			return fn(f.revisions)
		})
	}
	if err == nil && (counted != 0 || files != tx.totals.Files.Entries) {
		err = damaged("an entry lacks part of its history")
	}
	return err
}

// OtherRecords returns all that the store holds but revisions.
func (tx *Tx) OtherRecords() (recs Records, err error) {
	if recs.Purges, err = purges.All(tx); err != nil {
		return recs, err
	}
	if recs.Relocations, err = relocations.All(tx); err != nil {
		return recs, err
	}
	if len(recs.Purges) != tx.totals.Purges || len(recs.Relocations) != tx.totals.Relocations {
		return recs, damaged("some records are missing")
	}
	recs.States, err = states.All(tx)
	return recs, err
}
