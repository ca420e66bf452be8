package sshkeys

import (
	"bytes"
	"context"
	"errors"
	"path"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/entries"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/sshkey"
	"github.com/blankdrive/blankdrive/vault"
)

// Key describes an entry's key, and holds nothing secret.
type Key struct {
	ID    vault.ID `json:"id"`
	Title string   `json:"title"`
	// These three are empty for a key in an old format until its passphrase is given.
	Type        string `json:"type"`
	Fingerprint string `json:"fingerprint"`
	Public      string `json:"public_key"`
	Use

	public     ssh.PublicKey
	attachment *vault.Content // that has the key, if the entry itself does not
}

// PublicKey may be nil unless the key is offered.
func (k *Key) PublicKey() ssh.PublicKey { return k.public }

// Comment is the title on one line, as ssh-add shows it.
func (k *Key) Comment() string { return sshkey.Comment(k.Title) }

func describe(id vault.ID, e *entry.Entry, public ssh.PublicKey) Key {
	k := Key{ID: id, Title: e.Title, Use: useIn(e), public: public}
	if public != nil {
		k.Type, k.Fingerprint, k.Public = public.Type(), ssh.FingerprintSHA256(public), sshkey.Line(public, e.Title)
	}
	return k
}

// readyKey returns the first that needs no passphrase. An old key that was kept never stands in for the one in the key's own field.
func readyKey(e *entry.Entry) (sshkey.Key, bool) {
	texts := sshkey.Given(e)
	texts = slices.Insert(texts, min(1, len(texts)), sshkey.Opened(e))
	if own, _ := e.Field(sshkey.PrivateField); sshkey.Find(own.Value) != "" {
		texts = texts[:2]
	}
	for _, text := range texts {
		if key, err := sshkey.Parse(text, ""); err == nil {
			return key, true
		}
	}
	return sshkey.Key{}, false
}

// waiting describes a key that the agent cannot use until SetUse has opened it.
func waiting(id vault.ID, e *entry.Entry, text string) (Key, bool) {
	public, ok := sshkey.Public(text)
	k := describe(id, e, public)
	k.Use = Use{}
	return k, ok
}

func keyOf(it *vault.Item) (Key, bool) {
	id, e := it.Summary.ID, &it.Entry
	if key, ready := readyKey(e); ready {
		k := describe(id, e, key.PublicKey())
		k.Use = useOf(it)
		return k, true
	}
	if texts := sshkey.Given(e); len(texts) > 0 {
		return waiting(id, e, texts[0])
	}
	return Key{}, false
}

// Holds reports whether an entry itself has a private key.
func (s *Service) Holds(id vault.ID) bool {
	it, err := s.entries.Item(id)
	if err != nil {
		return false
	}
	_, ok := keyOf(&it)
	return ok
}

// Index spares an agent from opening every entry for each request. Its zero value is empty.
type Index struct {
	stamp string
	seen  map[vault.ID]indexed
	keys  []Key
}

type indexed struct {
	time      int64
	revisions int
	key       *Key
}

// Held returns the keys that entries outside the trash hold themselves, by title.
func (s *Service) Held(index *Index) ([]Key, error) { return s.held(index, nil) }

// OfferedNotes counts the offered keys among the notes, where Add puts them, without opening every login.
func (s *Service) OfferedNotes() (n int, err error) {
	keys, err := s.held(&Index{}, func(e *vault.Summary) bool { return e.Type == entry.Note })
	for _, k := range keys {
		if k.Offered {
			n++
		}
	}
	return n, err
}

// opensAtOnce keeps each transaction short, since other processes wait for the store.
const opensAtOnce = 5000

// held opens only the entries that keep, which may be nil, accepts.
func (s *Service) held(index *Index, keep func(*vault.Summary) bool) ([]Key, error) {
	stamp := s.db.Stamp()
	if stamp != "" && stamp == index.stamp {
		return index.keys, nil
	}
	all, err := db.Read(s.db, func(tx *vault.Tx) ([]vault.Summary, error) {
		return tx.Select(vault.Scope{NoFiles: true, NoTrash: true}, keep)
	})
	next := Index{stamp: stamp, seen: make(map[vault.ID]indexed, len(all))}
	var changed []vault.ID
	for i := range all {
		if was := index.seen[all[i].ID]; was.time == all[i].Time && was.revisions == all[i].Revisions {
			next.seen[all[i].ID] = was
		} else {
			changed = append(changed, all[i].ID)
		}
	}
	for ids := range slices.Chunk(changed, opensAtOnce) {
		if err == nil {
			err = s.db.View(func(tx *vault.Tx) error { return next.read(tx, ids) })
		}
	}
	if err != nil {
		return nil, err
	}
	for i := range all {
		if k := next.seen[all[i].ID].key; k != nil {
			next.keys = append(next.keys, *k)
		}
	}
	sortKeys(next.keys)
	*index = next
	return next.keys, nil
}

func (x *Index) read(tx *vault.Tx, ids []vault.ID) error {
	for _, id := range ids {
		it, err := tx.Item(id)
		if errors.Is(err, vault.ErrNoEntry) || err == nil && it.Summary.Deleted { // since it was selected
			continue
		} else if err != nil {
			return err
		}
		now := indexed{time: it.Summary.Time, revisions: it.Summary.Revisions}
		if k, ok := keyOf(&it); ok {
			now.key = &k
		}
		x.seen[id] = now
	}
	return nil
}

func sortKeys(keys []Key) {
	slices.SortStableFunc(keys, func(a, b Key) int { return strings.Compare(vault.Fold(a.Title), vault.Fold(b.Title)) })
}

// List is Held, and the keys in imported attachments. It leaves out those that it cannot fetch.
func (s *Service) List(ctx context.Context) ([]Key, error) {
	return s.list(ctx, func(*vault.Summary) bool { return true })
}

func (s *Service) list(ctx context.Context, keep func(*vault.Summary) bool) ([]Key, error) {
	keys, err := s.held(&Index{}, keep)
	if err != nil {
		return nil, err
	}
	attachments, err := s.db.Items(vault.FilesUnder(catalog.AttachmentRoot), mayBeKey)
	for _, file := range attachments {
		id, attached := catalog.Owner(&file.Entry)
		if !attached || slices.ContainsFunc(keys, func(k Key) bool { return k.ID == id }) {
			continue
		}
		owner, ownerErr := s.entries.Item(id)
		if ownerErr != nil || owner.Summary.Deleted || !keep(&owner.Summary) {
			continue
		}
		text, _ := s.read(ctx, file.Content)
		if k, ok := waiting(id, &owner.Entry, text); ok {
			k.attachment = file.Content
			keys = append(keys, k)
		}
	}
	sortKeys(keys)
	return append([]Key{}, keys...), err
}

func mayBeKey(file *vault.Summary) bool {
	ending := strings.ToLower(path.Ext(file.Title))
	return file.Stat.Size > 100 && file.Stat.Size < 16<<10 && ending != ".pub" &&
		(slices.Contains([]string{"", ".pem", ".key", ".priv", ".txt"}, ending) || strings.Contains(path.Base(file.Title), "id_"))
}

func (s *Service) read(ctx context.Context, c *vault.Content) (string, error) {
	var text bytes.Buffer
	err := s.files.Copy(ctx, &text, c, 0, -1)
	return text.String(), err
}

// Find returns the one key that search names, by the usual rules or by its fingerprint. Other entries do not count.
func (s *Service) Find(ctx context.Context, search string) (Key, error) {
	folded := vault.Fold(search)
	keys, err := s.list(ctx, func(e *vault.Summary) bool {
		return strings.HasPrefix(search, "SHA256:") || strings.Contains(vault.Fold(e.Title), folded) || strings.HasPrefix(e.ID.String(), search)
	})
	if err != nil {
		return Key{}, err
	}
	found := slices.DeleteFunc(slices.Clone(keys), func(k Key) bool { return search == "" || k.Fingerprint != search })
	if len(found) == 0 {
		named, err := db.Read(s.db, func(tx *vault.Tx) ([]vault.Summary, error) {
			return tx.SearchIn(vault.Secrets, search, true, func(e *vault.Summary) bool {
				return slices.ContainsFunc(keys, func(k Key) bool { return k.ID == e.ID })
			})
		})
		if err != nil {
			return Key{}, err
		}
		found = slices.DeleteFunc(keys, func(k Key) bool {
			return !slices.ContainsFunc(named, func(e vault.Summary) bool { return e.ID == k.ID })
		})
	}
	switch len(found) {
	case 0:
		return Key{}, fault.NoMatch.Errorf("no SSH key matches %q; `blankdrive ssh list` shows them", search)
	case 1:
		return found[0], nil
	}
	return Key{}, s.ambiguous(search, found)
}

func (s *Service) ambiguous(search string, keys []Key) error {
	several := &entries.AmbiguousError{Search: search}
	for _, k := range keys {
		it, err := s.entries.Item(k.ID)
		if err != nil {
			return err
		}
		several.Matches = append(several.Matches, catalog.NewRow(&it.Summary))
	}
	return fault.NoMatch.Wrap(several)
}
