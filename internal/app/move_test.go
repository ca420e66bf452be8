package app

import (
	"io"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/fault"
)

func (d *simDevice) removeOld() error { return simErr(d.Mover.RemoveOld(d.w.Context(), nil)) }

func TestRemoveOldSparesWhatIsListedLate(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.first()
		e := d.join()
		known := len(w.batches())
		e.upload("late")
		k := simKey{simMain, w.batches()[known]}
		w.objects[k] = simObject{w.objects[k].data, time.Now(), time.Now().Add(5 * time.Minute)}
		time.Sleep(time.Minute)
		w.ok(d.moveTo("next"))
		w.ok(d.removeOld())
		e.sync()
		e.sound("late")
	})
}

func TestRemoveOldSparesCopyThatIsInUseAgain(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		w.ok(d.moveTo("next"))
		e, err := w.restore(simPassword, RestoreRequest{Force: true})
		w.ok(err)
		w.is(d.removeOld(), fault.Remote)
		e.sound("a", "f", "g")
	})
}

func TestDeviceFollowsPastRemovedCopies(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		e := d.join()
		e.offline(func() { e.upload("unsent") })
		for _, place := range []string{"second", "third"} {
			w.ok(d.moveTo(place))
			w.ok(d.removeOld())
		}
		e.sync()
		w.equal(e.place(), "third")
		e.sound("a", "f", "g", "unsent")
	})
}

func TestMoveAfterUnsentPasswordChange(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		e := d.join()
		d.offline(func() { d.rekeyTo("second") })
		w.ok(d.moveTo("next"))
		time.Sleep(time.Hour)
		w.ok(e.trySync("second"))
		w.equal(e.place(), "next")
		e.sound("a", "f", "g")
	})
}

func TestNoSwitchToStaleCopyWhileRemoteIsDown(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.first()
		for k, o := range w.contents() {
			w.objects[simKey{"copy", k.name}] = o
		}
		d.upload("f")
		plugIn := w.unplug(simMain)
		w.is(d.moveTo("copy"), fault.Remote)
		w.equal(d.place(), simMain)

		// A whole copy is the same disk under another name.
		plugIn()
		w.interruptedMove("copy")
		w.unplug(simMain)
		w.ok(d.moveTo("copy"))
		d.sound("f")
	})
}

func TestSecondMoveWaitsForTheFirst(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		w.refuse = func(_, _, name string) bool { return strings.HasPrefix(name, "log/m") }
		w.ok(d.moveTo("second"))
		d.told("--remove-old --force")
		w.is(d.moveTo("third"), fault.Remote)
		w.refuse = nil
		w.ok(d.moveTo("third"))
		w.equal(len(w.names(simMain, "log/m")), 1)
	})
}

func TestTwoVaultsInOnePlaceAreToldToPart(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		w.stranger(simMain)
		w.equal(strings.Contains(d.trySync("").Error(), "a place of its own"), true)
		w.equal(strings.Contains(simErr(d.verify(true, true)).Error(), "a place of its own"), true)
		w.ok(d.moveTo("own"))
		w.ok(d.removeOld())
		d.told("delete nothing there by hand")
		d.sound("a", "f", "g")
	})
}

func TestMoveStopsAtDamageOrAnotherVault(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		w.stranger("taken")
		w.equal(strings.Contains(d.moveTo("taken").Error(), "another vault"), true)
		w.flip(simMain, w.names(simMain, "data/")[0], 10)
		w.is(d.moveTo("next"), fault.Damaged)
		w.equal(d.place(), simMain)
	})
}

func TestVaultComesHomeAndLeavesAgain(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.first()
		d.upload("f", "g")
		w.ok(d.Mover.Connect(w.Context(), nil, false, nil))
		w.drop(simMain, w.names(simMain, "")...)
		d.purge("g")
		w.equal(d.collect().Repacked.Objects, 1)
		time.Sleep(31 * simDay)
		w.equal(d.collect().Deleted.Objects, 1)
		d.has("f")
		w.ok(d.moveTo("next"))
		d.sound("f")
	})
}

func TestMoveRebuildsDamagedStoreFirst(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		d.put(device.StoreFile, "")
		w.ok(d.Mover.Connect(w.Context(), simPlace("next"), true, nil))
		d.sound("a", "f", "g")
	})
}

func TestMoveFetchesParentThatIsListedLate(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.first()
		e := d.join()
		// e pushes twice while d copies, and only the second push is listed.
		w.meanwhile = func() {
			if len(w.names("next", "keys/")) > 0 {
				w.meanwhile, w.delay = nil, simDay
				e.upload("f")
				w.delay = 0
				e.upload("g")
			}
		}
		w.ok(d.moveTo("next"))
		d.sound("f", "g")
	})
}

func TestOnlyTheMoverReturnsToPlaceThatWasLeft(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		e := d.join()
		w.ok(e.Mover.Connect(w.Context(), nil, false, nil))
		w.ok(d.moveTo("next"))
		w.ok(d.removeOld())
		w.ok(e.moveTo(simMain))
		w.equal(e.place(), "next")

		w.ok(d.Mover.Connect(w.Context(), nil, false, nil))
		w.ok(d.moveTo(simMain))
		w.equal(d.place(), simMain)
		d.sound("a", "f", "g")
	})
}

// interruptedMove leaves a whole copy at place that is not in use.
func (w *sim) interruptedMove(place string) {
	for _, name := range w.names(simMain, "") {
		w.plant(place, name, w.read(simMain, name))
	}
}

// unplug makes place look empty until the returned function is called.
func (w *sim) unplug(place string) (plugIn func()) {
	held := w.contents()
	w.drop(place, w.names(place, "")...)
	return func() {
		for k, o := range held {
			if k.place == place {
				w.objects[k] = o
			}
		}
	}
}

func TestPassingErrorSwitchesNothing(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		w.interruptedMove("next")
		w.down(simMain)
		w.is(d.moveTo("next"), fault.Remote)
		w.equal(d.place(), simMain)
	})
}

func TestDiskThatWasOnlyUnpluggedGetsItsNote(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		e := d.join()
		w.interruptedMove("next")
		plugIn := w.unplug(simMain)
		w.ok(d.moveTo("next"))
		d.upload("here")
		plugIn()
		e.upload("there")
		d.sync()
		e.sync()
		w.equal(e.place(), "next")
		e.sound("a", "f", "g", "here", "there")
	})
}

func TestNoSwitchToUnusedCopyOnceTheVaultHasMoved(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		e := d.join()
		w.interruptedMove("unused")
		w.ok(d.moveTo("second"))
		w.ok(d.moveTo("third"))
		w.is(e.moveTo("unused"), fault.Remote)
		w.equal(e.place(), simMain)
		w.ok(e.moveTo("third"))
		e.sound("a", "f", "g")
	})
}

// hideNotes keeps the notes at place out of listings for five minutes.
func (w *sim) hideNotes(place string) {
	for _, name := range w.names(place, "log/m") {
		o := w.objects[simKey{place, name}]
		o.shown = time.Now().Add(5 * time.Minute)
		w.objects[simKey{place, name}] = o
	}
}

func TestMoveBackRemovesOwnNoteThatIsListedLate(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		w.ok(d.moveTo("next"))
		w.hideNotes(simMain)
		w.ok(d.moveTo(simMain))
		w.equal(w.names(simMain, "log/m"), []string(nil))
	})
}

func TestCircleOfNotesEndsWhereTheNewestPoints(t *testing.T) {
	for first := range 3 {
		simulate(t, func(w *sim) {
			d := w.stocked()
			e, late := d.join(), d.join()
			w.ok(d.moveTo("next"))
			e.sync()
			d.upload("h")
			time.Sleep(time.Minute)
			w.hideNotes(simMain)
			w.ok(e.moveTo(simMain))
			time.Sleep(time.Hour)
			devices := []*simDevice{d, e, late}
			for i := range devices {
				next := devices[(first+i)%3]
				next.sync()
				w.equal(next.place(), simMain)
				next.sound("a", "f", "g", "h")
			}
		})
	}
}

func TestFollowerSparesNotesOfAVaultThatGoesBackAndForth(t *testing.T) {
	for at := range 12 {
		simulate(t, func(w *sim) {
			d := w.stocked()
			e := d.join()
			w.ok(d.moveTo("next"))
			var calls atomic.Int32
			w.meanwhile = func() {
				if int(calls.Add(1)) == at+1 {
					w.ok(d.moveTo(simMain))
					w.ok(d.moveTo("next"))
					w.ok(d.moveTo(simMain))
				}
			}
			_ = e.trySync("") // it may be told to try again
			w.meanwhile = nil
			e.upload("h")
			d.sync()
			w.equal([]string{d.place(), e.place()}, []string{simMain, simMain})
			d.sound("a", "f", "g", "h")
		})
	}
}

func TestDestructReachesADiskThatWasOnlyUnplugged(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		w.interruptedMove("next")
		plugIn := w.unplug(simMain)
		w.ok(d.moveTo("next"))
		plugIn()
		w.ok(simErr(d.Destroy(w.Context(), true, false)))
		w.equal(len(w.contents()), 0)
	})
}

func TestAnOpenFileFollowsAMoveAndNamesARemoteThatIsGone(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		e := d.join()
		it, err := e.Entries.Item(e.id("f"))
		w.ok(err)
		read := func() (string, error) {
			r, err := e.Files.Open(w.Context(), it.Content)
			w.ok(err)
			defer r.Close()
			w.ok(simErr(r.Seek(1, io.SeekStart)))
			rest, err := io.ReadAll(r)
			return string(rest), err
		}
		plugIn := w.unplug(simMain)
		w.says(simErr(read()), "no longer holds this vault")
		plugIn()
		w.ok(d.moveTo("next"))
		w.ok(d.removeOld())
		rest, err := read()
		w.ok(err)
		w.equal(rest, simFiller)
		w.equal(e.place(), "next")
	})
}

func TestAnOpenFileOutlastsAMoveThatItDidNotMeet(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		it, err := d.Entries.Item(d.id("f"))
		w.ok(err)
		r, err := d.Files.Open(w.Context(), it.Content)
		w.ok(err)
		defer r.Close()
		w.ok(d.moveTo("next"))
		w.unplug(simMain)
		all, err := io.ReadAll(r)
		w.ok(err)
		w.equal(string(all), simBody("f"))
	})
}

func TestAnotherVaultHidesNoKnownDamage(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		w.drop(simMain, w.names(simMain, "data/")...)
		w.is(simErr(d.verify(false, false)), fault.Damaged)
		w.stranger(simMain)
		w.equal(strings.Contains(d.trySync("").Error(), "nothing is lost"), false)
		d.told("was found damaged or missing")
	})
}
