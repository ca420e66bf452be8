package device

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"filippo.io/age"
	"filippo.io/age/plugin"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/agefile"
	"github.com/blankdrive/blankdrive/internal/formats/codec"
	"github.com/blankdrive/blankdrive/internal/system/safefile"
	"github.com/blankdrive/blankdrive/vault"
)

// A hardware key opens a random age key, and that opens the vault's. The step between lets a
// new password be sealed for the hardware while it is not plugged in. Its public half is in the
// sealed settings, so nobody who can write this disk can have the next key sealed to their own.

// slotsFile is what an unlock needs of the hardware keys before it has the settings.
const slotsFile = "hardware"

type slots struct {
	Mark  []byte `cbor:"1,keyasint"` // see slotsMark
	Slots []slot `cbor:"2,keyasint"`
}

type slot struct {
	Name     string `cbor:"1,keyasint"`
	Identity string `cbor:"2,keyasint"`
	Wrapped  []byte `cbor:"3,keyasint"`
	Secret   []byte `cbor:"4,keyasint"`
}

func (d Dir) readSlots() slots {
	data, _ := os.ReadFile(d.Path(slotsFile))
	s, _ := codec.Decode[slots](data) // a damaged file is written anew after the next unlock by password
	return s
}

// writeSlots brings the file in line with the settings. The caller holds their lock.
func (v *Vault) writeSlots(c *config.Settings) error {
	if len(c.HardwareKeys) == 0 {
		if err := os.Remove(v.Dir.Path(slotsFile)); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	}
	var all slots
	for _, k := range c.HardwareKeys {
		to, err := age.ParseX25519Recipient(k.Recipient)
		if err != nil {
			return err
		}
		secret, err := agefile.SealBytes(v.secret(), to)
		if err != nil {
			return err
		}
		all.Slots = append(all.Slots, slot{k.Name, k.Identity, k.Wrapped, secret})
	}
	all.Mark = v.slotsMark(all.Slots)
	return safefile.Write(v.Dir.Path(slotsFile), codec.Encode(all))
}

// slotsMark changes with the keys and with any damage, which only the hardware could otherwise show.
func (v *Vault) slotsMark(all []slot) []byte { return v.DB.Keys().Index(slotsFile, codec.Encode(all)) }

func (v *Vault) slotsMatch(c *config.Settings) bool {
	if len(c.HardwareKeys) == 0 {
		return !v.Dir.Has(slotsFile)
	}
	s := v.Dir.readSlots()
	return bytes.Equal(s.Mark, v.slotsMark(s.Slots)) && slices.EqualFunc(s.Slots, c.HardwareKeys, slot.is)
}

// noteDroppedSlots speaks of keys that the settings have lost, as when an earlier release has rewritten them.
func (v *Vault) noteDroppedSlots(c *config.Settings) {
	for _, s := range v.Dir.readSlots().Slots {
		if !slices.ContainsFunc(c.HardwareKeys, func(k config.HardwareKey) bool { return s.Identity == k.Identity || s.Name == k.Name }) {
			v.Home.Notifyf("The hardware key %q is no longer in this device's settings, so it does not unlock it; `blankdrive key add` adds it again.", s.Name)
		}
	}
}

func (s slot) is(k config.HardwareKey) bool {
	return s.Name == k.Name && s.Identity == k.Identity && bytes.Equal(s.Wrapped, k.Wrapped)
}

// HardwareKey describes one that unlocks this device.
type HardwareKey struct {
	Name   string    `json:"name"`
	Plugin string    `json:"plugin"`
	Added  time.Time `json:"added"`
}

func describeKey(k config.HardwareKey) HardwareKey {
	name, _, _ := plugin.ParseIdentity(k.Identity) // it was checked when it was added
	return HardwareKey{k.Name, "age-plugin-" + name, time.Unix(k.Added, 0).UTC()}
}

// HardwareKeys lists them in the order in which they are tried.
func (v *Vault) HardwareKeys() ([]HardwareKey, error) {
	c, err := v.Settings()
	keys := []HardwareKey{}
	for _, k := range c.HardwareKeys {
		keys = append(keys, describeKey(k))
	}
	return keys, err
}

// NoteHardwareKeys is for after a new password, which someone may have set to shut others out.
func (v *Vault) NoteHardwareKeys() {
	keys, _ := v.HardwareKeys() // it is only advice
	for _, k := range keys {
		v.Home.Notifyf("The hardware key %q still unlocks this device; `blankdrive key remove` ends that.", k.Name)
	}
}

// AddHardwareKey takes the text of a plugin's identity file. It stores nothing until the key has opened what was sealed to it.
func (v *Vault) AddHardwareKey(name, identityFile string, ui *agefile.UI) (HardwareKey, error) {
	identity, pluginName, err := agefile.ParsePluginIdentity(identityFile)
	if err != nil {
		return HardwareKey{}, err
	}
	k := config.HardwareKey{Name: strings.TrimSpace(name), Identity: identity, Added: v.Home.Now().Unix()}
	c, err := v.Settings()
	if err == nil {
		err = nameKey(&k, pluginName, c.HardwareKeys) // before the user is asked for a touch
	}
	if err != nil {
		return HardwareKey{}, err
	}
	if k.Wrapped, k.Recipient, err = enrol(identity, ui); err != nil {
		return HardwareKey{}, fmt.Errorf("the key was not added: %w", err)
	}
	err = v.UpdateSettings(func(c *config.Settings) error {
		if err := nameKey(&k, pluginName, c.HardwareKeys); err != nil {
			return err
		}
		c.HardwareKeys = append(c.HardwareKeys, k)
		return v.writeSlots(c)
	})
	if err == nil {
		v.Log.Record(activity.Configured, vault.ID{}, "hardware key "+k.Name+" added")
	}
	return describeKey(k), err
}

func nameKey(k *config.HardwareKey, pluginName string, others []config.HardwareKey) error {
	if i := slices.IndexFunc(others, func(o config.HardwareKey) bool { return o.Identity == k.Identity }); i >= 0 {
		return fault.Usage.Errorf("that key is there already, as %q", others[i].Name)
	}
	taken := func() bool {
		return slices.ContainsFunc(others, func(o config.HardwareKey) bool { return strings.EqualFold(o.Name, k.Name) })
	}
	switch {
	case len(k.Name) > 64:
		return fault.Usage.Errorf("the name is longer than the limit of 64 bytes")
	case k.Name != "" && taken():
		return fault.Usage.Errorf("another key is named %q", k.Name)
	case k.Name == "":
		k.Name = pluginName
		for n := 2; taken(); n++ {
			k.Name = pluginName + "-" + strconv.Itoa(n)
		}
	}
	return nil
}

func enrol(identity string, ui *agefile.UI) (wrapped []byte, recipient string, err error) {
	hardware, err := plugin.NewIdentity(identity, ui)
	if err != nil {
		return nil, "", err
	}
	between, err := age.GenerateX25519Identity()
	if err == nil {
		wrapped, err = agefile.SealBytes([]byte(between.String()), hardware.Recipient())
	}
	if err != nil {
		return nil, "", err
	}
	opened, err := agefile.OpenBytes(wrapped, hardware)
	if err == nil && string(opened) != between.String() {
		err = errors.New("it does not open what it seals")
	}
	return wrapped, between.Recipient().String(), err
}

// RemoveHardwareKey ends a key's use on this device.
func (v *Vault) RemoveHardwareKey(name string) (removed HardwareKey, _ error) {
	err := v.UpdateSettings(func(c *config.Settings) error {
		i := slices.IndexFunc(c.HardwareKeys, func(k config.HardwareKey) bool { return strings.EqualFold(k.Name, name) })
		if i < 0 {
			return fault.NoMatch.Errorf("there is no hardware key named %q; `blankdrive key list` shows them", name)
		}
		removed, c.HardwareKeys = describeKey(c.HardwareKeys[i]), slices.Delete(c.HardwareKeys, i, i+1)
		return v.writeSlots(c)
	})
	if err == nil {
		v.Log.Record(activity.Configured, vault.ID{}, "hardware key "+removed.Name+" removed")
	}
	return removed, err
}

// slots returns the vault's, and then those of any decoy.
func (h *Home) slots() []slot {
	all := h.Root().readSlots().Slots
	decoys, _ := os.ReadDir(h.Root().Path(cacheDir))
	for _, decoy := range decoys {
		all = append(all, Dir(filepath.Join(h.Root().Path(cacheDir), decoy.Name())).readSlots().Slots...)
	}
	return all
}

// HasHardwareKey reports whether UnlockWithKey has one to try.
func (h *Home) HasHardwareKey() bool { return len(h.slots()) > 0 }

// ErrNoKeyAnswered means that every hardware key was tried in vain.
var ErrNoKeyAnswered = fault.Locked.Errorf("no hardware key opened the vault")

// UnlockWithKey is Unlock with the first hardware key that answers.
func (h *Home) UnlockWithKey(ui *agefile.UI, code func() (string, error)) (*Vault, error) {
	if _, err := h.Root().Header(); err != nil {
		return nil, err
	}
	var reasons []string
	var cancelled error
	ui = noteCancel(*ui, &cancelled)
	for _, s := range h.slots() {
		v, err := h.openSlot(s, ui)
		if cancelled != nil {
			return nil, cancelled
		} else if err == nil {
			return h.admit(v, nil, code)
		}
		reasons = append(reasons, s.Name+": "+err.Error())
	}
	if reasons == nil {
		return nil, fault.Locked.Errorf("this device has no hardware key; `blankdrive key add` adds one")
	}
	return nil, fmt.Errorf("%w (%s); the master password still does", ErrNoKeyAnswered, strings.Join(reasons, "; "))
}

// noteCancel keeps the error of a question, which the plugin would report as one of its own, such as a wrong PIN.
func noteCancel(ui agefile.UI, cancelled *error) *agefile.UI {
	if ask := ui.RequestValue; ask != nil {
		ui.RequestValue = func(name, prompt string, secret bool) (value string, _ error) {
			value, *cancelled = ask(name, prompt, secret)
			return value, *cancelled
		}
	}
	if ask := ui.Confirm; ask != nil {
		ui.Confirm = func(name, prompt, yes, no string) (agreed bool, _ error) {
			agreed, *cancelled = ask(name, prompt, yes, no)
			return agreed, *cancelled
		}
	}
	return &ui
}

func (h *Home) openSlot(s slot, ui *agefile.UI) (*Vault, error) {
	hardware, err := plugin.NewIdentity(s.Identity, ui)
	if err != nil {
		return nil, errors.New("its identity is damaged")
	}
	text, err := agefile.OpenBytes(s.Wrapped, hardware)
	if err != nil {
		return nil, err
	}
	errStale := errors.New("it works again after one unlock with the password")
	between, err := age.ParseX25519Identity(string(text))
	if err != nil {
		return nil, errStale
	}
	secret, _ := agefile.OpenBytes(s.Secret, between)
	header, err := h.Root().Header()
	if err != nil {
		return nil, err
	}
	v, err := h.openWithSecret(header, secret, h.lockMark())
	if err != nil {
		return nil, errStale
	}
	c, err := v.Settings()
	if err == nil && !slices.ContainsFunc(c.HardwareKeys, s.is) {
		err = errors.New("it was removed")
	}
	return v, err
}
