package vault

import (
	"testing"

	"github.com/blankdrive/blankdrive/internal/entry"
)

func TestSearchOrder(t *testing.T) {
	d := newDevice(t)
	for _, title := range []string{"Mail", "mail", "Mailbox", "Straße Café", "twin", "twin"} {
		d.add(title)
	}
	bank := ID{0xab, 0xcd, 0xef, 1, 2}
	d.write(Edit{ID: bank, Entry: Entry{Type: entry.Login, Title: "old name", Username: "Zoë", URL: "https://money.example"}})
	d.edit(bank, func(e *Edit) { e.Entry.Title = "bank" })
	d.add(bank.String())
	for _, c := range []struct {
		text  string
		loose bool
		want  []string
	}{
		{bank.String(), true, []string{"bank"}},
		{bank.Short(), false, []string{"bank"}},
		{"mail", true, []string{"mail"}},
		{"MAIL", true, []string{"Mail", "mail"}},
		{"ail", true, []string{"Mail", "mail", "Mailbox"}},
		{"ail", false, nil},
		{"Straße Cafe\u0301", false, []string{"Straße Café"}},
		{"strasse cafe", true, []string{"Straße Café"}},
		{"zoe", true, []string{"bank"}},
		{"MONEY", true, []string{"bank"}},
		{"twin", true, []string{"twin", "twin"}},
		{"old name", true, nil},
		{"", true, nil},
		{"\u0301", true, nil},
	} {
		found := ask(d, func(tx *Tx) ([]Summary, error) {
			return tx.Search(c.text, c.loose, func(*Summary) bool { return true })
		})
		SortByTitle(found)
		var titles []string
		for _, s := range found {
			titles = append(titles, s.Title)
		}
		equal(t, []any{c.text, titles}, []any{c.text, c.want})
	}
}
