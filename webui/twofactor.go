package webui

import (
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/otp"
)

type twoFactorOffer struct {
	URI     string   `json:"uri"`
	Secret  string   `json:"secret"`
	Modules [][]bool `json:"modules"` // of its QR code; true is dark
}

// offerTwoFactor changes nothing. The page brings the key back with a code.
func offerTwoFactor(*call) (twoFactorOffer, error) {
	key := device.NewTwoFactorKey()
	modules, err := otp.Modules(key.URI())
	return twoFactorOffer{key.URI(), key.Base32(), modules}, err
}

// twoFactorRequest has the master password, so that a passer-by can neither shut the user out nor lift the gate.
type twoFactorRequest struct {
	credentials
	URI string `json:"uri"`
}

type backupCodes struct {
	Codes []string `json:"backup_codes"`
}

func (s *server) enableTwoFactor(c *call, in twoFactorRequest) (out backupCodes, err error) {
	key, err := otp.Parse(in.URI)
	if err != nil {
		return out, fault.Usage.Wrap(err)
	}
	if err = s.confirm(c, in.Password); err == nil {
		out.Codes, err = c.vault.Device.EnableTwoFactor(key, in.Code)
	}
	return out, err
}

func (s *server) disableTwoFactor(c *call, in credentials) (done, error) {
	// One try for both, or the right password would end the pause after each wrong code.
	return done{}, s.throttle.try(c.ctx, func() error {
		if err := c.vault.Device.CheckPassword(in.Password); err != nil {
			return err
		}
		return c.vault.Device.DisableTwoFactor(in.code())
	})
}
