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
	k := Key{ID: id, Title: e.Title, Use: useOf(e), public: public}
	if public != nil {
		k.Type, k.Fingerprint, k.Public = public.Type(), ssh.FingerprintSHA256(public), sshkey.Line(public, e.Title)
	}
	return k
}

// keyTexts returns the private keys in an entry's fields, password and notes.
func keyTexts(e *entry.Entry) (texts []string) {
	for _, f := range append(slices.Clone(e.Fields), entry.Field{Value: e.Password}, entry.Field{Value: e.Notes}) {
		if text := sshkey.Find(f.Value); text != "" {
			texts = append(texts, text)
		}
	}
	return texts
}

// readyKey returns the first that needs no passphrase.
func readyKey(e *entry.Entry) (sshkey.Key, bool) {
	for _, text := range keyTexts(e) {
		if key, err := sshkey.Parse(text, ""); err == nil {
			return key, true
		}
	}
	return sshkey.Key{}, false
}

// waiting describes a key that the agent cannot use until SetUse has opened it.
func waiting(id vault.ID, e *entry.Entry, text string) (Key, bool) {
	key, err := sshkey.Parse(text, "")
	var public ssh.PublicKey
	if locked, ok := errors.AsType[*sshkey.LockedError](err); ok {
		public, err = locked.Public, nil
	} else if err == nil {
		public = key.PublicKey()
	}
	k := describe(id, e, public)
	k.Use = Use{}
	return k, err == nil
}

func keyOf(id vault.ID, e *entry.Entry) (Key, bool) {
	if key, ready := readyKey(e); ready {
		return describe(id, e, key.PublicKey()), true
	}
	if texts := keyTexts(e); len(texts) > 0 {
		return waiting(id, e, texts[0])
	}
	return Key{}, false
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
func (s *Service) Held(index *Index) ([]Key, error) {
	stamp := s.db.Stamp()
	if stamp != "" && stamp == index.stamp {
		return index.keys, nil
	}
	next := Index{stamp: stamp}
	err := s.db.View(func(tx *vault.Tx) error {
		all, err := tx.Select(vault.Scope{NoFiles: true, NoTrash: true}, nil)
		next.seen, next.keys = make(map[vault.ID]indexed, len(all)), nil
		for i := 0; i < len(all) && err == nil; i++ {
			now := index.seen[all[i].ID]
			if now.time != all[i].Time || now.revisions != all[i].Revisions {
				now, err = indexEntry(tx, &all[i])
			}
			if next.seen[all[i].ID] = now; now.key != nil {
				next.keys = append(next.keys, *now.key)
			}
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	sortKeys(next.keys)
	*index = next
	return next.keys, nil
}

func indexEntry(tx *vault.Tx, s *vault.Summary) (indexed, error) {
	it, err := tx.Item(s.ID)
	now := indexed{time: s.Time, revisions: s.Revisions}
	if k, ok := keyOf(s.ID, &it.Entry); ok {
		now.key = &k
	}
	return now, err
}

func sortKeys(keys []Key) {
	slices.SortStableFunc(keys, func(a, b Key) int { return strings.Compare(vault.Fold(a.Title), vault.Fold(b.Title)) })
}

// List is Held, and the keys in imported attachments. It leaves out those that it cannot fetch.
func (s *Service) List(ctx context.Context) ([]Key, error) {
	keys, err := s.Held(&Index{})
	if err != nil {
		return nil, err
	}
	attachments, err := s.db.Items(vault.FilesUnder("attachments"), mayBeKey)
	for _, file := range attachments {
		id, attached := vault.ParseID(file.Entry.AttachedTo)
		if !attached || slices.ContainsFunc(keys, func(k Key) bool { return k.ID == id }) {
			continue
		}
		owner, ownerErr := s.entries.Item(id)
		if ownerErr != nil || owner.Summary.Deleted {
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
	keys, err := s.List(ctx)
	if err != nil {
		return Key{}, err
	}
	for _, matches := range []func(Key) bool{
		func(k Key) bool { return k.ID.String() == search || k.Fingerprint == search || k.Title == search },
		func(k Key) bool { return strings.EqualFold(k.Title, search) },
		func(k Key) bool { return len(search) >= len(k.ID.Short()) && strings.HasPrefix(k.ID.String(), search) },
		func(k Key) bool { return strings.Contains(vault.Fold(k.Title), vault.Fold(search)) },
	} {
		found := slices.DeleteFunc(slices.Clone(keys), func(k Key) bool { return search == "" || !matches(k) })
		if len(found) == 1 {
			return found[0], nil
		} else if len(found) > 1 {
			return Key{}, s.ambiguous(search, found)
		}
	}
	return Key{}, fault.NoMatch.Errorf("no SSH key matches %q; `blankdrive ssh list` shows them", search)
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
