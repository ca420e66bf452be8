package cmd

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/app/history"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/system/tty"
	"github.com/blankdrive/blankdrive/vault"
)

var onlyFiles = catalog.Filter{Type: entry.File}

func (c *cli) downloadCommand() *cobra.Command {
	var req files.DownloadRequest
	var at atFlag
	command := c.command(spec{
		use: "download SEARCH", pull: pullFresh, files: awaitFiles, aliases: "dl", short: "Bring back a file or a folder", titles: &onlyFiles,
		long: "A file appears under its name only when it is whole and verified, and an interrupted\n" +
			"download continues where it stopped. / is every file in the vault.\n\n" +
			"With --at, SEARCH is the path that the file or folder had then.\n" + whenHelp,
		examples: []string{"download report.pdf", "download photos -o ~/restored", "download / -o everything",
			"download photos --at 2025-03-01 -o then", "download projects --at 3d --preserve"},
	}, c.inVault(func(s *app.Session, args []string) (err error) {
		switch top, pathErr := catalog.CleanPath(args[0]); {
		case at.given && req.Output == "-":
			return c.catPast(s, args[0], at.time)
		case at.given:
			var was history.Target
			was, req.Past, err = c.findPast(s, args[0], at.time)
			req.File, req.Folder = was.File, was.Folder
		case req.Output == "-":
			return c.cat(s, args[0], 0, -1)
		case pathErr != nil || top != "" || args[0] == "":
			var row catalog.Row
			row, req.Folder, err = c.findPath(s, args[0], true, onlyFiles)
			req.File = row.ID
		}
		if err != nil {
			return err
		}
		req.Progress = c.progress("Downloading")
		if err := c.needWholeFolder(); err != nil && req.File == (vault.ID{}) {
			return err
		}
		r, err := s.Files.Download(c.ctx, req)
		if err != nil && !errors.Is(err, files.ErrPartial) {
			return err
		}
		c.warnOfFailures(r.Failed)
		c.warnOfTimes(r)
		if n := len(r.Unpreserved); n > 0 {
			c.warn("The permission bits of %s could not be set (%s: %s); --json lists them.", message.Count(n, "path", "paths"), r.Unpreserved[0].Path, r.Unpreserved[0].Reason)
		}
		return errors.Join(err, done(c, r, "Wrote %s (%s) to %s%s.", countFiles(r.Files), tty.Bytes(r.Bytes), r.Path,
			mark(r.Unchanged > 0, fmt.Sprintf("; %d already there", r.Unchanged))))
	}))
	command.Flags().StringVarP(&req.Output, "output", "o", "", "write to this `PATH`; a folder's content goes into it")
	command.Flags().BoolVarP(&req.Force, "force", "f", false, "overwrite what is there")
	command.Flags().BoolVar(&req.Preserve, "preserve", false, "restore the permission bits of files and folders, but for setuid and setgid")
	at.register(command, "as it was at `WHEN`, with files since deleted or renamed")
	c.workersFlag(command)
	return command
}

func (c *cli) warnOfTimes(r files.DownloadResult) {
	const shown = 10
	for _, f := range r.Redated[:min(len(r.Redated), shown)] {
		c.warn("%s: %s.", f.Path, f.Reason)
	}
	if more := len(r.Redated) - shown; more > 0 {
		c.warn("The time of %s was not kept either; --json lists them all.", message.Count(more, "more path", "more paths"))
	}
	if r.Rounded > 0 {
		c.warn("This file system rounded the modification time of %s, by 2 seconds at most.", message.Count(r.Rounded, "path", "paths"))
	}
}
