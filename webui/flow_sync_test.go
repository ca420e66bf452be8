package webui

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/testing/drivetest"
)

// connectDrive goes on from the open dialog, and consents as the other tab would.
func (b *browser) connectDrive() {
	b.t.Helper()
	b.drive.SetFaults(drivetest.Faults{Quota: 15 << 30})
	b.attach("client", tempFile(b.t, "client.json", b.drive.ClientJSON()))
	b.click("Next")
	b.until(`probe.find("Continue to Google")`)
	equal(b.t, "consent", newClient(b.t, eval[string](b, `probe.find("Continue to Google").href`)).get("").status, http.StatusOK)
	b.see("of 15 GiB used")
	b.see("Synced just now")
}

func TestBrowserSettingsAndSync(t *testing.T) {
	t.Parallel()
	b, v := unlockedBrowser(t, func(v *app.Session) { must(v.Entries.Add(login("Bank", "me", "secret"))) })
	b.click("Settings")
	b.choose("Lock when idle for", "15")
	eventually(t, "the idle time", func() bool { return b.home.Preferences().AutolockMinutes == 15 })

	b.click("Connect Drive")
	b.connectDrive()
	equal(t, "pending changes", must(v.Remote.State()).Pending, 0)
	b.click("Storage and folder")
	b.fill("Folder", "other")
	b.click("Save")
	b.see("BlankDrive/other")

	disk := filepath.Join(t.TempDir(), "disk")
	check(t, os.Mkdir(disk, 0o700))
	b.click("Connect other storage")
	b.fill("Full path", disk)
	b.click("Connect")
	b.see("Connected and synced")
	b.click("Sign out", "Sign out")
	b.lose("of 15 GiB used")

	// A remote out of reach loses nothing, and says so.
	check(t, os.Rename(disk, disk+".away"))
	b.click("All items", "Bank", "Favourite")
	b.see("Changes stay on this device")
	check(t, os.Rename(disk+".away", disk))
	b.click("Try again")
	b.see("Synced just now")

	b.click("Settings", "Change master password")
	b.fill("Current master password", master)
	b.fill("New master password", master+" two")
	b.fill("Repeat it", master+" two")
	b.click("Change password")
	b.see("The master password is changed")

	// Another device changes it again.
	other := &app.Home{Home: device.Home{Dir: filepath.Join(t.TempDir(), "other")}}
	check(t, os.CopyFS(other.Dir, os.DirFS(b.home.Dir)))
	check(t, must(other.Unlock(master+" two", nil)).Keys.ChangePassword(t.Context(), master+" two", master+" three"))
	b.click("All items", "Bank", "Favourite", "Enter it")
	b.fill("Current master password", master+" three")
	b.click("Sync")
	b.see("Synced just now")
	equal(t, "pending changes", must(must(b.home.Unlock(master+" three", nil)).Remote.State()).Pending, 0)
}

func TestBrowserImportAndExport(t *testing.T) {
	t.Parallel()
	b, v := unlockedBrowser(t, func(*app.Session) {})
	b.click("Import and export")
	b.attach("export", tempFile(t, "logins.csv", []byte("name,url,username,password\nShop,https://shop.example,me,=1+1\n")))
	b.click("Review")
	b.see("adds 1 login.")
	equal(t, "entries after the dry run", len(must(v.Entries.List(catalog.Filter{}))), 0)
	b.click("Import")
	b.see("Imported 1 login")
	equal(t, "password", itemTitled(t, v, "Shop").Entry.Password, "=1+1")

	b.fill("Password for the file", master+" file")
	b.fill("Repeat it", master+" file")
	b.fill("Master password", master)
	b.click("Export")
	b.expect("422")
	b.attach("export", tempFile(t, "back.kdbx", b.downloaded("*.kdbx")))
	b.click("Review")
	b.fill("The file’s password", master+" file")
	b.click("Review")
	b.see("nothing new")

	b.expect("409")
	b.choose("Format", "csv")
	b.fill("Master password", master)
	b.click("Export")
	b.choose("Values that start like formulas", "exact")
	b.click("Export")
	if csv := string(b.downloaded("*.csv")); !strings.Contains(csv, "=1+1") || strings.Contains(csv, "'=") {
		t.Errorf("the export is %q", csv)
	}
}
