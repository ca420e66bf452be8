package crypto

import (
	"bytes"
	"crypto/ecdh"
	"crypto/hpke"
	"crypto/sha256"
	"encoding/base32"
	"strings"
	"unicode"

	"github.com/blankdrive/blankdrive/internal/fault"
)

// RecoveryKey opens a vault without its password, in every epoch.
type RecoveryKey struct {
	seed Key
}

const recoveryCheckSize = 3

// Crockford's alphabet has no letters that handwriting confuses.
func recoveryEncoding() *base32.Encoding {
	return base32.NewEncoding("0123456789ABCDEFGHJKMNPQRSTVWXYZ").WithPadding(base32.NoPadding)
}

// NewRecoveryKey returns a random recovery key.
func NewRecoveryKey() RecoveryKey { return RecoveryKey{newKey()} }

// String keeps the key out of messages and logs.
func (r RecoveryKey) String() string { return r.seed.String() }

// Text returns the key as people write it down.
func (r RecoveryKey) Text() string {
	sum := sha256.Sum256(r.seed[:])
	text := recoveryEncoding().EncodeToString(append(r.seed[:], sum[:recoveryCheckSize]...))
	var groups []string
	for ; text != ""; text = text[4:] {
		groups = append(groups, text[:4])
	}
	return strings.Join(groups, "-")
}

// ParseRecoveryKey reads a key in any letter case and spacing.
func ParseRecoveryKey(text string) (RecoveryKey, error) {
	text = strings.Map(func(r rune) rune {
		switch r = unicode.ToUpper(r); {
		case unicode.IsSpace(r), unicode.In(r, unicode.Pd, unicode.Cf):
			return -1
		case r == 'O':
			return '0'
		case r == 'I', r == 'L':
			return '1'
		}
		return r
	}, text)
	raw, err := recoveryEncoding().DecodeString(text)
	if err != nil || len(raw) != len(Key{})+recoveryCheckSize {
		return RecoveryKey{}, fault.Locked.Errorf("that is not a recovery key, which has 14 groups of 4 letters and digits")
	}
	r := RecoveryKey{Key(raw)}
	if sum := sha256.Sum256(r.seed[:]); !bytes.HasPrefix(sum[:], raw[len(r.seed):]) {
		return RecoveryKey{}, fault.Locked.Errorf("the recovery key has a typing mistake; check it and try again")
	}
	return r, nil
}

func recoveryKEM() hpke.KEM { return hpke.DHKEM(ecdh.X25519()) }

func recoveryInfo(params []byte) []byte { return append([]byte("blankdrive/1/recovery"), params...) }

func (r RecoveryKey) private() hpke.PrivateKey { return must(recoveryKEM().DeriveKeyPair(r.seed[:])) }

func (r RecoveryKey) public() []byte { return r.private().PublicKey().Bytes() }

func sealRecovery(public, params []byte, key Key) []byte {
	pk := must(recoveryKEM().NewPublicKey(public))
	return must(hpke.Seal(pk, hpke.HKDFSHA256(), hpke.AES256GCM(), recoveryInfo(params), key[:]))
}

// Recover opens the header with the recovery key.
func (h *Header) Recover(r RecoveryKey) (*Keyring, error) {
	info := recoveryInfo(h.raw[:atPassword])
	key, err := hpke.Open(r.private(), hpke.HKDFSHA256(), hpke.AES256GCM(), info, h.raw[atRecovery:atCommit])
	if err != nil {
		return nil, ErrWrongKey
	}
	k, err := h.Open(Key(key))
	// Whoever had an old password knows the public half and can fill the slot.
	// Their header must not get the next epoch sealed to a key of their own.
	if err == nil && !bytes.Equal(k.body.Recovery, r.public()) {
		return nil, errAuth
	}
	return k, err
}

// DecoyRecoveryKey returns the recovery key of the decoy vault that a duress
// slot's key stands for. It opens that vault in every epoch, with no second
// Argon2 run to give it away.
func DecoyRecoveryKey(decoy Key) RecoveryKey { return RecoveryKey{derive(decoy, VaultID{}, "decoy")} }
