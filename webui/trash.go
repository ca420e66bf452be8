package webui

import (
	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/vault"
)

type idList struct {
	IDs []vault.ID `json:"ids"`
}

// trash answers with what it deleted, so that the page can offer to undo it.
func trash(c *call, in app.Selection) (idList, error) {
	ids, err := c.vault.Selected(in)
	if err != nil {
		return idList{}, err
	}
	return idList{ids}, c.vault.Delete(ids...)
}

func untrash(c *call, in idList) (done, error) { return done{}, c.vault.Undelete(in.IDs...) }

// purgeRequest names what the user saw, so that nothing deleted since goes unseen.
type purgeRequest struct {
	idList
	// Folders adds the trash's folders, which lists leave out when they hold something.
	Folders bool `json:"folders"`
}

func purge(c *call, in purgeRequest) (done, error) {
	if in.Folders {
		tree, err := c.vault.TrashedTree("")
		if err != nil {
			return done{}, err
		}
		for i := range tree {
			if tree[i].Stat.Kind == vault.Folder {
				in.IDs = append(in.IDs, tree[i].ID)
			}
		}
	}
	_, err := c.vault.Purge(c.ctx, in.IDs...)
	return done{}, err
}
