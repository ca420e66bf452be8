package device

import (
	"encoding/json"
	"errors"
	"os"
	"time"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/agent"
	"github.com/blankdrive/blankdrive/internal/system/safefile"
)

// Preferences are the settings that are no secret and are needed while locked.
type Preferences struct {
	Theme string `json:"theme"`
	// AutolockMinutes is the idle time before locking; 0 is never.
	AutolockMinutes int `json:"autolock_minutes"`
	// AutoGC lets the agent delete what has outlasted the grace period.
	AutoGC bool `json:"auto_gc"`
	// Compression lets this device compress what it uploads to a vault in format 2.
	Compression bool `json:"compression"`
	// FixedPieces cuts files at fixed offsets, and not where their content says.
	FixedPieces bool `json:"fixed_pieces"`
	// Remembered says that the system keyring holds the key.
	Remembered bool `json:"remembered"`
	// SSHAgent makes each unlock start the agent that serves SSH keys.
	SSHAgent bool `json:"ssh_agent,omitempty"`
}

// Idle returns the idle time before locking, or 0 for never.
func (p Preferences) Idle() time.Duration { return time.Duration(p.AutolockMinutes) * time.Minute }

const maxAutolock = 366 * 24 * 60

// Preferences returns the stored preferences, or the defaults.
func (h *Home) Preferences() Preferences {
	defaults := Preferences{Theme: "default", AutolockMinutes: 5, AutoGC: true, Compression: true}
	p := defaults
	data, err := os.ReadFile(h.Root().Path(preferencesFile))
	if err != nil || json.Unmarshal(data, &p) != nil || p.AutolockMinutes < 0 || p.AutolockMinutes > maxAutolock {
		return defaults
	}
	return p
}

func (h *Home) updatePreferences(change func(*Preferences)) error {
	if err := h.Root().create(); err != nil {
		return err
	}
	return h.Root().exclusively(func() error {
		p := h.Preferences()
		change(&p)
		data, err := json.MarshalIndent(p, "", "  ")
		if err != nil {
			return err
		}
		return safefile.Write(h.Root().Path(preferencesFile), append(data, '\n'))
	})
}

// unrememberInPlace is for a full disk. Without indentation the text fits where the old one is.
func (h *Home) unrememberInPlace() error {
	return h.Root().exclusively(func() error {
		p := h.Preferences()
		p.Remembered = false
		data, err := json.Marshal(p)
		if err != nil {
			return err
		}
		f, err := os.OpenFile(h.Root().Path(preferencesFile), os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		if _, err = f.Write(data); err == nil {
			err = errors.Join(f.Truncate(int64(len(data))), f.Sync())
		}
		return errors.Join(err, f.Close())
	})
}

// SetTheme stores the name of the terminal's colour theme.
func (h *Home) SetTheme(name string) error {
	return h.updatePreferences(func(p *Preferences) { p.Theme = name })
}

// SetAutoGC says whether the agent frees space by itself.
func (h *Home) SetAutoGC(on bool) error {
	return h.updatePreferences(func(p *Preferences) { p.AutoGC = on })
}

// SetCompression says whether this device compresses what it uploads.
func (h *Home) SetCompression(on bool) error {
	return h.updatePreferences(func(p *Preferences) { p.Compression = on })
}

// SetFixedPieces says whether this device cuts files at fixed offsets.
func (h *Home) SetFixedPieces(fixed bool) error {
	return h.updatePreferences(func(p *Preferences) { p.FixedPieces = fixed })
}

// SetAutolock sets the idle time before locking, also for a running agent.
func (h *Home) SetAutolock(minutes int) error {
	if minutes < 0 || minutes > maxAutolock {
		return fault.Usage.Errorf("the idle time must be 0 (never) to %d minutes", maxAutolock)
	}
	if err := h.updatePreferences(func(p *Preferences) { p.AutolockMinutes = minutes }); err != nil {
		return err
	}
	return agent.SetIdle(h.Dir, h.Preferences().Idle())
}
