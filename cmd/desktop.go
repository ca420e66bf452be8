package cmd

import (
	"context"
	"errors"
	"os"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/desktop"
	"github.com/blankdrive/blankdrive/webui"
)

func (c *cli) desktopCommand() *cobra.Command {
	var install bool
	var release string
	command := c.command(spec{
		use: "desktop", pull: pullNever, short: "Open the console in a window of its own",
		long:     "It uses an installed Chrome, Edge or Chromium with a private profile, or else the default browser.",
		examples: []string{"desktop", "desktop --install"},
	}, func([]string) error {
		if install {
			return c.installLauncher(release)
		}
		if release != "" {
			return fault.Usage.Errorf("--release goes with --install")
		}
		return c.openWindow()
	})
	command.Flags().BoolVar(&install, "install", false, "add a launcher to your applications")
	command.Flags().StringVar(&release, "release", "", "first install the release of this `TAG`")
	return command
}

func (c *cli) openWindow() error {
	limitGarbage()
	ctx, stop := context.WithCancel(c.ctx)
	defer stop()
	var window sync.WaitGroup
	var windowErr error
	err := webui.Serve(ctx, c.consoleHome(), webui.Options{Ready: func(address string) {
		_ = done(c, addressReport{address}, "%s", address) // a launcher gives it nowhere to print
		c.warnOfOtherUsers()
		window.Go(func() {
			var waited bool
			if waited, windowErr = desktop.Open(ctx, address, os.TempDir()); waited || windowErr != nil {
				stop()
			} else {
				c.hint("No Chrome, Edge or Chromium was found, so it is in the default browser. Ctrl-C stops it.")
			}
		})
	}})
	stop()
	window.Wait()
	if c.ctx.Err() != nil {
		return err
	}
	return errors.Join(err, windowErr)
}

func (c *cli) installLauncher(release string) error {
	u, err := updater()
	if err != nil {
		return err
	}
	if release != "" {
		if c.offline {
			return remotes.ErrOffline
		}
		status, err := u.Install(c.ctx, release)
		if err != nil {
			return err
		}
		c.hint("Release %s is installed.", status.Latest)
	}
	paths, err := desktop.Install(u.Executable)
	if err != nil {
		return err
	}
	return done(c, struct {
		Paths []string `json:"paths"`
	}{paths}, "Added BlankDrive to your applications:\n  %s", strings.Join(paths, "\n  "))
}
