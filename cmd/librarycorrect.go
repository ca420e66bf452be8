package cmd

import (
	"github.com/spf13/cobra"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/library"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/medianames"
)

func (c *cli) correctCommand() *cobra.Command {
	var kind, title string
	var year, season, episode int
	var reset bool
	var command *cobra.Command
	given := func(flag string, value *int) *int {
		if command.Flags().Changed(flag) {
			return value
		}
		return nil
	}
	command = c.command(spec{
		use: "correct PATH", pull: pullFirst, files: awaitFiles, titles: &onlyFiles, short: "Correct a wrong guess, on every device",
		long: "PATH is a video, a folder or a title. A correction follows a rename, and one for a\nfolder or a series also holds for the videos that come later. No file is changed.",
		examples: []string{`library correct Films/tm.mkv --title "The Matrix" --year 1999`, "library correct Talks --kind course",
			"library correct Clips --kind none", "library correct Talks --reset"},
	}, c.inVault(func(s *app.Session, args []string) error {
		change := library.Change{Kind: kindNamed(kind), Title: title, Year: given("year", &year), Season: given("season", &season), Episode: given("episode", &episode)}
		if reset && change != (library.Change{}) {
			return fault.Usage.Errorf("--reset goes with no other correction")
		}
		_, target, err := c.findVideos(s, args[0])
		if err != nil {
			return err
		}
		var n int
		verb := "Corrected"
		if reset {
			n, err = s.Library.Reset(target)
			verb = "Went back to the guess for"
		} else {
			n, err = s.Library.Correct(target, change)
		}
		if err != nil {
			return err
		}
		defer s.Remote.Flush(c.ctx)
		return done(c, struct {
			Videos int `json:"videos"`
		}{n}, "%s %s.", verb, countVideos(n))
	}))
	f := command.Flags()
	f.StringVar(&kind, "kind", "", "the `KIND`: film, episode (or series), lesson (or course), or none to leave it out")
	f.StringVar(&title, "title", "", "the `TITLE` of the film, the series or the course")
	f.IntVar(&year, "year", 0, "the `YEAR`, or 0 for none")
	f.IntVar(&season, "season", 0, "the season `N`, or 0 for specials")
	f.IntVar(&episode, "episode", 0, "the number `N` of one episode or lesson")
	f.BoolVar(&reset, "reset", false, "go back to the guess")
	return command
}

func kindNamed(word string) medianames.Kind {
	switch word {
	case "movie":
		return medianames.Film
	case "series":
		return medianames.Episode
	case "course":
		return medianames.Lesson
	case "none":
		return medianames.Other
	}
	return medianames.Kind(word)
}
