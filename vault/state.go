package vault

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"strings"

	"github.com/blankdrive/blankdrive/internal/fault"
)

// State is a small value that all devices share and that never conflicts, such as
// a playing position. There is one for each kind and subject, with no history.
type State struct {
	Kind string `cbor:"1,keyasint"`
	// It is about an entry, and goes when that is purged, or else about a data object.
	Entry      ID       `cbor:"2,keyasint,omitzero"`
	Object     ObjectID `cbor:"3,keyasint,omitzero"`
	Generation uint64   `cbor:"4,keyasint"`
	Value      string   `cbor:"5,keyasint,omitempty"`
}

// MaxStateSize bounds a State's kind and value together.
const MaxStateSize = 4096

const states Table[State] = "states"

// key begins with the subject. A kind is one of a few words of the program's, so its hash hides nothing.
func (s *State) key() []byte {
	kind, subject := sha256.Sum256([]byte(s.Kind)), s.Entry
	if subject == (ID{}) {
		subject = ID(s.Object[:])
	}
	return append(subject[:], kind[:8]...)
}

func (s *State) beats(other State) bool {
	return cmp.Or(cmp.Compare(s.Generation, other.Generation), strings.Compare(s.Value, other.Value)) > 0
}

func (s *State) valid() bool { return len(s.Kind)+len(s.Value) <= MaxStateSize }

// State returns the stored record for the kind and subject of like, or one with no value.
func (tx *Tx) State(like State) (State, error) {
	s, _, err := states.Get(tx, like.key())
	return s, err
}

// SetState gives s the next generation, and stores it to be pushed unless its value is the present one.
func (tx *Tx) SetState(s State) error {
	if tx.store.keys.Format() < 2 {
		return ErrNeedsMigration
	}
	if !s.valid() {
		return fault.Usage.Errorf("the value is larger than the limit of 4,096 bytes")
	}
	was, err := tx.State(s)
	if err == nil && was.Value != s.Value {
		s.Generation = was.Generation + 1
		_, err = tx.applyStates([]State{s}, true)
	}
	return err
}

// EachState calls fn for every state of a kind.
func (tx *Tx) EachState(kind string, fn func(State) error) error {
	suffix := (&State{Kind: kind}).key()[len(ID{}):]
	for key, sealed := range tx.scan(string(states), nil) {
		if !bytes.HasSuffix(key, suffix) { // the others stay sealed
			continue
		}
		s, err := states.open(tx.store.keys, key, sealed)
		if err == nil && s.Kind == kind {
			err = fn(s)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// DropState erases a state whose subject is gone, so that the next snapshot lacks it.
func (tx *Tx) DropState(s State) {
	states.Delete(tx, s.key())
	tx.clearPending(pendingState, s.key())
}

func (tx *Tx) applyStates(news []State, local bool) (added int, err error) {
	for _, s := range news {
		was, err := tx.State(s)
		if err != nil {
			return 0, err
		}
		if !s.beats(was) {
			continue
		}
		if tx.get(string(purges), s.Entry[:]) != nil {
			if graph, err := tx.graph(s.Entry); err != nil {
				return 0, err
			} else if len(graph) == 0 {
				continue
			}
		}
		states.Put(tx, s.key(), s)
		if added++; local {
			tx.markPending(pendingState, s.key())
		} else {
			tx.clearPending(pendingState, s.key())
		}
	}
	return added, nil
}

func (tx *Tx) dropStatesOf(id ID) error {
	for key, sealed := range tx.writes[string(states)] {
		if sealed != nil && strings.HasPrefix(key, string(id[:])) {
			states.Delete(tx, []byte(key))
			tx.clearPending(pendingState, []byte(key))
		}
	}
	return states.Each(tx, id[:], func(_ []byte, s State) error {
		tx.DropState(s)
		return nil
	})
}
