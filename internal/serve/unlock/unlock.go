// Package unlock opens the vault through a dialog, for a server that has no terminal.
package unlock

import (
	"context"
	"errors"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/ask"
)

const tries = 3

// Ask asks for the master password, and for the authenticator's code where one is
// set, and starts the agent. who names what wants the vault.
func Ask(ctx context.Context, home *app.Home, who string) (*app.Session, error) {
	details := []ask.Detail{{Label: "Wanted by", Value: who}}
	code := func() (string, error) {
		return ask.Secret(ctx, ask.Question{Text: "Enter the authenticator code, or a backup code.", Yes: "Unlock", Details: details})
	}
	text := "Enter the master password to unlock BlankDrive."
	for try := 1; ; try++ {
		password, err := ask.Secret(ctx, ask.Question{Text: text, Yes: "Unlock", Details: details})
		if err != nil {
			return nil, err
		}
		s, err := home.Unlock(password, code)
		if err == nil {
			return s, s.Device.StartAgent()
		}
		if !errors.Is(err, fault.Locked) || try == tries {
			return nil, err
		}
		text = "That was not right. Enter the master password again."
	}
}
