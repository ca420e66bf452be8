package webui

import (
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"filippo.io/age"

	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/exchange"
)

func (c *client) unlocked() bool {
	c.t.Helper()
	return c.get("/api/state").status == http.StatusOK
}

func TestEachBrowserLocksAlone(t *testing.T) {
	r := start(t)
	other := r.stranger().unlock()
	equal(t, "a wrong password", post(r.stranger(), "/api/unlock", credentials{Password: "wrong"}).code(), "wrong_password")
	decode[done](t, post(r.client, "/api/lock", done{}))
	equal(t, "the one that locked", r.unlocked(), false)
	equal(t, "the other", other.unlocked(), true)
	check(t, r.server.home.Lock())
	equal(t, "the other, after `blankdrive lock`", other.unlocked(), false)
	eventually(t, "the keys to be dropped", func() bool { return len(r.server.open()) == 0 })
}

func TestPollingIsNotUse(t *testing.T) {
	r := start(t)
	player := r.link(put(t, r.vault, "film.mp4", noise(100)), forPlayer)
	r.pass(4 * time.Minute)
	decode[done](t, post(r.client, "/api/activity", done{}))
	r.pass(4 * time.Minute)
	equal(t, "playing", r.stranger().get(player).status, http.StatusOK)
	r.pass(4 * time.Minute)
	equal(t, "unlocked 4 minutes after playing", r.unlocked(), true)
	r.pass(time.Minute)
	equal(t, "unlocked after 5", r.unlocked(), false)
	equal(t, "the link", r.stranger().get(player).status, http.StatusUnauthorized)
}

func TestANewPasswordNamesTheHardwareKeys(t *testing.T) {
	r := start(t)
	check(t, r.vault.Device.UpdateSettings(func(c *config.Settings) error {
		c.HardwareKeys = []config.HardwareKey{{Name: "Lost", Recipient: must(age.GenerateX25519Identity()).Recipient().String()}}
		return nil
	}))
	decode[done](t, post(r.client, "/api/settings/password", passwordRequest{master, "next"}))
	equal(t, "the notice", strings.Join(decode[stateAnswer](t, r.get("/api/state")).Notices, ""), "The hardware key \"Lost\" still unlocks this device; `blankdrive key remove` ends that.")
}

func TestChangingThePasswordLocksOnlyTheOthers(t *testing.T) {
	r := start(t)
	other := r.stranger().unlock()
	before := decode[device.PageKeys](t, post(r.client, "/api/page-keys", wrappedKey{}))
	equal(t, "without the present one", post(r.client, "/api/settings/password", passwordRequest{"wrong", "next"}).code(), "wrong_password")
	decode[done](t, post(r.client, "/api/settings/password", passwordRequest{master, "next"}))
	equal(t, "this browser", r.unlocked(), true)
	equal(t, "the other", other.unlocked(), false)
	after := decode[device.PageKeys](t, post(r.client, "/api/page-keys", wrappedKey{before.Wrapped}))
	equal(t, "unsaved text still opens", string(after.Key), string(before.Key))
}

func TestADecoyOpensNoUnsavedText(t *testing.T) {
	r := start(t)
	own := decode[device.PageKeys](t, post(r.client, "/api/page-keys", wrappedKey{}))
	check(t, r.vault.Keys.SetDuress(t.Context(), master, "under duress"))
	r.token = decode[sessionAnswer](t, post(r.client, "/api/unlock", credentials{Password: "under duress"})).Token
	decoy := decode[device.PageKeys](t, post(r.client, "/api/page-keys", wrappedKey{own.Wrapped}))
	equal(t, "the same key", string(decoy.Key) == string(own.Key), false)
}

func TestLockingCutsTransfers(t *testing.T) {
	r := start(t)
	download, err := r.begin(http.MethodGet, r.link(put(t, r.vault, "large", noise(48<<20)), forDownload), nil)
	check(t, err)
	defer download.Body.Close()

	body, sender := io.Pipe()
	uploaded := make(chan bool)
	go func() {
		resp, err := r.begin(http.MethodPost, "/api/files", body)
		if err == nil {
			resp.Body.Close()
		}
		uploaded <- err == nil && resp.StatusCode == http.StatusOK
	}()
	must(io.WriteString(sender, framed(filePreface{Path: "half", Size: 16 << 20}, string(noise(12<<20)))))

	check(t, r.server.home.Lock())
	eventually(t, "the session to end by itself", func() bool { return len(r.server.open()) == 0 })
	if n, err := io.Copy(io.Discard, download.Body); err == nil {
		t.Errorf("the download ended cleanly, after %d bytes", n)
	}
	sender.Close()
	equal(t, "the upload succeeded", <-uploaded, false)
	equal(t, "half files", len(must(r.vault.Files.At("half"))), 0)
}

func TestExportNeedsThePasswordAndIsGivenOnce(t *testing.T) {
	r := start(t)
	must(r.vault.Entries.Add(login("Bank", "me", "secret")))
	equal(t, "a wrong password", post(r.client, "/api/export", exportRequest{Password: "wrong", Format: "json"}).code(), "wrong_password")
	link := decode[exportAnswer](t, post(r.client, "/api/export", exportRequest{Password: master, Format: "json"})).URL
	equal(t, "for a stranger", r.stranger().get(link).status, http.StatusUnauthorized)
	again := decode[exchange.ImportResult](t, r.do(http.MethodPost, "/api/import", framed(importPreface{}, string(r.get(link).body))))
	equal(t, "entries that it holds", again.Existing, 1)
	equal(t, "a second time", r.get(link).status, http.StatusUnauthorized)
}
