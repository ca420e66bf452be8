package remotes

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// State is what this device knows of its remote, without asking it.
type State struct {
	Remote *config.Location `json:"remote"`
	// Pending is the changes that no remote has yet.
	Pending int `json:"pending"`
	// LocalBytes is the file data held in the home folder.
	LocalBytes int64     `json:"local_bytes"`
	LastSync   time.Time `json:"last_sync,omitzero"`
	// LastPull is when this device last learned what the others have done.
	LastPull time.Time `json:"last_pull,omitzero"`
	// Incomplete says that a pull was cut short, so that some files are not listed yet.
	Incomplete bool `json:"incomplete,omitempty"`
	// Trouble is why the last exchange failed, whether a command or the agent tried it.
	Trouble *config.Trouble `json:"trouble,omitempty"`
	// OldRemote is where a copy remains after a move.
	OldRemote *config.Location `json:"old_remote,omitempty"`
	// RivalRemote is where another device moved the vault at the same time.
	RivalRemote *config.Location `json:"rival_remote,omitempty"`
	SignedIn    bool             `json:"signed_in"` // to Google
	// Remotes is main and then the copies.
	Remotes []Standing `json:"remotes"`
	// OneCopy says that some file data is in only one place.
	OneCopy bool `json:"one_copy"`
}

// State is quick at any size of vault.
func (conn *Conn) State() (State, error) {
	c, err := conn.device.Settings()
	if err != nil {
		return State{}, err
	}
	state := State{Remote: c.Remote, SignedIn: c.Google.SignedIn()}
	if c.Old != nil {
		state.OldRemote, state.RivalRemote = &c.Old.Location, c.Old.Split
	}
	staged, err := newStaging(conn.device.Dir, c.Remote).List(context.Background(), remote.Data)
	if err != nil {
		return state, err
	}
	for _, o := range staged {
		state.LocalBytes += o.Size
	}
	err = conn.db.View(func(tx *vault.Tx) (err error) {
		switch state.Pending = tx.PendingCount(); {
		case c.Remote == nil:
		case !c.Joined: // what an earlier remote had counts for nothing
			state.Pending = max(state.Pending, tx.Count())
		case state.Pending == 0:
			waiting, err := sync.AwaitingUpload(tx, staged)
			if state.Pending = len(waiting); err != nil {
				return err
			}
		}
		if state.Incomplete, err = sync.PullIsUnfinished(tx); err != nil {
			return err
		}
		state.LastSync, err = sync.LastSync(tx)
		return err
	})
	if c.Remote != nil {
		contact := conn.device.Contact(*c.Remote)
		state.LastPull, state.Trouble = timeOf(contact.Pulled), cmp.Or(contact.PullTrouble, contact.PushTrouble)
		if state.LastPull.IsZero() && c.Joined { // an earlier version kept only the one time
			state.LastPull = state.LastSync
		} else if state.Pending == 0 && state.LastPull.After(state.LastSync) {
			state.LastSync = state.LastPull // with nothing to send, a pull is a whole sync
		}
	}
	if err != nil {
		return state, err
	}
	err = conn.db.View(func(tx *vault.Tx) error { return state.addStandings(tx, c) })
	return state, err
}

// Damage is something wrong with a stored object.
type Damage struct {
	// Remote names the copy that it is on, unless it is on main or this device.
	Remote  string        `json:"remote,omitempty"`
	Object  string        `json:"object"`
	Reason  string        `json:"reason"`
	Entries []catalog.Row `json:"entries"` // those with a version that cannot be read in full
	// Thumbnails counts the thumbnails and posters in it, which can be made again.
	Thumbnails int `json:"thumbnails,omitempty"`
}

func (conn *Conn) describeProblems(problems []sync.Problem) ([]Damage, error) {
	return db.Read(conn.db, func(tx *vault.Tx) ([]Damage, error) {
		out := []Damage{}
		for _, p := range problems {
			d := Damage{Object: p.Object, Reason: p.Reason, Entries: []catalog.Row{}}
			for _, id := range p.Entries {
				switch it, err := tx.Item(id); {
				case err == nil && it.Summary.IsPreview():
					d.Thumbnails++
				case err == nil:
					d.Entries = append(d.Entries, catalog.NewRow(&it.Summary))
				case !errors.Is(err, vault.ErrNoEntry):
					return nil, err
				}
			}
			out = append(out, d)
		}
		return out, nil
	})
}
