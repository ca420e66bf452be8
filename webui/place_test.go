package webui

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/app/files/upload"
	"github.com/blankdrive/blankdrive/internal/app/trash"
	"github.com/blankdrive/blankdrive/vault"
)

// putAll stores files in one batch, each with its path as its content.
func putAll(t testing.TB, v *app.Session, paths ...string) {
	t.Helper()
	batch := must(v.Uploads.Begin(t.Context(), nil))
	for _, path := range paths {
		check(t, batch.Add(upload.Stream{Path: path, Data: strings.NewReader(path), Size: int64(len(path))}))
	}
	check(t, batch.Close())
}

func idAt(v *app.Session, path string) vault.ID { return must(v.Files.At(path))[0].ID }

// selecting takes a path with a final slash as a folder.
func selecting(v *app.Session, paths ...string) (sel files.Selection) {
	for _, path := range paths {
		if folder, ok := strings.CutSuffix(path, "/"); ok {
			sel.Folders = append(sel.Folders, folder)
		} else {
			sel.IDs = append(sel.IDs, idAt(v, path))
		}
	}
	return sel
}

// origins lists what putAll stored as "path=first path", or by its path alone where it still is.
func origins(t testing.TB, v *app.Session) string {
	var list []string
	for _, e := range must(v.Files.Tree("")) {
		if e.Stat.Kind != vault.Regular {
			continue
		}
		var first strings.Builder
		check(t, v.Files.Copy(t.Context(), &first, must(v.Entries.Item(e.ID)).Content, 0, -1))
		list = append(list, strings.TrimSuffix(e.Title+"="+first.String(), "="+e.Title))
	}
	return strings.Join(list, " ")
}

func (r *running) place(p files.Placement) files.Placed {
	r.t.Helper()
	return decode[files.Placed](r.t, post(r.client, "/api/files/place", p))
}

func (r *running) undo(p files.Placed) files.Undone {
	r.t.Helper()
	return decode[files.Undone](r.t, post(r.client, "/api/files/undo", undoRequest{p.Change}))
}

func (r *running) trashed() (folders []trash.Folder, summary string) {
	folders = decode[[]trash.Folder](r.t, r.get("/api/trash/folders"))
	for _, f := range folders {
		summary += fmt.Sprintf("%s:%d ", f.Path, f.Files)
	}
	return folders, strings.TrimSpace(summary)
}

func (r *running) discard(paths ...string) {
	r.t.Helper()
	time.Sleep(2 * time.Millisecond) // a change is told by its time
	decode[idList](r.t, post(r.client, "/api/trash", selecting(r.vault, paths...)))
	time.Sleep(2 * time.Millisecond)
}

func TestPlaceAndUndo(t *testing.T) {
	r := start(t)
	for _, c := range []struct {
		name, files, chosen, to string
		copy                    bool
		taken                   files.Choice
		want                    string
	}{
		{"move", "a b/c d", "a b/", "to", false, files.Ask, "d to/a=a to/b/c=b/c"},
		{"ask", "a b to/a", "a b", "to", false, files.Ask, "a b to/a"},
		{"replace", "a b to/a", "a b", "to", false, files.Replace, "to/a=a to/b=b"},
		{"skip", "a b to/a", "a b", "to", false, files.Skip, "a to/a to/b=b"},
		{"keep both", "a.txt to/a.txt", "a.txt", "to", false, files.KeepBoth, "to/a (2).txt=a.txt to/a.txt"},
		{"merge", "f/a f/b to/f/a to/f/c", "f/", "to", false, files.Replace, "to/f/a=f/a to/f/b=f/b to/f/c"},
		{"a file replaces no folder", "f to/f/a", "f", "to", false, files.Replace, "to/f (2)=f to/f/a"},
		{"a folder replaces no file", "f/a to/f", "f/", "to", false, files.Replace, "to/f to/f (2)/a=f/a"},
		{"twins in the selection", "x/a y/a", "x/a y/a", "to", false, files.Replace, "to/a=x/a to/a (2)=y/a"},
		{"a file in a chosen folder", "f/a", "f/a f/", "to", false, files.Ask, "to/f/a=f/a"},
		{"up into its namesake", "x/x/a x/x/x/a", "x/x/", "", false, files.Ask, "x/a=x/x/a x/x/a=x/x/x/a"},
		{"copy", "a f/b", "a f/", "to", true, files.Ask, "a f/b to/a=a to/f/b=f/b"},
		{"copy over", "a to/a", "a", "to", true, files.Replace, "a to/a=a"},
		{"copy beside itself", "a f/b", "a f/", "", true, files.Replace, "a a (2)=a f (2)/b=f/b f/b"},
	} {
		under := func(list string) []string { return strings.Split("in/"+strings.ReplaceAll(list, " ", " in/"), " ") }
		putAll(t, r.vault, under(c.files)...)
		before := origins(t, r.vault)
		placed := r.place(files.Placement{Selection: selecting(r.vault, under(c.chosen)...), To: "in/" + c.to, Copy: c.copy, Taken: c.taken})
		equal(t, c.name, strings.ReplaceAll(origins(t, r.vault), "in/", ""), c.want)
		if c.name == "ask" {
			equal(t, "the clash", fmt.Sprint(placed.Taken, placed.Clashes[0].There.Title), "1in/to/a")
		} else {
			equal(t, c.name+": left by undo", r.undo(placed).Left, 0)
			equal(t, c.name+": undone", origins(t, r.vault), before)
		}
		r.discard("in/")
	}
}

func TestPlaceChangesNothingIfAnyPartFails(t *testing.T) {
	r := start(t)
	long := "f/" + strings.Repeat("x/", 500) + "z"
	putAll(t, r.vault, "a", "f/b", long, "gone")
	gone := selecting(r.vault, "a", "gone")
	r.discard("gone")
	before := origins(t, r.vault)
	for name, p := range map[string]files.Placement{
		"a path grows too long": {Selection: selecting(r.vault, "a", "f/"), To: strings.Repeat("y", 100)},
		"into itself":           {Selection: selecting(r.vault, "a", "f/"), To: "f/x"},
		"into a file":           {Selection: selecting(r.vault, "f/"), To: "a/inner"},
		"out of the vault":      {Selection: selecting(r.vault, "a"), To: "../up"},
		"a trashed file":        {Selection: gone, To: "f"},
		"no such folder":        {Selection: selecting(r.vault, "a", "nowhere/"), To: "f"},
		"no such choice":        {Selection: selecting(r.vault, "a"), To: "f", Taken: "maybe"},
	} {
		equal(t, name+" is refused", post(r.client, "/api/files/place", p).status/100, 4)
		equal(t, name, origins(t, r.vault), before)
	}
}

func TestUndoLeavesWhatChangedSince(t *testing.T) {
	r := start(t)
	v := r.vault
	putAll(t, v, "edited", "moved", "retaken", "to/retaken")
	placed := r.place(files.Placement{Selection: selecting(v, "edited", "moved", "retaken"), To: "to", Taken: files.Replace})
	put(t, v, "to/edited", []byte("edit"))
	must(v.Files.Move("to/moved", "away"))
	put(t, v, "retaken", []byte("new"))
	equal(t, "undone", r.undo(placed), files.Undone{Files: 1, Left: 3})
	equal(t, "files", origins(t, v), "away=moved edited=edit retaken=new to/retaken=retaken")
	equal(t, "a second undo", post(r.client, "/api/files/undo", undoRequest{placed.Change}).status, http.StatusNotFound)

	copied := r.place(files.Placement{Selection: selecting(v, "away", "edited"), To: "copies", Copy: true})
	put(t, v, "copies/edited", []byte("more"))
	equal(t, "undone copies", r.undo(copied), files.Undone{Files: 1, Left: 1})
	equal(t, "the changed copy", string(contentOf(t, v, "copies/edited")), "more")
}

func TestCopyOutlivesItsOriginal(t *testing.T) {
	r := start(t)
	v := r.vault
	original := put(t, v, "a", noise(300_000))
	r.place(files.Placement{Selection: selecting(v, "a"), To: "f", Copy: true})
	from, to := itemTitled(t, v, "a").Content, itemTitled(t, v, "f/a").Content
	equal(t, "the copy names the same data", fmt.Sprint(to.Extents), fmt.Sprint(from.Extents))
	equal(t, "under an id of its own", to.ID != from.ID, true)
	r.discard("a")
	must(v.Trash.Purge(t.Context(), original))
	equal(t, "the copy", string(contentOf(t, v, "f/a")), string(noise(300_000)))
}

func TestTrashedFolderComesBackWhole(t *testing.T) {
	r := start(t)
	v := r.vault
	putAll(t, v, "p/trip/a", "p/trip/day/b", "p/trip/early", "p/trip/early2", "cli/a", "cli/sub/b", "kept/a", "kept/b", "kept/c")
	r.discard("p/trip/early", "p/trip/early2")
	r.discard("kept/a", "kept/b")
	put(t, v, "kept/c", []byte("kept/c")) // which leaves nothing in the folder that is older than the deletion
	r.discard("p/trip/")
	check(t, v.Trash.Delete(idAt(v, "cli/a"), idAt(v, "cli/sub/b")))
	folders, summary := r.trashed()
	equal(t, "folders in the trash", summary, "cli:2 p/trip:2")
	equal(t, "the emptied parent stays", pathsIn(v), "kept/c p")

	restore := func(f trash.Folder, merge bool) reply {
		return post(r.client, "/api/trash/folders/restore", recoverRequest{f.Path, f.Deleted, merge})
	}
	decode[files.Placed](t, restore(folders[1], false))
	equal(t, "restored", origins(t, v), "kept/c p/trip/a p/trip/day/b")
	equal(t, "a second restore", restore(folders[1], false).status, http.StatusNotFound)

	put(t, v, "cli/a", []byte("new"))
	folders, _ = r.trashed()
	equal(t, "its place is taken", folders[0].Taken, true)
	restore(folders[0], false)
	r.discard("p/")
	put(t, v, "p/trip/a", []byte("new"))
	folders, _ = r.trashed()
	restore(folders[0], true)
	equal(t, "beside and merged", origins(t, v), "cli (2)/a=cli/a cli (2)/sub/b=cli/sub/b cli/a=new kept/c p/trip/a=new p/trip/a (2)=p/trip/a p/trip/day/b")
}

func TestMergedFolderIsNotInTheTrash(t *testing.T) {
	r := start(t)
	check(t, r.vault.Files.MakeFolder("f"))
	check(t, r.vault.Files.MakeFolder("to/f"))
	putAll(t, r.vault, "f/a", "f/b", "to/f/a", "to/f/b")
	placed := r.place(files.Placement{Selection: selecting(r.vault, "f/"), To: "to", Taken: files.Replace})
	_, summary := r.trashed()
	equal(t, "folders in the trash", summary, "")
	equal(t, "paths", pathsIn(r.vault), "to/f/a to/f/b")
	r.undo(placed)
	equal(t, "the folder's own entry is back", len(must(r.vault.Files.At("f"))), 1)
}
