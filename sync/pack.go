package sync

import (
	"context"
	"crypto/rand"
	"sync"
	"time"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/vault"
)

// pack is a data object being filled with sealed extents.
type pack struct {
	buf    []byte
	used   int64
	plain  int64
	items  []*packItem
	stored Object
}

type packItem struct {
	piece  *piece
	extent vault.Extent
	// known is an extent that already names these bytes. If its data is there
	// it is reused; if not, the new copy takes its place.
	known  *vault.Extent
	at     vault.Extent // where known is now
	reused bool
	// unnamed says that known comes from the journal, so no revision has it.
	unnamed bool
}

func (it *packItem) named() vault.Extent {
	if it.reused {
		return *it.known
	}
	return it.extent
}

func (p *pack) fits(length int64) bool {
	return p.plain+length <= vault.ChunkSize && p.used+crypto.SealedSize(length) <= vault.MaxObjectSize
}

// add takes in the extent that was just sealed at the end of the buffer.
func (p *pack) add(owner *piece, x vault.Extent) *packItem {
	x.Offset = p.used
	it := &packItem{piece: owner, extent: x}
	p.items = append(p.items, it)
	p.used, p.plain = x.End(), p.plain+x.Length
	return it
}

// finish closes the holes that reused items leave, and pads and names the
// object. It returns nil if nothing is left to store.
func (p *pack) finish(progress Progress) *Blob {
	p.used, p.plain = 0, 0
	for _, it := range p.items {
		if x := &it.extent; it.reused {
			progress.Advance(x.Length)
		} else {
			if x.Offset != p.used {
				copy(p.buf[p.used:], p.buf[x.Offset:x.End()])
			}
			x.Offset = p.used
			p.used, p.plain = x.End(), p.plain+x.Length
		}
	}
	if p.used == 0 {
		return nil
	}
	data := p.buf[:crypto.PaddedSize(int(p.used))]
	rand.Read(data[p.used:])
	blob := remote.NewBlob(remote.Data+"/", data)
	for _, it := range p.items {
		it.extent.Object, it.extent.ObjectSize = blob.SHA256, int64(len(data))
	}
	return blob
}

// put stores what finish returned.
func (p *pack) put(ctx context.Context, to Remote, blob *Blob, progress Progress) (err error) {
	if blob != nil {
		p.stored, err = put(ctx, to, blob, p.plain, progress)
	}
	return err
}

// preparePack leaves out the pieces that are stored already, and finishes the rest.
func (u *Uploader) preparePack(p *pack) (*Blob, error) {
	bad := map[*packItem]bool{}
	err := u.store.View(func(tx *vault.Tx) error {
		for _, it := range p.items {
			if err := u.recognize(tx, it); err != nil {
				return err
			}
			if it.known != nil {
				_, damaged, err := damagedObjects.Get(tx, it.at.Object[:])
				if err != nil {
					return err
				}
				bad[it] = damaged
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, it := range p.items {
		if it.known == nil || bad[it] {
			continue
		}
		if it.reused, err = u.probe(it.at); err != nil {
			return nil, err
		}
		if !it.reused && u.cfg.Offline {
			it.known = nil // not missing, only out of reach
		}
	}
	return p.finish(u.progress), nil
}

func (u *Uploader) recognize(tx *vault.Tx, it *packItem) (err error) {
	it.known = it.piece.prefer
	if it.known == nil {
		x, found, err := tx.Piece(it.extent.Hash)
		if err != nil {
			return err
		}
		if !found {
			x, found = u.resumed[it.extent.Hash]
			it.unnamed = true
		}
		if !found {
			return nil
		}
		it.known = &x
	}
	it.at, err = tx.Locate(*it.known)
	return err
}

// probe asks once for each object whether it is where this upload goes.
func (u *Uploader) probe(x vault.Extent) (bool, error) {
	if err := u.Ready(); err != nil {
		return false, err
	}
	u.mu.Lock()
	ask := u.probes[x.Object]
	if ask == nil {
		ask = sync.OnceValues(func() (bool, error) {
			// What waits on this device goes up with the push that ends the upload.
			if there, err := exists(u.ctx, u.cfg.Local, x.Object.Name(), x.ObjectSize); there || err != nil || u.remote == nil {
				return there, err
			}
			return exists(u.ctx, u.remote, x.Object.Name(), x.ObjectSize)
		})
		u.probes[x.Object] = ask
	}
	u.mu.Unlock()
	return ask()
}

// journal has the pieces that are stored while their file is not yet recorded.
const journal vault.Table[journaled] = "journal"

// journalLife is well inside the grace period, after which gc removes such data.
const journalLife = 14 * 24 * time.Hour

type journaled struct {
	Extent vault.Extent `cbor:"1,keyasint"`
	Time   int64        `cbor:"2,keyasint"`
}

func (it *packItem) record(tx *vault.Tx) error {
	if it.reused {
		return nil
	}
	id := it.extent.ID()
	journal.Put(tx, id[:], journaled{it.extent, tx.Now().Unix()})
	if it.known != nil && !it.unnamed {
		return tx.Relocate(*it.known, it.extent) // mends every version that needs these bytes
	}
	return nil
}

func forgetJournal(tx *vault.Tx, c *vault.Content) {
	for _, x := range c.Extents {
		id := x.ID()
		journal.Delete(tx, id[:])
	}
}

func (e *Engine) loadJournal() (map[vault.Hash]vault.Extent, error) {
	resumed := map[vault.Hash]vault.Extent{}
	err := e.store.Update(func(tx *vault.Tx) error {
		return journal.Each(tx, nil, func(key []byte, j journaled) error {
			_, released, err := vault.Released.Get(tx, j.Extent.Object[:])
			if released || tx.Now().Sub(time.Unix(j.Time, 0)).Abs() > journalLife {
				journal.Delete(tx, key)
			} else {
				resumed[j.Extent.Hash] = j.Extent
			}
			return err
		})
	})
	return resumed, err
}
