package app

import (
	"errors"
	"os"
	"strings"
	"testing"

	"filippo.io/age"

	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/internal/fault"
)

func (d *simDevice) spoil(name string, change func([]byte) []byte) {
	d.put(name, string(change([]byte(simFiles(d.home.Dir)[name]))))
}

func spoilRoots(data []byte) []byte {
	clear(data[:2*4096])
	return data
}

func spoilAt(at int) func([]byte) []byte {
	return func(data []byte) []byte {
		data[at] ^= 1
		return data
	}
}

func TestDamagedStoreIsRebuilt(t *testing.T) {
	for name, c := range map[string]struct {
		spoil  func([]byte) []byte
		unsent bool // the unsent changes can still be read
	}{
		"no roots":    {spoilRoots, true},
		"first root":  {spoilAt(16 + 20), true},
		"second root": {spoilAt(4096 + 16 + 20), true},
		"cut short":   {func(data []byte) []byte { return data[:2*4096] }, false},
		"emptied":     {func([]byte) []byte { return nil }, false},
		"noise":       {func(data []byte) []byte { return []byte(strings.Repeat("noise", len(data)/5)) }, false},
		"missing":     {nil, false},
	} {
		t.Run(name, func(t *testing.T) {
			simulate(t, func(w *sim) {
				d := w.stocked()
				d.offline(func() { d.upload("unsent file") })
				d.add("unsent")
				if c.spoil == nil {
					w.ok(os.Remove(d.Device.Dir.Path(device.StoreFile)))
				} else {
					d.spoil(device.StoreFile, c.spoil)
				}
				d.offline(func() { w.is(simErr(d.Status()), fault.Damaged) })
				want := []string{"a", "f", "g"}
				if c.unsent {
					want = append(want, "unsent", "unsent file")
				}
				d.has(want...)
				d.told("rebuilt")
				d.sync()
				d.sound(want...)
			})
		})
	}
}

func TestDamagedStoreNeverOpensAsEmpty(t *testing.T) {
	for name, harm := range map[string]func(w *sim){
		"remote down":     func(w *sim) { w.broken = 1 },
		"remote empty":    func(w *sim) { w.drop(simMain, w.names(simMain, "")...) },
		"no log":          func(w *sim) { w.drop(simMain, w.names(simMain, "log/")...) },
		"only a snapshot": func(w *sim) { w.drop(simMain, w.batches()...) },
	} {
		t.Run(name, func(t *testing.T) {
			simulate(t, func(w *sim) {
				d := w.stocked()
				d.put(device.StoreFile, "")
				harm(w)
				for range 2 {
					w.is(simErr(d.Status()), fault.Damaged)
				}
				_, _, err := d.home.Init(simPassword)
				w.is(err, device.ErrVaultExists)
			})
		})
	}
}

func TestStoreWithoutRemoteIsSalvagedOnRequest(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.create(simKeys())
		d.add("a")
		d.add("purged")
		d.purge("purged")
		d.upload("f")
		d.spoil(device.StoreFile, spoilRoots)
		w.is(simErr(d.Status()), fault.Damaged)
		w.ok(simErr(d.verify(true, true)))
		d.has("a", "f")
	})
}

func TestStoreIsRebuiltAfterChangesElsewhere(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		e := d.join()
		e.add("unsent")
		e.spoil(device.StoreFile, spoilRoots)
		w.ok(d.moveTo("next"))
		d.rekeyTo("second")
		w.is(simErr(e.Status()), remotes.ErrPasswordChanged)
		w.ok(e.trySync("second"))
		e.sound("a", "f", "g", "unsent")
	})
}

func TestSparesReplaceHeaderAndSettings(t *testing.T) {
	simulate(t, func(w *sim) {
		original := w.stocked()
		for _, name := range []string{device.HeaderFile, device.HeaderFile + device.SpareSuffix, device.SettingsFile, device.SettingsFile + device.SpareSuffix} {
			for _, spoil := range []func([]byte) []byte{nil, spoilAt(40), func(data []byte) []byte { return data[:20] }, func([]byte) []byte { return nil }} {
				d := original.clone()
				if spoil == nil {
					w.ok(os.Remove(d.Device.Dir.Path(name)))
				} else {
					d.spoil(name, spoil)
				}
				d.reopen().has("a", "f", "g")
				w.equal(d.Device.Dir.SpareMatches(device.HeaderFile) && d.Device.Dir.SpareMatches(device.SettingsFile), true)
			}
		}
	})
}

func TestRestoreOverLostHeaderKeepsUnsentChanges(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		d.offline(func() { d.upload("unsent") })
		w.ok(errors.Join(os.Remove(d.Device.Dir.Path(device.HeaderFile)), os.Remove(d.Device.Dir.Path(device.HeaderFile+device.SpareSuffix))))
		w.is(simErr(d.home.Unlock(simPassword, nil)), fault.Damaged)
		_, _, err := d.home.Init(simPassword)
		w.is(err, device.ErrVaultExists)
		w.ok(d.restore(simPassword, RestoreRequest{}))
		d.sync()
		d.sound("a", "f", "g", "unsent")
	})
}

func TestRestoreOverLostHeaderKeepsCopies(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.withCopy()
		before, err := d.Device.Settings()
		w.ok(err)
		d.put(device.HeaderFile, "")
		d.put(device.HeaderFile+device.SpareSuffix, "")
		w.ok(d.restore(simPassword, RestoreRequest{}))
		after, err := d.Device.Settings()
		w.ok(err)
		w.equal(after.Copies, before.Copies)
		d.upload("later")
		d.sync()
		w.restoreFrom(simUSB, simPassword).sound("a", "f", "later")
	})
}

func TestRestoreOverLostHeaderSaysWhatChanges(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.withCopy()
		hardware, err := age.GenerateX25519Identity()
		w.ok(err)
		w.ok(d.Device.UpdateSettings(func(c *config.Settings) error {
			c.TwoFactor, c.HardwareKeys = &config.TwoFactor{}, []config.HardwareKey{{Name: "Lost", Recipient: hardware.Recipient().String()}}
			return nil
		}))
		d.put(device.HeaderFile, "")
		d.put(device.HeaderFile+device.SpareSuffix, "")
		w.ok(simErr(d.home.Restore(w.Context(), RestoreRequest{From: *simPlace(simUSB), RecoveryKey: simRecovery.Text(), Google: simAccount, Password: simSay("a new password")})))
		d.told("no longer syncs with " + simPlace(simMain).String())
		d.told("authenticator code is now off")
		d.told(`"Lost" still unlocks`)
	})
}

func TestLostSettingsAreResetWithoutLoss(t *testing.T) {
	simulate(t, func(w *sim) {
		d := w.stocked()
		d.add("unsent")
		d.put(device.SettingsFile, "")
		d.put(device.SettingsFile+device.SpareSuffix, "noise")
		w.is(simErr(d.home.Unlock(simPassword, nil)), fault.Damaged)
		reset, err := d.home.ResetSettings(simPassword)
		w.ok(err)
		w.equal(reset, true)
		w.flip(simMain, w.header(), 100) // a damaged header of its own is no other vault
		w.ok(d.reopen().Google.StoreAccount(simAccount))
		w.ok(d.moveTo(simMain))
		d.sound("a", "f", "g", "unsent")
	})
}

func TestRestoreLeavesAnotherDamagedVaultAlone(t *testing.T) {
	simulate(t, func(w *sim) {
		w.stocked()
		d := w.create(simOtherKeys())
		d.upload("only here")
		d.put(device.HeaderFile, "")
		d.put(device.HeaderFile+device.SpareSuffix, "")
		before := simFiles(d.home.Dir)
		w.is(d.restore(simPassword, RestoreRequest{}), fault.Other)
		w.equal(simFiles(d.home.Dir), before)
	})
}
