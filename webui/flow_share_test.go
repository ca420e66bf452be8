package webui

import (
	"archive/tar"
	"bytes"
	"io"
	"strings"
	"testing"

	"filippo.io/age"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/sshkeys"
)

func TestBrowserShares(t *testing.T) {
	t.Parallel()
	b, _ := unlockedBrowser(t, func(v *app.Session) {
		must(v.Entries.Add(login("Streaming", "me", "family secret")))
		must(v.SSH.Generate(t.Context(), "Deploy", "ed25519", sshkeys.Use{}))
		putAll(t, v, "papers/tax/a.txt")
	})
	b.withAxe()
	b.click("SSH keys", "Deploy")
	b.press(".")
	b.click("Share")
	b.see("The share has the private key")
	b.click("Cancel", "All items", "Streaming", "More actions", "Share")
	b.choose("Who can open it", "passphrase")
	b.fill("Passphrase", "tall amber kettle window")
	b.fill("Repeat it", "tall amber kettle window")
	b.see("Strong")
	b.inspect("share-passphrase")
	b.click("Seal and download")
	shared := must(age.Decrypt(bytes.NewReader(b.downloaded("entry.json.age")), must(age.NewScryptIdentity("tall amber kettle window"))))
	equal(t, "the password is in it", strings.Contains(string(must(io.ReadAll(shared))), "family secret"), true)

	friend := must(age.GenerateX25519Identity())
	b.click("Files", "papers", "Actions for tax", "Share")
	b.expect("400")
	b.fill("Their public keys", friend.String())
	b.click("Seal and download")
	b.see("is a private key")
	b.inspect("share")
	b.fill("Their public keys", friend.Recipient().String())
	b.click("Seal and download")
	archive := tar.NewReader(must(age.Decrypt(bytes.NewReader(b.downloaded("tax.tar.age")), friend)))
	equal(t, "the archive's file", must(archive.Next()).Name+": "+string(must(io.ReadAll(archive))), "tax/a.txt: papers/tax/a.txt")
}
