package webui

import (
	"context"
	"net/http"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/formats/otp"
	"github.com/blankdrive/blankdrive/oauth"
)

// elsewhere makes a vault on another device, and opens the console's restore. It returns the recovery key.
func (b *browser) elsewhere(connect func(*app.Session)) string {
	if runtime.GOOS != "linux" {
		b.t.Skip("only Linux admits a caller without a dialog")
	}
	v, key, err := (&app.Home{Home: device.Home{Dir: b.t.TempDir(), GoogleURL: b.drive.URL}}).Init(master)
	check(b.t, err)
	must(v.Entries.Add(login("Bank", "me", "secret")))
	connect(v)
	b.expect("401")
	b.do(chromedp.Navigate(b.address))
	b.withAxe()
	b.click("I already have a vault")
	return key
}

func TestBrowserRestoresRecoversAndAsksForACode(t *testing.T) {
	t.Parallel()
	b, disk := openBrowser(t), t.TempDir()
	key := b.elsewhere(func(v *app.Session) {
		check(t, v.Mover.Connect(context.Background(), new(must(config.ParseLocation(disk))), false, nil))
	})
	b.fill("Full path", disk)
	b.fill("Master password", "wrong")
	b.click("Restore")
	b.see("Wrong password")
	b.inspect("restore")
	b.fill("Master password", master)
	b.click("Restore", "Bank", "Lock", "Forgot your password?")

	const next = "tall amber kettle window"
	b.fill("Recovery key", strings.ToLower(key))
	b.fill("New master password", next)
	b.fill("Repeat it", next)
	b.inspect("recover")
	b.click("Set password", "Settings", "Set up")
	b.see("Scan this")
	b.inspect("two-factor")
	secret := must(otp.Parse(eval[string](b, `document.querySelector(".setup-key").textContent`)))
	drawn := eval[string](b, `(async () => (await import("/static/lib/qr.js")).readQR(await new Promise((done) => document.querySelector(".qr").toBlob(done))))()`)
	equal(t, "the key in the QR code", must(otp.Parse(drawn)).Base32(), secret.Base32())
	b.fill("The code that it shows", secret.Code(time.Now()))
	b.fill("Master password", next)
	b.click("Turn on")
	b.see("Save your backup codes")
	b.inspect("backup-codes")
	backup := eval[string](b, `document.querySelector(".backup-codes span").textContent`)
	_, err := b.home.Unlock(next, nil)
	equal(t, "unlocking", err, device.ErrCodeNeeded)

	b.click("I have saved them", "Turn off")
	b.fill("Master password", next)
	b.click("Turn off")
	b.see("Enter a code")
	b.fill("Authenticator code", backup)
	b.click("Turn off")
	b.see("alone unlocks this device")
	must(b.home.Unlock(next, nil))
}

func TestBrowserRestoresFromDriveByRecoveryKey(t *testing.T) {
	t.Parallel()
	b, ctx := openBrowser(t), context.Background()
	consent := func(address string) { equal(t, "consent", newClient(t, address).get("").status, http.StatusOK) }
	key := b.elsewhere(func(v *app.Session) {
		account := must(v.Home().SignIn(ctx, must(oauth.ParseClient(b.drive.ClientJSON())), oauth.LoginOptions{Show: func(address string) { go consent(address) }}))
		must(v.Google.UseAccount(ctx, account, nil))
	})
	b.choose("Kind", "drive")
	b.attach("client", tempFile(t, "client.json", b.drive.ClientJSON()))
	b.click("Sign in")
	b.until(`probe.find("Continue to Google")`)
	b.inspect("restore-drive")
	consent(eval[string](b, `probe.find("Continue to Google").href`))
	b.click("I forgot it, and have the recovery key")
	b.fill("Recovery key", key)
	b.fill("New master password", "tall amber kettle window")
	b.fill("Repeat it", "tall amber kettle window")
	b.inspect("restore-key")
	b.click("Restore", "Bank")
	must(b.home.Unlock("tall amber kettle window", nil))
}
