package sync

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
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

// Holding is what a remote has to do with a vault.
type Holding int

// What a remote can hold.
const (
	HoldsNothing   Holding = iota
	HoldsThisVault         // by one of its headers
	HoldsOtherVault
)

// Holding looks at the remote's headers.
func (e *Engine) Holding(ctx context.Context) (Holding, error) {
	headers, problems, err := Headers(ctx, e.cfg.Remote)
	switch {
	case slices.ContainsFunc(headers, e.store.Keys().Vouches):
		return HoldsThisVault, nil
	case len(headers)+len(problems) > 0:
		return HoldsOtherVault, nil
	}
	return HoldsNothing, err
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
	own := e.ownHeader()
	_, _, err = e.copyObjects(ctx, e.remote, target.remote, []Object{{Name: own.Name, Size: int64(len(own.Data))}}, true, noProgress{})
	return problems, err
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
	return e.writeLog(ctx, noteKind, &logObject{MovedTo: to})
}

// Gather takes in what devices wrote to a remote that the vault has left, and
// copies the data of that to target. It returns the data that neither has.
func (e *Engine) Gather(ctx context.Context, target *Engine, thorough bool, progress Progress) ([]Problem, error) {
	objects, err := e.remote.List(ctx, remote.Log)
	if err != nil {
		return nil, err
	}
	p := &puller{Engine: e, listing: byName(objects), tried: map[string]bool{}, failed: map[string]error{}}
	if err := p.pull(ctx, append(p.listed(snapshotKind), p.listed(batchKind)...)); err != nil {
		return nil, err
	}
	for _, cause := range p.failed {
		if errors.Is(cause, errUnknownKey) {
			return nil, fault.Locked.Errorf("a device with a different master password has written to the old remote; sync that device first")
		}
	}
	return e.copyData(ctx, target, thorough, progress)
}

// Erase deletes the vault's objects from the remote. With keepNotes, the notes
// of a move stay for devices that have yet to hear of it. Where another vault
// shares the remote, only what is certainly this one's is deleted.
func (e *Engine) Erase(ctx context.Context, keepNotes bool) error {
	objects, err := e.remote.List(ctx, remote.Keys, remote.Log, remote.Data)
	if err != nil {
		return err
	}
	headers, _, err := Headers(ctx, e.cfg.Remote)
	if err != nil {
		return err
	}
	keys := e.store.Keys()
	ours := slices.DeleteFunc(slices.Clone(headers), func(h *crypto.Header) bool { return h.Vault() != keys.Vault() })
	alone := len(ours) > 0 && len(ours) == len(headers)
	uses, err := e.uses()
	if err != nil {
		return err
	}
	// What is newer than a note may be from a device that has yet to follow it.
	var noted time.Time
	for _, o := range objects {
		if keepNotes && kindOf(o.Name) == noteKind && (noted.IsZero() || o.Modified.Before(noted)) {
			noted = o.Modified
		}
	}
	var first, last []string
	err = e.store.View(func(tx *vault.Tx) error {
		for _, o := range objects {
			seen, err := hasSeen(tx, idOf(o.Name))
			switch kind := kindOf(o.Name); {
			case err != nil:
				return err
			case kind == noteKind && keepNotes:
			case kind == headerKind:
				if alone || slices.ContainsFunc(ours, func(h *crypto.Header) bool { return remote.NewBlob(kind, h.Bytes()).Name == o.Name }) {
					last = append(last, o.Name)
				}
			case alone && (noted.IsZero() || o.Modified.Before(noted)) || seen || uses[hashOf(o.Name)] != nil:
				first = append(first, o.Name)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	// Headers go last, so that an interrupted run still knows whose the rest is.
	if err := deleteAll(ctx, e.remote, first); err != nil {
		return err
	}
	return deleteAll(ctx, e.remote, last)
}
