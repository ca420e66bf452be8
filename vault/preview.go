package vault

import (
	"encoding/hex"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/entry"
)

// A preview is a small picture that belongs to a file, such as its thumbnail. It is an entry of
// the type file, so its data is packed, copied, checked and collected like any other. Its title
// is no valid path, and no Scope shows it.

const previewRoot = "/previews"

// Preview describes a stored preview.
type Preview struct {
	ID, File ID
	Kind     string // a word of the program's
	Source   Source
	Stat     Stat
}

// Source names the bytes of a file that a preview was made from. It is zero for one that suits every version.
type Source [12]byte

// SourceOf returns the Source for a file's present bytes.
func SourceOf(file *Summary) Source { return Source(file.Digest[:]) }

// Suits reports whether p shows the file as it is now.
func (p *Preview) Suits(file *Summary) bool {
	return p.Source == Source{} || p.Source == SourceOf(file)
}

// Edit returns the edit that stores p, but for its Content.
func (p *Preview) Edit() Edit {
	title := previewFolder(p.File) + "/" + p.Kind + "/" + hex.EncodeToString(p.Source[:])
	return Edit{ID: p.ID, Entry: Entry{Type: entry.File, Title: title}, preview: true}
}

func previewFolder(file ID) string { return previewRoot + "/" + file.String() }

func isPreview(t entry.Type, title string) bool {
	return t == entry.File && strings.HasPrefix(title, previewRoot+"/")
}

func (r *Revision) isPreview() bool { return isPreview(r.Type, r.Fields["title"]) }

// IsPreview reports whether the entry is a preview. Only a lookup by id finds one.
func (s *Summary) IsPreview() bool { return isPreview(s.Type, s.Title) }

// Preview returns what the entry describes, if it is a preview.
func (s *Summary) Preview() (Preview, bool) {
	p, ok := parsePreview(s.Type, s.Title)
	p.ID, p.Stat = s.ID, s.Stat
	return p, ok
}

func parsePreview(t entry.Type, title string) (p Preview, ok bool) {
	if !isPreview(t, title) {
		return p, false
	}
	file, rest, _ := strings.Cut(title[len(previewRoot)+1:], "/")
	kind, source, _ := strings.Cut(rest, "/")
	decoded, err := hex.DecodeString(source)
	if p.File, ok = ParseID(file); !ok || err != nil || len(decoded) != len(p.Source) {
		return Preview{}, false
	}
	p.Kind, p.Source = kind, Source(decoded)
	return p, true
}

// EachPreview calls fn for every preview. fn must not write.
func (tx *Tx) EachPreview(fn func(Preview)) error { return tx.previewsUnder(previewRoot, fn) }

func (tx *Tx) previewsUnder(path string, fn func(Preview)) error {
	return tx.visit(Scope{OnlyFiles: true, NoTrash: true, Under: path, previews: true}, func(s *Summary, _ []byte) error {
		if p, ok := s.Preview(); ok {
			fn(p)
		}
		return nil
	})
}

// PreviewsOf returns the previews of some files. Devices that worked apart may each have made one of a kind.
func (tx *Tx) PreviewsOf(files ...ID) (found []Preview, err error) {
	wanted := setOf(files)
	add := func(p Preview) {
		if wanted[p.File] {
			found = append(found, p)
		}
	}
	const mostLookups = 2000 // beyond which one scan is quicker
	if len(wanted) > 0 && (!tx.totals.FileStore || tx.totals.MainFiles > 0 || len(wanted) > mostLookups) {
		err = tx.EachPreview(add)
		return found, err
	}
	for file := range wanted {
		if err := tx.previewsUnder(previewFolder(file), add); err != nil {
			return nil, err
		}
	}
	return found, nil
}

// purgeOrphanPreviews follows records that were just applied. The previews of a purged file go,
// also those that its purger had not seen, and so do those of a version that this device drops.
func (tx *Tx) purgeOrphanPreviews(recs Records, local bool) error {
	if t := &tx.totals; tx.store.keys.Format() < 2 || !t.FileStore && t.Counted && t.MainFiles == 0 {
		return nil
	}
	var files []ID
	for _, p := range recs.Purges {
		if local || len(p.Revisions)+len(p.Contents) > 0 {
			files = append(files, p.Entry)
		}
	}
	for i := 0; i < len(recs.Revisions) && tx.totals.Purges > 0; i++ {
		r := &recs.Revisions[i]
		if p, ok := parsePreview(r.Type, r.Fields["title"]); ok {
			if purge, _, err := purges.Get(tx, p.File[:]); err != nil {
				return err
			} else if len(purge.Revisions)+len(purge.Contents) > 0 {
				files = append(files, p.File)
			}
		}
	}
	previews, err := tx.PreviewsOf(files...)
	if err != nil {
		return err
	}
	var orphans []ID
	for _, p := range previews {
		graph, err := tx.graph(p.File)
		if err != nil {
			return err
		}
		// In a pull, the revision that it suits may be yet to come.
		if len(graph) == 0 {
			orphans = append(orphans, p.ID)
		} else if file := newItem(graph).Summary; local && !p.Suits(&file) {
			orphans = append(orphans, p.ID)
		}
	}
	if len(orphans) == 0 {
		return nil
	}
	return tx.Purge(orphans...)
}

// PurgePreviews purges those of the entries that are previews, which can be made again, and returns how many.
func (tx *Tx) PurgePreviews(ids ...ID) (int, error) {
	previews, _, err := tx.SortOutPreviews(ids)
	if err != nil || len(previews) == 0 {
		return 0, err
	}
	return len(previews), tx.Purge(previews...)
}

// SortOutPreviews tells the previews among some entries from the rest.
func (tx *Tx) SortOutPreviews(ids []ID) (previews, rest []ID, err error) {
	for _, id := range sortedSet(slices.Clone(ids)) {
		graph, err := tx.graph(id)
		if err != nil {
			return nil, nil, err
		}
		if len(graph) > 0 && graph[0].isPreview() {
			previews = append(previews, id)
		} else {
			rest = append(rest, id)
		}
	}
	return previews, rest, nil
}
