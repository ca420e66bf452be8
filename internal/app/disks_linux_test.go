package app

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/app/files/upload"
)

// mountAt puts an empty disk at dir, or skips the test if this user may mount none.
func (w *sim) mountAt(dir string) (unplug func()) {
	w.ok(os.MkdirAll(dir, 0o700))
	if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=1m"); err != nil {
		w.Skip("it needs the right to mount:", err)
	}
	unplug = func() { _ = syscall.Unmount(dir, syscall.MNT_DETACH) }
	w.Cleanup(unplug)
	return unplug
}

func TestMirrorKeepsTheFilesOfADiskThatIsAway(t *testing.T) {
	simulate(t, func(w *sim) {
		d, dir := w.first(), w.folderOf("a", "gone", "emptied/x")
		usb := filepath.Join(dir, "usb")
		unplug := w.mountAt(usb)
		w.fill(dir, "usb/1", "usb/sub/2", "usb/3")
		w.ok(simErr(d.Uploads.Upload(w.Context(), upload.Request{Paths: []string{dir}})))
		unplug()
		w.fill(dir, "new")
		w.ok(errors.Join(os.Remove(filepath.Join(dir, "gone")), os.Remove(filepath.Join(dir, "emptied/x"))))

		result, err := d.mirror(dir, upload.Request{DryRun: true})
		w.is(err, files.ErrPartial)
		w.equal(result.Deleted, []string{"docs/emptied/x", "docs/gone"})
		for range 2 {
			result, err = d.mirror(dir, upload.Request{})
			w.is(err, files.ErrPartial)
			w.says(errors.New(result.Failed[0].Reason), "not mounted, so 3 files were not moved")
			d.holds("a", "new", "usb/1", "usb/3", "usb/sub/2")
			w.ok(os.RemoveAll(usb)) // as a desktop removes the mount point
		}

		// Once it is back, what was deleted on it counts.
		unplug = w.mountAt(usb)
		w.fill(dir, "usb/1", "usb/sub/2")
		w.ok(simErr(d.mirror(dir, upload.Request{})))
		d.holds("a", "new", "usb/1", "usb/sub/2")

		// Force gives it up, and leaves an ordinary folder.
		unplug()
		w.fill(dir, "usb/plain")
		w.ok(simErr(d.mirror(dir, upload.Request{Force: true})))
		d.holds("a", "new", "usb/plain")
		w.ok(os.Remove(filepath.Join(usb, "plain")))
		w.ok(simErr(d.mirror(dir, upload.Request{})))
		d.join().holds("a", "new")
	})
}

func TestMirrorOfABareMountPointWithAStrayFileKeepsTheDisksFiles(t *testing.T) {
	simulate(t, func(w *sim) {
		d, dir := w.first(), w.folderOf("stray")
		unplug := w.mountAt(dir)
		w.fill(dir, "a", "b")
		w.ok(simErr(d.mirror(dir, upload.Request{})))
		unplug()
		w.is(simErr(d.mirror(dir, upload.Request{})), files.ErrPartial)
		d.holds("a", "b", "stray")

		// A copy of the disk somewhere else is no mount point.
		w.ok(simErr(d.mirror(w.folderOf("a", "stray"), upload.Request{})))
		d.holds("a", "stray")
	})
}

func TestADiskIsRememberedUntilItIsGivenUp(t *testing.T) {
	simulate(t, func(w *sim) {
		d, dir := w.first(), w.folderOf("a")
		unplug := w.mountAt(filepath.Join(dir, "usb"))
		w.fill(dir, "usb/1")
		w.ok(simErr(d.mirror(dir, upload.Request{})))
		w.ok(simErr(d.mirror(dir, upload.Request{Force: true, Exclude: []string{"usb"}})))

		// To another upload, the folder is as absent as when its first upload has only begun.
		w.ok(simErr(d.Files.Move("docs", "aside")))
		w.ok(simErr(d.Uploads.Upload(w.Context(), upload.Request{Paths: []string{w.folderOf("b")}, Name: "other"})))
		w.ok(simErr(d.Files.Move("aside", "docs")))

		unplug()
		result, err := d.mirror(dir, upload.Request{})
		w.is(err, files.ErrPartial)
		w.equal(len(result.Deleted), 0)
	})
}

func TestForceGivesUpTheDiskOfAnEmptyFolder(t *testing.T) {
	simulate(t, func(w *sim) {
		d, dir := w.first(), w.folderOf()
		unplug := w.mountAt(dir)
		w.fill(dir, "a")
		w.ok(simErr(d.mirror(dir, upload.Request{})))
		unplug()
		w.ok(simErr(d.mirror(dir, upload.Request{Force: true})))
		w.fill(dir, "b", "c")
		w.ok(simErr(d.mirror(dir, upload.Request{})))
		w.ok(os.Remove(filepath.Join(dir, "b")))
		w.ok(simErr(d.mirror(dir, upload.Request{})))
		d.holds("c")
	})
}

func TestADiskIsFoundFromAFolderThatWasEnteredByALink(t *testing.T) {
	dir, link := t.TempDir(), filepath.Join(t.TempDir(), "link")
	if err := errors.Join(os.Mkdir(filepath.Join(dir, "here"), 0o700), os.Symlink(filepath.Join(dir, "here"), link)); err != nil {
		t.Fatal(err)
	}
	t.Chdir(link)
	simulate(t, func(w *sim) {
		d := w.first()
		w.mountAt(filepath.Join(dir, "docs/usb"))
		w.fill(dir, "docs/usb/1", "docs/usb/2")
		w.ok(simErr(d.mirror("../docs", upload.Request{})))
		w.ok(os.Remove(filepath.Join(dir, "docs/usb/2")))
		w.ok(simErr(d.mirror("../docs", upload.Request{})))
		d.holds("usb/1")
	})
}
