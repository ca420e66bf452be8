package cmd

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/tty"
)

func (c *cli) remoteCommand() *cobra.Command {
	list := c.inVault(func(s *app.Session, _ []string) error { return c.listRemotes(s) })
	command := c.command(spec{
		use: "remote", pull: pullNever, short: "Keep further copies of the vault",
		long:     "Each copy is a whole vault that restores by itself. The remote of `settings --remote` is named main.",
		examples: []string{"remote add usb /mnt/usb/vault", "remote list", "remote promote usb"},
	}, list)
	command.AddCommand(c.remoteAddCommand(), c.command(spec{
		use: "list", aliases: "ls", pull: pullNever, short: "Show how far each remote is behind, and when it was last verified",
		long: "It does not touch the network.", examples: []string{"remote list", "remote list --json"},
	}, list), c.remoteRemoveCommand(), c.remotePromoteCommand())
	return command
}

func (c *cli) remoteAddCommand() *cobra.Command {
	var r remoteFlags
	var signIn signInFlags
	var force bool
	command := c.command(spec{
		use: "add NAME REMOTE", pull: pullNever, short: "Fill a further remote, and keep it current", paths: true,
		long:     "REMOTE and the flags are as for `settings --remote`. Run the same command again to resume, to give\nnew credentials, or to fill a copy that was wiped.",
		examples: []string{"remote add usb /mnt/usb/vault", "remote add bucket s3://bucket/vault --endpoint https://s3.example.com"},
	}, c.inVault(func(s *app.Session, args []string) error {
		r.remote = args[1]
		to, err := c.copyLocation(s, args[0], &r, &signIn, force)
		if err != nil {
			return err
		}
		result, err := s.Copies.Add(c.ctx, args[0], to, force, c.progress("Copying"))
		if err != nil {
			return err
		}
		return done(c, result, "%s now holds the whole vault as the copy %s; %s was sent.", to, args[0], tty.Bytes(result.Sent.Bytes))
	}))
	r.registerOptions(command.Flags())
	signIn.register(command.Flags())
	command.Flags().BoolVarP(&force, "force", "f", false, "ask nothing, and take a place that the vault was once moved away from")
	c.workersFlag(command)
	return command
}

func (c *cli) copyLocation(s *app.Session, name string, r *remoteFlags, signIn *signInFlags, force bool) (config.Location, error) {
	state, err := s.Remote.State()
	if err = cmp.Or(config.CheckCopyName(name), err); err != nil {
		return config.Location{}, err
	}
	inDrive, err := s.Mover.DriveLocation()
	if err == nil {
		inDrive, err = r.driveLocation(inDrive)
	}
	if err != nil {
		return config.Location{}, err
	}
	to, err := c.location(r, inDrive)
	if err != nil || to == nil {
		return config.Location{}, cmp.Or(err, fault.Usage.Errorf("a copy needs a place; `blankdrive remote remove NAME` stops using one"))
	}
	if (c.warnOfCopy(name, *to, state) || c.warnOfFolder(to)) && c.terminal() != nil && !force {
		if err := c.confirm("Make the copy there?", ""); err != nil {
			return *to, err
		}
	}
	switch {
	case state.Remote == nil:
	case r.namesSharedDrive():
		err = c.reachSharedDrive(s, r, signIn, to)
	default:
		err = c.signInIfNeeded(s, to, signIn, state)
	}
	return *to, err
}

// warnOfCopy reports whether a copy in the folder to may not outlive what it is meant to.
func (c *cli) warnOfCopy(name string, to config.Location, state remotes.State) bool {
	for _, r := range state.Remotes {
		switch {
		case to.Kind != config.Folder || r.Location.Kind != config.Folder:
		case to.Same(r.Location):
			if r.Name == name && !r.LastUpdated.IsZero() && !device.Dir(to.Address).IsRemote() {
				c.warn("%s no longer holds the copy %s. If its disk is only unplugged, the new copy lands on this machine's own disk, and is hidden once the disk is back.", to, r.Name)
				return true
			}
		case strings.HasPrefix(to.Address, r.Location.Address+string(filepath.Separator)):
			c.warn("%s is inside %s, so the two would be lost together.", to, r.Name)
			return true
		}
	}
	return false
}

func (c *cli) remoteRemoveCommand() *cobra.Command {
	var erase, force bool
	command := c.command(spec{
		use: "remove NAME", aliases: "rm", pull: pullNever, short: "Stop keeping a copy",
		long: "What is there stays, and still opens with the password of today, unless you pass --delete.", examples: []string{"remote remove usb"},
	}, c.inVault(func(s *app.Session, args []string) error {
		state, err := s.Remote.State()
		if err != nil {
			return err
		}
		// Remove refuses main and a name that it does not know.
		if i := slices.IndexFunc(state.Remotes, func(r remotes.Standing) bool { return r.Name == args[0] }); i > 0 && erase && !force {
			if err := c.confirm(fmt.Sprintf("Delete the vault from the copy %s, at %s, for good?", args[0], state.Remotes[i].Place), "nothing was deleted; pass --force"); err != nil {
				return err
			}
		}
		at, err := s.Copies.Remove(c.ctx, args[0], erase, c.progress("Checking"))
		if err != nil {
			return err
		}
		return done(c, struct {
			Name     string          `json:"name"`
			Location config.Location `json:"location"`
			Deleted  bool            `json:"deleted"`
		}{args[0], at, erase}, "Removed the copy %s. %s %s.", args[0], cmp.Or(mark(erase, "The vault is deleted from"), "Its files stay in"), at)
	}))
	command.Flags().BoolVar(&erase, "delete", false, "also delete the vault there, once main is seen to hold all of it")
	command.Flags().BoolVarP(&force, "force", "f", false, "do not ask")
	command.ValidArgsFunction = c.completeCopies
	return command
}

func (c *cli) remotePromoteCommand() *cobra.Command {
	command := c.command(spec{
		use: "promote NAME", pull: pullNever, short: "Make a copy the main remote",
		long:     "The old main need not be there. It stays in the list as a copy, until `remote remove`.",
		examples: []string{"remote promote usb"},
	}, c.inVault(func(s *app.Session, args []string) error {
		r, err := s.Copies.Promote(c.ctx, args[0], c.progress("Copying"))
		if err != nil {
			return err
		}
		if len(r.Missing) > 0 {
			c.warn("It was behind, and lacks the data of %s, such as %s. `blankdrive verify --repair` saves what it can and names the rest, which come back with %s, or by uploading them again.",
				countFiles(len(r.Missing)), tty.Escape(r.Missing[0].Title), r.Former)
		}
		return done(c, r, "%s is now main. The old one is the copy %s; if it is gone for good, run `blankdrive remote remove %[2]s`.", r.Main, r.Former)
	}))
	command.ValidArgsFunction = c.completeCopies
	return command
}

func (c *cli) completeCopies(_ *cobra.Command, args []string, _ string) (names []string, _ cobra.ShellCompDirective) {
	if s, err := c.home().Peek(); err == nil && len(args) == 0 {
		state, _ := s.Remote.State()
		for _, r := range state.Remotes {
			if r.Name != config.Main {
				names = append(names, r.Name)
			}
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

func (c *cli) listRemotes(s *app.Session) error {
	status, err := s.Status()
	if err != nil {
		return err
	}
	state := status.State
	return report(c, state.Remotes, func() error {
		lines := make([][]string, len(state.Remotes))
		for i, r := range state.Remotes {
			lines[i] = []string{r.Name, r.Place, describeLag(r), cmp.Or(when(r.LastVerified), "never")}
		}
		err := c.table("There is no remote, so the only copy is on this machine. `blankdrive settings --remote` connects one.", "NAME|PLACE|STATE|LAST VERIFIED", lines)
		for _, r := range state.Remotes {
			if r.Trouble != "" {
				c.warn("%s: %s.", r.Name, tty.Escape(r.Trouble))
			}
		}
		if state.OneCopy && state.Remote != nil {
			c.warn("%s.", describeOneCopy(state))
		}
		return err
	})
}

func describeLag(r remotes.Standing) string {
	var parts []string
	switch {
	case r.Behind > 0 && r.Name != config.Main && r.LastUpdated.IsZero():
		parts = append(parts, "not filled yet")
	case r.Behind > 0:
		parts = append(parts, "behind by "+message.Count(r.Behind, "change", "changes")+mark(r.BehindBytes > 0, " and "+tty.Bytes(r.BehindBytes))+
			mark(!r.LastUpdated.IsZero(), ", last updated "+elapsed(r.LastUpdated)+" ago"))
	case r.Lacks+r.Damaged == 0:
		parts = append(parts, "current")
	}
	if r.Lacks > 0 {
		parts = append(parts, "lacks "+message.Count(r.Lacks, "object", "objects"))
	}
	if r.Damaged > 0 {
		parts = append(parts, "damage in "+countFiles(r.Damaged))
	}
	if r.OldKeys {
		parts = append(parts, "has the old keys")
	}
	if r.Trouble != "" {
		parts = append(parts, "not reached last time")
	}
	return strings.Join(parts, "; ")
}

func describeOneCopy(state remotes.State) string {
	if len(state.Remotes) > 1 && state.Remotes[0].Damaged > 0 {
		return "Some files have at most one intact copy; `blankdrive verify --repair` mends main from the others"
	}
	if len(state.Remotes) > 1 {
		return "Some files have only one copy, until `blankdrive sync` reaches a second remote"
	}
	return "The files have only one copy; `blankdrive remote add NAME PLACE` keeps a second"
}

func addCopies(f *facts, state remotes.State) {
	for _, r := range state.Remotes {
		if r.Name == config.Main {
			f.add("Verified", mark(len(state.Remotes) > 1 || !r.LastVerified.IsZero(), cmp.Or(when(r.LastVerified), "never")))
		} else {
			f.add("Copy "+r.Name, fmt.Sprintf("%s: %s; verified %s", r.Place, describeLag(r), cmp.Or(when(r.LastVerified), "never")))
		}
	}
	f.add("Copies", mark(state.OneCopy, describeOneCopy(state)))
}

// tellOfCopies says which copies a sync or a gc has reached.
func (c *cli) tellOfCopies(results []remotes.CopyResult) {
	c.endProgress()
	for _, r := range results {
		switch {
		case !r.Current:
			c.hint("The copy %s was not brought up to date: %s.", r.Name, tty.Escape(r.Trouble))
		case r.Sent.Objects+r.Deleted.Objects+r.Carried > 0:
			c.hint("The copy %s is current%s%s%s.", r.Name, mark(r.Sent.Objects > 0, "; sent "+tty.Bytes(r.Sent.Bytes)),
				mark(r.Deleted.Objects > 0, "; deleted "+tty.Bytes(r.Deleted.Bytes)), mark(r.Carried > 0, "; it brought changes from another device"))
		}
	}
}

// withPromotion names the way out when main cannot be used and a copy could take its place.
func (c *cli) withPromotion(s *app.Session, err error) error {
	state, _ := s.Remote.State() // without it there is just no advice
	if c.offline || len(state.Remotes) < 2 || fault.KindOf(err) != fault.Remote {
		return err
	}
	filled := slices.DeleteFunc(state.Remotes[1:], func(r remotes.Standing) bool { return r.LastUpdated.IsZero() })
	if len(filled) == 0 {
		return err
	}
	best := slices.MinFunc(filled, func(a, b remotes.Standing) int {
		return cmp.Or(cmp.Compare(a.BehindBytes, b.BehindBytes), a.Behind-b.Behind)
	})
	return fmt.Errorf("%w.\nThe copies wait for main. If it is gone for good, `blankdrive remote promote %s` puts that copy in its place", err, best.Name)
}
