package app

import (
	"strings"
	"testing"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/history"
	"github.com/blankdrive/blankdrive/vault"
)

// inFormat2 runs fn on a small vault, and on one that works as a large one does.
func inFormat2(t *testing.T, fn func(*sim)) {
	for name, l := range map[string]layout{"small": currentLayout(), "large": asIfLarge()} {
		t.Run(name, func(t *testing.T) {
			l.inFormat(2).use(t)
			simulate(t, fn)
		})
	}
}

// replace stores other bytes at path, which share no piece with any others.
func (d *simDevice) replace(path string, seed byte) (label string) {
	d.w.Helper()
	label = string(noise(seed, 3000))
	d.w.ok(d.tryUpload(path, label))
	time.Sleep(time.Minute)
	return label
}

func (d *simDevice) forgetOld() {
	d.w.Helper()
	result, err := d.History.Forget(d.w.Context(), history.ForgetRequest{Policy: history.Policy{Last: 1}})
	d.w.ok(err)
	d.w.equal(result.Forgotten > 0, true)
}

func (d *simDevice) settled() {
	d.w.Helper()
	d.w.equal(d.pending(), 0)
	for _, device := range []*simDevice{d, d.join()} {
		v, err := device.verify(true, false)
		if err != nil {
			d.w.Fatal(err, v.Problems)
		}
		d.w.equal(device.list(), d.list())
	}
}

func TestRestoreAgainstAPurgeThatDidNotKnow(t *testing.T) {
	for _, collected := range []bool{false, true} {
		inFormat2(t, func(w *sim) {
			d := w.first()
			label, f := d.replace("f", 1), d.id("f")
			w.ok(d.Trash.Delete(f))
			d.sync()
			e := d.join()
			e.offline(func() {
				w.ok(e.Trash.Restore(f))
				w.ok(simErr(e.Files.Move("f", "renamed")))
			})
			if w.ok(simErr(d.Trash.Purge(w.Context(), f))); collected {
				w.ok(d.collectNow())
			}
			e.sync()
			for range 3 {
				d.collect()
				time.Sleep(31 * simDay)
			}
			if e.sync(); collected {
				e.told("could not be brought back")
				e.has()
			} else {
				d.join().shows("renamed", label)
			}
			e.settled()
		})
	}
}

// restoreTooLate returns a new device with an unsent restore of a file that d has purged and collected.
func (w *sim) restoreTooLate(d *simDevice) *simDevice {
	w.Helper()
	d.replace("f", 1)
	f := d.id("f")
	w.ok(d.Trash.Delete(f))
	d.sync()
	e := d.join()
	e.offline(func() { w.ok(e.Trash.Restore(f)) })
	w.ok(simErr(d.Trash.Purge(w.Context(), f)))
	w.ok(d.collectNow())
	return e
}

func TestTheAgentTellsOfARestoreThatCameTooLate(t *testing.T) {
	inFormat2(t, func(w *sim) {
		e := w.restoreTooLate(w.first())
		w.ok(e.Maintenance.RunInBackground(w.Context(), false))
		e.told("could not be brought back")
	})
}

func TestRestoreThatCameTooLateHoldsUpNoMove(t *testing.T) {
	for _, full := range []bool{false, true} {
		inFormat2(t, func(w *sim) {
			d := w.first()
			d.upload("kept")
			e := w.restoreTooLate(d)
			e.add("login")
			w.refuse = func(op, place, name string) bool {
				return full && op == "put" && place == simMain && !strings.HasPrefix(name, "log/m")
			}
			w.ok(e.moveTo("new"))
			e.told("could not be brought back")
			e.sound("kept", "login")
		})
	}
}

func TestChangeOfAVersionThatIsForgottenAndCollectedHoldsUpNoSync(t *testing.T) {
	for name, change := range map[string]func(e *simDevice, id vault.ID) error{
		"a note": func(e *simDevice, id vault.ID) error {
			return simErr(e.Entries.Edit(id, nil, func(entry *vault.Entry) error {
				entry.Notes = "note"
				return nil
			}))
		},
		"into the trash and out": func(e *simDevice, id vault.ID) error {
			e.w.ok(e.Trash.Delete(id))
			return e.Trash.Restore(id)
		},
		"going back to it": func(e *simDevice, id vault.ID) error {
			versions, err := e.Entries.History(id)
			e.w.ok(err)
			return simErr(e.Entries.RestoreVersion(id, versions[0].ID))
		},
	} {
		t.Run(name, func(t *testing.T) {
			inFormat2(t, func(w *sim) {
				d := w.first()
				d.replace("f", 1)
				d.replace("f", 2)
				e := d.join()
				e.offline(func() { w.ok(change(e, e.id("f"))) })
				label := d.replace("f", 3)
				d.forgetOld()
				w.ok(d.collectNow())
				syncAll(e, d)
				it := d.shows("f", label)
				w.equal(it.Entry.Notes == "note", name == "a note")
				e.settled()
			})
		})
	}
}

// twinWithAForgottenVersion has d know of the forget, and e not. Neither has heard of the other file at that path.
func twinWithAForgottenVersion(w *sim) (d, e *simDevice, labels []string, ok bool) {
	d = w.first()
	other := d.join()
	other.offline(func() { labels = append(labels, other.replace("f", 1)) })
	d.replace("f", 2)
	labels = append([]string{d.replace("f", 3)}, labels...)
	if d.id("f").String() < other.id("f").String() {
		return nil, nil, nil, false // the join leaves its revisions where they are
	}
	e = d.join()
	d.offline(d.forgetOld)
	before := w.contents()
	// Alone on a copy of the remote, it has no twin to join.
	w.drop(simMain, w.batches()...)
	other.sync()
	for k, o := range before {
		w.objects[k] = o
	}
	return d, e, labels, true
}

func TestJoinKeepsAVersionForgotten(t *testing.T) {
	currentLayout().inFormat(2).use(t)
	for done := false; !done; {
		simulate(t, func(w *sim) {
			var d, e *simDevice
			var labels []string
			if d, e, labels, done = twinWithAForgottenVersion(w); !done {
				return
			}
			w.refuseWrites("log/")
			w.is(e.trySync(""), errSimDown)
			w.refuse = nil
			syncAll(d, e)
			w.ok(d.collectNow())
			e.sync()
			e.shows("f", labels...)
			e.settled()
		})
	}
}

func TestJoinIsNotDividedBetweenPages(t *testing.T) {
	l := asIfLarge().inFormat(2)
	l.largeLog = currentLayout().largeLog
	l.use(t)
	for done := false; !done; {
		simulate(t, func(w *sim) {
			d := w.first()
			e := d.join()
			e.offline(func() {
				e.upload("a", "b", "c")
				e.replace("f", 1)
			})
			d.replace("f", 2)
			label := d.replace("f", 3)
			if done = e.id("f").String() < d.id("f").String(); !done {
				return
			}
			d.forgetOld()
			// The device is lost after its first batch.
			batches := len(w.batches())
			w.refuse = func(op, _, name string) bool {
				logs := 0
				for k := range w.objects {
					if strings.HasPrefix(k.name, "log/") && !strings.HasPrefix(k.name, "log/s") {
						logs++
					}
				}
				return op == "put" && strings.HasPrefix(name, "log/") && logs > batches
			}
			_ = e.trySync("") // it may all go in one
			w.refuse = nil
			it, err := d.join().Entries.Item(d.join().id("f"))
			w.ok(err)
			got, err := d.label(it.Content)
			w.ok(err)
			w.equal(got == label, true)
		})
	}
}

func TestUploadingTheOriginalAnywhereMendsRot(t *testing.T) {
	inFormat2(t, func(w *sim) {
		d := w.first()
		d.upload("photo")
		e := d.join()
		w.flip(simMain, d.located("photo").Object.Name(), 10)
		_, err := e.verify(false, true)
		w.equal(err != nil, true)
		w.ok(d.tryUpload("copy", "photo"))
		for _, path := range []string{"photo", "copy"} {
			d.join().shows(path, "photo")
		}
		e.sync()
		status, err := e.Status()
		w.ok(err)
		w.equal(status.Damaged, 0)
	})
}

func TestPurgedNameLeavesTheHomeFolderAndTheLog(t *testing.T) {
	inFormat2(t, func(w *sim) {
		d := w.first()
		d.upload("a", "secret name", "z")
		w.ok(simErr(d.Files.Move("secret name", "second secret name")))
		d.sync()
		e := d.join()
		e.purge("second secret name")
		for range 2 {
			d.collect()
			time.Sleep(31 * simDay)
		}
		places := map[string][]byte{"one home folder": d.openFileStore(), "the other": e.openFileStore()}
		for _, name := range w.names(simMain, "log/") {
			places[name] = d.openLog(name, w.read(simMain, name))
		}
		for place, plain := range places {
			if strings.Contains(string(plain), "secret name") {
				w.Error("it is still in", place)
			}
		}
		d.sound("a", "z")
	})
}
