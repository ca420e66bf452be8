package folders

import (
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
)

// newDisk returns the top of an empty file system, or skips the test if this user may mount none.
func newDisk(t *testing.T, size string) string {
	t.Helper()
	dir := t.TempDir()
	if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, "mode=755,size="+size); err != nil {
		t.Skip("it needs the right to mount:", err)
	}
	t.Cleanup(func() { _ = syscall.Unmount(dir, syscall.MNT_DETACH) })
	return dir
}

func (c *computer) plugIn(disk, name string) {
	c.Helper()
	c.ok(errors.Join(os.MkdirAll(c.path(name), 0o755), syscall.Mount(disk, c.path(name), "", syscall.MS_BIND, "")))
	c.Cleanup(func() { c.unplug(name) })
}

func (c *computer) unplug(name string) { _ = syscall.Unmount(c.path(name), syscall.MNT_DETACH) }

func TestDiskInsideAFolderThatGoesAwayIsNoDeletion(t *testing.T) {
	disk := newDisk(t, "1m")
	a, b := pair(t, ballast...)
	a.plugIn(disk, "usb")
	a.write("usb/f", "1")
	settle(a, b)
	a.unplug("usb")
	b.write("usb/new", "2", "elsewhere", "3")
	b.sync()
	for range 2 {
		if r, err := a.try(Options{}); err == nil || len(r.Failed) != 1 || !strings.Contains(r.Failed[0].Reason, "not mounted") {
			t.Fatalf("got %+v, %v", r, err)
		}
		a.delete("usb") // as a desktop removes the mount point
		a.holds("elsewhere=3" + withBallast)
	}
	a.plugIn(disk, "usb")
	bothHold(a, b, "elsewhere=3 usb/f=1 usb/new=2"+withBallast)

	a.unplug("usb")
	a.plugIn(newDisk(t, "1m"), "usb")
	a.stops("the disk at usb has lost 2 of its 2 files")
	a.unplug("usb")
	if r, err := a.try(Options{Force: true}); err == nil || len(r.Trashed) > 0 {
		t.Fatalf("the force for one stop has also given up a disk: %+v", r)
	}
	a.delete("usb")
	a.force()
	bothHold(a, b, "elsewhere=3"+withBallast)
}

func TestForceForAnotherDevicesDeletionKeepsADiskThatIsAway(t *testing.T) {
	disk := newDisk(t, "1m")
	a, b := pair(t, ballast...)
	a.plugIn(disk, "usb")
	a.write("usb/f", "1")
	settle(a, b)
	a.unplug("usb")
	b.delete("z1", "z2", "z3")
	b.force()
	if r, _ := a.try(Options{Force: true}); len(r.Removed) != 3 || len(r.Trashed) > 0 {
		t.Fatalf("got %+v", r)
	}
}

func TestWatchRemembersADiskThatIsAway(t *testing.T) {
	disk := newDisk(t, "1m")
	a, _ := pair(t, ballast...)
	a.plugIn(disk, "usb")
	a.write("usb/f", "1")
	a.sync()
	a.unplug("usb")
	all, _ := a.all()
	w := &watcher{Service: a.Service, report: func(*Result) {}}
	w.follow(all)
	defer w.follow(nil)
	f := w.folders[0]
	for range 3 { // the last finds nothing to look at
		f.stamp = ""
		w.serve(t.Context(), f)
	}
	if a.plugIn(disk, "usb"); len(f.returned()) != 1 {
		t.Error("its return goes unnoticed")
	}
}

func TestDiskThatGoesAwayAtAnyStepLosesNothing(t *testing.T) {
	t.Parallel()
	for _, at := range []string{".", "usb"} {
		for step, reached := int64(1), true; reached; step++ {
			disk := newDisk(t, "1m")
			a, b := pair(t)
			a.plugIn(disk, at)
			a.write(append(ballast, "usb/edited", "1", "usb/gone", "2", "usb/1", "", "usb/2", "")...)
			settle(a, b)
			b.write("usb/edited", "3", "usb/d/new", "4")
			b.delete("usb/gone")
			b.sync()
			var steps atomic.Int64
			stop := observe(filepath.Dir(a.dir), func() {
				if steps.Add(1) == step {
					a.unplug(at)
				}
			})
			_, _ = a.try(Options{})
			stop()
			if reached = steps.Load() >= step; reached {
				a.plugIn(disk, at)
			}
			t.Log(at, "at step", step)
			bothHold(a, b, "usb/1= usb/2= usb/d/new=4 usb/edited=3"+withBallast)
		}
	}
}

func noise(seed byte, size int) string {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data)
	return string(data)
}

func TestFullDiskHoldsUpOnlyWhatDoesNotFit(t *testing.T) {
	disk := newDisk(t, "3m")
	a, b := pair(t)
	b.plugIn(disk, ".")
	a.write(append(ballast, "old", noise(1, 2<<20))...)
	settle(a, b)
	a.write("big", noise(2, 3<<19), "small", "1")
	a.sync()
	if r, err := b.try(Options{}); err == nil || len(r.Failed) != 1 || !strings.Contains(r.Failed[0].Reason, "room") || b.tree()["small"].content != "1" {
		t.Fatalf("got %+v, %v", r, err)
	}

	// A deletion gets through although the disk is full, and so makes room.
	_ = os.WriteFile(b.path(".blankdrive-filler.part"), make([]byte, 3<<20), 0o600)
	a.write("later", "2")
	a.delete("old")
	a.sync()
	_, _ = b.try(Options{})
	if b.sync(); b.tree()["big"] != a.tree()["big"] || b.tree()["later"].content != "2" {
		t.Error("the files have not arrived")
	}
}

func TestPassOverOneFileNoticesTheDiskThatItIsOn(t *testing.T) {
	disk := newDisk(t, "1m")
	a, b := pair(t, ballast...)
	a.ok(os.Mkdir(a.path("usb"), 0o755))
	settle(a, b)
	all, _ := a.all()
	w := &watcher{Service: a.Service, report: func(*Result) {}}
	w.follow(all)
	defer w.follow(nil)
	w.serve(t.Context(), w.folders[0])
	a.plugIn(disk, "usb") // no event tells of that
	b.write("usb/f", "1")
	b.sync()
	a.conn.Refresh(t.Context(), 0)
	w.serve(t.Context(), w.folders[0])
	a.holds("usb/f=1" + withBallast)
	a.unplug("usb")
	if r, err := a.try(Options{}); err == nil || len(r.Trashed) > 0 {
		t.Fatalf("got %+v, %v", r, err)
	}
}
