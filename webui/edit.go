package webui

import (
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/entries"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/kinds"
	"github.com/blankdrive/blankdrive/vault"
)

// patch holds only what the user changed. Everything else keeps its bytes,
// which a trip through JSON and a text box would not.
type patch struct {
	Type       entry.Type    `json:"type"`      // of a new entry
	Kind       kinds.Kind    `json:"item_type"` // likewise
	Base       []vault.ID    `json:"base"`      // the heads that the page saw
	Title      *string       `json:"title"`
	Username   *string       `json:"username"`
	Password   *string       `json:"password"`
	URL        *string       `json:"url"`
	Notes      *string       `json:"notes"`
	Category   *string       `json:"category"`
	TOTP       *string       `json:"totp"`
	Favorite   *bool         `json:"favorite"`
	ExpiryDays *int          `json:"expiry_days"`
	Fields     *[]fieldPatch `json:"fields"`
}

// fieldPatch without a Value keeps that of the field which was named Was.
type fieldPatch struct {
	Name   string  `json:"name"`
	Was    string  `json:"was"`
	Value  *string `json:"value"`
	Secret bool    `json:"secret"`
}

func assign[T any](to, from *T) {
	if from != nil {
		*to = *from
	}
}

func (p *patch) apply(e *entry.Entry) error {
	assign(&e.Title, p.Title)
	assign(&e.Username, p.Username)
	assign(&e.Password, p.Password)
	assign(&e.URL, p.URL)
	assign(&e.Notes, p.Notes)
	assign(&e.Category, p.Category)
	assign(&e.Favorite, p.Favorite)
	assign(&e.ExpiryDays, p.ExpiryDays)
	if p.Fields != nil {
		var fields []entry.Field
		for _, f := range *p.Fields {
			old, _ := e.Field(f.Was)
			assign(&old.Value, f.Value)
			fields = append(fields, entry.Field{Name: f.Name, Value: old.Value, Secret: f.Secret})
		}
		e.Fields = fields
	}
	if p.TOTP != nil {
		return fault.Usage.Wrap(entries.SetTOTP(e, *p.TOTP))
	}
	return nil
}

func addEntry(c *call, in patch) (catalog.Row, error) {
	e := entry.Entry{Type: in.Type}
	if err := in.apply(&e); err != nil {
		return catalog.Row{}, err
	}
	if in.Kind.Label() != "" {
		in.Kind.Mark(&e)
	} else if in.Kind != "" {
		return catalog.Row{}, fault.Usage.Errorf("there is no kind of entry named %q", in.Kind)
	}
	return c.vault.Entries.Add(e)
}

func editEntry(c *call, in patch) (catalog.Row, error) {
	id, err := c.id()
	if err != nil {
		return catalog.Row{}, err
	}
	return c.vault.Entries.Edit(id, in.Base, in.apply)
}

type filingRequest struct {
	idList
	entries.Filing
}

func fileEntries(c *call, in filingRequest) (done, error) {
	return done{}, c.vault.Entries.File(in.IDs, in.Filing)
}
