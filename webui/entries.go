package webui

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"net/http"
	"time"
	"unicode/utf8"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/entries"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/formats/kinds"
	"github.com/blankdrive/blankdrive/vault"
)

// listEntries answers with every row outside the trash, then those in it. The
// page asks again by ETag when the store has changed.
func listEntries(c *call) error {
	rows, err := c.vault.Entries.List(catalog.Filter{})
	if err != nil {
		return err
	}
	trashed, err := c.vault.Entries.List(catalog.Filter{Trash: true})
	if err != nil {
		return err
	}
	body, err := json.Marshal(append(rows, trashed...))
	if err != nil {
		return err
	}
	sum := sha256.Sum256(body)
	tag := `"` + hex.EncodeToString(sum[:16]) + `"`
	c.w.Header().Set("ETag", tag)
	if c.r.Header.Get("If-None-Match") == tag {
		c.w.WriteHeader(http.StatusNotModified)
		return nil
	}
	c.w.Header().Set("Content-Type", "application/json")
	_, _ = c.w.Write(body) // it fails only when the caller has gone
	return nil
}

// values is what one state of an entry says.
type values struct {
	Title      string        `json:"title"`
	Username   string        `json:"username"`
	Password   string        `json:"password"`
	URL        string        `json:"url"`
	Notes      string        `json:"notes"`
	Category   string        `json:"category"`
	TOTP       string        `json:"totp"`
	Favorite   bool          `json:"favorite"`
	ExpiryDays int           `json:"expiry_days"`
	Fields     []entry.Field `json:"fields"`
}

func valuesOf(e *entry.Entry) values {
	return values{
		Title: e.Title, Username: e.Username, Password: e.Password, URL: e.URL, Notes: e.Notes, Category: e.Category,
		TOTP: e.TOTP, Favorite: e.Favorite, ExpiryDays: e.ExpiryDays, Fields: append([]entry.Field{}, e.Fields...),
	}
}

type entryAnswer struct {
	Row             catalog.Row `json:"row"`
	Values          values      `json:"values"`
	Heads           []vault.ID  `json:"heads"`
	Created         time.Time   `json:"created,omitzero"`
	PasswordChanged time.Time   `json:"password_changed,omitzero"`
	Revisions       int         `json:"revisions"`
	Target          string      `json:"target,omitempty"` // of a link
	// Inexact says that a value is not UTF-8, so JSON cannot carry it exactly.
	Inexact   bool        `json:"inexact"`
	Conflicts []conflict  `json:"conflicts"`
	Form      *kinds.Form `json:"form,omitempty"` // of a card, an identity or an SSH key
}

func getEntry(c *call) (entryAnswer, error) {
	id, err := c.id()
	if err != nil {
		return entryAnswer{}, err
	}
	it, err := c.vault.Entries.Get(id)
	if err != nil {
		return entryAnswer{}, err
	}
	e := &it.Entry
	return entryAnswer{
		Row: catalog.NewRow(&it.Summary), Values: valuesOf(e), Heads: it.Heads, Created: e.Created, PasswordChanged: e.PasswordChanged,
		Revisions: it.Summary.Revisions, Target: it.Summary.Stat.Target, Inexact: !isText(e), Conflicts: conflictsOf(&it),
		Form: kinds.Read(e),
	}, nil
}

func isText(e *entry.Entry) bool {
	texts := []string{e.Username, e.Password, e.URL, e.Notes, e.Category}
	for _, f := range e.Fields {
		texts = append(texts, f.Value)
	}
	for _, text := range texts {
		if !utf8.ValidString(text) {
			return false
		}
	}
	return true
}

func getCode(c *call) (entries.Code, error) {
	id, err := c.id()
	if err != nil {
		return entries.Code{}, err
	}
	it, err := c.vault.Entries.Item(id)
	if err != nil {
		return entries.Code{}, err
	}
	return entries.CodeOf(&it, c.session.now())
}
