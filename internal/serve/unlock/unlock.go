// Package unlock opens the vault through a dialog, for a server that has no terminal.
package unlock

import (
	"context"
	"errors"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/agefile"
	"github.com/blankdrive/blankdrive/internal/system/ask"
	"github.com/blankdrive/blankdrive/internal/system/tty"
)

const tries = 3

// Ask asks for the master password or a hardware key, and for the authenticator's
// code where one is set, and starts the agent. who names what wants the vault.
func Ask(ctx context.Context, home *app.Home, who string) (*app.Session, error) {
	secret := func(text string) (string, error) {
		return ask.Secret(ctx, ask.Question{Text: text, Yes: "Unlock", Details: []ask.Detail{{Label: "Wanted by", Value: who}}})
	}
	code := func() (string, error) { return secret("Enter the authenticator code, or a backup code.") }
	question, trouble := "Enter the master password to unlock BlankDrive.", ""
	if home.HasHardwareKey() {
		question += "\nLeave it empty to use your hardware key."
	}
	for try := 1; ; try++ {
		password, err := secret(trouble + question)
		if err != nil {
			return nil, err
		}
		var s *app.Session
		if password == "" && home.HasHardwareKey() {
			s, err = tty.Await(ctx, func() (*app.Session, error) { return home.UnlockWithKey(pluginUI(ctx), code) })
		} else {
			s, err = home.Unlock(password, code)
		}
		if err == nil {
			return s, s.Device.StartAgent()
		}
		if !errors.Is(err, fault.Locked) || try == tries {
			return nil, err
		}
		if trouble = "That was not right. "; errors.Is(err, device.ErrNoKeyAnswered) {
			trouble = "No hardware key opened the vault. "
		}
	}
}

func pluginUI(ctx context.Context) *agefile.UI {
	question := func(plugin, text, yes string) ask.Question {
		return ask.Question{Text: "The hardware key needs an answer.", Yes: yes, Details: []ask.Detail{{Label: "Plugin", Value: plugin}, {Label: "It says", Value: text}}}
	}
	return &agefile.UI{
		// A dialog would hold up the plugin, and a key that wants a touch blinks.
		DisplayMessage: func(string, string) error { return nil },
		RequestValue: func(plugin, text string, _ bool) (string, error) {
			return ask.Secret(ctx, question(plugin, text, "OK"))
		},
		Confirm: func(plugin, text, _, _ string) (bool, error) {
			return ask.Confirm(ctx, question(plugin, text, "Continue"))
		},
	}
}
