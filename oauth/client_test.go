package oauth_test

import (
	"errors"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/oauth"
)

func TestParseClientInAnyEncoding(t *testing.T) {
	for _, e := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		data, err := e.NewEncoder().Bytes([]byte(`{"installed":{"client_id":"id","client_secret":"secret"}}` + "\r\n"))
		if err != nil {
			t.Fatal(err)
		}
		if got, err := oauth.ParseClient(data); err != nil || got != (oauth.Client{ID: "id", Secret: "secret"}) {
			t.Errorf("%v: %+v, %v", e, got, err)
		}
	}
}

func TestParseClientRefuses(t *testing.T) {
	for file, want := range map[string]string{
		``:        "not the JSON file",
		`hunter2`: "not the JSON file",
		`{}`:      "holds no OAuth client",
		`{"web":{"client_id":"id","client_secret":"hunter2"}}`: "web client",
		`{"type":"service_account","private_key":"hunter2"}`:   "service account",
		`{"installed":{"client_id":"id"}}`:                     "both an id and a secret",
	} {
		_, err := oauth.ParseClient([]byte(file))
		if !errors.Is(err, fault.Usage) || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v, want %q", file, err, want)
		}
	}
}
