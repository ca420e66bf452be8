//go:build unix

package cmd_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/blankdrive/blankdrive/internal/testing/testenv"
)

func TestImportPassStoreThroughGPG(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "gpg")
	m := unlocked(t)
	home, err := os.MkdirTemp("", "gpg") // a socket's path must be short
	check(t, err)
	m.env = append(m.env, "GNUPGHOME="+home)
	t.Cleanup(func() {
		m.outside("gpgconf", "--kill", "all")
		_ = os.RemoveAll(home)
	})
	check(t, os.WriteFile(filepath.Join(home, "gpg-agent.conf"), []byte("s2k-count 65536\n"), 0o600))
	for _, who := range []string{"mine", "theirs"} {
		m.outside("gpg", "--batch", "--pinentry-mode", "loopback", "--passphrase", "open sesame", "--quick-generate-key", who, "future-default", "default", "never")
	}
	for name, secret := range map[string][2]string{
		"web/example.org/alice": {"mine", "s3cret\nurl: https://example.org/login\n"}, "wifi": {"mine", "p@ss word\n"}, "team/shared": {"theirs", "x\n"},
	} {
		m.write("store/"+name+".gpg", m.outside("gpg", "--batch", "-r", secret[0], "-o", "-", "-e", m.write("plain", []byte(secret[1]))))
	}
	m.write("store/.gpg-id", []byte("mine\n"))
	m.write("store/cut.gpg", []byte("\x84\x5e\x03 cut short"))
	_, listing, _ := strings.Cut(string(m.outside("gpg", "--with-colons", "-K", "theirs")), "fpr:::::::::")
	m.outside("gpg", "--batch", "--yes", "--delete-secret-keys", listing[:40])
	m.outside("gpgconf", "--kill", "gpg-agent")

	m.refuses(3, "--source-password-file", "import", "store")
	m.refuses(3, "passphrase is wrong", "import", "store", "--source-password-file", m.write("phrase", []byte("typo")))
	out := m.run("import", "store", "--source-password-file", m.write("phrase", []byte("open sesame\n")))
	for _, want := range []string{"Imported 2 passwords", "from pass", "team/shared: gpg cannot decrypt it: it is for a key", "cut: gpg cannot decrypt it: it is damaged"} {
		if !strings.Contains(out, want) {
			t.Errorf("%q is not in:\n%s", want, out)
		}
	}
	if got := m.run("get", "example.org", "--field", "username") + m.run("get", "wifi", "--field", "password"); strings.ReplaceAll(got, "\n", "") != "alicep@ss word" {
		t.Errorf("got %q", got)
	}
	if out := m.run("import", "store"); !strings.Contains(out, "Already in the vault: 2") { // gpg's agent has the passphrase now
		t.Errorf("the second import said:\n%s", out)
	}
}
