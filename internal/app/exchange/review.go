package exchange

import (
	"context"

	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/formats/importers"
	"github.com/blankdrive/blankdrive/internal/formats/kinds"
)

// Arrival is an entry that an import would add or complete. It holds no secret.
type Arrival struct {
	Type      entry.Type `json:"type"`
	Kind      kinds.Kind `json:"item_type,omitempty"`
	Title     string     `json:"title"`
	Username  string     `json:"username"`
	Category  string     `json:"category"`
	HasTOTP   bool       `json:"has_totp,omitempty"`
	Deleted   bool       `json:"deleted,omitempty"`
	Completes bool       `json:"completes,omitempty"` // an entry of an earlier import
}

// Review is a dry run that also names what would come.
func (s *Service) Review(ctx context.Context, source *importers.Result) (ImportResult, []Arrival, error) {
	p, result, err := s.plan(ctx, source, true)
	if err != nil {
		return result, nil, err
	}
	var arrivals []Arrival
	add := func(e *entry.Entry, deleted, completes bool) {
		arrivals = append(arrivals, Arrival{e.Type, kinds.Of(e), e.Title, e.Username, e.Category, e.TOTP != "", deleted, completes})
	}
	for i := range p.edits {
		if last := i+1 == len(p.edits) || p.edits[i+1].ID != p.edits[i].ID; last { // the others are its history
			add(&p.edits[i].Entry, p.edits[i].Deleted, false)
		}
	}
	for _, c := range p.completions {
		add(&c.record.Entry, false, true)
	}
	for i := range p.files {
		add(&p.files[i].edit.Entry, p.files[i].edit.Deleted, false)
	}
	return result, arrivals, nil
}
