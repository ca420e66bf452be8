package sync

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/vault"
)

// damagedObjects has the data objects that failed a check here, so that
// uploading the same bytes again replaces them. The value is false for one that was only missing.
const damagedObjects vault.Table[bool] = "damaged"

// In format 2 other devices hear of it too, by a state of this kind. Its value is empty, or
// damagedValue and a tag for each remote on which the object was found wrong.
const damageKind, damagedValue, tagSize = "damage", "damaged", 8

// intactHere has the fingerprint of a report about another remote, after which this device found
// the object intact on its main. Until then any report counts, since one disk can have several addresses.
const intactHere vault.Table[uint64] = "intact"

func isDamaged(tx *vault.Tx, id vault.ObjectID) (bool, error) {
	if _, found, err := damagedObjects.Get(tx, id[:]); found || err != nil {
		return found, err
	}
	s, err := tx.State(vault.State{Kind: damageKind, Object: id})
	if err != nil {
		return false, err
	}
	return reportCounts(tx, s)
}

func reportCounts(tx *vault.Tx, s vault.State) (bool, error) {
	if s.Value == "" {
		return false, nil
	}
	checked, _, err := intactHere.Get(tx, s.Object[:])
	return checked != fingerprint(s), err
}

// fingerprint covers the value too, since reports that devices make apart have the same generation.
func fingerprint(s vault.State) uint64 {
	sum := sha256.Sum256(append(binary.BigEndian.AppendUint64(nil, s.Generation), s.Value...))
	return binary.BigEndian.Uint64(sum[:])
}

// HeedAllReports is for a change of main: a report that was set aside may be about the new one.
func HeedAllReports(tx *vault.Tx) error {
	return intactHere.Each(tx, nil, func(id []byte, _ uint64) error {
		intactHere.Delete(tx, id)
		return nil
	})
}

// withTag returns a state's value with one remote's tag put in or taken out.
func withTag(value string, tag []byte, damaged bool) string {
	tags := slices.Collect(slices.Chunk([]byte(strings.TrimPrefix(value, damagedValue)), tagSize))
	if tags = slices.DeleteFunc(tags, func(other []byte) bool { return bytes.Equal(other, tag) }); damaged {
		tags = append(tags, tag)
	}
	if len(tags) == 0 {
		return ""
	}
	slices.SortFunc(tags, bytes.Compare)
	return damagedValue + string(bytes.Join(tags, nil))
}

// markMissing is for what may be a passing fault, such as a swapped disk, so it stays on this device.
func (e *Engine) markMissing(objects ...vault.ObjectID) error { return e.markHere(objects, false) }

func (e *Engine) markHere(objects []vault.ObjectID, rotted bool) error {
	if len(objects) == 0 {
		return nil
	}
	return e.store.Update(func(tx *vault.Tx) (err error) {
		for i := 0; i < len(objects) && err == nil; i++ {
			err = putMark(tx, objects[i], rotted)
		}
		return err
	})
}

// putMark never lets an object that was found wrong pass for one that was only missing.
func putMark(tx *vault.Tx, id vault.ObjectID, rotted bool) error {
	was, _, err := damagedObjects.Get(tx, id[:])
	if err == nil {
		damagedObjects.Put(tx, id[:], was || rotted)
	}
	return err
}

// forgetReturned unmarks the objects that were only missing, and that the remote lists again.
// It asks the remote nothing unless a file still needs one of them.
func (e *Engine) forgetReturned(ctx context.Context) error {
	var affected []vault.ID
	err := e.store.View(func(tx *vault.Tx) error {
		missing, err := markedMissing(tx)
		if err == nil && len(missing) > 0 {
			affected, err = entriesIn(tx, missing)
		}
		return err
	})
	if err != nil || len(affected) == 0 {
		return err
	}
	needed, err := e.neededData()
	if err != nil {
		return err
	}
	objects, err := e.remote.List(ctx, remote.Data)
	if err != nil {
		return err
	}
	listing := byName(objects)
	return e.store.Update(func(tx *vault.Tx) error {
		missing, err := markedMissing(tx)
		for _, id := range missing {
			if o, listed := listing[id.Name()]; listed && needed[id] > 0 && looksIntact(o, needed[id]) {
				damagedObjects.Delete(tx, id[:])
			}
		}
		return err
	})
}

func markedMissing(tx *vault.Tx) (objects []vault.ObjectID, err error) {
	err = damagedObjects.Each(tx, nil, func(id []byte, rotted bool) error {
		if !rotted {
			objects = append(objects, vault.ObjectID(id))
		}
		return nil
	})
	return objects, err
}

// reportRot marks objects that were read and found wrong, for every device.
func (e *Engine) reportRot(objects ...vault.ObjectID) error {
	if len(objects) == 0 {
		return nil
	}
	return e.store.Update(func(tx *vault.Tx) (err error) {
		for i := 0; i < len(objects) && err == nil; i++ {
			err = e.setDamaged(tx, objects[i], true)
		}
		return err
	})
}

// setDamaged records the result of a check of this remote, for every device.
func (e *Engine) setDamaged(tx *vault.Tx, id vault.ObjectID, damaged bool) error {
	if damaged {
		damagedObjects.Put(tx, id[:], true)
	} else {
		damagedObjects.Delete(tx, id[:])
	}
	if e.store.Keys().Format() < 2 {
		return nil
	}
	s := vault.State{Kind: damageKind, Object: id}
	was, err := tx.State(s)
	if err != nil {
		return err
	}
	s.Value = withTag(was.Value, placeKey(tx, e.cfg.Place)[:tagSize], damaged)
	if err := tx.SetState(s); err != nil || damaged || s.Value == "" {
		return err
	}
	s, err = tx.State(s)
	intactHere.Put(tx, id[:], fingerprint(s))
	return err
}

// KnownDamaged returns the entries with a version whose data was found damaged or missing. Previews do not count.
func KnownDamaged(tx *vault.Tx) ([]vault.ID, error) {
	var objects []vault.ObjectID
	err := damagedObjects.Each(tx, nil, func(id []byte, _ bool) error {
		objects = append(objects, vault.ObjectID(id))
		return nil
	})
	if err == nil {
		err = tx.EachState(damageKind, func(s vault.State) error {
			counts, err := reportCounts(tx, s)
			if counts {
				objects = append(objects, s.Object)
			}
			return err
		})
	}
	if err != nil {
		return nil, err
	}
	ids, err := entriesIn(tx, objects)
	if err == nil {
		_, ids, err = tx.SortOutPreviews(ids)
	}
	return ids, err
}
