package library

import (
	"encoding/json"
	"errors"
	"strings"

	"github.com/blankdrive/blankdrive/vault"
)

// state is a kind of vault.State, with the form of its value.
type state[T any] string

const (
	ownCorrections    state[correction]  = "library-file"
	sharedCorrections state[correction]  = "library-group"
	titleDetails      state[Details]     = "tmdb-title"
	episodeDetails    state[episodeText] = "tmdb-episode"
)

// stored is what the vault holds about videos, by their entries.
type stored struct {
	own, shared map[vault.ID]*correction
	titles      map[vault.ID]*Details
	episodes    map[vault.ID]*episodeText
}

func readStored(tx *vault.Tx) (s stored, err error) {
	var errs [4]error
	s.own, errs[0] = ownCorrections.all(tx)
	s.shared, errs[1] = sharedCorrections.all(tx)
	s.titles, errs[2] = titleDetails.all(tx)
	s.episodes, errs[3] = episodeDetails.all(tx)
	return s, errors.Join(errs[:]...)
}

// all passes over a value that it cannot read, which a later version may have written.
func (kind state[T]) all(tx *vault.Tx) (map[vault.ID]*T, error) {
	values := map[vault.ID]*T{}
	return values, tx.EachState(string(kind), func(s vault.State) error {
		if value := new(T); s.Value != "" && json.Unmarshal([]byte(s.Value), value) == nil {
			values[s.Entry] = value
		}
		return nil
	})
}

// set erases the value if it is nil.
func (kind state[T]) set(tx *vault.Tx, id vault.ID, value *T) error {
	var text strings.Builder
	if value != nil {
		out := json.NewEncoder(&text)
		out.SetEscapeHTML(false)
		if err := out.Encode(value); err != nil {
			return err
		}
	}
	return tx.SetState(vault.State{Kind: string(kind), Entry: id, Value: strings.TrimSpace(text.String())})
}
