package app

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"slices"
	"testing"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/files/upload"
	"github.com/blankdrive/blankdrive/internal/app/history"
	"github.com/blankdrive/blankdrive/internal/app/previews"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/limits"
	"github.com/blankdrive/blankdrive/internal/testing/phototest"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

var photoDate = time.Date(2019, 8, 3, 17, 5, 0, 0, time.UTC)

type noProgress struct{}

func (noProgress) Expect(int64)  {}
func (noProgress) Advance(int64) {}

// withThumbnails plays a scenario with the files in the main store, and in one of their own.
func withThumbnails(t *testing.T, fn func(*sim)) {
	if *simFormat == 1 {
		t.Skip("format 1 stores no thumbnails")
	}
	for _, most := range []int{limits.FilesInMainStore, 1} {
		t.Run(fmt.Sprint(most), func(t *testing.T) {
			defer func(was int) { limits.FilesInMainStore = was }(limits.FilesInMainStore)
			limits.FilesInMainStore = most
			simulate(t, fn)
		})
	}
}

func (d *simDevice) store(path string, data []byte) {
	d.w.Helper()
	b, err := d.Uploads.Begin(d.w.Context(), nil)
	d.w.ok(err)
	d.w.ok(errors.Join(b.Add(upload.Stream{Path: path, Data: bytes.NewReader(data), Size: int64(len(data))}), b.Close()))
}

// photograph stores a photo that lies on its side.
func (d *simDevice) photograph(path string, seed uint64) {
	d.store(path, phototest.JPEG(phototest.Quarters(120, 80, seed), 6, photoDate))
}

func (d *simDevice) makeThumbnails() previews.Result {
	d.w.Helper()
	result, err := d.Previews.MakeAll(d.w.Context(), previews.Request{Progress: noProgress{}})
	d.w.ok(err)
	return result
}

func (d *simDevice) thumbnail(title string) ([]byte, error) {
	d.reconnect()
	return d.Previews.Read(d.w.Context(), d.id(title), previews.Thumbnail)
}

// previews returns where the stored ones are, by their file.
func (d *simDevice) previews() map[vault.ID][]vault.Extent {
	all := map[vault.ID][]vault.Extent{}
	d.w.ok(d.db.View(func(tx *vault.Tx) error {
		var found []vault.Preview
		d.w.ok(tx.EachPreview(func(p vault.Preview) { found = append(found, p) }))
		for _, p := range found {
			it, err := tx.Item(p.ID)
			d.w.ok(err)
			at := vault.Extent{}
			if len(it.Content.Extents) > 0 {
				at, err = tx.Locate(it.Content.Extents[0])
				d.w.ok(err)
			}
			all[p.File] = append(all[p.File], at)
		}
		return nil
	}))
	return all
}

func (d *simDevice) titles() (titles []string) {
	for _, s := range d.list() {
		titles = append(titles, s.Title)
	}
	return titles
}

func (d *simDevice) intact() {
	d.w.Helper()
	d.sync()
	state, err := d.Remote.State()
	d.w.ok(err)
	d.w.equal(state.Pending, 0)
	d.w.ok(simErr(d.verify(true, false)))
}

func (w *sim) dropData(id vault.ObjectID) {
	w.ok(simRemote{w.simCloud, simMain}.Delete(w.Context(), id.Name()))
}

func TestThumbnailsAreMadeOnceAndShared(t *testing.T) {
	withThumbnails(t, func(w *sim) {
		d := w.first()
		d.photograph("a.jpg", 1)
		d.photograph("trip/b.JPG", 2)
		d.store("broken.png", []byte("not a picture"))
		d.upload("notes")
		made := d.makeThumbnails()
		w.equal([]int{made.Made, made.Had, len(made.Skipped)}, []int{2, 0, 1})
		stored := d.previews()
		w.equal(stored[d.id("a.jpg")][0].Object, stored[d.id("trip/b.JPG")][0].Object)

		e := d.join()
		for _, title := range e.titles() {
			w.dropData(e.located(title).Object)
		}
		again := e.makeThumbnails()
		w.equal([]int{again.Made, again.Had, len(again.Skipped)}, []int{0, 3, 0})
		data, err := e.thumbnail("trip/b.JPG")
		w.ok(err)
		m, err := jpeg.Decode(bytes.NewReader(data))
		w.ok(err)
		w.equal(m.Bounds().Size(), image.Pt(80, 120))
		w.equal(phototest.Order(m), [4]int{2, 0, 3, 1})
		index, err := e.Previews.Index()
		w.ok(err)
		w.equal(slices.Contains(index, previews.Listed{Subject: previews.Subject{Entry: e.id("a.jpg"), Kind: previews.Thumbnail}, Taken: photoDate}), true)
		w.equal(w.holdsBytes(data[len(data)-40:]), false)
	})
}

func TestThumbnailsAreNoFiles(t *testing.T) {
	withThumbnails(t, func(w *sim) {
		d := w.first()
		d.photograph("a.jpg", 1)
		d.photograph("b.jpg", 2)
		before, err := d.Status()
		w.ok(err)
		d.makeThumbnails()
		after, err := d.Status()
		w.ok(err)
		w.equal([]int64{int64(after.Files), after.FileBytes, int64(after.Conflicts)}, []int64{2, before.FileBytes, 0})
		w.equal(d.titles(), []string{"a.jpg", "b.jpg"})
		w.ok(d.db.Update(func(tx *vault.Tx) error {
			var p vault.Preview
			w.ok(tx.EachPreview(func(found vault.Preview) { p = found }))
			title := p.Edit().Entry.Title
			for _, text := range []string{p.ID.String(), p.ID.Short(), title, "previews", "thumbnail"} {
				found, err := tx.Search(text, true, func(*vault.Summary) bool { return true })
				w.ok(err)
				w.equal(len(found), 0)
			}
			under, err := tx.Select(vault.FilesUnder("/previews"), nil)
			w.ok(err)
			w.equal(len(under), 0)
			it, err := tx.Item(p.ID)
			w.ok(err)
			w.is(simErr(tx.Write(vault.Edit{ID: p.ID, Entry: it.Entry, Deleted: true})), vault.ErrNoEntry)
			w.is(simErr(tx.Write(vault.Edit{ID: vault.NewID(), Entry: it.Entry, Content: it.Content})), fault.Usage)
			return nil
		}))
	})
}

func TestThumbnailGoesWithItsFile(t *testing.T) {
	withThumbnails(t, func(w *sim) {
		d := w.first()
		d.photograph("a.jpg", 1)
		d.photograph("b.jpg", 2)
		d.makeThumbnails()
		a, b := d.id("a.jpg"), d.id("b.jpg")
		w.ok(d.Previews.Keep(w.Context(), []previews.Picture{{Entry: a, Kind: "poster", Data: noise(1, 900)}}))
		packs := d.previews()[a]
		w.equal(len(packs), 2)
		kept, err := d.thumbnail("b.jpg")
		w.ok(err)

		w.ok(d.Trash.Delete(a))
		w.ok(d.Trash.Restore(a))
		w.ok(simErr(d.Files.Move("a.jpg", "c.jpg")))
		w.ok(simErr(d.thumbnail("c.jpg")))
		d.purge("c.jpg")
		w.ok(simErr(d.Maintenance.Collect(w.Context(), sync.CollectOptions{Grace: sync.Grace, Now: true})))
		for k := range w.contents() {
			for _, x := range packs {
				w.equal(bytes.Contains([]byte(fmt.Sprint(k)), []byte(x.Object.Name())), false)
			}
		}
		e := d.join()
		w.equal([]int{len(e.previews()), len(e.previews()[b])}, []int{1, 1})
		now, err := e.thumbnail("b.jpg")
		w.ok(err)
		w.equal(now, kept)
		d.intact()
	})
}

func TestThumbnailMadeDuringAPurgeGoesToo(t *testing.T) {
	for _, makerFirst := range []bool{true, false} {
		withThumbnails(t, func(w *sim) {
			d := w.first()
			d.photograph("a.jpg", 1)
			d.photograph("b.jpg", 2)
			e := d.join()
			e.makeThumbnails()
			d.offline(func() { d.purge("a.jpg") })
			if makerFirst {
				e.sync()
			}
			d.sync()
			w.equal(len(d.previews()), 1)
			e.sync()
			w.equal(len(e.previews()), 1)
			w.equal(len(d.join().previews()), 1)
			e.intact()
		})
	}
}

func TestThumbnailFollowsTheVersion(t *testing.T) {
	withThumbnails(t, func(w *sim) {
		d := w.first()
		d.photograph("a.jpg", 1)
		d.photograph("b.jpg", 9)
		d.makeThumbnails()
		first, err := d.thumbnail("a.jpg")
		w.ok(err)
		d.photograph("a.jpg", 2)
		w.is(simErr(d.thumbnail("a.jpg")), previews.ErrNone)
		w.equal(d.makeThumbnails().Made, 1)
		second, err := d.thumbnail("a.jpg")
		w.ok(err)
		w.equal(bytes.Equal(first, second), false)
		w.equal(len(d.previews()[d.id("a.jpg")]), 1)

		// What was painted out of a photo must not outlive its version.
		time.Sleep(simDay)
		d.photograph("a.jpg", 3)
		w.ok(simErr(d.History.Forget(w.Context(), history.ForgetRequest{Policy: history.Policy{Last: 1}, Approve: func(history.ForgetResult) error { return nil }})))
		w.equal(len(d.previews()[d.id("a.jpg")]), 0)
		w.ok(simErr(d.thumbnail("b.jpg")))
		d.intact()
	})
}

func TestCopyGetsItsThumbnailWithoutTheOriginal(t *testing.T) {
	withThumbnails(t, func(w *sim) {
		d := w.first()
		d.photograph("a.jpg", 1)
		d.makeThumbnails()
		d.photograph("copy.jpg", 1)
		w.dropData(d.located("a.jpg").Object)
		d.reconnect()
		w.equal(d.makeThumbnails().Made, 1)
		stored := d.previews()
		w.equal(stored[d.id("copy.jpg")], stored[d.id("a.jpg")])
	})
}

func TestTwoDevicesMakeOneThumbnailWithoutConflict(t *testing.T) {
	withThumbnails(t, func(w *sim) {
		d := w.first()
		d.photograph("a.jpg", 1)
		e := d.join()
		for _, on := range []*simDevice{d, e} {
			w.ok(on.Previews.Make(w.Context(), []vault.ID{d.id("a.jpg")}, func(out previews.Outcome) error { return out.Trouble }))
		}
		w.ok(errors.Join(d.Previews.Save(w.Context()), e.Previews.Save(w.Context())))
		d.intact()
		counts, err := db.Read(d.db, (*vault.Tx).Counts)
		w.ok(err)
		w.equal([]int{counts.Files, counts.Conflicts}, []int{1, 0})
		w.ok(simErr(d.thumbnail("a.jpg")))
	})
}

func TestLostThumbnailsAreMadeAgain(t *testing.T) {
	for _, repair := range []bool{true, false} {
		withThumbnails(t, func(w *sim) {
			d := w.first()
			d.photograph("a.jpg", 1)
			d.makeThumbnails()
			w.dropData(d.previews()[d.id("a.jpg")][0].Object)
			w.is(simErr(d.thumbnail("a.jpg")), previews.ErrNone)
			found, err := d.verify(false, false)
			w.is(err, fault.Damaged)
			w.equal([]int{len(found.Problems), len(found.Problems[0].Entries), found.Problems[0].Thumbnails}, []int{1, 0, 1})
			damaged, err := d.CountDamaged()
			w.ok(err)
			w.equal(damaged, 0)
			if repair {
				w.ok(simErr(d.verify(false, true)))
				d.told("Dropped 1 picture")
				w.equal(d.makeThumbnails().Made, 1)
			} else { // as the console does for one that it cannot read
				w.ok(d.Previews.Make(w.Context(), []vault.ID{d.id("a.jpg")}, func(out previews.Outcome) error { return out.Trouble }))
				w.ok(d.Previews.Save(w.Context()))
			}
			w.ok(simErr(d.join().thumbnail("a.jpg")))
			d.intact()
		})
	}
}

func TestFormat1KeepsThumbnailsInMemory(t *testing.T) {
	defer func(was int) { *simFormat = was }(*simFormat)
	*simFormat = 1
	simulate(t, func(w *sim) {
		d := w.first()
		d.photograph("a.jpg", 1)
		before := w.fingerprint()
		w.ok(d.Previews.Make(w.Context(), []vault.ID{d.id("a.jpg")}, func(out previews.Outcome) error { return out.Trouble }))
		w.is(d.Previews.Save(w.Context()), vault.ErrNeedsMigration)
		w.ok(simErr(d.Previews.Read(w.Context(), d.id("a.jpg"), previews.Thumbnail)))
		d.sync()
		w.equal(w.fingerprint(), before)
	})
}
