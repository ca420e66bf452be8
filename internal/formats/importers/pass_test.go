package importers

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func readPlainStore(t *testing.T, dir string) (*Result, error) {
	t.Helper()
	return ReadPath(dir, Options{Decrypt: func(path string, _ int64) ([]byte, error) { return os.ReadFile(path) }})
}

func plainStore(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil || os.WriteFile(path, []byte(text), 0o600) != nil {
			t.Fatal("cannot write", name)
		}
	}
	return dir
}

func TestPassSecrets(t *testing.T) {
	const uri = "otpauth://totp/Shop:me?secret=JBSWY3DPEHPK3PXP&issuer=Shop"
	for _, c := range []struct{ name, text, want string }{
		{"wifi", " spaced: out \n", `password "wifi" in "" "":" spaced: out " at ""`},
		{"web/example.org", "pw\r\nlogin: me\r\nPIN: 12\r\n", `password "example.org" in "web" "me":"pw" at "example.org" PIN=12(secret)`},
		{"web/example.org/me@mail.example", "pw", `password "example.org" in "web" "me@mail.example":"pw" at "example.org"`},
		{"example.org/work", "pw\nuser:me\n", `password "work" in "example.org" "me":"pw" at "example.org"`},
		{"shop", "pw\nEmail: a@b.example\nhttps://a.example/x\nURL: b.example\n" + uri + "\n\nAsk for Sam at 10:30.\nsecond line\n",
			`password "shop" in "" "a@b.example":"pw" at "https://a.example/x" URL 2=b.example totp notes "Ask for Sam at 10:30.\nsecond line"`},
		{"code", uri + "\n", `password "code" in "" "":"" at "" totp`},
		{"yaml", "pw\n---\nusername: me\ntotp: JBSWY3DPEHPK3PXP\nrecovery:\n  - one\n  - two: 2\n", `password "yaml" in "" "me":"pw" at "" totp notes "recovery:\n  - one\n  - two: 2"`},
		{"rewritten", "pw\notpauth: //totp/x?secret=JBSWY3DPEHPK3PXP\n", `password "rewritten" in "" "":"pw" at "" totp`},
		{"mime", "GOPASS-SECRET-1.0\nPassword: pw\nUsername: me\n\nbody", `password "mime" in "" "me":"pw" at "" notes "body"`},
		{"memo", "\nonly text\n", `note "memo" in "" "":"" at "" notes "only text"`},
		{"id", "-----BEGIN X-----\nAAAA\n-----END X-----\n", `note "id" in "" "":"" at "" notes "-----BEGIN X-----\nAAAA\n-----END X-----\n"`},
		{"scan", "\nContent-Disposition: attachment; filename=\"a.bin\"\nContent-Transfer-Encoding: Base64\nAAEC\n", `note "scan" in "" "":"" at "" a.bin=000102`},
		{"old.png.b64", "\nAAEC\n", `note "old.png.b64" in "" "":"" at "" old.png=000102`},
		{"raw.p12", "\x30\x82\x00", `note "raw.p12" in "" "":"" at "" raw.p12=308200`},
	} {
		r, err := readPlainStore(t, plainStore(t, map[string]string{c.name + ".gpg": c.text, ".gpg-id": "me", ".git/x.gpg": "no"}))
		if err != nil || len(r.Records) != 1 {
			t.Fatalf("%s: %+v, %v", c.name, r, err)
		}
		e := r.Records[0].Entry
		got := fmt.Sprintf("%s %q in %q %q:%q at %q", e.Type, e.Title, e.Category, e.Username, e.Password, e.URL)
		for _, f := range e.Fields {
			got += " " + f.Name + "=" + f.Value + map[bool]string{true: "(secret)"}[f.Secret]
		}
		if e.TOTP != "" {
			got += " totp"
		}
		if e.Notes != "" {
			got += fmt.Sprintf(" notes %q", e.Notes)
		}
		for _, f := range r.Records[0].Files {
			body, _ := f.Open(t.Context())
			data, _ := io.ReadAll(body)
			got += fmt.Sprintf(" %s=%x", f.Name, data)
		}
		if got != c.want {
			t.Errorf("got  %s\nwant %s", got, c.want)
		}
	}
}

func TestPassStoreWithLinks(t *testing.T) {
	dir := plainStore(t, map[string]string{"a/one.gpg": "pw"})
	for link, target := range map[string]string{"alias.gpg": "a/one.gpg", "a/loop": "..", "gone.gpg": "nothing"} {
		if err := os.Symlink(target, filepath.Join(dir, link)); err != nil {
			t.Skip("it needs links")
		}
	}
	if r, err := readPlainStore(t, dir); err != nil || len(r.Records) != 2 || len(r.Skipped) != 1 {
		t.Errorf("got %+v, %v", r, err)
	}
}

func TestPassStoreWithAge(t *testing.T) {
	if _, err := readPlainStore(t, plainStore(t, map[string]string{".age-recipients": "age1", "a.age": "x"})); err == nil || !strings.Contains(err.Error(), "gopass convert") {
		t.Errorf("got %v", err)
	}
}

func TestPassStoreNamesAHiddenFolderOfSecrets(t *testing.T) {
	r, err := readPlainStore(t, plainStore(t, map[string]string{"a.gpg": "pw", ".private/b.gpg": "pw", ".extensions/otp.bash": "", ".git/c.gpg": ""}))
	if err != nil || len(r.Records) != 1 || len(r.Skipped) != 1 || r.Skipped[0].Title != ".private" {
		t.Errorf("got %+v, %v", r, err)
	}
}
