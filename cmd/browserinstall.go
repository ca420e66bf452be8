package cmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/serve/browser"
	"github.com/blankdrive/blankdrive/internal/system/ask"
	"github.com/blankdrive/blankdrive/internal/system/filetree"
	"github.com/blankdrive/blankdrive/internal/system/nativehost"
)

// serveBrowser is the whole of a process that a browser starts. It takes no password
// file, so that a locked vault stays locked.
func serveBrowser(name string) int {
	signal.Ignore(syscall.SIGPIPE) // a login is still saved if the browser has quit
	c := &cli{process: &process{}}
	home := c.home()
	home.Password, home.Notify = nil, func(text string) { fmt.Fprintln(os.Stderr, "BlankDrive:", text) }
	if err := browser.Serve(context.Background(), home, name, os.Stdin, os.Stdout); err != nil {
		home.Notifyf("%v.", err)
		return 1
	}
	return 0
}

func (c *cli) browserInstallCommand() *cobra.Command {
	var force bool
	command := c.command(spec{
		use: "install [BROWSER...]", short: "Register BlankDrive with Chrome, Chromium, Edge, Brave and Firefox",
		long:     "The extension knows only one program, so this takes the place of KeePassXC until `browser remove`.",
		examples: []string{"browser install", "browser install firefox"},
	}, func(names []string) error { return c.installBrowsers(names, force) })
	command.Flags().BoolVar(&force, "force", false, "take the place of KeePassXC, or of another vault, without asking")
	command.ValidArgsFunction = cobra.FixedCompletions(nativehost.Names(), cobra.ShellCompDirectiveNoFileComp)
	return command
}

func (c *cli) installBrowsers(names []string, force bool) error {
	list, err := nativehost.Browsers(names...)
	if err != nil {
		return err
	}
	if _, err := c.home().Root().Header(); err != nil {
		return err
	}
	program, err := nativehost.Program()
	if err == nil && !force {
		err = c.confirmDisplacing(list)
	}
	if err != nil {
		return err
	}
	var installed []nativehost.Status
	var failed error
	names = nil
	for _, b := range list {
		if err := b.Install(program, c.home().Dir); err != nil {
			failed = errors.Join(failed, fmt.Errorf("cannot register with %s: %w", b.Name, err))
			continue
		}
		installed, names = append(installed, b.Status()), append(names, b.Name)
		if note := sandboxNote(b); note != "" {
			c.warn("%s", note)
		}
	}
	if len(installed) == 0 {
		return failed
	}
	approval := "run `blankdrive browser approve`"
	if ask.Available() {
		approval = "agree in the dialog, or " + approval
	}
	return errors.Join(failed, done(c, installed, "Registered with %s.\nAdd the KeePassXC-Browser extension from your browser's store, and press Connect in it.\nThen %s.", strings.Join(names, ", "), approval))
}

func (c *cli) confirmDisplacing(list []nativehost.Browser) error {
	var taken []string
	for _, b := range list {
		if s := b.Status(); s.Foreign() {
			taken = append(taken, fmt.Sprintf("%s is set up for KeePassXC, in %s.", b.Name, s.Manifest))
		} else if s.Home != "" && !c.isHome(s.Home) {
			taken = append(taken, fmt.Sprintf("%s is set up for the vault in %s.", b.Name, s.Home))
		}
	}
	if taken == nil {
		return nil
	}
	c.hint("%s\nThe extension talks to one at a time. `blankdrive browser remove` gives KeePassXC its place back.", strings.Join(taken, "\n"))
	return c.confirm("Use this vault instead?", "nothing was changed; pass --force to use this vault instead")
}

// isHome reports whether dir is this vault's folder, however it is spelled.
func (c *cli) isHome(dir string) bool { return filetree.SameFile(dir, c.home().Dir) }

func sandboxNote(b nativehost.Browser) string {
	switch {
	case b.Sandbox == "":
		return ""
	case b.Sandbox == "Snap" && b.Name == "Firefox":
		return "Firefox is a Snap here. It reaches BlankDrive only where the desktop asks you to allow that, as Ubuntu does; otherwise use Mozilla's own package."
	}
	return fmt.Sprintf("%s is a %s here, whose sandbox cannot start BlankDrive. Use the package of its maker or of your distribution.", b.Name, b.Sandbox)
}

func (c *cli) browserRemoveCommand() *cobra.Command {
	command := c.command(spec{
		use: "remove [BROWSER...]", aliases: "uninstall", short: "Undo `browser install`, and give KeePassXC its place back",
		long: "Approvals stay until `browser revoke`.", examples: []string{"browser remove", "browser remove chrome edge"},
	}, func(names []string) error {
		list, err := nativehost.Browsers(names...)
		if err != nil {
			return err
		}
		result := struct {
			Removed  []string `json:"removed"`
			Restored []string `json:"restored"`
		}{[]string{}, []string{}}
		var failed error
		for _, b := range list {
			was := b.Status()
			if restored, err := b.Remove(); err != nil {
				failed = errors.Join(failed, fmt.Errorf("cannot remove it from %s: %w", b.Name, err))
			} else if was.Home != "" || restored {
				if result.Removed = append(result.Removed, b.Name); restored {
					result.Restored = append(result.Restored, b.Name)
				}
			}
		}
		if len(result.Removed) == 0 {
			if failed != nil {
				return failed
			}
			return done(c, result, "BlankDrive was not registered.")
		}
		return errors.Join(failed, done(c, result, "Removed from %s.%s A browser that is open notices once it is restarted.", strings.Join(result.Removed, ", "),
			mark(len(result.Restored) > 0, " KeePassXC is back in "+strings.Join(result.Restored, ", ")+".")))
	})
	command.ValidArgsFunction = cobra.FixedCompletions(nativehost.Names(), cobra.ShellCompDirectiveNoFileComp)
	return command
}

// browserRemover returns what unregisters this vault, for once its folder is gone.
func (c *cli) browserRemover() func() {
	list, _ := nativehost.Browsers()
	var ours []nativehost.Browser
	for _, b := range list {
		if c.isHome(b.Status().Home) {
			ours = append(ours, b)
		}
	}
	return func() {
		if c.home().Exists() { // it was the decoy that went
			return
		}
		for _, b := range ours {
			if _, err := b.Remove(); err != nil {
				c.warn("%s is still set up for BlankDrive (%v); run `blankdrive browser remove`.", b.Name, err)
			}
		}
	}
}

func (c *cli) browserStatusCommand() *cobra.Command {
	return c.command(spec{
		use: "status", short: "Show what each browser starts for the extension", examples: []string{"browser status"},
	}, func([]string) error {
		list, err := nativehost.Browsers()
		if err != nil {
			return err
		}
		var all []nativehost.Status
		var f facts
		for _, b := range list {
			s := b.Status()
			all = append(all, s)
			f.add(b.Name, cmp.Or(mark(s.Manifest == "", "not registered"), mark(s.Foreign(), "KeePassXC, by "+s.Manifest), mark(c.isHome(s.Home), "this vault"), "the vault in "+s.Home))
			if note := sandboxNote(b); note != "" {
				defer c.warn("%s", note)
			}
		}
		return report(c, all, func() error { return c.printFacts(f) })
	})
}
