package cmd

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/app/previews"
	"github.com/blankdrive/blankdrive/internal/system/tty"
)

func (c *cli) thumbnailsCommand() *cobra.Command {
	return c.command(spec{
		use: "thumbnails [FOLDER]", pull: pullFirst, files: awaitFiles, short: "Make the thumbnails that are missing",
		long: "The console makes them as you browse. This makes them ahead, and fetches each original once.\n" +
			"They are sealed in the vault, so no other device has to. Videos and HEIC need ffmpeg.",
		examples: []string{"thumbnails", "thumbnails photos/2024"},
	}, c.inVault(func(s *app.Session, args []string) (err error) {
		var req previews.Request
		if len(args) > 0 {
			if req.Under, err = catalog.CleanPath(args[0]); err != nil {
				return err
			}
		}
		req.Progress = c.progress("Making thumbnails")
		result, err := s.Previews.MakeAll(c.ctx, req)
		if err != nil && result.Made == 0 {
			return err
		}
		c.warnOfFailures(result.Skipped)
		return errors.Join(err, done(c, result, "Made %s%s%s.", message.Count(result.Made, "thumbnail", "thumbnails"),
			mark(result.Had > 0, fmt.Sprintf("; %d had been made", result.Had)), mark(len(result.Skipped) > 0, fmt.Sprintf("; %d skipped", len(result.Skipped)))))
	}))
}

// thumbnailsAfterUpload saves fetching the originals again. The files are safe by now, so it never fails.
func (c *cli) thumbnailsAfterUpload(s *app.Session, local map[string]string) {
	if len(local) == 0 {
		return
	}
	result, err := s.Previews.MakeAll(c.ctx, previews.Request{Local: local, Progress: c.progress("Thumbnails (Ctrl-C skips them)")})
	if c.endProgress(); err != nil && c.ctx.Err() == nil {
		c.warn("The thumbnails were not stored, and `blankdrive thumbnails` makes them again: %v", err)
	} else if n := len(result.Skipped); n > 0 && err == nil {
		c.hint("No thumbnail for %s%s: %s.", tty.Escape(result.Skipped[0].Path), mark(n > 1, fmt.Sprintf(" and %d more", n-1)), tty.Escape(result.Skipped[0].Reason))
	}
}
