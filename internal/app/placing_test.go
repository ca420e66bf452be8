package app

import (
	"fmt"
	"testing"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

func (d *simDevice) placeFile(title, to string, copying bool, taken files.Choice) files.Placed {
	d.w.Helper()
	out, err := d.Files.Place(files.Placement{Selection: files.Selection{IDs: []vault.ID{d.id(title)}}, To: to, Copy: copying, Taken: taken})
	d.w.ok(err)
	return out
}

// holdings lists each file outside the trash as path=label.
func (d *simDevice) holdings() (all []string) {
	d.w.Helper()
	for _, s := range d.list() {
		if s.Deleted || s.Stat.Kind == vault.Folder {
			continue
		}
		it, err := d.Entries.Item(s.ID)
		d.w.ok(err)
		label, err := d.label(it.Content)
		d.w.ok(err)
		all = append(all, s.Title+"="+label)
	}
	return all
}

// collectAll frees all that it can, at once or by waiting.
func (d *simDevice) collectAll(now bool) {
	d.w.Helper()
	for range 3 {
		d.w.ok(simErr(d.Maintenance.Collect(d.w.Context(), sync.CollectOptions{Grace: sync.Grace, Now: now})))
		if !now {
			time.Sleep(sync.Grace + simDay)
		}
	}
}

func TestCopyOutlivesAPurgeElsewhere(t *testing.T) {
	for _, sentFirst := range []bool{true, false} {
		for _, now := range []bool{false, true} {
			simulate(t, func(w *sim) {
				d := w.first()
				d.upload("a", "b")
				e := d.join()
				d.offline(func() { d.placeFile("a", "spare", true, files.Ask) })
				if sentFirst {
					d.sync()
				}
				e.purge("a")
				e.collect()
				d.sync()
				e.collectAll(now)
				d.intact()
				w.equal(d.join().holdings(), []string{"b=b", "spare/a=a"})
			})
		}
	}
}

// A further remote or the user's disk may still have the bytes, so the copy is not given up unasked.
func TestCopySentAfterItsDataWasFreed(t *testing.T) {
	for _, uploadAgain := range []bool{true, false} {
		simulate(t, func(w *sim) {
			d := w.first()
			d.upload("a", "b")
			e := d.join()
			d.offline(func() { d.placeFile("a", "spare", true, files.Ask) })
			e.purge("a")
			e.collectAll(true)
			d.offline(func() { d.upload("c") })
			result, err := d.Remote.Sync(w.Context(), remotes.SyncRequest{})
			w.is(err, fault.Damaged)
			w.equal(result.Problems[0].Entries[0].Title, "spare/a")
			want := []string{"b=b", "c=c"}
			w.equal(e.join().holdings(), want)
			if uploadAgain {
				w.ok(d.tryUpload("spare/a", "a"))
				want = append(want, "spare/a=a")
			} else {
				d.purge("spare/a")
			}
			d.intact()
			w.equal(d.join().holdings(), want)
		})
	}
}

func TestReplaceAndUndoBesideAnotherDevice(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.first()
		d.upload("in/a", "out/a")
		e := d.join()
		moved := d.placeFile("in/a", "out", false, files.Replace)
		d.sync()
		e.sync()
		// The other device empties the trash without hearing of the undo.
		w.ok(simErr(d.Files.Undo(moved.Change)))
		ids, err := e.Trash.IDs()
		w.ok(err)
		w.ok(simErr(e.Trash.Purge(w.Context(), ids...)))
		d.sync()
		e.collectAll(true)
		d.intact()
		w.equal(d.join().holdings(), []string{"in/a=in/a", "out/a=out/a"})
	})
}

func TestFolderTrashedElsewhereComesBackWhole(t *testing.T) {
	asCommand := func(d *simDevice) {
		tree, err := d.Files.Tree("trip")
		d.w.ok(err)
		d.w.ok(d.Trash.Delete(catalog.IDs(tree)...))
	}
	asConsole := func(d *simDevice) { d.w.ok(simErr(d.Files.Discard(files.Selection{Folders: []string{"trip"}}))) }
	asMount := func(d *simDevice) { d.w.ok(d.Files.Remove("trip")) }
	for name, ways := range map[string][]func(*simDevice){
		"command": {asCommand}, "console": {asConsole}, "mount": {asMount},
		"both by command": {asCommand, asCommand}, "both in the console": {asConsole, asConsole}, "console and command": {asConsole, asCommand},
	} {
		t.Run(name, func(t *testing.T) {
			simulate(t, func(w *sim) {
				d := w.first()
				d.upload("other", "trip/a", "trip/day/b", "trip/early")
				w.ok(d.Trash.Delete(d.id("trip/early")))
				d.sync()
				devices := []*simDevice{d.join(), d}
				for i, remove := range ways {
					time.Sleep(time.Minute)
					remove(devices[i])
				}
				devices[0].sync()
				d.sync()
				folders, err := d.Trash.Folders()
				w.ok(err)
				w.equal(len(folders), 1)
				w.equal(fmt.Sprintln(folders[0].Path, folders[0].Files, folders[0].Taken), "trip 2 false\n")
				w.ok(simErr(d.Files.Recover("trip", folders[0].IDs, false)))
				d.intact()
				devices[0].sync()
				w.equal(devices[0].holdings(), []string{"other=other", "trip/a=trip/a", "trip/day/b=trip/day/b"})
				folders, err = devices[0].Trash.Folders()
				w.ok(err)
				w.equal(len(folders), 0)
				status, err := devices[0].Status()
				w.ok(err)
				w.equal(status.Conflicts, 0)
			})
		})
	}
}

func TestFolderMergedFromTheTrashLeavesNoRow(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.first()
		d.upload("trip/a")
		w.ok(simErr(d.Files.Discard(files.Selection{Folders: []string{"trip"}})))
		time.Sleep(time.Minute)
		d.upload("trip/x")
		d.placeFile("trip/x", "", false, files.Ask) // which gives the new folder an entry
		folders, err := d.Trash.Folders()
		w.ok(err)
		w.ok(simErr(d.Files.Recover("trip", folders[0].IDs, true)))
		ids, err := d.Trash.IDs()
		w.ok(err)
		w.equal(len(ids), 0)
		d.intact()
		w.equal(d.join().titles(), []string{"trip", "trip/a", "x"})
	})
}
