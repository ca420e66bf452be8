// Package agefile reads age's recipients and identities as people have them, and seals to them.
package agefile

import (
	"errors"
	"fmt"
	"strings"

	"filippo.io/age"
	"filippo.io/age/agessh"
	"filippo.io/age/plugin"
	"filippo.io/age/tag"

	"github.com/blankdrive/blankdrive/internal/fault"
)

// UI is how a plugin reaches the user. With its zero value, a plugin that needs to ask fails.
type UI = plugin.ClientUI

// lines returns those of a key file that are neither blank nor comments.
func lines(text string) (kept []string) {
	for line := range strings.Lines(strings.TrimPrefix(text, "\ufeff")) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			kept = append(kept, line)
		}
	}
	return kept
}

func isPrivate(text string) bool {
	return strings.Contains(text, "AGE-SECRET-KEY-") || strings.Contains(text, "AGE-PLUGIN-") || strings.Contains(text, "PRIVATE KEY")
}

// IsKey tells the text of a key, whether valid or not, from the name of a file.
func IsKey(text string) bool {
	text = strings.TrimSpace(text)
	return strings.HasPrefix(text, "age1") && !strings.ContainsAny(text, `./\`) || strings.Contains(text, " AAAA") || isPrivate(text)
}

// ParseRecipients reads public keys, one on each line. Its errors never repeat the text, which may be a private key.
func ParseRecipients(text string, ui *UI) (recipients []age.Recipient, err error) {
	all := lines(text)
	if len(all) == 0 {
		return nil, fault.Usage.Errorf("there is no public key")
	}
	if isPrivate(strings.Join(all, "\n")) {
		return nil, fault.Usage.Errorf("that is a private key, which its owner should give to nobody; a public key begins with age1 or ssh-")
	}
	for i, line := range all {
		r, err := parseRecipient(line, ui)
		if err != nil && len(all) > 1 {
			err = fmt.Errorf("key %d of %d: %w", i+1, len(all), err)
		}
		if err != nil {
			return nil, fault.Usage.Wrap(err)
		}
		recipients = append(recipients, r)
	}
	return recipients, nil
}

func parseRecipient(line string, ui *UI) (r age.Recipient, err error) {
	switch {
	case strings.HasPrefix(line, "ssh-ed25519 "), strings.HasPrefix(line, "ssh-rsa "):
		r, err = agessh.ParseRecipient(line)
	case strings.Contains(line, " AAAA"):
		return nil, errors.New("of SSH keys, age takes only ssh-ed25519 and ssh-rsa")
	case !strings.HasPrefix(line, "age1"):
		return nil, errors.New("that is no public key; one begins with age1, ssh-ed25519 or ssh-rsa")
	case strings.HasPrefix(line, "age1pq1"):
		r, err = age.ParseHybridRecipient(line)
	case strings.HasPrefix(line, "age1tag1"), strings.HasPrefix(line, "age1tagpq1"):
		r, err = tag.ParseRecipient(line)
	case strings.Count(line, "1") > 1:
		r, err = plugin.NewRecipient(line, ui)
	default:
		r, err = age.ParseX25519Recipient(line)
	}
	if err != nil {
		return nil, errors.New("the public key is mistyped, cut short or too weak")
	}
	return r, nil
}

// ParsePluginIdentity returns the identity in a file that a plugin wrote, and the plugin's name.
func ParsePluginIdentity(text string) (identity, name string, err error) {
	all := lines(text)
	switch {
	case len(all) > 1 && strings.HasPrefix(all[0], "AGE-PLUGIN-"):
		return "", "", fault.Usage.Errorf("there are several identities; pass one at a time")
	case len(all) == 1 && strings.HasPrefix(all[0], "AGE-SECRET-KEY-"):
		return "", "", fault.Usage.Errorf("that is a plain age key, which would lie on this disk beside the vault; use the identity of a plugin for hardware")
	case len(all) == 1:
		if name, _, err = plugin.ParseIdentity(all[0]); err == nil {
			return all[0], name, nil
		}
	}
	return "", "", fault.Usage.Errorf("that is not the identity of an age plugin, which is one line that begins with AGE-PLUGIN-")
}
