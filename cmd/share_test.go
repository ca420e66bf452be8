package cmd_test

import (
	"archive/tar"
	"bytes"
	"errors"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"filippo.io/age"

	"github.com/blankdrive/blankdrive/internal/testing/testenv"
)

func (m *machine) unseal(name string, with age.Identity) []byte {
	m.t.Helper()
	sealed, err := os.ReadFile(m.path(name))
	check(m.t, err)
	r, err := age.Decrypt(bytes.NewReader(sealed), with)
	check(m.t, err)
	plain, err := io.ReadAll(r)
	check(m.t, err)
	return plain
}

func (m *machine) outside(program string, args ...string) []byte {
	m.t.Helper()
	command := exec.Command(testenv.Program(m.t, program), args...)
	command.Dir, command.Env = m.dir, m.env
	var log bytes.Buffer
	command.Stderr = &log
	out, err := command.Output()
	if err != nil {
		m.t.Fatalf("%s %v: %v\n%s", program, args, err, &log)
	}
	return out
}

func (m *machine) refuses(code int, words string, args ...string) {
	m.t.Helper()
	if got := m.exits(code, args...); !strings.Contains(got.err, words) {
		m.t.Errorf("%v said %q, and not %q", args, got.err, words)
	}
}

func TestShareOpensWithAge(t *testing.T) {
	t.Parallel()
	m, data := unlocked(t), bytes.Repeat([]byte("quarterly figures "), 20_000)
	m.write("report.pdf", data)
	m.run("upload", "report.pdf")
	m.outside("age-keygen", "-o", "native")
	m.outside("ssh-keygen", "-q", "-N", "", "-t", "ed25519", "-f", "ed")
	m.outside("ssh-keygen", "-q", "-N", "", "-t", "rsa", "-b", "2048", "-f", "rsa")
	m.outside("ssh-keygen", "-q", "-N", "", "-t", "ecdsa", "-f", "ec")
	m.run("share", "report", "--to", string(m.outside("age-keygen", "-y", "native")), "--to", "ed.pub", "--to", string(m.outside("ssh-keygen", "-y", "-f", "rsa")), "-o", "r.age")
	m.write("r.txt", []byte(m.run("share", "report.pdf", "--to", "ed.pub", "--armor", "-o", "-")))
	for _, open := range [][2]string{{"native", "r.age"}, {"ed", "r.age"}, {"rsa", "r.age"}, {"ed", "r.txt"}} {
		if !bytes.Equal(m.outside("age", "-d", "-i", open[0], open[1]), data) {
			t.Errorf("%v gave other bytes", open)
		}
	}
	m.refuses(2, "only ssh-ed25519 and ssh-rsa", "share", "report", "--to", "ec.pub", "-o", "no.age")
	m.refuses(2, "private key", "share", "report", "--to", "ed", "-o", "no.age")
	m.refuses(2, "private key", "share", "report", "--to", "native", "-o", "no.age")
}

func TestShareFolderAndEntry(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	friend, err := age.GenerateX25519Identity()
	check(t, err)
	to := friend.Recipient().String()
	m.write("private/trip/a.txt", []byte("a"))
	m.write("private/trip/sub/b.txt", []byte("bb"))
	m.write("private/trips.txt", []byte("not this"))
	m.run("upload", "private")
	m.run("share", "private/trip", "--to", to, "-o", "trip.age")
	var listed []string
	for archive := tar.NewReader(bytes.NewReader(m.unseal("trip.age", friend))); ; {
		h, err := archive.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		check(t, err)
		if body, _ := io.ReadAll(archive); h.Typeflag == tar.TypeReg {
			listed = append(listed, h.Name+"="+string(body))
		}
	}
	if got := strings.Join(listed, " "); got != "trip/a.txt=a trip/sub/b.txt=bb" {
		t.Errorf("the archive has %s", got)
	}

	m.pipe("earlier secret", "add", "Netflix", "--username", "me", "--category", "Hidden folder", "--password-stdin")
	m.pipe("present secret", "edit", "Netflix", "--password-stdin")
	m.run("share", "netflix", "--new-password-file", m.write("phrase", []byte("tall amber kettle window\n")), "-o", "login.age")
	phrase, err := age.NewScryptIdentity("tall amber kettle window")
	check(t, err)
	shared := string(m.unseal("login.age", phrase))
	if strings.Contains(shared, "earlier secret") || strings.Contains(shared, "Hidden folder") {
		t.Errorf("the share has more than the entry as it is:\n%s", shared)
	}
	other := unlocked(t)
	other.refuses(1, "age -d", "import", m.path("login.age"))
	other.pipe(shared, "import", "-")
	if got := other.run("get", "Netflix", "--field", "password"); strings.TrimSpace(got) != "present secret" {
		t.Errorf("the receiver has %q", got)
	}

	m.refuses(2, "--to", "share", "netflix", "-o", "x.age")
	m.refuses(2, "-o FILE", "share", "netflix", "--to", to)
	m.refuses(2, "mistyped", "share", "netflix", "--to", to[:len(to)-1], "-o", "x.age")
	m.refuses(2, "neither a public key nor a file", "share", "netflix", "--to", "bob", "-o", "x.age")
	m.refuses(1, "--force", "share", "netflix", "--to", to, "-o", "trip.age")
	for _, own := range []string{"vault.db", "header.spare", "data/new", "ssh.sock", "update-checked"} {
		m.refuses(2, "part of the vault itself", "share", "netflix", "--to", to, "-o", ".blankdrive/"+own, "--force")
	}
	m.refuses(2, "part of the vault itself", "export", "--format", "json", "-o", ".blankdrive/header", "--force")
	m.refuses(4, "", "share", "nothing", "--to", to, "-o", "x.age")
	if _, err := os.Stat(m.path("x.age")); err == nil {
		t.Error("a refusal left a file")
	}
}

func TestShareThatFailsLeavesNoFile(t *testing.T) {
	t.Parallel()
	m := scripted(t)
	check(t, os.Mkdir(m.path("disk"), 0o700))
	m.run("init", "--remote", m.path("disk"))
	m.write("a.bin", []byte("some bytes"))
	m.run("upload", "a.bin")
	check(t, os.RemoveAll(m.path("disk/data")))
	friend, err := age.GenerateX25519Identity()
	check(t, err)
	m.write("a.age", []byte("the earlier one"))
	m.exits(5, "share", "a.bin", "--to", friend.Recipient().String(), "-o", "a.age", "--force")
	m.holds("a.age", []byte("the earlier one"))
}

func TestDownloadSparesTheVaultsOwnFiles(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.write("old/vault.db", []byte("another store"))
	m.run("upload", "old")
	m.refuses(2, "part of the vault itself", "download", "old/vault.db", "-o", ".blankdrive/vault.db", "--force")
	m.refuses(2, "part of the vault itself", "download", "old", "-o", ".blankdrive", "--force")
	m.run("verify")
}
