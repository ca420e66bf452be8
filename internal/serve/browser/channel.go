package browser

import (
	"crypto/rand"
	"encoding/json"

	"golang.org/x/crypto/curve25519"
	"golang.org/x/crypto/nacl/box"
)

// maxNonces bounds a channel's memory. It is months of browsing.
const maxNonces = 1 << 20

type nonce [24]byte

// next is the nonce of the reply: one more, in little-endian order.
func (n nonce) next() nonce {
	for i := range n {
		if n[i]++; n[i] != 0 {
			break
		}
	}
	return n
}

// channel is the encryption after one exchange of keys.
type channel struct {
	client string
	key    [32]byte
	used   map[nonce]struct{} // only open touches it
}

// newChannel answers the extension's public key with a new one.
func newChannel(e *envelope) (*channel, envelope, error) {
	public, private, err := box.GenerateKey(rand.Reader)
	if err != nil {
		return nil, envelope{}, err
	}
	// X25519 refuses a key of the wrong length, and one that would fix the shared secret.
	if _, err := curve25519.X25519(private[:], e.PublicKey); err != nil || len(e.Nonce) != len(nonce{}) {
		return nil, envelope{}, refusal{codeKeyExchange, "the extension's key or nonce is not valid"}
	}
	c := &channel{client: e.ClientID, used: map[nonce]struct{}{}}
	box.Precompute(&c.key, (*[32]byte)(e.PublicKey), private)
	n := nonce(e.Nonce).next()
	return c, envelope{Action: e.Action, PublicKey: public[:], Nonce: n[:], Version: version, Success: "true"}, nil
}

// open refuses a replay, and any nonce that would have one key seal two texts under it.
func (c *channel) open(e *envelope) (r request, err error) {
	switch {
	case c == nil || e.ClientID != c.client || len(c.used) >= maxNonces:
		return r, refusal{codeNoKey, "keys must be exchanged first; press Reload in the extension"}
	case len(e.Message) == 0:
		return r, refusal{codeEmpty, "the message is empty"}
	case len(e.Nonce) != len(nonce{}):
		return r, refusal{codeUnreadable, "the nonce is not valid"}
	}
	n := nonce(e.Nonce)
	plain, ok := box.OpenAfterPrecomputation(nil, e.Message, (*[24]byte)(&n), &c.key)
	if !ok {
		return r, refusal{codeUnreadable, "the message cannot be decrypted"}
	}
	for _, each := range []nonce{n, n.next()} {
		if _, used := c.used[each]; used {
			return r, refusal{codeUnreadable, "the nonce has been used before"}
		}
		c.used[each] = struct{}{}
	}
	if json.Unmarshal(plain, &r) != nil {
		return r, refusal{codeUnreadable, "the message is malformed"}
	}
	if r.Action != e.Action {
		return r, refusal{codeBadAction, "the message is for another action"}
	}
	return r, nil
}

// maxReply is what still fits a frame once it is sealed and in base64.
const maxReply = maxFrame/4*3 - 4096

func (c *channel) seal(to *envelope, r reply) (envelope, error) {
	n := nonce(to.Nonce).next()
	r.Version, r.Success, r.Nonce = version, "true", n[:]
	plain, err := json.Marshal(r)
	if err != nil {
		return envelope{}, err
	}
	if len(plain) > maxReply {
		return envelope{}, refusal{codeDenied, "the answer is past the browser's limit of 1 MiB"}
	}
	return envelope{Action: to.Action, RequestID: to.RequestID, Nonce: n[:], Message: box.SealAfterPrecomputation(nil, plain, (*[24]byte)(&n), &c.key)}, nil
}
