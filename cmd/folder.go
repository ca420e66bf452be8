package cmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime/debug"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/folders"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/system/tty"
)

const noFolders = "No folder is synced. `blankdrive folder add DIR` adds one."

func (c *cli) folderCommand() *cobra.Command {
	list := c.inVault(func(s *app.Session, _ []string) error { return c.listFolders(s) })
	command := c.command(spec{
		use: "folder", aliases: "folders", pull: pullNever, short: "Keep folders the same on several computers",
		examples: []string{"folder add ~/Documents", "folder sync", "folder watch"},
	}, list)
	command.AddCommand(c.folderAddCommand(), c.command(spec{
		use: "list", aliases: "ls", pull: pullNever, short: "Show each folder's state, progress, conflicts and errors",
		long: "It looks at neither the folders nor the remote, and shows what the last pass found.", examples: []string{"folder list", "folder list --json"},
	}, list), c.command(spec{
		use: "remove DIR", aliases: "rm", pull: pullNever, paths: true, short: "Stop syncing a folder, and delete no file",
		examples: []string{"folder remove ~/Documents"},
	}, c.inVault(func(s *app.Session, args []string) error {
		f, err := s.Folders.Remove(c.ctx, args[0])
		if err != nil {
			return err
		}
		return done(c, f, "%s is no longer synced. Its files stay, here and in the vault.", f.Dir)
	})), c.folderSyncCommand(), c.folderWatchCommand())
	return command
}

func (c *cli) folderAddCommand() *cobra.Command {
	var req folders.AddRequest
	command := c.command(spec{
		use: "add DIR", pull: pullFirst, paths: true, short: "Register a folder to be synced",
		long: "It moves no file; `folder sync` or `folder watch` does. Run it again to change the mode or the patterns.\n" +
			"A " + folders.IgnoreFile + " in the folder, in gitignore's syntax, leaves things out on every computer.",
		examples: []string{"folder add ~/Documents", "folder add ~/Pictures --to backups/pictures --mode up --exclude '*.tmp'"},
	}, c.inVault(func(s *app.Session, args []string) error {
		req.Dir = args[0]
		f, isNew, err := s.Folders.Add(req)
		if err != nil {
			return err
		}
		if isNew {
			defer c.hint("`blankdrive folder sync` makes one pass, and `blankdrive service install` keeps it in step from then on.")
			if stored, err := s.Folders.IsStored(f); err == nil { // which shows a slip in --to, or a name that is taken
				defer c.hint("The vault has %s.", cmp.Or(mark(stored, "files there already, and the first pass deletes none on either side"), "nothing there yet"))
			}
		}
		how := map[config.Mode]string{config.Both: "is synced both ways with", config.Up: "is backed up to", config.Down: "is a read-only copy of"}[f.Mode]
		return done(c, f, "%s %s %s in the vault%s.", f.Dir, how, cmp.Or(f.Path, "everything"), mark(len(f.Exclude) > 0, ", without "+strings.Join(f.Exclude, ", ")))
	}))
	f := command.Flags()
	f.StringVar(&req.To, "to", "", "its `PATH` in the vault (default: the folder's name)")
	f.StringVar((*string)(&req.Mode), "mode", "", "`MODE` both, up for a backup, or down for a read-only copy (default both)")
	f.StringArrayVar(&req.Exclude, "exclude", nil, "leave out what matches `GLOB`, in gitignore's syntax")
	_ = command.RegisterFlagCompletionFunc("mode", cobra.FixedCompletions([]string{"both", "up", "down"}, cobra.ShellCompDirectiveNoFileComp))
	return command
}

func (c *cli) folderSyncCommand() *cobra.Command {
	var opts folders.Options
	command := c.command(spec{
		use: "sync [DIR]", pull: pullNever, paths: true, short: "Make one pass over a synced folder, or over all",
		long:     "With a remote, exit code 0 means that it has every change. A pass that is interrupted finishes next time.",
		examples: []string{"folder sync", "folder sync ~/Documents --dry-run"},
	}, c.inVault(func(s *app.Session, args []string) error {
		if c.master != nil {
			debug.FreeOSMemory() // the 64 MiB of Argon2
		}
		opts.Progress = c.progress("Syncing")
		results, err := s.Folders.Sync(c.ctx, strings.Join(args, ""), opts)
		if len(results) == 0 && err != nil {
			return err
		} else if len(results) == 0 {
			c.hint(noFolders)
		}
		return errors.Join(err, report(c, append([]*folders.Result{}, results...), func() (err error) {
			for _, r := range results {
				if c.warnOfPass(r); r.Error == "" || r.Changes() > 0 {
					err = errors.Join(err, say("%s%s: %s.", mark(opts.DryRun, listSteps(r)), tty.Escape(r.Dir), describePass(r, opts.DryRun)))
				}
			}
			return err
		}))
	}))
	command.Flags().BoolVar(&opts.DryRun, "dry-run", false, "show what would be done, and do nothing")
	command.Flags().BoolVarP(&opts.Force, "force", "f", false, "go on although the folder is missing or empty, or over half of it would be deleted; with several folders, name one")
	c.workersFlag(command)
	return command
}

func listSteps(r *folders.Result) string {
	var b strings.Builder
	for _, step := range []struct {
		verb  string
		paths []string
	}{{"send", r.Sent}, {"receive", r.Received}, {"trash", r.Trashed}, {"remove", r.Removed}, {"conflict", r.Conflicts}} {
		for _, path := range step.paths {
			fmt.Fprintf(&b, "%-8s  %s\n", step.verb, tty.Escape(path))
		}
	}
	for _, moved := range r.Renamed {
		fmt.Fprintf(&b, "rename    %s -> %s\n", tty.Escape(moved.From), tty.Escape(moved.To))
	}
	return b.String()
}

func describePass(r *folders.Result, dryRun bool) string {
	var parts []string
	for _, part := range []struct {
		n    int
		what string
	}{
		{len(r.Sent), "sent"}, {len(r.Received), "received"}, {len(r.Renamed), "renamed"},
		{len(r.Trashed), "moved to the vault's trash"}, {len(r.Removed), "removed here"}, {len(r.Conflicts), "in conflict"},
	} {
		if part.n > 0 && len(parts) == 0 {
			parts = append(parts, countFiles(part.n)+mark(dryRun, " would be")+" "+part.what)
		} else if part.n > 0 {
			parts = append(parts, fmt.Sprint(part.n, " ", part.what))
		}
	}
	return cmp.Or(strings.Join(parts, ", "), mark(len(r.Failed) > 0, "nothing was changed"), "in step")
}

// fewLines is how many paths of a kind are named, where there could be thousands. --json has them all.
const fewLines = 20

func (c *cli) warnOfPass(r *folders.Result) {
	c.endProgress()
	full := func(name string) string { return filepath.Join(r.Dir, name) } // there can be several folders
	var lines []string
	flush := func() {
		for _, line := range lines[:min(len(lines), fewLines)] {
			c.warn("%s", tty.Escape(line))
		}
		if len(lines) > fewLines {
			c.hint("And %d more.", len(lines)-fewLines)
		}
		lines = nil
	}
	for _, name := range r.Conflicts {
		lines = append(lines, "Changed in two places, and both versions are kept: "+full(name))
	}
	flush()
	for _, name := range r.Rescued {
		lines = append(lines, full(name)+": the vault no longer had this version, so it went to the trash before it was taken from here")
	}
	flush()
	for _, f := range r.Skipped {
		lines = append(lines, full(f.Path)+" was left out: "+f.Reason)
	}
	flush()
	for _, f := range r.Failed {
		lines = append(lines, full(f.Path)+": "+f.Reason)
	}
	flush()
}

func (c *cli) folderWatchCommand() *cobra.Command {
	var wait bool
	command := c.command(spec{
		use: "watch", pull: pullNever, short: "Keep the synced folders in step until it is stopped",
		long: "It holds the key for itself, so the idle time does not end it. After `lock` it waits for the next `unlock`.\n" +
			"`service install` runs it at login.",
		examples: []string{"folder watch", "folder watch --json"},
	}, func([]string) (err error) {
		var s *app.Session
		if !wait || c.masterFile() != "" {
			if s, err = c.open(); err != nil && (c.terminal() != nil || c.masterFile() != "" || !errors.Is(err, device.ErrLocked)) {
				return err
			}
		}
		c.session, c.master = nil, nil // the holder lets go of the keys when the vault locks
		limitGarbage()
		return app.Holder{Home: c.home(), Work: c.watchFolders, Waiting: func() {
			c.hint("The vault is locked. Folders are synced again after `blankdrive unlock`.")
		}}.Run(c.ctx, s)
	})
	command.Flags().BoolVar(&wait, "wait", false, "ask for no password, and wait until the vault is unlocked")
	c.workersFlag(command)
	return command
}

func (c *cli) watchFolders(ctx context.Context, s *app.Session) error {
	rows, err := s.Folders.List()
	if err != nil {
		return err
	}
	if folders.IsWatched(&c.home().Home) {
		return folders.ErrWatched
	}
	c.hint("%s", cmp.Or(mark(len(rows) == 0, noFolders), "Watching "+message.Count(len(rows), "folder", "folders")+"."))
	return s.Folders.Watch(ctx, func(r *folders.Result) {
		if r.Changes()+len(r.Failed)+len(r.Skipped)+len(r.Error) == 0 && !r.Recovered {
			return
		}
		_ = report(c, r, func() error { // it works without anyone reading this
			if c.warnOfPass(r); r.Error != "" {
				c.warn("%s: %s", r.Dir, r.Error)
			}
			if r.Changes() == 0 && !r.Recovered {
				return nil
			}
			return say("%s %s: %s.", time.Now().Format(time.TimeOnly), tty.Escape(r.Dir), describePass(r, false))
		})
	})
}

func (c *cli) listFolders(s *app.Session) error {
	rows, err := s.Folders.List()
	if err != nil {
		return err
	}
	return report(c, rows, func() error {
		lines := make([][]string, len(rows))
		for i, r := range rows {
			lines[i] = []string{r.Dir, cmp.Or(r.Path, "/"), string(r.Mode), fmt.Sprint(r.Files), describeFolder(r, ""), cmp.Or(when(r.LastPass), "never")}
		}
		err := c.table(noFolders, "FOLDER|IN THE VAULT|MODE|FILES|STATE|LAST PASS", lines)
		for _, r := range rows {
			if r.Error != "" {
				c.warn("%s: %s", r.Dir, r.Error)
			}
			c.warnOfPass(&folders.Result{SyncedFolder: r.SyncedFolder, Conflicts: r.Conflicts, Failed: r.Failed, Skipped: r.Skipped})
		}
		if len(rows) > 0 && !rows[0].Watched {
			c.hint("Nothing is watching now, so changes travel only with `blankdrive folder sync`.")
		}
		return err
	})
}

func describeFolder(r folders.Row, age string) string {
	state := mark(r.State == folders.NeverSynced, "not synced yet")
	return cmp.Or(state, string(r.State)) + age + mark(r.AllBytes > 0, " "+tty.Bytes(r.DoneBytes)+" of "+tty.Bytes(r.AllBytes)) +
		mark(len(r.Conflicts) > 0, "; "+message.Count(len(r.Conflicts), "conflict", "conflicts")) +
		mark(len(r.Failed) > 0, "; "+message.Count(len(r.Failed), "path", "paths")+" failed")
}
