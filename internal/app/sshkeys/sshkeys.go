// Package sshkeys treats the entries that hold an SSH private key as keys. Whether the agent
// offers one is a field of its entry, so that it holds on every device.
package sshkeys

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/entries"
	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/kinds"
	"github.com/blankdrive/blankdrive/internal/formats/sshkey"
	"github.com/blankdrive/blankdrive/vault"
)

// Service is the SSH keys of one vault.
type Service struct {
	db      *db.DB
	log     *activity.Log
	entries *entries.Service
	files   *files.Service
}

// New returns the service for one vault.
func New(store *db.DB, log *activity.Log, all *entries.Service, stored *files.Service) *Service {
	return &Service{db: store, log: log, entries: all, files: stored}
}

// Generate makes a key of one of sshkey.Types. It refuses the title of another key, so that a second run makes no twin.
func (s *Service) Generate(ctx context.Context, title, kind string, use Use) (Key, error) {
	twins, err := s.list(ctx, func(e *vault.Summary) bool {
		return strings.EqualFold(e.Title, title) || strings.EqualFold(e.Title, numbered(title, 1))
	})
	if err != nil {
		return Key{}, err
	} else if len(twins) > 0 {
		return Key{}, fault.Other.Errorf("there is a key named %q already; `blankdrive ssh public %s` prints it, and another title makes a new one", twins[0].Title, twins[0].ID.Short())
	}
	key, err := sshkey.Generate(kind)
	if err != nil {
		return Key{}, err
	}
	return s.store(title, key, use)
}

// Add stores a key that the vault does not have.
func (s *Service) Add(ctx context.Context, title string, key sshkey.Key, use Use) (Key, error) {
	all, err := s.List(ctx)
	if err != nil {
		return Key{}, err
	}
	if i := slices.IndexFunc(all, func(k Key) bool { return k.Fingerprint == ssh.FingerprintSHA256(key.PublicKey()) }); i >= 0 {
		return Key{}, fault.Other.Errorf("that key is in the vault already, as %q; `blankdrive ssh offer %s` offers it", all[i].Title, all[i].ID.Short())
	}
	return s.store(title, key, use)
}

func numbered(title string, n int) string {
	if n == 1 {
		return title + " (SSH key)"
	}
	return fmt.Sprintf("%s (SSH key %d)", title, n)
}

func (s *Service) store(wanted string, key sshkey.Key, use Use) (Key, error) {
	title, err := db.Read(s.db, func(tx *vault.Tx) (string, error) {
		return catalog.FreeTitle(tx, wanted, func(n int) string { return numbered(wanted, n) })
	})
	if err != nil {
		return Key{}, err
	}
	text, err := key.Text(title)
	if err != nil {
		return Key{}, err
	}
	e := entry.Entry{Type: entry.Note, Title: title, Fields: []entry.Field{
		{Name: sshkey.PrivateField, Value: text, Secret: true}, {Name: sshkey.PublicField, Value: sshkey.Line(key.PublicKey(), title)},
	}}
	kinds.SSHKey.Mark(&e)
	use.set(&e)
	row, err := s.entries.Add(e)
	return describe(row.ID, &e, key.PublicKey()), err
}

// SetUse changes how the agent uses a key. passphrase is asked only if the entry does not hold the one that the key needs.
// Other entries that offer the same key follow, or the agent would go on signing through them.
func (s *Service) SetUse(ctx context.Context, k Key, use Use, passphrase func() (string, error)) (Key, error) {
	k, err := s.setUse(ctx, k, use, passphrase)
	if err != nil {
		return k, err
	}
	all, err := s.Held(&Index{})
	for _, twin := range all {
		if err == nil && twin.Fingerprint == k.Fingerprint && twin.Offered && twin.Use != use {
			_, err = s.setUse(ctx, twin, use, passphrase)
		}
	}
	return k, err
}

func (s *Service) setUse(ctx context.Context, k Key, use Use, passphrase func() (string, error)) (Key, error) {
	it, err := s.entries.Item(k.ID)
	if err != nil {
		return k, err
	}
	key, ready := readyKey(&it.Entry)
	opened := ""
	if !ready && use.Offered {
		if key, err = s.open(ctx, &it.Entry, k.attachment, passphrase); err == nil {
			opened, err = key.Text(it.Entry.Title)
		}
		if err != nil {
			return k, err
		}
	}
	_, err = s.entries.Edit(k.ID, it.Heads, func(e *entry.Entry) error {
		if opened != "" {
			e.SetField(entry.Field{Name: sshkey.OpenedField, Value: opened, Secret: true})
		}
		if use.set(e); key.Signer != nil {
			k = describe(k.ID, e, key.PublicKey())
		}
		return nil
	})
	// Choosing the value that is shown changes nothing, and so would leave the dispute open.
	if versions := disputed(&it); err == nil && len(versions) > 0 && useIn(&it.Entry) == use {
		if _, err = s.entries.Settle(k.ID, useConflict, versions[0].ID); errors.Is(err, fault.NoMatch) {
			err = nil // the edit has settled it after all
		}
	}
	return k, err
}

func (s *Service) open(ctx context.Context, e *entry.Entry, attachment *vault.Content, ask func() (string, error)) (sshkey.Key, error) {
	var text string
	if texts := sshkey.Given(e); len(texts) > 0 {
		text = texts[0]
	} else if attachment != nil {
		var err error
		if text, err = s.read(ctx, attachment); err != nil {
			return sshkey.Key{}, err
		}
	}
	// KeePassXC keeps a key's passphrase as its entry's password.
	known, _ := e.Field("Passphrase")
	for _, passphrase := range []string{e.Password, known.Value} {
		key, err := sshkey.Parse(text, passphrase)
		if _, locked := errors.AsType[*sshkey.LockedError](err); !locked && !errors.Is(err, sshkey.ErrPassphrase) {
			return key, err
		}
	}
	passphrase, err := ask()
	if err != nil {
		return sshkey.Key{}, err
	}
	return sshkey.Parse(text, passphrase)
}

// Signer returns the private key of an entry that is offered now, and notes that it was used.
func (s *Service) Signer(k Key) (ssh.Signer, error) {
	it, err := s.entries.Item(k.ID)
	if err != nil {
		return nil, err
	}
	key, ready := readyKey(&it.Entry)
	// The entry may have changed while the user was being asked.
	if !ready || it.Summary.Deleted || useOf(&it) != k.Use || !k.Offered || ssh.FingerprintSHA256(key.PublicKey()) != k.Fingerprint {
		return nil, fault.NoMatch.Errorf("the key is no longer offered")
	}
	s.log.Record(activity.Read, k.ID, "ssh signature")
	return key.Signer, nil
}
