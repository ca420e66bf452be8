package cmd_test

import (
	"encoding/base64"
	"testing"
)

func keepassWith(attachment string) []byte {
	return []byte(`<KeePassFile><Meta><Binaries><Binary ID="0">` + base64.StdEncoding.EncodeToString([]byte(attachment)) +
		`</Binary></Binaries></Meta><Root><Group><Name>Root</Name><Entry><String><Key>Title</Key><Value>Server</Value></String>` +
		`<String><Key>Password</Key><Value>secret</Value></String><Binary><Key>id.pem</Key><Value Ref="0"/></Binary></Entry></Group></Root></KeePassFile>`)
}

func TestImportKeepsEveryAttachment(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.pipe("in the way", "upload", "-", "--name", "attachments")
	m.run("import", m.write("first.xml", keepassWith("old key")))
	m.run("import", m.write("second.xml", keepassWith("new key")))
	m.run("export", "-o", "own.json")
	for _, again := range []string{"first.xml", "second.xml", "own.json"} {
		contains(t, m.run("import", again), "0 passwords, 0 notes and 0 files")
	}
	m.run("download", "/", "-o", "out")
	m.holds("out/attachments", []byte("in the way"))
	m.holds("out/attachments (2)/Server/id.pem", []byte("old key"))
	m.holds("out/attachments (2)/Server (2)/id.pem", []byte("new key"))
}
