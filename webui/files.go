package webui

import (
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/vault"
)

type folderRequest struct {
	Path string `json:"path"`
}

func makeFolder(c *call, in folderRequest) (done, error) {
	if err := entry.ValidatePath(in.Path); err != nil {
		return done{}, err
	}
	return done{}, c.vault.Files.MakeFolder(in.Path)
}

// moveRequest names a file by ID, since two may share a path, or else a folder.
type moveRequest struct {
	ID     vault.ID `json:"id"`
	Folder string   `json:"folder"`
	To     string   `json:"to"`
}

func move(c *call, in moveRequest) (done, error) {
	to, err := catalog.CleanPath(in.To)
	switch {
	case err != nil:
	case in.Folder != "":
		_, err = c.vault.Files.Move(in.Folder, to)
	default:
		_, err = c.vault.Entries.Edit(in.ID, nil, (&patch{Title: &to}).apply)
	}
	return done{}, err
}

func place(c *call, in files.Placement) (files.Placed, error) { return c.vault.Files.Place(in) }

type undoRequest struct {
	Change vault.ID `json:"change"`
}

func undoPlacement(c *call, in undoRequest) (files.Undone, error) {
	return c.vault.Files.Undo(in.Change)
}
