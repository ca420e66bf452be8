package sync

import (
	"context"
	"crypto/sha256"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/vault"
)

// repacker copies sealed extents into new objects. It seals nothing anew.
type repacker struct {
	*Engine
	to   Remote
	pack pack
}

// add moves the extent that revisions call named to a copy of from, which is in object.
func (r *repacker) add(ctx context.Context, named, from vault.Extent, object []byte) error {
	if !r.pack.fits(from.Length) {
		if err := r.flush(ctx); err != nil {
			return err
		}
	}
	if r.pack.buf == nil {
		r.pack.buf = make([]byte, vault.MaxObjectSize)
	}
	copy(r.pack.buf[r.pack.used:], object[from.Offset:from.End()])
	r.pack.add(nil, from).known = &named
	return nil
}

func (r *repacker) flush(ctx context.Context) error {
	p := r.pack
	r.pack = pack{buf: p.buf}
	if err := p.put(ctx, r.to, p.finish(noProgress{}), noProgress{}); err != nil || len(p.items) == 0 {
		return err
	}
	batch := &logObject{}
	err := r.store.Update(func(tx *vault.Tx) error {
		rememberChecksum(tx, p.stored)
		for _, it := range p.items {
			moved, err := tx.NextRelocation(*it.known, it.extent)
			if err != nil {
				return err
			}
			batch.Records.Relocations = append(batch.Records.Relocations, moved)
		}
		if r.to == r.remote {
			return nil
		}
		_, err := tx.Apply(batch.Records, true)
		return err
	})
	if err != nil || r.to != r.remote {
		return err
	}
	// The log goes before the store. Left unsent, a relocation could outlive its
	// object, which other devices take for garbage, and then displace a good one.
	if err := r.appendLog(ctx, batch); err != nil {
		return err
	}
	return r.newPuller(nil).apply(batch)
}

// holds reports whether object has the whole of x, authentic and with the right hash.
func (e *Engine) holds(object []byte, x vault.Extent) bool {
	if x.End() > int64(len(object)) {
		return false
	}
	w := &window{at: x, end: x.Length, sealed: object[x.Offset:x.End()]}
	hash := sha256.New()
	var plain []byte
	for offset := int64(0); offset < x.Length; offset += crypto.SegmentSize {
		var err error
		if plain, err = e.openSegment(plain[:0], w, offset); err != nil {
			return false
		}
		hash.Write(plain)
	}
	return vault.Hash(hash.Sum(nil)) == x.Hash
}
