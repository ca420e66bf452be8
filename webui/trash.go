package webui

import (
	"time"

	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/app/trash"
	"github.com/blankdrive/blankdrive/vault"
)

type idList struct {
	IDs []vault.ID `json:"ids"`
}

// moveToTrash answers with what it deleted, so that the page can offer to undo it.
func moveToTrash(c *call, in files.Selection) (idList, error) {
	ids, err := c.vault.Files.Discard(in)
	return idList{ids}, err
}

func trashedFolders(c *call) ([]trash.Folder, error) { return c.vault.Trash.Folders() }

// recoverRequest names a folder in the trash as trashedFolders gave it.
type recoverRequest struct {
	Path    string    `json:"path"`
	Deleted time.Time `json:"deleted"`
	Merge   bool      `json:"merge"` // with a folder that has its path now
}

func recoverFolder(c *call, in recoverRequest) (files.Placed, error) {
	folders, err := c.vault.Trash.Folders()
	if err != nil {
		return files.Placed{}, err
	}
	var ids []vault.ID
	for _, f := range folders {
		if f.Path == in.Path && f.Deleted.Equal(in.Deleted) {
			ids = f.IDs
		}
	}
	return c.vault.Files.Recover(in.Path, ids, in.Merge)
}

func untrash(c *call, in idList) (done, error) { return done{}, c.vault.Trash.Restore(in.IDs...) }

// purgeRequest names what the user saw, so that nothing deleted since goes unseen.
type purgeRequest struct {
	idList
	// Folders adds the trash's folders, which lists leave out when they hold something.
	Folders bool `json:"folders"`
}

func purge(c *call, in purgeRequest) (done, error) {
	if in.Folders {
		tree, err := c.vault.Trash.Tree("")
		if err != nil {
			return done{}, err
		}
		for i := range tree {
			if tree[i].Stat.Kind == vault.Folder {
				in.IDs = append(in.IDs, tree[i].ID)
			}
		}
	}
	_, err := c.vault.Trash.Purge(c.ctx, in.IDs...)
	return done{}, err
}
