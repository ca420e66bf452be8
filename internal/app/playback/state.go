package playback

import (
	"encoding/json"

	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/vault"
)

// fact is the value of a State that holds only while its file has the same content.
type fact[T any] struct {
	Content vault.ID `json:"content"`
	Value   T        `json:"value"`
}

func aboutContent[T any](s *Service, kind string, it vault.Item) (value T, known bool, err error) {
	state, err := db.Read(s.db, func(tx *vault.Tx) (vault.State, error) {
		return tx.State(vault.State{Kind: kind, Entry: it.Summary.ID})
	})
	value, known = factOf[T](state, it)
	return value, known, err
}

func factOf[T any](state vault.State, it vault.Item) (value T, known bool) {
	var f fact[T]
	if json.Unmarshal([]byte(state.Value), &f) != nil || f.Content != it.Content.ID {
		return value, false
	}
	return f.Value, true
}

func setAboutContent[T any](tx *vault.Tx, kind string, it vault.Item, value T) error {
	return setState(tx, kind, it.Summary.ID, fact[T]{it.Content.ID, value})
}

func setState[T any](tx *vault.Tx, kind string, id vault.ID, value T) error {
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return tx.SetState(vault.State{Kind: kind, Entry: id, Value: string(text)})
}
