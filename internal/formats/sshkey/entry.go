package sshkey

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"

	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/formats/kinds"
)

// The fields of a key's entry. The first two have the names that imports give.
const (
	PrivateField = "Private key"
	PublicField  = "Public key"
	// OpenedField has a key that its entry otherwise holds only under a passphrase or in an attachment.
	OpenedField = "Private key for the agent"
)

// Public returns the public half of the first private key in text, or nil if that takes
// a passphrase or cannot be read. ok says that it is a key, if only with its passphrase.
func Public(text string) (public ssh.PublicKey, ok bool) {
	key, err := Parse(text, "")
	if locked, is := errors.AsType[*LockedError](err); is {
		return locked.Public, true
	} else if err != nil {
		return nil, false
	}
	return key.PublicKey(), true
}

// Given returns the private keys in an entry's fields, password and notes, but for the opened one.
func Given(e *entry.Entry) (texts []string) {
	for _, f := range append(slices.Clone(e.Fields), entry.Field{Value: e.Password}, entry.Field{Value: e.Notes}) {
		switch text := Find(f.Value); {
		case text == "", f.Name == OpenedField:
		case f.Name == PrivateField: // before an old key that was kept under another name
			texts = slices.Insert(texts, 0, text)
		default:
			texts = append(texts, text)
		}
	}
	return texts
}

// Opened returns the entry's opened key, or "" if it is that of a key which has been replaced.
func Opened(e *entry.Entry) string {
	opened, _ := e.Field(OpenedField)
	if given := Given(e); opened.Value != "" && len(given) > 0 {
		have, _ := Public(opened.Value)
		if want, _ := Public(given[0]); want != nil && !same(have, want) {
			return ""
		}
	}
	return Find(opened.Value)
}

func same(a, b ssh.PublicKey) bool {
	return a != nil && b != nil && bytes.Equal(a.Marshal(), b.Marshal())
}

// Follow brings what was worked out from a private key in line with an edit of it. What a key
// that cannot be read as it stands has left behind is dropped, and stays in the entry's history.
// What the edit itself has set is kept, and Follow returns its name if it is another key's.
func Follow(was, e *entry.Entry) (foreign []string) {
	shown := *was
	Refresh(&shown)
	isSet := func(f entry.Field) bool {
		stored, _ := was.Field(f.Name)
		seen, _ := shown.Field(f.Name)
		return f.Value != stored.Value && f.Value != seen.Value
	}
	before, now := privateText(was), privateText(e)
	right := *e
	Refresh(&right)
	e.Fields = slices.Clone(e.Fields)
	for i, f := range e.Fields {
		switch {
		case f.Value == right.Fields[i].Value:
		case isSet(f):
			foreign = append(foreign, f.Name)
		case now != before:
			e.Fields[i].Value = right.Fields[i].Value
		}
	}
	if now != "" && before != "" && now != before {
		public, _ := Public(now)
		hidden := public == nil && kinds.Of(e) == kinds.SSHKey
		e.Fields = slices.DeleteFunc(e.Fields, func(f entry.Field) bool {
			if f.Name == OpenedField {
				opened, _ := Public(f.Value)
				return !isSet(f) && !same(opened, public)
			}
			return hidden && !isSet(f) && (isPublic(f) || isFingerprint(f))
		})
	}
	return foreign
}

// privateText returns the entry's key, also in a form that Find does not know.
func privateText(e *entry.Entry) string {
	f, _ := e.Field(PrivateField)
	text := cmp.Or(Find(f.Value), strings.TrimSpace(f.Value))
	if given := Given(e); text == "" && len(given) > 0 {
		return given[0]
	}
	return text
}

// Refresh corrects the public key and the fingerprint of an SSH key's entry where they are another
// key's, as after an older program's edit or a merge. The opened key is no proof, since it may be as old.
func Refresh(e *entry.Entry) {
	if kinds.Of(e) != kinds.SSHKey {
		return
	}
	public, _ := Public(privateText(e))
	if public == nil {
		return
	}
	e.Fields = slices.Clone(e.Fields)
	for i, f := range e.Fields {
		if isPublic(f) && !lists(f.Value, public) {
			e.Fields[i].Value = Line(public, e.Title)
		} else if isFingerprint(f) && !strings.Contains(f.Value, ssh.FingerprintSHA256(public)) {
			e.Fields[i].Value = ssh.FingerprintSHA256(public)
		}
	}
}

func isPublic(f entry.Field) bool {
	return (strings.EqualFold(f.Name, PublicField) || strings.EqualFold(f.Name, "publickey")) && len(publicKeys(f.Value)) > 0
}

func isFingerprint(f entry.Field) bool {
	named := strings.EqualFold(f.Name, "Fingerprint") || strings.EqualFold(f.Name, "Key fingerprint")
	return named && strings.HasPrefix(f.Value, "SHA256:")
}

func lists(text string, public ssh.PublicKey) bool {
	return slices.ContainsFunc(publicKeys(text), func(k ssh.PublicKey) bool { return same(k, public) })
}

// publicKeys reads lines of authorized_keys. A certificate counts as its key.
func publicKeys(text string) (keys []ssh.PublicKey) {
	for line := range strings.Lines(text) {
		key, _, _, _, err := ssh.ParseAuthorizedKey([]byte(line))
		if certificate, ok := key.(*ssh.Certificate); ok {
			key = certificate.Key
		}
		if err == nil {
			keys = append(keys, key)
		}
	}
	return keys
}
