package app

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/device/epochs"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/vault"
)

// rekeyTo is ChangePassword without the Argon2 run that checks the old one.
func (d *simDevice) rekeyTo(password string) {
	d.w.Helper()
	keys, err := d.db.Keys().NewEpoch(password, crypto.Change{})
	d.w.ok(err)
	d.w.ok(d.Device.Install(keys, password))
	d.Keys.AnnounceKeys(d.w.Context())
}

func TestCommandThatAnotherHasRekeyedSaysSo(t *testing.T) {
	simulate(t, func(w *sim) {
		running := w.stocked()
		other := *running
		other.reopen().rekeyTo("second")
		for _, err := range []error{
			running.trySync(""),
			running.Device.UpdateSettings(func(*config.Settings) error { return nil }),
			running.Device.Install(simKeys(), simPassword),
		} {
			w.is(err, device.ErrLocked)
			w.says(err, "has changed the keys")
		}
	})
}

func TestOldPasswordReadsNothingWrittenSince(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		e := d.join()
		e.add("offline")
		before := w.contents()
		w.is(d.Keys.ChangePassword(w.Context(), "wrong", "second"), crypto.ErrWrongKey)
		w.ok(d.Keys.ChangePassword(w.Context(), simPassword, "second"))
		w.equal(len(w.names(simMain, "keys/")), 1)
		w.equal(len(w.names(simMain, "data/")), 2)
		d.add("since")
		w.ok(d.snapshot())
		since := slices.DeleteFunc(w.names(simMain, "log/"), func(name string) bool { return before[simKey{simMain, name}].data != nil })
		w.equal(len(since), 2+*simFormat) // format 2 has a part for the files
		for _, name := range since {
			w.is(simErr(simKeys().OpenLog(name[:len(name)-64], w.read(simMain, name))), fault.Damaged)
		}
		old := vault.NewStore(d.Device.Dir.Path(device.StoreFile), simKeys(), "", time.Now)
		w.is(old.Check(), vault.ErrStoreDamaged)
		w.is(simErr(d.Device.Dir.ReadSettings(simKeys())), device.ErrLocked)
		w.is(simErr(w.restore(simPassword, RestoreRequest{})), crypto.ErrWrongKey)

		state := w.fingerprint()
		w.is(e.trySync(""), fault.Locked)
		w.equal(w.fingerprint(), state)
		e.has("a", "f", "g", "offline")
		w.ok(e.trySync("second"))
		e.sound("a", "f", "g", "offline", "since")
	})
}

func TestLostHeaderDoesNotReviveOldPassword(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		e := d.join()
		d.add("since")
		d.rekeyTo("second")
		w.drop(simMain, w.header())
		e.add("offline")
		state := w.fingerprint()
		for range 2 {
			w.is(e.trySync(""), fault.Locked)
			w.is(simErr(e.verify(true, true)), fault.Locked)
			time.Sleep(time.Hour)
		}
		w.equal(w.fingerprint(), state)
		d.sync()
		w.ok(e.trySync("second"))
		e.sound("a", "f", "g", "offline", "since")
	})
}

func TestTwoPasswordChangesAtOnce(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.first()
		e := d.join()
		w.delay = time.Hour // so that neither sees the other's
		d.add("d")
		d.rekeyTo("of d")
		e.add("e")
		e.rekeyTo("of e")
		w.delay = 0
		time.Sleep(2 * time.Hour)
		w.is(simErr(w.restore("of d", RestoreRequest{})), fault.Locked)
		w.is(d.trySync(""), remotes.ErrPasswordChanged)
		w.ok(d.trySync("of e"))
		w.ok(e.trySync("of e"))
		e.sound("d", "e")
		w.equal(d.db.Keys().Key(), e.db.Keys().Key())
		w.equal(len(w.names(simMain, "keys/")), 1)
	})
}

func TestRecoveryKeyOutlivesPasswordsUntilReplaced(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		d.rekeyTo("second")
		d.rekeyTo("third")
		spaced := strings.ToLower(strings.ReplaceAll(simRecovery.Text(), "-", " "))
		e, err := w.restore("fourth", RestoreRequest{RecoveryKey: spaced})
		w.ok(err)
		e.has("a", "f", "g")

		// d knows nothing of that, and has forgotten its own password.
		d.add("unsent")
		d.Session, err = d.home.Recover(w.Context(), spaced, simSay("fifth"))
		w.ok(err)
		w.ok(e.trySync("fifth"))

		replaced, err := d.Keys.ReplaceRecoveryKey(w.Context(), "fifth")
		w.ok(err)
		w.is(simErr(d.home.Recover(w.Context(), spaced, nil)), epochs.ErrWrongRecoveryKey)
		w.is(simErr(w.restore("sixth", RestoreRequest{RecoveryKey: spaced})), epochs.ErrWrongRecoveryKey)
		w.ok(e.trySync("fifth"))
		e.told("replaced the recovery key")
		e, err = w.restore("sixth", RestoreRequest{RecoveryKey: replaced})
		w.ok(err)
		e.has("a", "f", "g", "unsent")
	})
}

func TestDecoyCannotSeeOrHarmTheVault(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		w.is(d.Keys.SetDuress(w.Context(), simPassword, simPassword), fault.Usage)
		w.ok(d.Keys.SetDuress(w.Context(), simPassword, "duress"))
		d.offline(func() { d.upload("unsent") })
		files, objects := simFiles(d.home.Dir), w.contents()

		decoy := &simDevice{w: w, home: d.home}
		var err error
		decoy.Session, err = d.home.Unlock("duress", nil)
		w.ok(err)
		decoy.has()
		w.equal(decoy.place(), "")
		decoy.upload("harmless")
		w.ok(decoy.Google.StoreAccount(simAccount))
		w.equal(decoy.moveTo(simMain) != nil, true)
		w.is(decoy.Mover.Connect(w.Context(), &config.Location{Kind: config.Folder, Address: d.home.Dir}, true, nil), fault.Usage)

		// Without its header, the real vault's remote must not pass for free.
		header := w.header()
		w.drop(simMain, header)
		w.equal(decoy.moveTo(simMain) != nil, true)
		w.equal(decoy.place(), "")
		w.objects[simKey{simMain, header}] = objects[simKey{simMain, header}]

		w.ok(decoy.moveTo("decoy"))
		w.ok(decoy.Keys.ChangePassword(w.Context(), "duress", "changed"))
		decoy.Session, err = d.home.Unlock("changed", nil)
		w.ok(err)
		decoy.has("harmless")
		w.ok(simErr(decoy.Destroy(w.Context(), true, false)))

		w.equal(w.contents(), objects)
		now := simFiles(d.home.Dir)
		for path, data := range files {
			w.equal(now[path] == data, true)
		}
		d.Session, err = d.home.Unlock(simPassword, nil)
		w.ok(err)
		d.has("a", "f", "g", "unsent")

		elsewhere, err := w.restore("duress", RestoreRequest{})
		w.ok(err)
		elsewhere.has()
		w.equal(elsewhere.place(), "")
		w.equal(w.contents(), objects)
	})
}

func TestDestroyRemovesOnlyTheVault(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		w.ok(d.moveTo("next"))
		d.offline(func() { d.upload("unsent") })
		d.spoil(device.StoreFile, spoilRoots)
		d.has("a", "f", "g", "unsent")
		theirs := map[string]string{}
		for _, path := range []string{"notes.txt", "data/report.pdf", "cache/page", "damaged/photo", "agent", ".tmp-draft", "settings.old"} {
			theirs[path] = "the user's own"
			d.put(filepath.FromSlash(path), theirs[path])
		}
		w.ok(simErr(d.Destroy(w.Context(), true, false)))
		w.equal(simFiles(d.home.Dir), theirs)
		w.equal(w.fingerprint(), "")
		w.equal(d.home.Exists(), false)
	})
}
