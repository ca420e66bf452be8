package sync

import (
	"context"
	"time"

	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/vault"
)

// unsentLife is well inside the shortest grace period.
const unsentLife = 12 * time.Hour

// expiredData returns the data that is missing, if a file has long waited for
// its push with its data already on the remote. Until the log names that data
// it is garbage to other devices, and the push must not pass for a success.
func (e *Engine) expiredData(ctx context.Context) ([]Problem, error) {
	needed := map[string]bool{}
	err := e.store.View(func(tx *vault.Tx) error {
		pending, err := tx.Pending()
		if err != nil {
			return err
		}
		for _, r := range pending.Records.Revisions {
			if c, _ := r.Content(); c != nil && tx.Now().Sub(time.UnixMilli(r.Time)).Abs() > unsentLife {
				for _, x := range c.Extents {
					at, err := tx.Locate(x)
					if err != nil {
						return err
					}
					needed[at.Object.Name()] = true
				}
			}
		}
		return nil
	})
	if err != nil || len(needed) == 0 {
		return nil, err
	}
	staged, err := e.cfg.Local.List(ctx, remote.Data)
	for _, o := range staged {
		delete(needed, o.Name)
	}
	if err != nil || len(needed) == 0 {
		return nil, err
	}
	return e.MissingData(ctx)
}
