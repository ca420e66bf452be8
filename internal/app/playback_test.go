package app

import (
	"testing"
	"time"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/vault"
)

func (d *simDevice) playTo(id vault.ID, position float64, stopped bool) {
	d.w.Helper()
	d.w.ok(simErr(d.Playback.Report(id, position, 7200, stopped)))
}

func (d *simDevice) isAt(id vault.ID, position float64, watched bool) {
	d.w.Helper()
	all, err := d.Playback.Progress()
	d.w.ok(err)
	d.w.equal(all[id].Position, position)
	d.w.equal(all[id].Watched, watched)
}

func withFilm(t *testing.T, fn func(w *sim, d *simDevice, film vault.ID)) {
	if *simFormat == 1 {
		t.Skip("format 1 stores no positions")
	}
	simulate(t, func(w *sim) {
		d := w.first()
		d.store("film.mkv", []byte("film"))
		d.sync()
		fn(w, d, d.id("film.mkv"))
	})
}

func TestAnHourOfFilmIsAFewPushes(t *testing.T) {
	withFilm(t, func(w *sim, d *simDevice, film vault.ID) {
		pushes := 0
		for second := 0; second <= 3600; second += 30 {
			d.playTo(film, float64(second), false)
			if d.pending() > 0 {
				pushes++
				d.sync()
			}
			time.Sleep(30 * time.Second)
		}
		w.equal(pushes, 5)
		d.isAt(film, 3600, false)
		w.ok(d.Playback.Close())
		d.sync()
		d.join().isAt(film, 3600, false)
	})
}

func TestPositionFollowsAndNeverConflicts(t *testing.T) {
	withFilm(t, func(w *sim, a *simDevice, film vault.ID) {
		b := a.join()
		a.playTo(film, 100, true)
		b.playTo(film, 200, true)
		a.sync()
		b.sync()
		a.sync()
		a.isAt(film, 200, false)
		b.isAt(film, 200, false)
		it, err := a.Entries.Item(film)
		w.ok(err)
		w.equal(it.Summary.Revisions, 1)

		a.playTo(film, 6479, false)
		a.isAt(film, 6479, false)
		a.playTo(film, 6480, false)
		a.sync()
		b.sync()
		b.isAt(film, 0, true)
		b.playTo(film, 60, true)
		b.isAt(film, 60, true)
		w.ok(b.Playback.SetWatched([]vault.ID{film}, false))
		b.isAt(film, 0, false)

		w.is(simErr(a.Playback.Report(film, -1, 10, true)), fault.Usage)
		w.is(simErr(a.Playback.Report(vault.ID{1}, 1, 10, true)), vault.ErrNoEntry)
	})
}

func TestFormat1KeepsPositionsInMemory(t *testing.T) {
	defer func(was int) { *simFormat = was }(*simFormat)
	*simFormat = 1
	simulate(t, func(w *sim) {
		d := w.first()
		d.store("film.mkv", []byte("film"))
		d.playTo(d.id("film.mkv"), 100, true)
		d.isAt(d.id("film.mkv"), 100, false)
		w.is(d.Playback.SetWatched([]vault.ID{d.id("film.mkv")}, true), vault.ErrNeedsMigration)
	})
}
