package sshagent

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"slices"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"

	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/sshkeys"
	"github.com/blankdrive/blankdrive/internal/system/ask"
)

// client answers one connection's requests.
type client struct {
	*Server
	ctx context.Context
}

// List is empty while the vault is locked, so that ssh goes on to its other ways.
func (c *client) List() ([]*agent.Key, error) {
	v, err := c.openOrAsk(c.ctx, false)
	if errors.Is(err, device.ErrLocked) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	// It pulls nothing: the vault's agent does that, and an SFTP remote would ask this very agent for its key.
	keys, err := c.offered(v)
	var list []*agent.Key
	listed := map[string]bool{} // a key in two entries would use up two of a server's few tries
	for _, k := range keys {
		if !listed[k.Fingerprint] {
			list = append(list, &agent.Key{Format: k.Type, Blob: k.PublicKey().Marshal(), Comment: k.Comment()})
		}
		listed[k.Fingerprint] = true
	}
	return list, err
}

func (c *client) Sign(key ssh.PublicKey, data []byte) (*ssh.Signature, error) {
	return c.SignWithFlags(key, data, 0)
}

func (c *client) SignWithFlags(key ssh.PublicKey, data []byte, flags agent.SignatureFlags) (*ssh.Signature, error) {
	// A request that is refused must not keep the vault open. One that the keyring remembers is open anyway.
	v, err := c.openOrAsk(c.ctx, c.Home.Preferences().Remembered)
	if err != nil {
		return nil, err
	}
	keys, err := c.offered(v)
	if err != nil {
		return nil, err
	}
	keys = slices.DeleteFunc(keys, func(k sshkeys.Key) bool { return !bytes.Equal(k.PublicKey().Marshal(), key.Marshal()) })
	if len(keys) == 0 {
		return nil, errors.New("that key is not offered")
	}
	// Of two entries with one key, one that wants a confirmation decides.
	k := keys[max(slices.IndexFunc(keys, func(k sshkeys.Key) bool { return k.Confirm }), 0)]
	if k.Confirm {
		if err := c.confirm(c.ctx, v, k, purposeOf(data)); err != nil {
			return nil, err
		}
	}
	// The vault may have been locked while the keys were read or the question was open.
	if now, err := c.open(true); err != nil || now.Device.UnlockID() != v.Device.UnlockID() {
		return nil, device.ErrLocked
	}
	signer, err := v.SSH.Signer(k)
	if err != nil {
		return nil, err
	}
	rsa, isRSA := signer.(ssh.AlgorithmSigner)
	switch isRSA = isRSA && k.Type == ssh.KeyAlgoRSA; {
	case isRSA && flags&agent.SignatureFlagRsaSha256 != 0:
		return rsa.SignWithAlgorithm(rand.Reader, data, ssh.KeyAlgoRSASHA256)
	case isRSA && flags&agent.SignatureFlagRsaSha512 != 0:
		return rsa.SignWithAlgorithm(rand.Reader, data, ssh.KeyAlgoRSASHA512)
	}
	return signer.Sign(rand.Reader, data)
}

// purposeOf reads from what is to be signed whether it is a login (RFC 4252, 7) or a signature such as git's.
func purposeOf(data []byte) []ask.Detail {
	var signature struct {
		Namespace string
		Rest      []byte `ssh:"rest"`
	}
	if rest, ok := bytes.CutPrefix(data, []byte("SSHSIG")); ok && ssh.Unmarshal(rest, &signature) == nil {
		return []ask.Detail{{Label: "To sign for", Value: signature.Namespace}}
	}
	var login struct {
		Session       string
		Message       uint8
		User, Service string
		Rest          []byte `ssh:"rest"`
	}
	if ssh.Unmarshal(data, &login) == nil && login.Service == "ssh-connection" {
		return []ask.Detail{{Label: "To log in as", Value: login.User}}
	}
	return nil
}

var errReadOnly = errors.New("this agent serves only the vault's keys; `blankdrive ssh add` stores one, and `blankdrive lock` locks them")

func (*client) Add(agent.AddedKey) error       { return errReadOnly }
func (*client) Remove(ssh.PublicKey) error     { return errReadOnly }
func (*client) RemoveAll() error               { return errReadOnly }
func (*client) Lock([]byte) error              { return errReadOnly }
func (*client) Unlock([]byte) error            { return errReadOnly }
func (*client) Signers() ([]ssh.Signer, error) { return nil, errReadOnly }

func (*client) Extension(string, []byte) ([]byte, error) { return nil, agent.ErrExtensionUnsupported }
