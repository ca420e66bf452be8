package cmd

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/library"
	"github.com/blankdrive/blankdrive/internal/app/library/tmdb"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/system/tty"
)

func countTitles(n int) string { return message.Count(n, "title", "titles") }

func (c *cli) libraryFetchCommand() *cobra.Command {
	var keyFile string
	var again bool
	command := c.command(spec{
		use: "fetch", pull: pullFirst, files: awaitFiles, short: "Fetch posters, summaries and episode titles from TMDB, with your own key",
		long: "It reveals the titles of your films and series to TMDB. The key is kept sealed on this device.\n" +
			"What is fetched is kept sealed in the vault, for six months at most.\n\n" + tmdb.Notice,
		examples: []string{"library fetch --tmdb-key-file key.txt", "library fetch"},
	}, c.inVault(func(s *app.Session, _ []string) error {
		if err := c.needTMDBKey(s, keyFile); err != nil {
			return err
		}
		defer s.Remote.Flush(c.ctx)
		result, err := s.Library.Fetch(c.ctx, again, func(done, total int) {
			if done < total {
				c.hint("Looked up %d of %d.", done, total)
			}
		})
		if err != nil {
			return fmt.Errorf("%w%s", err, mark(result.Matched > 0, "; what was fetched is kept, and `blankdrive library fetch` goes on"))
		}
		if len(result.Failed) > 0 {
			err = fault.Remote.Errorf("TMDB's answer was of no use for %s", someOf(result.Failed))
		}
		return errors.Join(report(c, result, func() error { return c.printFetched(result) }), err)
	}))
	command.Flags().StringVar(&keyFile, "tmdb-key-file", "", "read your API key or read access token from `FILE`, or - for standard input")
	command.Flags().BoolVar(&again, "all", false, "also fetch what is up to date")
	return command
}

func someOf(names []string) string {
	return strings.Join(names[:min(len(names), 8)], ", ") + mark(len(names) > 8, fmt.Sprintf(" and %d more", len(names)-8))
}

func (c *cli) printFetched(result library.Fetched) error {
	defer c.hint("%s", tmdb.Notice)
	text := "Fetched " + countTitles(result.Matched) + "."
	if result.Matched+len(result.NotFound)+len(result.Failed) == 0 {
		text = "There is nothing new to fetch."
	}
	return say("%s%s%s%s", text, mark(len(result.NotFound) > 0, "\nNot found: "+someOf(result.NotFound)+"."),
		mark(len(result.NotAsked) > 0, "\nNot sent, since they may be your own videos: "+someOf(result.NotAsked)+"."),
		mark(len(result.NotFound)+len(result.NotAsked) > 0, "\n`blankdrive library match TITLE` looks one up."))
}

// needTMDBKey says what a key reveals before it takes one.
func (c *cli) needTMDBKey(s *app.Session, file string) error {
	if err := s.Library.CheckCanFetch(); err != nil {
		return err
	}
	if has, err := s.Library.HasKey(); err != nil || has && file == "" {
		return err
	}
	c.hint("%s", library.Disclosure)
	key, err := c.secret(file, "Your key from themoviedb.org/settings/api", "nothing was sent; this needs your own TMDB key, so pass --tmdb-key-file")
	if err != nil {
		return err
	}
	return s.Library.SetKey(c.ctx, key)
}

func (c *cli) matchCommand() *cobra.Command {
	var search string
	var id int
	var none bool
	command := c.command(spec{
		use: "match TITLE", pull: pullFirst, files: awaitFiles, short: "Fix which film or series at TMDB a title is",
		long:     "On a terminal it searches and lets you choose. Otherwise it lists what it finds, for --id.",
		examples: []string{"library match dune", `library match dune --search "Dune (1984)"`, "library match dune --id 841", "library match dune --none"},
	}, c.inVault(func(s *app.Session, args []string) error {
		lib, target, err := c.findVideos(s, args[0])
		if err != nil {
			return err
		}
		titles := lib.TitlesOf(target)
		if len(titles) != 1 {
			return fault.NoMatch.Errorf("%q holds %s of the library; name one", args[0], countTitles(len(titles)))
		}
		if !none && c.terminal() != nil {
			if err := c.needTMDBKey(s, ""); err != nil {
				return err
			}
		}
		video := titles[0].Videos[0].ID
		switch {
		case none:
			id = library.NoMatch
		case id < 0:
			return fault.Usage.Errorf("--id must be above 0")
		case id == 0:
			found, err := s.Library.Search(c.ctx, video, search, false)
			if err == nil {
				id, err = c.chooseMatch(found)
			}
			if err != nil || id == 0 {
				return err
			}
		}
		t, err := s.Library.Match(c.ctx, video, id)
		if err != nil {
			return err
		}
		defer s.Remote.Flush(c.ctx)
		if none {
			return done(c, library.Lines(titles), "TMDB is no longer asked about %s.", t)
		}
		return done(c, library.Lines([]*library.Title{t}), "It is now %s.", t)
	}))
	command.Flags().StringVar(&search, "search", "", "search for `TEXT` or an IMDb id, in place of the title")
	command.Flags().IntVar(&id, "id", 0, "take the one with TMDB's id `N`")
	command.Flags().BoolVar(&none, "none", false, "it has no match: erase what was fetched, and do not ask again")
	command.MarkFlagsMutuallyExclusive("search", "id", "none")
	return command
}

// chooseMatch returns 0 if it could only list them.
func (c *cli) chooseMatch(found []library.Candidate) (int, error) {
	if len(found) == 0 {
		return 0, fault.NoMatch.Errorf("TMDB finds nothing; try other words with --search")
	}
	var rows [][]string
	var options []string
	for _, f := range found {
		row := []string{strconv.Itoa(f.ID), f.Name, mark(f.Year != 0, strconv.Itoa(f.Year)), f.Summary}
		rows, options = append(rows, row), append(options, tty.Escape(strings.Join(row[1:], "  ")))
	}
	if c.terminal() == nil || c.json {
		defer c.hint("Nothing was changed; choose one with --id.")
		return 0, report(c, found, func() error { return c.table("", "ID|TITLE|YEAR|SUMMARY", rows) })
	}
	i, err := c.terminal().Pick(c.ctx, "Which is it?", options)
	if err != nil {
		return 0, err
	}
	return found[i].ID, nil
}

func (c *cli) libraryForgetCommand() *cobra.Command {
	return c.command(spec{
		use: "disconnect", pull: pullFirst, short: "Remove this device's TMDB key, and all that was fetched", examples: []string{"library disconnect"},
	}, c.inVault(func(s *app.Session, _ []string) error {
		n, err := s.Library.Forget(c.ctx)
		if err != nil {
			return err
		}
		defer s.Remote.Flush(c.ctx)
		return done(c, struct {
			Erased int `json:"erased"`
		}{n}, "This device has no TMDB key now. Erased what was fetched for %s.", countTitles(n))
	}))
}
