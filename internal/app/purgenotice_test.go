package app

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/vault"
)

func inEveryLayout(t *testing.T, fn func(*sim)) {
	inFormat2(t, fn)
	t.Run("format 1", func(t *testing.T) {
		currentLayout().inFormat(1).use(t)
		simulate(t, fn)
	})
}

// toldOfPurges checks all that the device has said of other devices' purges.
func (d *simDevice) toldOfPurges(lines ...string) {
	d.w.Helper()
	said := slices.DeleteFunc(slices.Clone(d.notes), func(note string) bool { return !strings.HasPrefix(note, "Another device has purged") })
	d.w.equal(strings.Join(said, "\n"), strings.Join(lines, "\n"))
}

func TestEditThatBeatsAPurgeTellsOfTheAttachments(t *testing.T) {
	for _, editSentFirst := range []bool{false, true} {
		inEveryLayout(t, func(w *sim) {
			d := w.first()
			bank, shop := d.add("Bank"), d.add("Shop")
			d.attach(bank, "a.txt", "a")
			d.attach(bank, "b.txt", "b")
			d.attach(shop, "c.txt", "c")
			e, idle := d.join(), d.join()
			e.offline(func() { e.change("Bank", func(login *entry.Entry) { login.Username = "me" }) })
			d.discard(bank)
			d.discard(shop)
			if editSentFirst {
				e.sync()
			}
			d.offline(func() { w.ok(simErr(d.Trash.Purge(w.Context(), bank, shop))) })
			d.sync()
			if !editSentFirst {
				idle.sync()
				idle.toldOfPurges()
			}
			const line = `Another device has purged "Bank" with its attachments. An edit has kept the entry, but not "a.txt" and "b.txt".`
			e.sync()
			e.toldOfPurges(line)
			e.sound("Bank")

			// The old purge comes again with each snapshot, and has no part in a later one.
			e.attach(bank, "later.txt", "later")
			d.sync()
			d.purge("attachments/Bank/later.txt")
			w.ok(d.snapshot())
			e.sync()
			e.toldOfPurges(line)
		})
	}
}

func TestRenameThatLosesToAPurgeIsToldOf(t *testing.T) {
	for files, want := range map[int]string{1: `"new/0"`, 5: `"new/0", "new/1", "new/2" and 2 more`} {
		inEveryLayout(t, func(w *sim) {
			d := w.first()
			for i := range files {
				d.upload(fmt.Sprint("old/", i))
			}
			d.upload("untouched", "deleted", "kept")
			e := d.join()
			e.offline(func() {
				w.ok(simErr(e.Files.Move("old", "new")))
				w.ok(e.Trash.Delete(e.id("deleted")))
			})
			all := catalog.IDs(slices.DeleteFunc(d.list(), func(s vault.Summary) bool { return s.Title == "kept" }))
			w.ok(d.Trash.Delete(all...))
			w.ok(simErr(d.Trash.Purge(w.Context(), all...)))
			w.ok(e.Maintenance.RunInBackground(w.Context(), false))
			e.sync()
			e.toldOfPurges("Another device has purged " + want + ", which a rename or other change made here could not bring back.")
			e.sound("kept")
		})
	}
}

func TestRestoreThatBeatsAPurgeIsNoLoss(t *testing.T) {
	inFormat2(t, func(w *sim) {
		d := w.first()
		bank := d.add("Bank")
		d.attach(bank, "a.txt", "a")
		d.discard(bank)
		e := d.join()
		e.offline(func() { w.ok(e.Trash.Restore(bank)) })
		w.ok(simErr(d.Trash.Purge(w.Context(), bank)))
		e.sync()
		e.toldOfPurges()
		w.equal(len(e.list()), 2)
	})
}
