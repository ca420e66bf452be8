package importers

import (
	"encoding/hex"
	"strings"

	"github.com/blankdrive/blankdrive/internal/kdbx"
)

// resolve fills in references such as {REF:P@I:UUID}, with which a cloned
// entry borrows its password. Left as they are, they would point at nothing.
func (r *keePassReader) resolve(value string, depth int) string {
	const maxChain, opening = 8, "{REF:"
	if !strings.Contains(value, opening) {
		return value
	}
	var out strings.Builder
	for {
		before, after, found := strings.Cut(value, opening)
		out.WriteString(before)
		if !found {
			return out.String()
		}
		target, rest, ok := r.referent(after)
		// References can loop, or double at every step.
		if r.expanded += len(target) + 64; ok && depth < maxChain && r.expanded < MaxSize/16 {
			out.WriteString(r.resolve(target, depth+1))
			value = rest
		} else {
			r.noticeOnce("some {REF:…} references could not be followed, and are kept as text")
			out.WriteString(opening)
			value = after
		}
	}
}

// referent reads "P@I:UUID}" from the start of text.
func (r *keePassReader) referent(text string) (value, rest string, ok bool) {
	const size = len("P@I:") + 2*len(kdbx.UUID{})
	if len(text) <= size || text[size] != '}' || !strings.EqualFold(text[1:4], "@I:") {
		return "", "", false
	}
	var id kdbx.UUID
	_, err := hex.Decode(id[:], []byte(text[4:size]))
	field := strings.Index("TUPAN", strings.ToUpper(text[:1]))
	if r.byID == nil {
		r.byID = map[kdbx.UUID]*kdbx.Entry{}
		r.indexGroup(&r.db.Root)
	}
	if err != nil || field < 0 || r.byID[id] == nil {
		return "", "", false
	}
	keys := [...]string{kdbx.Title, kdbx.UserName, kdbx.Password, kdbx.URL, kdbx.Notes}
	return r.byID[id].Get(keys[field]), text[size+1:], true
}

func (r *keePassReader) indexGroup(g *kdbx.Group) {
	for i := range g.Entries {
		r.byID[g.Entries[i].UUID] = &g.Entries[i]
	}
	for i := range g.Groups {
		r.indexGroup(&g.Groups[i])
	}
}
