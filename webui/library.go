package webui

import (
	"github.com/blankdrive/blankdrive/internal/app/library"
	"github.com/blankdrive/blankdrive/internal/app/library/tmdb"
	"github.com/blankdrive/blankdrive/vault"
)

type libraryAnswer struct {
	*library.Library
	CanKeep    bool   `json:"can_keep"`
	HasKey     bool   `json:"has_key"`
	Disclosure string `json:"disclosure"`
	Notice     string `json:"notice"`
}

func getLibrary(c *call) (libraryAnswer, error) {
	lib, err := c.vault.Library.Browse(c.ctx)
	if err != nil {
		return libraryAnswer{}, err
	}
	hasKey, err := c.vault.Library.HasKey()
	return libraryAnswer{lib, c.vault.Library.CanKeep(), hasKey, library.Disclosure, tmdb.Notice}, err
}

type correctRequest struct {
	library.Target
	Change library.Change `json:"change"`
	Reset  bool           `json:"reset"`
}

func correctLibrary(c *call, in correctRequest) (_ done, err error) {
	if in.Reset {
		_, err = c.vault.Library.Reset(in.Target)
	} else {
		_, err = c.vault.Library.Correct(in.Target, in.Change)
	}
	return done{}, err
}

type keyRequest struct {
	Key string `json:"key"`
}

func setTMDBKey(c *call, in keyRequest) (done, error) {
	return done{}, c.vault.Library.SetKey(c.ctx, in.Key)
}

func fetchLibrary(c *call) (library.Fetched, error) { return c.vault.Library.Fetch(c.ctx, false, nil) }

func disconnectTMDB(c *call) (done, error) {
	_, err := c.vault.Library.Forget(c.ctx)
	return done{}, err
}

type matchRequest struct {
	Video vault.ID `json:"video"`
	Text  string   `json:"text"`
	ID    int      `json:"id"`
}

func searchTMDB(c *call, in matchRequest) ([]library.Candidate, error) {
	return c.vault.Library.Search(c.ctx, in.Video, in.Text, true)
}

func matchTitle(c *call, in matchRequest) (done, error) {
	_, err := c.vault.Library.Match(c.ctx, in.Video, in.ID)
	return done{}, err
}
