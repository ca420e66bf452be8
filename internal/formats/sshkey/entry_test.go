package sshkey

import (
	"testing"

	"github.com/blankdrive/blankdrive/internal/entry"
)

func TestRefreshChangesOnlyAnotherKeysPublicHalf(t *testing.T) {
	pair := func() (private, public string) {
		key, err := Generate("ed25519")
		if err == nil {
			private, err = key.Text("")
		}
		if err != nil {
			t.Fatal(err)
		}
		return private, Line(key.PublicKey(), "Mine")
	}
	oldPrivate, oldPublic := pair()
	private, public := pair()
	for _, c := range []struct{ kind, stored, want string }{
		{"SSH key", oldPublic, public},
		{"SSH key", "restrict " + public + " at work", "restrict " + public + " at work"},
		{"SSH key", "ask the admin", "ask the admin"},
		{"Server", oldPublic, oldPublic},
	} {
		e := entry.Entry{Title: "Mine", Fields: []entry.Field{
			{Name: "Item type", Value: c.kind}, {Name: "Old key", Value: oldPrivate}, {Name: PrivateField, Value: private}, {Name: PublicField, Value: c.stored},
		}}
		Refresh(&e)
		if got, _ := e.Field(PublicField); got.Value != c.want {
			t.Errorf("%s with %q has %q, want %q", c.kind, c.stored, got.Value, c.want)
		}
	}
}
