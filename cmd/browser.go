package cmd

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/browsers"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/pause"
)

func (c *cli) browserCommand() *cobra.Command {
	command := c.command(spec{
		use: "browser", short: "Fill in and save logins in your browser",
		long:     "It works through the KeePassXC-Browser extension, which is in every browser's store.",
		examples: []string{"browser install", "browser list"},
	}, nil)
	command.AddCommand(c.browserInstallCommand(), c.browserRemoveCommand(), c.browserStatusCommand(),
		c.browserApproveCommand(), c.browserListCommand(), c.browserRevokeCommand())
	return command
}

func (c *cli) browserListCommand() *cobra.Command {
	return c.command(spec{
		use: "list", aliases: "ls", pull: pullNever, short: "List the browsers that are approved on this device", examples: []string{"browser list"},
	}, c.inVault(func(s *app.Session, _ []string) error {
		list, err := s.Browsers.List()
		if err != nil {
			return err
		}
		if waiting, _ := s.Browsers.Waiting(); len(waiting) > 0 {
			defer c.hint("%s waits for `blankdrive browser approve`.", browserNames(waiting))
		}
		return report(c, list, func() error {
			var rows [][]string
			for _, b := range list {
				rows = append(rows, []string{b.Name, when(b.Since), cmp.Or(mark(b.LastUsed.IsZero(), "never"), when(b.LastUsed))})
			}
			return c.table("No browser is approved. Run `blankdrive browser install`, and press Connect in the extension.", "NAME|APPROVED|LAST USED", rows)
		})
	}))
}

func browserNames(list []browsers.Browser) string {
	var names []string
	for _, b := range list {
		names = append(names, b.Name)
	}
	return strings.Join(names, ", ")
}

func (c *cli) browserRevokeCommand() *cobra.Command {
	var all bool
	command := c.command(spec{
		use: "revoke [NAME]", pull: pullNever, short: "Withdraw a browser's approval, at once",
		examples: []string{"browser revoke Firefox", "browser revoke --all"},
	}, c.inVault(func(s *app.Session, args []string) (err error) {
		name := strings.Join(args, "")
		if all && len(args) > 0 {
			return fault.Usage.Errorf("pass a NAME or --all, not both")
		}
		if !all && name == "" {
			if list, _ := s.Browsers.List(); len(list) > 0 {
				c.hint("Approved: %s.", browserNames(list))
			}
			if name, err = c.askRequired("Name", "NAME is missing; pass one that `blankdrive browser list` shows, or --all"); err != nil {
				return err
			}
		}
		if !all && name == "" {
			return errDeclined
		}
		revoked, err := s.Browsers.Revoke(name)
		if err != nil {
			return err
		}
		if len(revoked) == 0 {
			return done(c, []browsers.Browser{}, "No browser was approved.")
		}
		return done(c, revoked, "Revoked %s.", browserNames(revoked))
	}))
	command.Flags().BoolVar(&all, "all", false, "revoke every browser")
	return command
}

func (c *cli) browserApproveCommand() *cobra.Command {
	var force bool
	command := c.command(spec{
		use: "approve [NAME]", pull: pullNever, short: "Approve the browser in which you have pressed Connect",
		long:     "It is for a machine that shows no dialog. A request waits for two minutes.",
		examples: []string{"browser approve", "browser approve Firefox --force"},
	}, c.inVault(func(s *app.Session, args []string) error {
		request, err := c.waitingBrowser(s, strings.Join(args, ""))
		if err != nil {
			return err
		}
		if !force {
			c.hint("%s asked %s ago. Agree only if that was you, pressing Connect in its extension.", request.Name, elapsed(request.Since))
			err = c.confirm("Let it fill in and save your logins?", "nothing was approved; pass --force to approve it")
		}
		if errors.Is(err, errDeclined) {
			_ = s.Browsers.Answer(request, false) // or else it has lapsed by itself
		} else if err == nil {
			err = s.Browsers.Answer(request, true)
		}
		if err != nil {
			return err
		}
		return done(c, request, "Approved %s.", request.Name)
	}))
	command.Flags().BoolVar(&force, "force", false, "approve it without asking")
	return command
}

// waitingBrowser returns the one open request. On a terminal it waits for one to come.
func (c *cli) waitingBrowser(s *app.Session, name string) (browsers.Browser, error) {
	for began, told := time.Now(), false; ; told = true {
		waiting, err := s.Browsers.Waiting()
		waiting = slices.DeleteFunc(waiting, func(b browsers.Browser) bool { return name != "" && !strings.EqualFold(name, b.Name) })
		switch {
		case err != nil:
			return browsers.Browser{}, err
		case len(waiting) == 1:
			return waiting[0], nil
		case len(waiting) > 1:
			return browsers.Browser{}, fault.NoMatch.Errorf("several browsers are waiting, so name one: %s", browserNames(waiting))
		case c.terminal() == nil || time.Since(began) > browsers.Patience:
			return browsers.Browser{}, fault.NoMatch.Errorf("no %sbrowser is waiting; press Connect in the extension first", mark(name != "", "such "))
		case !told:
			c.hint("Press Connect in the browser's extension. Waiting for it...")
		}
		if !pause.For(c.ctx, 200*time.Millisecond) {
			return browsers.Browser{}, c.ctx.Err()
		}
	}
}
