package cmd_test

import (
	"errors"
	"os"
	"strings"

	"filippo.io/age"
	"filippo.io/age/plugin"
)

// softKey is an age plugin that stands for hardware. Its identity names a file, which has the private key
// and may have a PIN after it. While the file is not there, the key is unplugged.
func softKey() {
	p, err := plugin.New("soft")
	if err != nil {
		panic(err)
	}
	load := func(path []byte) (key *age.X25519Identity, pin string, err error) {
		text, err := os.ReadFile(string(path))
		if err != nil {
			return nil, "", errors.New("no token is plugged in")
		}
		secret, pin, _ := strings.Cut(string(text), " ")
		key, err = age.ParseX25519Identity(secret)
		return key, pin, err
	}
	p.HandleIdentityAsRecipient(func(path []byte) (age.Recipient, error) {
		key, _, err := load(path)
		if err != nil {
			return nil, err
		}
		return key.Recipient(), nil
	})
	p.HandleIdentity(func(path []byte) (age.Identity, error) {
		key, pin, err := load(path)
		return pinned{p, key, pin}, err
	})
	os.Exit(p.Main())
}

type pinned struct {
	plugin *plugin.Plugin
	key    age.Identity
	pin    string
}

func (k pinned) Unwrap(stanzas []*age.Stanza) ([]byte, error) {
	if k.pin != "" {
		if given, err := k.plugin.RequestValue("Token PIN:", true); err != nil || given != k.pin {
			return nil, errors.New("wrong PIN")
		}
	}
	return k.key.Unwrap(stanzas)
}
