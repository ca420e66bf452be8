//go:build unix

package cmd_test

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/formats/otp"
)

// Each folder of testdata/vaults was written by a release, and is never written
// again. It has a home folder, its remote, and the remote that it moved from.

var (
	storeVault  = flag.String("store-vault", "", "write a new vault into testdata/vaults/`NAME`")
	migrateFrom = flag.String("migrate-from", "", "begin that vault with an earlier release's `PROGRAM`, and migrate it")
)

const (
	firstPassword  = "saddle meadow quartz river"
	duressPassword = "pebble harbour violin comet"
	storedNote     = "line one\r\n\x00\xff not UTF-8"
	storedGate     = "JBSWY3DPEHPK3PXP"
)

func storedFile() []byte { return []byte(strings.Repeat("0123456789abcdef", 4400)) } // two segments

// forgottenFile is the first version of two/draft.txt.
func forgottenFile() []byte { return []byte("a draft that is forgotten") }

// format2Files is what the vaults hold that are not in format 1.
func format2Files() map[string][]byte {
	files := map[string][]byte{
		"two/draft.txt":     []byte("the final text"),
		"two/renamed.img":   slices.Concat(numberedLines(0, 1500_000), make([]byte, 9<<20), []byte("the end")),
		"two/neighbour.bin": noise(2, 66_000), // it shares a block of two segments with the draft
		"two/fixed.txt":     numberedLines(1e6, 1500_000),
	}
	for i := range 70 {
		files[fmt.Sprintf("many/%d.txt", i)] = fmt.Appendf(nil, "one of many small files, number %d", i)
	}
	return files
}

// storeFormat2 leaves every kind of thing in the vault that is new in format 2 and small.
func storeFormat2(m *machine) {
	files := format2Files()
	m.write("two/draft.txt", forgottenFile())
	m.write("two/neighbour.bin", files["two/neighbour.bin"])
	check(m.t, os.Chmod(m.write("two/disk.img", files["two/renamed.img"]), 0o640))
	m.run("upload", "two")
	m.run("mv", "two/disk.img", "two/renamed.img")
	m.run("upload", m.write("draft", files["two/draft.txt"]), "--name", "two/draft.txt")
	m.run("forget", "two", "--keep-last", "1", "--force")
	m.run("settings", "--pieces", "fixed")
	m.run("upload", m.write("fixed", files["two/fixed.txt"]), "--name", "two/fixed.txt")
	m.run("settings", "--pieces", "content")
	for name, data := range files {
		if strings.HasPrefix(name, "many/") {
			m.write(name, data)
		}
	}
	m.run("upload", "many")
	contains(m.t, m.run("gc", "--now"), "Repacked")

	// Damage that is found and then gone leaves a state.
	for name, object := range m.dataObjects() {
		m.write("remote/data/"+name, make([]byte, len(object)))
		m.exits(5, "verify", "--deep")
		m.write("remote/data/"+name, object)
		break
	}
	m.run("verify", "--deep")
	m.run("sync")
}

// storeMedia leaves a preview, a state about a file, and an SSH key.
func storeMedia(m *machine) {
	m.photo("media/photo.jpg", 1)
	m.write("media/clip.mkv", []byte("no film"))
	m.run("upload", "media", "--thumbnails")
	m.run("library", "correct", "media/clip.mkv", "--kind", "film", "--title", "Corrected")
	m.run("ssh", "generate", "Stored key", "--confirm")
}

func holdsMedia(m *machine, flags ...string) {
	run := func(args ...string) string { return m.run(append(args, flags...)...) }
	m.thumbnails(0, 1, 0, append([]string{"media/photo.jpg"}, flags...)...)
	contains(m.t, run("library"), "Corrected")
	contains(m.t, run("ssh", "list"), "Stored key", "asks each time")
	if listed := run("tree"); strings.Contains(listed, "previews") {
		m.t.Errorf("a preview shows as a file:\n%s", listed)
	}
}

func TestWriteStoredVault(t *testing.T) {
	if *storeVault == "" {
		t.Skip("it runs only with -store-vault")
	}
	m := scripted(t)
	m.env = append(m.env, lowLimits+"=1")
	latest := m.program
	m.program = cmp.Or(*migrateFrom, latest)
	first := []string{"--password-file", m.write("first", []byte(firstPassword))}
	var created struct {
		Key string `json:"recovery_key"`
	}
	check(t, json.Unmarshal([]byte(m.run(append(first, "init", "--remote", "old", "--json")...)), &created))
	m.run(append(first, "unlock", "--offline")...)
	m.pipe("old secret", "add", "Café", "--username", "anna", "--url", "https://cafe.example", "--notes", "two\nlines", "--category", "food/drink",
		"--expiry-days", "30", "--set", "z=last", "--set", "a=first", "--set-secret", "pin=@"+m.write("pin", []byte("8642")), "--password-stdin")
	m.pipe("otpauth://totp/Cafe:anna?secret=GEZDGNBVGY3TQOJQ&algorithm=SHA256&digits=8&period=45", "totp", "add", "Café")
	m.run("favorite", "Café")
	m.pipe(storedNote, "note", "add", "Note")
	m.write("tree/data.bin", storedFile())
	m.write("tree/purged.bin", noise(1, 30_000))
	m.write("tree/empty", nil)
	check(t, os.Chmod(m.write("tree/run.sh", []byte("#!/bin/sh\n")), 0o700))
	check(t, os.Mkdir(m.path("tree/folder"), 0o700))
	check(t, os.Symlink("data.bin", m.path("tree/link")))
	m.run("upload", "tree")
	m.run("delete", "tree/purged.bin", "--force")
	m.run("trash", "empty", "--force")
	contains(t, m.run("gc"), "Repacked")
	m.run("settings", "--remote", "remote")
	m.run("settings", "--remove-old")

	m.run(append(first, "passwd", "--new-password-file", "master")...)
	m.run("duress", "--new-password-file", m.write("duress", []byte(duressPassword)))
	m.run("init", "--restore", "--remote", "remote", "--home", "other")
	m.pipe("secret here", "edit", "Café", "--password-stdin", "--offline")
	m.pipe("secret there", "edit", "Café", "--password-stdin", "--home", "other")
	m.run("sync")
	m.run("add", "Trashed", "--no-password")
	m.run("delete", "Trashed", "--force")
	m.run("import", m.write("export.json", []byte(`{"encrypted":false,"items":[{"type":1,"name":"Imported","login":{"password":"now"},"passwordHistory":[{"password":"before"}]}]}`)))
	m.run("lock")
	m.program = latest
	m.run("migrate", "--force")
	storeFormat2(m)
	storeMedia(m)
	m.pipe("unsent", "upload", "-", "--name", "waiting.txt", "--offline")

	s, err := (&app.Home{Home: device.Home{Dir: m.path(".blankdrive")}}).Unlock(masterPassword, nil)
	check(t, err)
	check(t, s.Activity.AddShellLine("get Café"))
	gate, err := otp.Parse(storedGate)
	check(t, err)
	_, err = s.Device.EnableTwoFactor(gate, gate.Code(time.Now()))
	check(t, err)
	m.run("lock")
	m.run("add", "Harmless", "--no-password", "--password-file", "duress")

	dir := filepath.Join("testdata", "vaults", *storeVault)
	for from, to := range map[string]string{".blankdrive": "home", "remote": "remote", "old": "old"} {
		check(t, os.CopyFS(filepath.Join(dir, to), os.DirFS(m.path(from))))
	}
	check(t, os.WriteFile(filepath.Join(dir, "recovery-key"), []byte(created.Key+"\n"), 0o600))
}

func storedVaults(t *testing.T) []string {
	dirs, err := filepath.Glob("testdata/vaults/*")
	if err != nil || len(dirs) == 0 {
		t.Fatal("no stored vault was found")
	}
	return dirs
}

func TestStoredVaultsOpenWhole(t *testing.T) {
	for _, dir := range storedVaults(t) {
		t.Run(filepath.Base(dir), func(t *testing.T) {
			t.Parallel()
			m := scripted(t)
			check(t, os.CopyFS(m.dir, os.DirFS(dir)))
			check(t, os.Rename(m.path("home"), m.path(".blankdrive")))

			m.run("init", "--restore", "--remote", "remote", "--home", "restored")
			holdsStoredEntries(m, "--home", "restored")
			if strings.HasSuffix(dir, "-media") {
				holdsMedia(m, "--home", "restored")
			}

			contains(t, m.run("list", "--password-file", m.write("duress", []byte(duressPassword))), "Harmless")
			m.exits(3, "list")
			gate, err := otp.Parse(storedGate)
			check(t, err)
			m.pipe(gate.Code(time.Now()), "unlock", "--code-file", "-")
			contains(t, m.run("cat", "waiting.txt", "--offline"), "unsent")
			contains(t, m.run("auditlog", "500"), "created", "purged")
			contains(t, m.pipe("history\n"), "get Café")
			m.run("settings", "--remote", "remote")
			holdsStoredEntries(m)
			m.run("sync", "--home", "restored")
			contains(t, m.run("cat", "waiting.txt", "--home", "restored"), "unsent")

			m.run("init", "--restore", "--remote", "remote", "--home", "recovered", "--recovery-key-file", "recovery-key", "--new-password-file", "master")
			contains(t, m.run("list", "--home", "recovered"), "Café")
		})
	}
}

func holdsStoredEntries(m *machine, flags ...string) {
	t := m.t
	run := func(args ...string) string { return m.run(append(args, flags...)...) }
	contains(t, run("get", "cafe", "-s", "--json"), `"username": "anna"`, `"url": "https://cafe.example"`, `"notes": "two\nlines"`,
		`"category": "food/drink"`, `"favorite": true`, `"expiry_days": 30`, `"value": "8642"`, `"conflict": true`, "GEZDGNBVGY3TQOJQ", "period=45")
	contains(t, run("versions", "cafe", "-s"), "old secret", "secret here", "secret there")
	contains(t, run("versions", "Imported", "-s"), "before", "now")
	contains(t, run("trash", "list"), "Trashed")
	if got := run("note", "view", "Note"); got != storedNote {
		t.Errorf("the note is %q", got)
	}
	m.exits(4, append([]string{"versions", "purged.bin"}, flags...)...)
	run("download", "tree", "-o", "out", "--force")
	m.holds("out/link", storedFile())
	m.holds("out/empty", nil)
	for name, bit := range map[string]os.FileMode{"out/run.sh": 0o100, "out/folder": os.ModeDir} {
		if info, err := os.Stat(m.path(name)); err != nil || info.Mode()&bit == 0 {
			t.Errorf("%s did not keep its mode (%v)", name, err)
		}
	}
	if m.usage(flags...).Format > 1 {
		run("download", "/", "-o", "all", "--force", "--preserve")
		for name, data := range format2Files() {
			m.holds("all/"+name, data)
		}
		m.hasModes("all", map[string]os.FileMode{"two/renamed.img": 0o640})
	}
	run("verify", "--deep")
}
