package cmd

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/app/files/upload"
	"github.com/blankdrive/blankdrive/internal/app/previews"
	"github.com/blankdrive/blankdrive/internal/system/tty"
	"github.com/blankdrive/blankdrive/vault"
)

func (c *cli) uploadCommand() *cobra.Command {
	var req upload.Request
	var thumbnails bool
	var command *cobra.Command
	command = c.command(spec{
		use: "upload PATH...", pull: pullNever, aliases: "up", short: "Store files, or mirror a folder", paths: true,
		long: "Only what changed is sent, and an interrupted upload continues where it stopped.\n" +
			"With a remote, exit code 0 means that the files are there. - is standard input.",
		examples: []string{"upload report.pdf", "upload ~/photos --exclude '*.tmp' --delete", "upload - --name backups/db.sql < db.sql"},
	}, c.inVault(func(s *app.Session, args []string) error {
		if c.master != nil {
			debug.FreeOSMemory() // the 64 MiB of Argon2
		}
		defer debug.SetGCPercent(debug.SetGCPercent(50)) // the list of sources can be most of the heap
		req.Paths, req.Stdin, req.Progress = args, c.stdin.Reader(c.ctx), c.progress("Uploading")
		req.Confirm = c.confirmer()
		pictures := map[string]string{}
		if wanted := thumbnails || !command.Flags().Changed("thumbnails") && tty.IsTerminal(os.Stderr); wanted && !req.DryRun {
			req.EachStored = func(path, local string, size int64) {
				if previews.IsPictureOrVideo(path, size) {
					pictures[path] = local
				}
			}
		}
		result, err := s.Uploads.Upload(c.ctx, req)
		if err != nil && !errors.Is(err, files.ErrPartial) {
			return err
		}
		c.warnOfFailures(result.Failed)
		if slices.Equal(args, []string{"-"}) && len(result.Stored) == 1 && result.Bytes == 0 && !req.DryRun {
			c.warn("Standard input was empty, as when the program before the pipe fails. Earlier versions of %s are kept.", tty.Escape(result.Stored[0]))
		}
		err = errors.Join(err, report(c, result, func() error { return printUpload(result, req.DryRun) }))
		if s.Previews.CanKeep() {
			c.thumbnailsAfterUpload(s, pictures)
		} else if thumbnails {
			c.warn("No thumbnails were made: %v.", vault.ErrNeedsMigration)
		}
		return err
	}))
	f := command.Flags()
	f.StringVar(&req.To, "to", "", "store under this `FOLDER` of the vault")
	f.StringVar(&req.Name, "name", "", "store under this `NAME`")
	f.StringArrayVar(&req.Exclude, "exclude", nil, "leave out what matches `GLOB`; ** crosses folders")
	f.BoolVar(&req.Delete, "delete", false, "move to the trash what the folder no longer holds")
	f.BoolVarP(&req.Force, "force", "f", false, "with --delete, mirror an empty folder or a disk that is away; ask nothing")
	f.BoolVar(&req.Reread, "reread", false, "read every file whatever its time, check the stored bytes, and repair them")
	f.BoolVar(&req.DryRun, "dry-run", false, "show what would be done, and do nothing")
	f.BoolVar(&thumbnails, "thumbnails", false, "then make thumbnails of the new pictures and videos (default: on a terminal)")
	c.workersFlag(command)
	return command
}

func (c *cli) warnOfFailures(failures []files.Failure) {
	for _, f := range failures {
		c.warn("%s: %s", tty.Escape(f.Path), f.Reason)
	}
}

func printUpload(r upload.Result, dryRun bool) error {
	var b strings.Builder
	if dryRun {
		for _, path := range r.Stored {
			b.WriteString("store  " + tty.Escape(path) + "\n")
		}
		for _, path := range r.Deleted {
			b.WriteString("trash  " + tty.Escape(path) + "\n")
		}
	}
	what := countFiles(len(r.Stored))
	if len(r.Stored) == 1 {
		what = tty.Escape(r.Stored[0])
	}
	verb := cmp.Or(mark(dryRun, "Would store"), mark(r.OnRemote, "Uploaded"), "Stored")
	return say("%s%s %s (%s)%s%s%s.", b.String(), verb, what, tty.Bytes(r.Bytes), mark(verb == "Stored", " on this machine"),
		mark(r.Unchanged > 0, fmt.Sprintf("; %d unchanged", r.Unchanged)), mark(len(r.Deleted) > 0, fmt.Sprintf("; %d to the trash", len(r.Deleted))))
}
