package weblogin_test

import (
	"fmt"
	"testing"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/weblogin"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/formats/site"
	"github.com/blankdrive/blankdrive/vault"
)

// BenchmarkFind looks for a page's login, by its second address, among 100,000.
func BenchmarkFind(b *testing.B) {
	check := func(b *testing.B, err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	s, _, err := (&app.Home{Home: device.Home{Dir: b.TempDir()}}).Init("a benchmark's password")
	check(b, err)
	edits := make([]vault.Edit, 100_000)
	for i := range edits {
		edits[i] = vault.Edit{ID: vault.NewID(), Entry: entry.Entry{
			Type: entry.Login, Title: fmt.Sprint("Site ", i), Username: "me", Password: "secret", URL: fmt.Sprintf("https://www.site%d.com/login", i),
			Fields: []entry.Field{{Name: "URL 2", Value: fmt.Sprintf("https://site%d.co.uk", i)}},
		}}
	}
	check(b, s.Device.DB.Update(func(tx *vault.Tx) error {
		_, err := tx.Write(edits...)
		return err
	}))
	page, _ := site.Page("https://login.site777.co.uk")
	find := func(b *testing.B, logins *weblogin.Service) {
		if found, err := logins.Find(page); err != nil || len(found) != 1 {
			b.Fatalf("found %d: %v", len(found), err)
		}
	}
	b.Run("after unlocking", func(b *testing.B) {
		for b.Loop() {
			find(b, weblogin.New(s.Device.DB, s.Entries))
		}
	})
	find(b, s.WebLogins)
	b.Run("after a change", func(b *testing.B) {
		for b.Loop() {
			_, err := s.Entries.Add(entry.Entry{Type: entry.Note, Title: "Note"})
			check(b, err)
			find(b, s.WebLogins)
		}
	})
	b.Run("otherwise", func(b *testing.B) {
		for b.Loop() {
			find(b, s.WebLogins)
		}
	})
}
