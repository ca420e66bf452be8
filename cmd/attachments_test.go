//go:build unix

package cmd_test

import (
	"archive/zip"
	"bytes"
	"os"
	"strings"
	"testing"

	"filippo.io/age"
)

func TestDeleteTakesOnlyTheAttachmentsThatItNames(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	var export bytes.Buffer
	z := zip.NewWriter(&export)
	for name, text := range map[string]string{
		"data.json":              `{"encrypted":false,"items":[{"id":"1","type":1,"name":"Bank","login":{"password":"secret"}}]}`,
		"attachments/Bank/a.txt": "terms",
	} {
		w, err := z.Create(name)
		check(t, err)
		_, err = w.Write([]byte(text))
		check(t, err)
	}
	check(t, z.Close())
	m.run("import", m.write("export.zip", export.Bytes()))

	contains(t, m.exits(0, "delete", "Bank", "--force").err, "1 attachment stayed")
	contains(t, m.run("cat", "attachments/Bank/a.txt"), "terms")
	m.run("trash", "restore", "Bank")

	s := m.onTerminal("delete", "Bank")
	s.answer(`"Bank" and its 1 attachment to the trash\? \[y/N\] `, "y")
	s.ends(0)
	s = m.onTerminal("trash", "empty", "Bank")
	s.answer(`Purge "Bank" and its 1 attachment for good.*\[y/N\] `, "n")
	s.ends(1)
	contains(t, m.run("trash", "empty", "Bank", "--force"), "Purged 2")
}

func TestPartialExportReplacesNoEarlierOne(t *testing.T) {
	t.Parallel()
	m := unlocked(t, "--remote", "disk")
	m.pipe(`{"format": "blankdrive", "version": 1, "entries": [{"type": "note", "title": "Will", "attachments": [{"name": "a.txt", "data": "c2lnbmVk"}]}]}`, "import", "-")
	m.run("export", "-o", "backup.json")
	whole, err := os.ReadFile(m.path("backup.json"))
	check(t, err)
	check(t, os.Rename(m.path("disk"), m.path("away")))
	m.refuses(6, "was not replaced", "export", "-o", "backup.json", "--force")
	m.holds("backup.json", whole)
	contains(t, m.exits(0, "export", "-o", "rest.json").err, "a.txt is left out")
}

func TestAFileMovedOutOfAttachmentsIsNeitherSharedNorExported(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.pipe(`{"format": "blankdrive", "version": 1, "entries": [{"type": "note", "title": "Will", "attachments": [
		{"name": "kept.txt", "data": "c2lnbmVk"}, {"name": "moved.txt", "data": "cHJpdmF0ZQ=="}]}]}`, "import", "-")
	m.run("mv", "attachments/Will/moved.txt", "diary/moved.txt")
	friend, err := age.GenerateX25519Identity()
	check(t, err)
	m.run("share", "Will", "--to", friend.Recipient().String(), "-o", "will.age")
	contains(t, m.exits(0, "export", "-o", "all.json").err, "1 file")
	exported, err := os.ReadFile(m.path("all.json"))
	check(t, err)
	for _, written := range [][]byte{m.unseal("will.age", friend), exported} {
		if !bytes.Contains(written, []byte("kept.txt")) || bytes.Contains(written, []byte("moved.txt")) {
			t.Errorf("it holds the wrong files:\n%s", written)
		}
	}
	m.run("import", "all.json")
	if notes := m.run("list", "--type", "notes"); strings.Count(notes, "Will") != 1 {
		t.Errorf("the vault's own export came back as new:\n%s", notes)
	}
}
