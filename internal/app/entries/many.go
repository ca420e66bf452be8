package entries

import (
	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/vault"
)

// Filing is a change to how entries are filed. What is nil stays as it is.
type Filing struct {
	Category *string `json:"category"`
	Favorite *bool   `json:"favorite"`
}

// File gives all the entries a category or a star, as one change, or else none of them.
func (s *Service) File(ids []vault.ID, to Filing) error {
	var changed []vault.ID
	err := s.db.Update(func(tx *vault.Tx) error {
		changed = nil
		w := catalog.NewWriter(tx)
		for _, id := range ids {
			it, err := tx.Item(id)
			if err != nil {
				return err
			}
			e := it.Entry
			if to.Category != nil {
				e.Category = *to.Category
			}
			if to.Favorite != nil {
				e.Favorite = *to.Favorite
			}
			if e.Category == it.Entry.Category && e.Favorite == it.Entry.Favorite {
				continue
			}
			changed = append(changed, id)
			if err := w.Add(vault.Edit{ID: id, Entry: e, Deleted: it.Summary.Deleted}); err != nil {
				return err
			}
		}
		return w.Flush()
	})
	if err == nil && len(changed) > 0 {
		s.log.RecordMany(activity.Changed, changed)
	}
	return err
}
