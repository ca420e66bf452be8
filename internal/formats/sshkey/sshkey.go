// Package sshkey finds, reads and makes SSH private keys.
package sshkey

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"strings"
	"unicode"

	"golang.org/x/crypto/ssh"

	"github.com/blankdrive/blankdrive/internal/fault"
)

// Types lists what Generate makes, the default first.
func Types() []string { return []string{"ed25519", "ecdsa", "rsa"} }

// Key is a private key that needs no passphrase.
type Key struct {
	ssh.Signer
	private crypto.PrivateKey
}

// Generate makes a key of one of the Types.
func Generate(kind string) (k Key, err error) {
	switch kind {
	case "ed25519":
		_, k.private, err = ed25519.GenerateKey(rand.Reader)
	case "ecdsa":
		k.private, err = ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	case "rsa":
		k.private, err = rsa.GenerateKey(rand.Reader, 3072)
	default:
		err = fault.Usage.Errorf("unknown type of key %q; use one of %s", kind, strings.Join(Types(), ", "))
	}
	if err == nil {
		k.Signer, err = ssh.NewSignerFromKey(k.private)
	}
	return k, err
}

// Text returns the key as ssh-keygen writes one without a passphrase.
func (k Key) Text(comment string) (string, error) {
	block, err := ssh.MarshalPrivateKey(k.private, comment)
	if err != nil {
		return "", err
	}
	return string(pem.EncodeToMemory(block)), nil
}

// Find returns the first private key in text, or "". It mends the line breaks that a form or a CSV has turned into spaces.
func Find(text string) string {
	const begin, end, dashes = "-----BEGIN ", "-----END ", "-----"
	for {
		_, rest, found := strings.Cut(text, begin)
		if !found {
			return ""
		}
		label, rest, _ := strings.Cut(rest, dashes)
		body, _, closed := strings.Cut(rest, end+label+dashes)
		if text = rest; !closed || !strings.HasSuffix(label, "PRIVATE KEY") {
			continue
		}
		if body = strings.ReplaceAll(body, `\n`, "\n"); !strings.Contains(body, ":") { // an old key's headers have spaces of their own
			body = strings.Join(strings.Fields(body), "\n")
		}
		return begin + label + dashes + "\n" + strings.TrimSpace(body) + "\n" + end + label + dashes + "\n"
	}
}

// LockedError means that the key needs its passphrase.
type LockedError struct {
	Public ssh.PublicKey // nil for the older formats, which hide it too
}

func (*LockedError) Error() string { return "the key needs its passphrase" }

// ErrPassphrase means that the passphrase does not open the key.
var ErrPassphrase = fault.Locked.Errorf("that is not the key's passphrase")

// Parse reads the first private key in text. passphrase may be empty.
func Parse(text, passphrase string) (k Key, err error) {
	found := Find(text)
	if found == "" {
		return k, fault.Usage.Wrap(whyNone(text))
	}
	k.private, err = ssh.ParseRawPrivateKey([]byte(found))
	missing, locked := errors.AsType[*ssh.PassphraseMissingError](err)
	if locked && passphrase == "" {
		return k, &LockedError{missing.PublicKey}
	} else if locked {
		k.private, err = ssh.ParseRawPrivateKeyWithPassphrase([]byte(found), []byte(passphrase))
	}
	// The older formats cannot always tell a wrong passphrase from damage.
	if errors.Is(err, x509.IncorrectPasswordError) || err != nil && locked && missing.PublicKey == nil {
		return k, ErrPassphrase
	}
	if err == nil {
		k.Signer, err = ssh.NewSignerFromKey(k.private)
	}
	if err == nil && k.PublicKey().Type() == "ssh-dss" {
		err = errors.New("it is a DSA key, which OpenSSH has given up")
	}
	if err != nil {
		return Key{}, fault.Usage.Errorf("it is not an Ed25519, ECDSA or RSA key that can be read (%w); one that lives on a security key cannot be stored, and `ssh-keygen -p -f FILE` rewrites others in a form that can", err)
	}
	return k, nil
}

func whyNone(text string) error {
	if _, _, _, _, err := ssh.ParseAuthorizedKey([]byte(text)); err == nil {
		return errors.New("it is a public key; the private one is the file without .pub")
	}
	if strings.HasPrefix(text, "PuTTY-User-Key-File") {
		return errors.New("it is in PuTTY's format; `puttygen FILE -O private-openssh -o NEW` converts it")
	}
	return errors.New("it holds no whole private key")
}

// Line returns a public key as authorized_keys has it.
func Line(public ssh.PublicKey, comment string) string {
	return strings.TrimSpace(strings.TrimSpace(string(ssh.MarshalAuthorizedKey(public))) + " " + Comment(comment))
}

// Comment returns text with nothing in it that could begin another line of authorized_keys, or drive a terminal.
func Comment(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
}
