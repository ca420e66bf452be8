// Package webui is the console: the whole vault in a browser, served on
// loopback from files embedded in the program.
package webui

import (
	"context"
	"errors"

	"github.com/blankdrive/blankdrive/internal/app"
)

// Options say where the console listens.
type Options struct {
	// Port is the loopback port; 0 picks a free one.
	Port int
	// Ready, if set, is called with the console's address once it answers.
	Ready func(address string)
}

// Serve runs the console until ctx ends, then locks every session and
// returns nil after a last short push.
func Serve(ctx context.Context, home *app.Home, opts Options) error {
	return errors.New("this build has no console")
}
