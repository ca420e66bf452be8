package webui

import (
	"context"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/entries"
	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/vault"
)

func TestAttachmentsFollowTheirEntry(t *testing.T) {
	r := start(t)
	bank, twin := must(r.vault.Entries.Add(login("Bank", "me", "a"))).ID, must(r.vault.Entries.Add(login("Bank", "you", "b"))).ID
	attach := func(id vault.ID, body string) int {
		return r.do(http.MethodPost, "/api/entries/"+id.String()+"/attachments", body).status
	}
	listed := func(trash bool) string {
		var names []string
		for _, row := range must(r.vault.Entries.List(catalog.Filter{Type: entry.File, Trash: trash})) {
			names = append(names, strings.TrimPrefix(row.Title, "attachments/Bank/"))
		}
		return strings.Join(names, ",")
	}
	equal(t, "the first", attach(bank, framedFile("a.txt", "one")), http.StatusOK)
	equal(t, "another", attach(bank, framedFile("old.txt", "old")), http.StatusOK)
	equal(t, "the same name for a twin", attach(twin, framedFile("a.txt", "two")), http.StatusOK)
	equal(t, "a path", attach(bank, framedFile("../b.txt", "x")), http.StatusBadRequest)
	equal(t, "a cut file", attach(bank, framed(filePreface{Path: "cut.txt", Size: 9}, "x")), http.StatusBadRequest)
	equal(t, "no entry", attach(vault.NewID(), framedFile("b.txt", "x")), http.StatusNotFound)
	equal(t, "nothing was replaced", string(contentOf(t, r.vault, "attachments/Bank/a.txt")), "one")

	check(t, r.vault.Trash.Delete(itemTitled(t, r.vault, "attachments/Bank/old.txt").Summary.ID))
	time.Sleep(2 * time.Millisecond) // the next change gets a time of its own
	gone := decode[idList](t, post(r.client, "/api/trash", files.Selection{IDs: []vault.ID{bank}}))
	equal(t, "what went", len(gone.IDs), 2)
	equal(t, "left", listed(false), "a (2).txt")
	equal(t, "attaching in the trash", attach(bank, framedFile("b.txt", "x")), http.StatusBadRequest)
	check(t, r.vault.Trash.Restore(bank))
	equal(t, "the one removed by itself stays", listed(true), "old.txt")
	equal(t, "its own", len(decode[[]catalog.Row](t, r.get("/api/entries/"+bank.String()+"/attachments"))), 1)

	check(t, r.vault.Trash.Delete(append(must(r.vault.Trash.Attached(bank)), bank)...))
	equal(t, "purged", must(r.vault.Trash.Purge(context.Background(), bank)), 2)
	equal(t, "after the purge", listed(false)+" "+listed(true), "a (2).txt old.txt")
}

func TestFilingIsAllOrNothing(t *testing.T) {
	r := start(t)
	id := must(r.vault.Entries.Add(login("Bank", "me", "a"))).ID
	if r.vault.Entries.File([]vault.ID{id, vault.NewID()}, entries.Filing{Category: new("Money")}) == nil {
		t.Error("an unknown entry was filed")
	}
	equal(t, "the category", must(r.vault.Entries.Item(id)).Entry.Category, "")
}
