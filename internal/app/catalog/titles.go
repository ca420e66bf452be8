package catalog

import "github.com/blankdrive/blankdrive/vault"

// FreeTitle returns wanted, or else the first of other(1), other(2) and so on that no login
// or note outside the trash has. Scripts find their entries by title, so none may get a twin.
func FreeTitle(tx *vault.Tx, wanted string, other func(n int) string) (string, error) {
	for n, title := 1, wanted; ; n++ {
		taken, err := tx.TitledIn(vault.Secrets, title, func(e *vault.Summary) bool { return !e.Deleted })
		if err != nil || len(taken) == 0 {
			return title, err
		}
		title = other(n)
	}
}
