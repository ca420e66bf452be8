package cmd

import (
	"runtime"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/system/desktop"
	"github.com/blankdrive/blankdrive/webui"
)

type addressReport struct {
	Address string `json:"address"`
}

// consoleHome keeps this process's password file from the console, where each caller brings their own.
func (c *cli) consoleHome() *app.Home {
	home := *c.home()
	home.Password = nil
	return &home
}

// warnOfOtherUsers is for the systems on which the console cannot tell who creates its vault.
func (c *cli) warnOfOtherUsers() {
	if runtime.GOOS != "linux" && !c.home().Exists() {
		c.warn("Until there is a vault, another user of this computer could create it through the console. If there are others, stop it and run `blankdrive init` first.")
	}
}

func (c *cli) webCommand() *cobra.Command {
	var port uint16
	var open bool
	command := c.command(spec{
		use: "web", pull: pullNever, aliases: "ui", short: "Serve the web console on this machine", examples: []string{"web --open", "web --port 0"},
	}, func([]string) error {
		limitGarbage()
		return webui.Serve(c.ctx, c.consoleHome(), webui.Options{Port: int(port), Ready: func(address string) {
			_ = done(c, addressReport{address}, "%s", address) // the console works without anyone reading this
			c.hint("The console is running, for this machine only. Ctrl-C stops it.")
			c.warnOfOtherUsers()
			if open {
				if err := desktop.Browse(address); err != nil {
					c.warn("No browser could be opened: %v", err)
				}
			}
		}})
	})
	command.Flags().Uint16VarP(&port, "port", "p", 4310, "listen on `PORT`; 0 picks a free one")
	command.Flags().BoolVarP(&open, "open", "o", false, "open it in the browser")
	return command
}
