// Package browsers keeps which browsers the user has approved on this device.
package browsers

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/vault"
)

// Patience is how long a request waits for its answer.
const Patience = 2 * time.Minute

// ErrNotApproved means that a browser was never approved, was refused, or was revoked.
var ErrNotApproved = fault.NoMatch.Errorf("this browser is not approved; press Connect in the extension")

// Credential is what an extension shows: the name that it was given, and its secret.
type Credential struct{ Name, Key string }

func (c Credential) digest() [32]byte {
	return sha256.Sum256(fmt.Appendf(nil, "blankdrive/1/browser %q %q", c.Name, c.Key))
}

// Browser is one that is approved, or waits to be.
type Browser struct {
	Name     string    `json:"name"`
	Since    time.Time `json:"since"`
	LastUsed time.Time `json:"last_used,omitzero"`
	digest   [32]byte
}

func browserOf(b config.Browser) Browser {
	out := Browser{Name: b.Name, Since: time.Unix(b.Since, 0).UTC(), digest: b.Digest}
	if b.Used != 0 {
		out.LastUsed = time.Unix(b.Used, 0).UTC()
	}
	return out
}

// Service reads the settings at every call, so another process's change counts at once.
type Service struct{ device *device.Vault }

// New returns the service for one vault.
func New(v *device.Vault) *Service { return &Service{v} }

// List returns the approved browsers, oldest first.
func (s *Service) List() ([]Browser, error) { return s.where(s.isApproved) }

// Waiting returns the browsers whose requests are open.
func (s *Service) Waiting() ([]Browser, error) { return s.where(s.isWaiting) }

func (s *Service) where(keep func(config.Browser) bool) ([]Browser, error) {
	c, err := s.device.Settings()
	list := []Browser{}
	for _, b := range c.Browsers {
		if keep(b) {
			list = append(list, browserOf(b))
		}
	}
	return list, err
}

func (s *Service) isApproved(b config.Browser) bool {
	if b.State == config.BrowserInherited {
		_, ok := s.published(b.Digest)
		return ok
	}
	return b.State == config.BrowserApproved
}

func (s *Service) isWaiting(b config.Browser) bool {
	return b.State == config.BrowserWaiting && s.device.Home.Now().Sub(time.Unix(b.Since, 0)).Abs() < Patience
}

func indexOf(list []config.Browser, digest [32]byte) int {
	return slices.IndexFunc(list, func(b config.Browser) bool { return b.Digest == digest })
}

// Check fails with ErrNotApproved unless the browser may use the vault now.
func (s *Service) Check(c Credential) error {
	settings, err := s.device.Settings()
	if err != nil {
		return err
	}
	switch i := indexOf(settings.Browsers, c.digest()); {
	case i < 0 && s.device.IsDecoy():
		return s.inherit(c)
	case i < 0 || !s.isApproved(settings.Browsers[i]):
		return ErrNotApproved
	}
	return nil
}

// NoteUse dates the browser's last use. A full disk must not keep anyone from their logins.
func (s *Service) NoteUse(c Credential) {
	_ = s.device.UpdateSettings(func(settings *config.Settings) error {
		i := indexOf(settings.Browsers, c.digest())
		if i < 0 {
			return ErrNotApproved
		}
		settings.Browsers[i].Used = s.device.Home.Now().Unix()
		return nil
	})
}

// Request notes that a browser of some kind wants approval, under a name that no other has.
func (s *Service) Request(kind, key string) (request Browser, err error) {
	err = s.update(func(list []config.Browser) ([]config.Browser, error) {
		name := kind
		for n := 2; slices.ContainsFunc(list, func(b config.Browser) bool { return b.Name == name && b.State != config.BrowserRevoked }); n++ {
			name = fmt.Sprintf("%s-%d", kind, n)
		}
		b := config.Browser{Name: name, Digest: Credential{name, key}.digest(), Since: s.device.Home.Now().Unix()}
		request = browserOf(b)
		return append(list, b), nil
	})
	return request, err
}

// Answer approves or refuses a request, if it is still open.
func (s *Service) Answer(request Browser, approve bool) error {
	err := s.update(func(list []config.Browser) ([]config.Browser, error) {
		i := slices.IndexFunc(list, func(b config.Browser) bool { return b.Digest == request.digest && s.isWaiting(b) })
		if i < 0 {
			return nil, fault.NoMatch.Errorf("%s is no longer waiting; press Connect in the extension again", request.Name)
		}
		if !approve {
			return slices.Delete(list, i, i+1), nil
		}
		list[i].State = config.BrowserApproved
		return list, nil
	})
	if err == nil && approve {
		s.device.Log.Record(activity.Configured, vault.ID{}, "browser "+request.Name+" approved")
	}
	return err
}

// Revoke withdraws the approval of the browser of that name, or with "" of all, and returns whose.
func (s *Service) Revoke(name string) (revoked []Browser, err error) {
	err = s.update(func(list []config.Browser) (kept []config.Browser, err error) {
		for _, b := range list {
			if s.isApproved(b) && (name == "" || strings.EqualFold(name, b.Name)) {
				if revoked = append(revoked, browserOf(b)); b.State != config.BrowserInherited {
					continue
				}
				b.State = config.BrowserRevoked
			}
			kept = append(kept, b)
		}
		if name != "" && revoked == nil {
			return nil, fault.NoMatch.Errorf("no approved browser is named %q; `blankdrive browser list` shows them", name)
		}
		return kept, nil
	})
	if err != nil {
		return nil, err
	}
	for _, b := range revoked {
		s.device.Log.Record(activity.Configured, vault.ID{}, "browser "+b.Name+" revoked")
	}
	return revoked, nil
}

func (s *Service) update(change func([]config.Browser) ([]config.Browser, error)) error {
	return s.device.UpdateSettings(func(c *config.Settings) (err error) {
		current := slices.DeleteFunc(c.Browsers, func(b config.Browser) bool { return b.State == config.BrowserWaiting && !s.isWaiting(b) })
		if c.Browsers, err = change(current); err != nil || s.device.IsDecoy() {
			return err
		}
		return s.publish(c.Browsers)
	})
}
