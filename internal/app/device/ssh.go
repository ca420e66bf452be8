package device

import (
	"time"

	"github.com/blankdrive/blankdrive/internal/system/agent"
)

// SSHSocket returns where this vault's SSH agent listens.
func (h *Home) SSHSocket() (string, error) {
	if _, err := h.Root().Header(); err != nil {
		return "", err
	}
	return agent.SSHSocket(h.Dir)
}

// EnableSSHAgent says whether each unlock starts the SSH agent. One that is running sees within a second that it is off.
func (h *Home) EnableSSHAgent(on bool) error {
	socket, err := h.SSHSocket()
	if err != nil {
		return err
	}
	was := h.Preferences().SSHAgent
	err = h.updatePreferences(func(p *Preferences) { p.SSHAgent = on })
	for deadline := time.Now().Add(3 * time.Second); err == nil && was && !on && agent.Answers(socket) && time.Now().Before(deadline); {
		time.Sleep(50 * time.Millisecond)
	}
	return err
}
