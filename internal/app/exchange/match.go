package exchange

import (
	"context"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/crypto"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/chunk"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/formats/importers"
	"github.com/blankdrive/blankdrive/vault"
)

// knownEntry is an entry of the vault, as an import sees it.
type knownEntry struct {
	item     *vault.Item
	versions []vault.Version // oldest first
	first    int             // the version that an import made, or -1
	files    []string        // the facts of its attachments as they arrived, those in the trash too
	said     facts           // see sourceFacts
	claimed  bool            // an entry answers for one record only
}

func loadKnownEntry(tx *vault.Tx, it *vault.Item) (k *knownEntry, err error) {
	k = &knownEntry{item: it}
	if it.Summary.Revisions == 1 {
		k.versions = []vault.Version{{Entry: it.Entry, Content: it.Content, Deleted: it.Summary.Deleted}}
	} else if k.versions, err = tx.History(it.Summary.ID); err != nil {
		return nil, err
	}
	k.first = slices.IndexFunc(k.versions, func(v vault.Version) bool { return v.Entry.Origin != "" })
	return k, nil
}

func (k *knownEntry) imported() bool { return k.first >= 0 }

// sourceFacts is what imports have put into the entry, whatever the user has done to it since.
func (k *knownEntry) sourceFacts() facts {
	if k.said != nil {
		return k.said
	}
	k.said = factsOf(&k.versions[k.first].Entry)
	k.said.add(k.files...)
	origins := map[string]bool{"": true, k.versions[k.first].Entry.Origin: true}
	for i := k.first + 1; i < len(k.versions); i++ {
		if e := &k.versions[i].Entry; !origins[e.Origin] { // a completion
			origins[e.Origin] = true
			before := factsOf(&k.versions[i-1].Entry)
			for fact := range factsOf(e) {
				if !before[fact] {
					k.said.add(fact)
				}
			}
		}
	}
	return k.said
}

// fit says how surely r is this entry in a fuller or a thinner export, or is 0.
// If each holds something that the other lacks, they are two logins.
func (k *knownEntry) fit(r *importers.Record, offered facts) int {
	was, e := &k.versions[k.first], &r.Entry
	switch {
	case k.claimed, was.Deleted != r.Trashed:
		return 0
	case was.Entry.Type == entry.Note && e.Type == entry.Login && e.URL+e.TOTP != "":
		return 0
	case !r.Trashed && was.Entry.Category != "" && e.Category != "" && was.Entry.Category != e.Category:
		return 0
	}
	said := k.sourceFacts()
	shared := offered.shared(said)
	if shared < min(len(said), len(offered)) {
		return 0
	}
	score := 1 + 2*shared
	if was.Entry.Created.Unix() == e.Created.Unix() {
		score++
	}
	return score
}

type loginKey struct{ title, username, password string }

// knownEntries finds the entries that stand for an export's records.
type knownEntries struct {
	keys     *crypto.Keyring
	byOrigin map[string]*knownEntry
	alike    map[string][]*knownEntry   // by all that they say now, as after an export of this vault
	byLogin  map[loginKey][]*knownEntry // as they were imported
}

func loadKnownEntries(tx *vault.Tx, present []vault.Item) (*knownEntries, error) {
	all := &knownEntries{tx.Keys(), map[string]*knownEntry{}, map[string][]*knownEntry{}, map[loginKey][]*knownEntry{}}
	var logins []*knownEntry
	attached, arrived := map[string][]string{}, map[string][]string{}
	for i := range present {
		it := &present[i]
		if it.Content != nil && it.Entry.AttachedTo+it.Entry.Origin == "" {
			continue // an upload, of which there may be millions
		}
		k, err := loadKnownEntry(tx, it)
		if err != nil {
			return nil, err
		}
		for _, v := range k.versions {
			all.byOrigin[v.Entry.Origin] = k
		}
		if it.Content == nil {
			logins = append(logins, k)
		} else if to, v := it.Entry.AttachedTo, k.versions[0]; to != "" && v.Content != nil {
			arrived[to] = append(arrived[to], fileFact(path.Base(v.Entry.Title), digestOf(v.Content)))
			if _, still := catalog.Owner(&it.Entry); still && !it.Summary.Deleted {
				attached[to] = append(attached[to], digestOf(it.Content))
			}
		}
	}
	delete(all.byOrigin, "")
	for _, k := range logins {
		id := k.item.Summary.ID.String()
		if k.files = arrived[id]; !k.item.Summary.Deleted {
			key := likeness(k.item.Entry, attached[id])
			all.alike[key] = append(all.alike[key], k)
		}
		if k.imported() {
			e := &k.versions[k.first].Entry
			key := loginKey{e.Title, e.Username, e.Password}
			all.byLogin[key] = append(all.byLogin[key], k)
		}
	}
	return all, nil
}

// match is the entry that stands for a record, or none.
type match struct {
	entry   *knownEntry
	missing []importers.File // the record's attachments that it never had
}

// match settles the surest matches first, so that a record is never taken for
// the fuller form of another one in the same export.
func (all *knownEntries) match(ctx context.Context, records []importers.Record) ([]match, error) {
	matches, hashes := make([]match, len(records)), make([][]string, len(records))
	for i := range records {
		if k := all.byOrigin[records[i].Entry.Origin]; k != nil {
			matches[i].entry, k.claimed = k, true
		}
	}
	open := func(i int) bool {
		return matches[i].entry == nil && records[i].Content == nil && len(all.alike)+len(all.byLogin) > 0
	}
	for i := range records {
		if !open(i) {
			continue
		}
		for _, f := range records[i].Files {
			sum, err := all.digest(ctx, f)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", f.Name, err)
			}
			hashes[i] = append(hashes[i], sum)
		}
		matches[i].entry = all.takeAlike(likeness(records[i].Entry, hashes[i]))
	}
	for i := range records {
		if open(i) {
			matches[i] = all.takeClosest(&records[i], hashes[i])
		}
	}
	return matches, nil
}

func (all *knownEntries) takeAlike(key string) *knownEntry {
	for len(all.alike[key]) > 0 {
		k := all.alike[key][0]
		if all.alike[key] = all.alike[key][1:]; !k.claimed {
			k.claimed = true
			return k
		}
	}
	return nil
}

func (all *knownEntries) takeClosest(r *importers.Record, hashes []string) (m match) {
	e := &r.Entry
	candidates := all.byLogin[loginKey{e.Title, e.Username, e.Password}]
	if name := misreadAccount(e); name != "" {
		candidates = slices.Concat(candidates, all.byLogin[loginKey{e.Title, name, ""}])
	}
	if len(candidates) == 0 {
		return m
	}
	offered, best := factsOf(e), 0
	for i, f := range r.Files {
		offered.add(fileFact(f.Name, hashes[i]))
	}
	for _, k := range candidates {
		if score := k.fit(r, offered); score > best {
			m.entry, best = k, score
		}
	}
	if m.entry == nil {
		return m
	}
	m.entry.claimed = true
	for i, f := range r.Files {
		if !m.entry.sourceFacts()[fileFact(f.Name, hashes[i])] {
			m.missing = append(m.missing, f)
		}
	}
	return m
}

// misreadAccount is the username that earlier versions gave a one-time code
// whose issuer holds a colon, or "".
func misreadAccount(e *entry.Entry) string {
	_, rest, _ := strings.Cut(e.Title, ":")
	rest = strings.TrimSpace(rest)
	if before, ok := strings.CutSuffix(rest, e.Username); ok && e.Password == "" && strings.HasSuffix(strings.TrimSpace(before), ":") {
		return rest
	}
	return ""
}

// likeness takes each attachment as its digest.
func likeness(e entry.Entry, attachments []string) string {
	return fmt.Sprintf("%v %x", importers.Fingerprint(e), slices.Sorted(slices.Values(attachments)))
}

func digestOf(c *vault.Content) string {
	sum := c.Digest()
	return string(sum[:])
}

func (all *knownEntries) digest(ctx context.Context, f importers.File) (string, error) {
	data, err := f.Open(ctx)
	if err != nil {
		return "", err
	}
	defer data.Close()
	sum, err := chunk.Digest(all.keys, io.LimitReader(data, f.Size))
	return string(sum[:]), err
}
