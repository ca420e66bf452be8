//go:build unix

package cmd_test

import (
	"strings"
	"testing"

	"github.com/blankdrive/blankdrive/internal/testing/tmdbtest"
)

func TestLibraryAsksForTheKeyAndTheMatch(t *testing.T) {
	t.Parallel()
	service := tmdbtest.Start(t, tmdbtest.Title{ID: 1, Name: "Dune", Year: 2021}, tmdbtest.Title{ID: 2, Name: "Dune", Year: 1984})
	m := unlocked(t)
	m.env = append(m.env, "BLANKDRIVE_TMDB_URL="+service.URL)
	m.run("upload", m.write("Dune.mkv", []byte("film")))

	s := m.onTerminal("library", "match", "dune")
	s.expect("sends the titles")
	s.expect("Your key")
	if asked := service.Requests(); len(asked) > 0 {
		t.Fatalf("TMDB was asked %q", asked)
	}
	s.press(tmdbtest.Key + "\r")
	s.expect("1984")
	s.press("\x1b[B\r")
	s.expect(`It is now Dune \(1984\)`)
	s.ends(0)
	if strings.Contains(s.all(), tmdbtest.Key) {
		t.Error("the key was shown")
	}
}
