package sync

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/vault"
)

// Verified is the result of a check.
type Verified struct {
	Checked  Amount
	Problems []Problem

	survey  *Survey
	bad     []badObject
	needed  *vault.Census
	inShare func(vault.ObjectID) bool
	// behind says that it is a copy which has yet to get some data. It must then have only what is in had.
	behind bool
	had    map[vault.ObjectID]bool
}

// badObject is a data object that is missing or not as it should be.
type badObject struct {
	at   Remote
	name string
}

// checksums has the MD5 that a remote reported for an object known to be
// right, so that a remote without SHA-256 can be checked from its listing.
const checksums vault.Table[[]byte] = "checksums"

func rememberChecksum(tx *vault.Tx, o Object) {
	if id := hashOf(o.Name); o.SHA256 == nil && o.MD5 != nil {
		checksums.Put(tx, id[:], o.MD5)
	}
}

// Verify checks that everything referenced is there, by checksum, reading an
// object only if the remote offers none. With deep it reads and authenticates
// every object. It writes nothing to the remote.
func (e *Engine) Verify(ctx context.Context, deep bool, progress Progress) (*Verified, error) {
	return e.VerifyWith(ctx, VerifyOptions{Deep: deep, Progress: progress})
}

// VerifyOptions tune one check.
type VerifyOptions struct {
	Deep bool
	// Share, between 0 and 1, reads only that part of the data: the part after the one that NoteVerified last heard of.
	Share    float64
	Progress Progress
}

// width is the share's part of the space of hashes.
func (opts VerifyOptions) width() uint64 {
	if opts.Share <= 0 || opts.Share >= 1 {
		return 1 << 32
	}
	return uint64(math.Ceil(opts.Share * (1 << 32)))
}

func (e *Engine) newVerified(opts VerifyOptions) (*Verified, error) {
	state, err := e.place(e.cfg.Place)
	inShare := func(id vault.ObjectID) bool {
		return uint64(binary.BigEndian.Uint32(id[:])-state.Cursor) < opts.width()
	}
	return &Verified{inShare: inShare}, err
}

// NoteVerified records a finished check of the remote with this Place, so that the next share follows it. sound dates it too.
func (e *Engine) NoteVerified(place string, opts VerifyOptions, sound bool) error {
	return e.updatePlace(place, func(tx *vault.Tx, s *placeState) error {
		if s.Cursor += uint32(opts.width()); sound {
			s.Verified = tx.Now().Unix()
		}
		return nil
	})
}

// VerifyWith is Verify with more options.
func (e *Engine) VerifyWith(ctx context.Context, opts VerifyOptions) (*Verified, error) {
	if err := e.store.Check(); err != nil {
		return nil, err
	}
	deep, progress := opts.Deep, opts.Progress
	v, err := e.newVerified(opts)
	if err != nil {
		return nil, err
	}
	if e.remote != nil {
		if err := e.verifyLog(ctx, v, deep); err != nil {
			return nil, err
		}
	}
	err = e.verifyData(ctx, v, deep, orNone(progress))
	slices.SortFunc(v.Problems, func(a, b Problem) int { return strings.Compare(a.Object, b.Object) })
	return v, err
}

func (e *Engine) verifyLog(ctx context.Context, v *Verified, deep bool) error {
	s, err := e.Pull(ctx, Options{Reread: deep})
	if err != nil {
		return err
	}
	v.survey = s
	own := e.ownHeader().Name
	for name, o := range s.listing {
		v.Checked.add(o.Size)
		unchecked := deep && name == own || !deep && o.SHA256 == nil
		if !unchecked || slices.Contains(s.altered, name) || slices.ContainsFunc(s.Problems, func(p Problem) bool { return p.Object == name }) {
			continue
		}
		_, err := readAll(ctx, e.remote, name, max(sizeLimit(name), crypto.MaxHeaderSize), nil)
		switch {
		case err == nil, errors.Is(err, remote.ErrNotFound):
		case !isLoss(err):
			return err
		case name == own:
			s.headers.present, s.headers.altered = false, true
		default:
			s.altered = append(s.altered, name)
		}
	}
	// Objects under a snapshot are not watched by a sync, but a restore may fall back on them.
	for name, o := range s.listing {
		known := slices.Contains(s.altered, name) || slices.ContainsFunc(s.Problems, func(p Problem) bool { return p.Object == name })
		if strings.HasPrefix(name, batchKind) && !known && !looksIntact(o, o.Size) {
			s.altered = append(s.altered, name)
		}
	}
	v.Problems = slices.Clone(s.Problems)
	const replaceable = "; this device can replace it"
	if !s.headers.present && (s.headers.altered || len(s.headers.obsolete) == 0) {
		v.Problems = append(v.Problems, Problem{Object: own, Reason: "the header is missing or damaged" + replaceable})
	}
	for _, name := range s.lost {
		v.Problems = append(v.Problems, Problem{Object: name, Reason: "the remote has lost it" + replaceable})
	}
	for _, name := range s.altered {
		v.Problems = append(v.Problems, Problem{Object: name, Reason: errAltered.Error() + replaceable})
	}
	return nil
}

// dataCheck is one data object to look at.
type dataCheck struct {
	badObject
	listed Object
	read   bool
	// replaced says that it was known to be damaged, and that nothing needs it any more.
	replaced bool
}

func (e *Engine) planChecks(ctx context.Context, v *Verified, deep bool) ([]dataCheck, error) {
	var checks []dataCheck
	found := map[vault.ObjectID]bool{}
	for _, at := range []Remote{e.cfg.Local, e.remote} {
		if at == nil {
			continue
		}
		listing, err := at.List(ctx, remote.Data)
		if err != nil {
			return nil, err
		}
		for _, o := range listing {
			found[hashOf(o.Name)] = true
			if (deep || v.needed.Needs(hashOf(o.Name))) && (!e.isCopy || at == e.remote) {
				checks = append(checks, dataCheck{badObject: badObject{at, o.Name}, listed: o})
			}
		}
	}
	for id, use := range v.needed.Objects {
		if !found[id] && !e.cfg.Offline && (!v.behind || v.had[id]) { // it may only be listed late
			checks = append(checks, dataCheck{badObject: badObject{e.dataHome(), id.Name()}, listed: Object{Size: use.Size}})
		}
	}
	return checks, e.store.View(func(tx *vault.Tx) error {
		for i := range checks {
			c, id := &checks[i], hashOf(checks[i].name)
			md5, _, err := checksums.Get(tx, id[:])
			if err != nil {
				return err
			}
			suspect, err := isDamaged(tx, id)
			if err != nil {
				return err
			}
			_, released, err := vault.Released.Get(tx, id[:])
			if err != nil {
				return err
			}
			c.replaced = suspect && released && !v.needed.Needs(id)
			matches := bytes.Equal(c.listed.SHA256, id[:]) || c.listed.SHA256 == nil && md5 != nil && bytes.Equal(c.listed.MD5, md5)
			use := v.needed.Objects[id]
			wrong := use != nil && (c.listed.Name == "" || !looksIntact(c.listed, use.Size))
			c.read = suspect || wrong || v.inShare(id) && (deep || !matches)
		}
		return nil
	})
}

func (e *Engine) verifyData(ctx context.Context, v *Verified, deep bool, progress Progress) (err error) {
	if v.needed, err = e.census(nil); err != nil {
		return err
	}
	checks, err := e.planChecks(ctx, v, deep)
	if err != nil {
		return err
	}
	missing := map[string]bool{}
	for _, c := range checks {
		if c.listed.Name == "" {
			missing[c.name] = true
		}
		v.Checked.add(c.listed.Size)
		if c.read {
			progress.Expect(c.listed.Size)
		}
	}
	var mu sync.Mutex
	var good []dataCheck
	reads := slices.DeleteFunc(checks, func(c dataCheck) bool { return !c.read })
	var suspects []dataCheck
	check := func(checks []dataCheck, uses useMap, thorough bool) error {
		return withBuffers(ctx, e.cfg.Workers, checks, func(ctx context.Context, c dataCheck, buf []byte) error {
			problem, err := e.checkData(ctx, c.badObject, uses[hashOf(c.name)], deep, thorough, buf)
			mu.Lock()
			defer mu.Unlock()
			switch {
			case problem != nil && !thorough:
				suspects = append(suspects, c)
				return nil
			case problem != nil && c.replaced:
				v.bad = append(v.bad, c.badObject)
			case problem != nil:
				v.Problems, v.bad = append(v.Problems, *problem), append(v.bad, c.badObject)
			case err == nil:
				good = append(good, c)
			}
			progress.Advance(c.listed.Size)
			return err
		})
	}
	// Which extents an object holds takes long to find, and matters only if it is to be opened.
	if suspects = reads; !deep {
		suspects = nil
		err = check(reads, nil, false)
	}
	if err == nil {
		err = inGroups(e, v.needed, suspects, func(c dataCheck) vault.ObjectID { return hashOf(c.name) }, func(checks []dataCheck, uses useMap) error {
			return check(checks, uses, true)
		})
	}
	if err != nil {
		return err
	}
	return e.store.Update(func(tx *vault.Tx) error {
		for _, c := range good {
			if rememberChecksum(tx, c.listed); e.isCopy {
				continue
			}
			if slices.ContainsFunc(v.bad, func(f badObject) bool { return f.name == c.name }) {
				continue // another copy of it is
			}
			if err := e.setDamaged(tx, hashOf(c.name), false); err != nil {
				return err
			}
		}
		for _, f := range v.bad {
			if e.isCopy {
				break // the marks are about main
			}
			var err error
			if id := hashOf(f.name); f.at != e.remote || !v.needed.Needs(id) { // no concern of other devices
				err = putMark(tx, id, !missing[f.name])
			} else {
				err = e.setDamaged(tx, id, true)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// checkData, unless needed is known, only tells whether there may be a problem.
func (e *Engine) checkData(ctx context.Context, f badObject, needed []*vault.Use, deep, known bool, buf []byte) (*Problem, error) {
	data, err := readAll(ctx, f.at, f.name, vault.MaxObjectSize, buf)
	switch {
	case err == nil && !deep, known && needed == nil && errors.Is(err, remote.ErrNotFound):
		return nil, nil
	case err != nil && !isLoss(err):
		return nil, err
	}
	o := e.newOpener()
	affected := slices.DeleteFunc(inStoredOrder(needed), func(use *vault.Use) bool { return o.holds(data, use.At) })
	p := &Problem{Object: f.name, Entries: entriesOf(affected)}
	switch {
	case errors.Is(err, remote.ErrNotFound):
		p.Reason = "it is missing"
	case err != nil:
		p.Reason = err.Error()
	case len(affected) > 0:
		p.Reason = "it fails authentication"
	default:
		return nil, nil
	}
	return p, nil
}
