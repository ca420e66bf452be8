package sync

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/vault"
)

// ErrSamePlace means that two remotes are one, under two names.
var ErrSamePlace = errors.New("the two remotes are the same place")

// Probe checks that the remote can be written, read and deleted, and returns
// the time by its clock. If other is given and shows the probe too, the error
// is ErrSamePlace.
func (e *Engine) Probe(ctx context.Context, other *Engine) (time.Time, error) {
	data := make([]byte, crypto.PaddedSize(0))
	rand.Read(data)
	blob := remote.NewBlob(remote.Data+"/", data)
	o, err := e.dataHome().Put(ctx, blob)
	if err != nil {
		return time.Time{}, err
	}
	if _, err = readAll(ctx, e.dataHome(), blob.Name, o.Size, nil); isLoss(err) {
		err = fault.Remote.Errorf("the remote does not give back what was written to it")
	}
	if err == nil && other != nil {
		var same bool
		if same, err = exists(ctx, other.dataHome(), blob.Name, 1); same {
			err = ErrSamePlace
		}
	}
	return o.Modified, errors.Join(err, e.dataHome().Delete(ctx, blob.Name))
}

// CopyTo gives target the data that revisions need, the log and, last, the
// header, each confirmed by checksum. It skips what target has, so it resumes.
// If the source has lost or damaged data, it stops there unless force is set.
func (e *Engine) CopyTo(ctx context.Context, target *Engine, force bool, progress Progress) ([]Problem, error) {
	problems, err := e.copyData(ctx, target, true, progress)
	if err != nil || len(problems) > 0 && !force || target.remote == nil {
		return problems, err
	}
	state, err := e.state()
	if err != nil {
		return nil, err
	}
	var logs []Object
	for name, live := range state.Live {
		logs = append(logs, Object{Name: name, Size: live.Size})
	}
	// What cannot be copied, the first sync with target puts back from the store.
	if _, _, err := e.copyObjects(ctx, e.remote, target.remote, logs, true, noProgress{}); err != nil {
		return nil, err
	}
	if err := target.Reclaim(ctx); err != nil {
		return nil, err
	}
	if len(logs) == 0 {
		return problems, nil // a header must not go before the first log object
	}
	return problems, target.offerHeader(ctx)
}

func (e *Engine) copyData(ctx context.Context, target *Engine, thorough bool, progress Progress) ([]Problem, error) {
	uses, err := e.uses()
	if err != nil {
		return nil, err
	}
	staged, err := e.cfg.Local.List(ctx, remote.Data)
	if err != nil {
		return nil, err
	}
	local := byName(staged)
	var objects []Object
	for id, needed := range uses {
		if local[id.Name()].Name == "" || target.remote == nil { // a sync takes the others up
			objects = append(objects, Object{Name: id.Name(), Size: needed[0].At.ObjectSize})
		}
	}
	_, problems, err := e.copyObjects(ctx, e.remote, target.dataHome(), objects, thorough, orNone(progress))
	for i := range problems {
		problems[i].Entries = entriesOf(uses[hashOf(problems[i].Object)])
	}
	return problems, err
}

// Reclaim removes any note which says that the vault has left the remote.
func (e *Engine) Reclaim(ctx context.Context) error {
	objects, err := e.remote.List(ctx, remote.Log)
	if err != nil {
		return err
	}
	var notes []string
	for _, o := range objects {
		if kindOf(o.Name) != noteKind {
			continue
		}
		if _, err := e.readLog(ctx, o.Name, o.Size); err == nil {
			notes = append(notes, o.Name)
		} else if !isLoss(err) {
			return err
		}
	}
	return deleteAll(ctx, e.remote, notes)
}

// Leave writes a note that tells other devices where the vault is now.
func (e *Engine) Leave(ctx context.Context, to string) error {
	// They could not read the note if the password changed since the last sync.
	if err := e.offerHeader(ctx); err != nil {
		return err
	}
	note := &logObject{MovedTo: to}
	if err := e.writeLog(ctx, noteKind, note); err != nil {
		return err
	}
	return e.store.Update(func(tx *vault.Tx) error {
		id := idOf(note.name)
		ownNotes.Put(tx, id[:], true)
		return nil
	})
}

// ownNotes has the notes that this device wrote.
const ownNotes vault.Table[bool] = "notes"

// LeftByThisDevice reports whether the remote has notes, and all are this device's own.
func (e *Engine) LeftByThisDevice(ctx context.Context) (own bool, err error) {
	objects, err := e.remote.List(ctx, remote.Log)
	if err != nil {
		return false, err
	}
	err = e.store.View(func(tx *vault.Tx) error {
		for _, name := range e.newPuller(byName(objects)).listed(noteKind) {
			id := idOf(name)
			if own, _, err = ownNotes.Get(tx, id[:]); !own {
				break
			}
		}
		return err
	})
	return own, err
}

// Forwarding returns what the remote's note says, or nil if it has none.
func (e *Engine) Forwarding(ctx context.Context) (*MovedError, error) {
	objects, err := e.remote.List(ctx, remote.Log)
	if err != nil {
		return nil, err
	}
	return e.newPuller(byName(objects)).movedTo(ctx)
}

// Gather takes in what devices wrote to a remote that the vault has left, and
// copies the data of that to target. It returns the data that neither has.
func (e *Engine) Gather(ctx context.Context, target *Engine, thorough bool, progress Progress) ([]Problem, error) {
	objects, err := e.remote.List(ctx, remote.Log)
	if err != nil {
		return nil, err
	}
	p := e.newPuller(byName(objects))
	if err := p.run(ctx); err != nil {
		return nil, err
	}
	if p.metUnknownKey() {
		return nil, fault.Locked.Errorf("a device with a different master password has written to the old remote; sync that device first")
	}
	return e.copyData(ctx, target, thorough, progress)
}
