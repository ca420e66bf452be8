package webui

import (
	"github.com/blankdrive/blankdrive/internal/app/entries"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/kinds"
	"github.com/blankdrive/blankdrive/vault"
)

// listTraits is apart from listEntries, so that the list does not wait for every entry to be read.
func listTraits(c *call) (map[vault.ID]entries.Trait, error) { return c.vault.Entries.Traits() }

func blankForm(c *call) (*kinds.Form, error) {
	if form := kinds.Blank(kinds.Kind(c.r.PathValue("kind"))); form != nil {
		return form, nil
	}
	return nil, fault.NoMatch.Errorf("there is no such kind of entry")
}
