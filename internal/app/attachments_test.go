package app

import (
	"strings"
	"testing"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/app/files/upload"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/vault"
)

func (d *simDevice) attach(owner vault.ID, name, body string) {
	d.w.Helper()
	d.w.ok(d.Uploads.Attach(d.w.Context(), owner, upload.Stream{Path: name, Data: strings.NewReader(body), Size: int64(len(body))}))
	time.Sleep(time.Minute)
}

func (d *simDevice) discard(id vault.ID) int {
	d.w.Helper()
	gone, err := d.Files.Discard(files.Selection{IDs: []vault.ID{id}})
	d.w.ok(err)
	d.sync()
	time.Sleep(time.Minute)
	return len(gone)
}

func TestPurgeKeepsAttachmentsThatItDidNotSee(t *testing.T) {
	for _, deletedAgain := range []bool{false, true} {
		simulate(t, func(w *sim) {
			d := w.first()
			bank := d.add("Bank")
			d.attach(bank, "old.txt", "old")
			w.equal(d.discard(bank), 2)
			e := d.join()
			w.ok(e.Trash.Restore(bank))
			e.attach(bank, "new.txt", "new")
			e.sync()
			want := 0
			if deletedAgain {
				w.equal(e.discard(bank), 3)
				want = 1
			}
			n, err := d.Trash.Purge(w.Context(), bank)
			w.ok(err)
			w.equal(n, want)
			w.equal(len(d.list()), 3-want)
		})
	}
}

func TestAnAttachmentInConflictStaysOutOfTheTrash(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.first()
		bank := d.add("Bank")
		d.upload("b.txt")
		d.sync()
		e := d.join()
		d.attach(bank, "a.txt", "mine")
		e.offline(func() { w.ok(simErr(e.Files.Move("b.txt", "attachments/Bank/a.txt"))) })
		for _, device := range []*simDevice{d, e, d} {
			device.sync()
		}
		w.equal(len(d.list()), 2) // the two files are one now
		w.equal(d.discard(bank), 1)
	})
}

func TestEmptyingTheTrashSparesTheAttachmentsOfAnEntryThatCameBack(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.first()
		bank := d.add("Bank")
		d.attach(bank, "kept.txt", "kept")
		d.attach(bank, "unwanted.txt", "unwanted")
		d.discard(d.id("attachments/Bank/unwanted.txt"))
		e := d.join()
		w.equal(d.discard(bank), 2)
		w.ok(simErr(e.Entries.Edit(bank, nil, func(login *entry.Entry) error {
			login.Username = "me"
			return nil
		})))
		e.sync()
		ids, err := e.Trash.IDs()
		w.ok(err)
		n, err := e.Trash.Purge(w.Context(), ids...)
		w.ok(err)
		w.equal(n, 1)
		e.told("1 attachment was restored")
		d.sync()
		live, err := d.Files.Tree("attachments")
		w.ok(err)
		w.equal(live[len(live)-1].Title, "attachments/Bank/kept.txt")
	})
}
