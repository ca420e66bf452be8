package cmd

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/library"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/medianames"
	"github.com/blankdrive/blankdrive/internal/system/tty"
)

func (c *cli) libraryCommand() *cobra.Command {
	command := c.command(spec{
		use: "library", files: awaitFiles, short: "List the films, series and courses among the stored videos",
		long:     "They are recognised from the names of files and folders. `blankdrive web` shows and plays them.",
		examples: []string{"library", "library --json", "library show firefly"},
	}, c.inVault(func(s *app.Session, _ []string) error { return c.listLibrary(s) }))
	show := c.command(spec{use: "show TITLE", files: awaitFiles, short: "List the videos of a title, or of a folder", examples: []string{"library show firefly"}},
		c.inVault(func(s *app.Session, args []string) error { return c.showTitle(s, args[0]) }))
	command.AddCommand(show, c.correctCommand(), c.libraryFetchCommand(), c.matchCommand(), c.libraryForgetCommand())
	return command
}

func (c *cli) listLibrary(s *app.Session) error {
	lib, err := s.Library.List(c.ctx)
	if err == nil && len(lib.Titles) == 0 && c.pullAfterMiss(s) {
		lib, err = s.Library.List(c.ctx)
	}
	if err != nil {
		return err
	}
	return report(c, library.Lines(lib.Titles), func() error {
		progress, err := s.Playback.Progress()
		if err != nil {
			return err
		}
		var rows [][]string
		for _, kind := range []medianames.Kind{medianames.Film, medianames.Episode, medianames.Lesson} {
			for _, t := range lib.Titles {
				if t.Kind != kind {
					continue
				}
				watched := 0
				for _, v := range t.Videos {
					if progress[v.ID].Watched {
						watched++
					}
				}
				seen := mark(watched > 0, fmt.Sprintf("%d of %d", watched, len(t.Videos)))
				if watched == len(t.Videos) {
					seen = "yes"
				}
				noun, holds := describeTitle(t)
				rows = append(rows, []string{t.Name, mark(t.Year != 0, strconv.Itoa(t.Year)), noun, holds, seen})
			}
		}
		err = c.table("There are no films, series or courses. `blankdrive upload` stores some.", "TITLE|YEAR|KIND|VIDEOS|WATCHED", rows)
		if n := len(lib.Others); n > 0 {
			c.hint("Left out as home videos, extras or by your choice: %s. `blankdrive library correct` changes a guess.", countVideos(n))
		}
		return err
	})
}

func countVideos(n int) string { return message.Count(n, "video", "videos") }

func describeTitle(t *library.Title) (noun, holds string) {
	seasons := map[int]bool{}
	for _, v := range t.Videos {
		seasons[v.Season] = true
	}
	delete(seasons, 0)
	switch n := len(t.Videos); t.Kind {
	case medianames.Episode:
		return "series", message.Count(n, "episode", "episodes") + mark(len(seasons) > 1, fmt.Sprintf(" in %d seasons", len(seasons)))
	case medianames.Lesson:
		return "course", message.Count(n, "lesson", "lessons")
	default:
		return "film", countFiles(n)
	}
}

// findVideos takes the path of a video or a folder, or else a title.
func (c *cli) findVideos(s *app.Session, search string) (*library.Library, library.Target, error) {
	lib, err := s.Library.List(c.ctx)
	if err != nil {
		return nil, library.Target{}, err
	}
	if path, err := catalog.CleanPath(search); err == nil {
		if target, ok := lib.Resolve(path); ok {
			return lib, target, nil
		}
	}
	titles, chosen := lib.Named(search), 0
	if len(titles) == 0 || strings.TrimSpace(search) == "" {
		if c.pullAfterMiss(s) {
			return c.findVideos(s, search)
		}
		return nil, library.Target{}, fault.NoMatch.Errorf("no title, video or folder of videos matches %q; `blankdrive library` lists the titles", search)
	}
	if len(titles) > 1 {
		names := make([]string, len(titles))
		for i, t := range titles {
			names[i] = tty.Escape(t.String() + "  " + t.Videos[0].Path)
		}
		if c.terminal() == nil {
			return nil, library.Target{}, fault.NoMatch.Errorf("%d titles match %q; give one with its year, or a path:\n  %s", len(titles), search, strings.Join(names[:min(len(names), 10)], "\n  "))
		}
		if chosen, err = c.terminal().Pick(c.ctx, "Which title?", names); err != nil {
			return nil, library.Target{}, err
		}
	}
	return lib, library.Target{Video: titles[chosen].Videos[0].ID, Whole: true}, nil
}

func (c *cli) showTitle(s *app.Session, search string) error {
	lib, target, err := c.findVideos(s, search)
	if err != nil {
		return err
	}
	titles := lib.TitlesOf(target)
	return report(c, library.Lines(titles), func() error {
		var rows [][]string
		for _, t := range titles {
			if t.Details != nil && len(titles) == 1 {
				c.hint("%s\n(From TMDB.)\n", t.Details.Summary)
			}
			for _, v := range t.Videos {
				number := v.Date
				if v.Episode != medianames.None && t.Kind == medianames.Episode {
					number = fmt.Sprintf("S%02dE%02d", v.Season, v.Episode)
				} else if v.Episode != medianames.None {
					number = mark(v.Season != medianames.None, strconv.Itoa(v.Season)+".") + strconv.Itoa(v.Episode)
				}
				rows = append(rows, []string{t.String(), number, v.Name, v.Path})
			}
		}
		return c.table("It is not in the library. `blankdrive library correct --kind` puts it there.", "TITLE|NUMBER|NAME|PATH", rows)
	})
}
