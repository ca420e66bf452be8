package sync

import (
	"bytes"
	"context"
	"crypto/sha256"
	"maps"
	"math/bits"
	"slices"
	"sync"
	"time"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/formats/codec"

	"github.com/blankdrive/blankdrive/vault"
)

// Copy is a further remote that holds the whole vault. It gets the very objects
// of the Engine's own remote, which is called main, so it restores by itself.
type Copy struct {
	Name string
	// Place tells this storage from any other that has had the name.
	Place string
	Open  func() (Remote, error)
	// Joined says that it has held the vault, after which an empty one is away and is not filled unasked.
	Joined bool
	// Near says that it is on this machine, and so the first to read from.
	Near bool
	Lag  time.Duration
}

// copyLink is a Copy in use.
type copyLink struct {
	Copy
	engine func() (*Engine, error)
}

// NewWithCopies is New with further remotes, which uploads also go to and reads fall back on. Mirror brings them up to date.
func NewWithCopies(cfg Config, copies []Copy) *Engine {
	e := New(cfg)
	for _, c := range copies {
		e.copies = append(e.copies, &copyLink{c, sync.OnceValues(func() (*Engine, error) {
			r, err := c.Open()
			if err != nil {
				return nil, err
			}
			cfg := e.cfg
			cfg.Remote, cfg.Offline, cfg.Place, cfg.Lag, cfg.Observer = r, false, c.Place, c.Lag, nil
			linked := New(cfg)
			linked.isCopy = true
			linked.joined.Store(c.Joined)
			linked.retrying.notify = func(message string) { e.notify(c.Name + ": " + message) }
			return linked, nil
		})})
	}
	return e
}

// open is engine with a limit, since it looks at a folder whose disk may hang.
func (link *copyLink) open(ctx context.Context, patience time.Duration) (*Engine, error) {
	return within(ctx, patience, func(context.Context) (*Engine, error) { return link.engine() })
}

// hurried returns a copy's engine that soon gives up on a call which gets nowhere.
func (e *Engine) hurried() *Engine {
	quick := New(e.cfg)
	quick.isCopy, quick.retrying.patience, quick.retrying.retryFor = true, 5*time.Second, 5*time.Second
	quick.joined.Store(e.joined.Load())
	return quick
}

func (e *Engine) copyNamed(name string) *copyLink {
	return e.copies[slices.IndexFunc(e.copies, func(c *copyLink) bool { return c.Name == name })]
}

func (e *Engine) notify(message string) {
	if e.cfg.Observer != nil {
		e.cfg.Observer.Notify(message)
	}
}

// notifyOnce is for news that no later call repeats. It reaches an observer that drops word of waits.
func (e *Engine) notifyOnce(message string) {
	if o, ok := e.cfg.Observer.(interface{ NotifyOnce(message string) }); ok {
		o.NotifyOnce(message)
	} else {
		e.notify(message)
	}
}

// places has what this device knows of each remote, under a hash of its Place.
const places vault.Table[placeState] = "places"

type placeState struct {
	// Held is the live log objects that a copy had when it was last brought up to date, and Stored the vault's size then.
	Held   []logID `cbor:"1,keyasint,omitempty"`
	Header logID   `cbor:"2,keyasint,omitzero"`
	Stored int64   `cbor:"3,keyasint,omitempty"`
	// The times are Unix seconds.
	Updated  int64 `cbor:"4,keyasint,omitempty"`
	Counted  int64 `cbor:"5,keyasint,omitempty"` // when all its data was last compared with what is needed
	Verified int64 `cbor:"6,keyasint,omitempty"`
	// Lacks is how many needed objects no remote could give it.
	Lacks int `cbor:"7,keyasint,omitempty"`
	// Cursor is where among the objects' hashes the next share of a check begins.
	Cursor uint32 `cbor:"8,keyasint,omitempty"`
	// Trouble is why it could not be brought up to date last time, and Slow that finding out took long.
	Trouble string `cbor:"9,keyasint,omitempty"`
	Slow    bool   `cbor:"10,keyasint,omitempty"`
	// Distance is the binary logarithm of a listing's milliseconds, which is steady enough to store.
	Distance int `cbor:"11,keyasint,omitempty"`
	// Swept is the last deletion on main that it has followed.
	Swept uint64 `cbor:"12,keyasint,omitempty"`
	// Far says that a quick Mirror has left it for a full one.
	Far bool `cbor:"13,keyasint,omitempty"`
	// Bad is the objects that a check or a read has found wrong there, which a listing may not show.
	Bad []string `cbor:"14,keyasint,omitempty"`
}

func (s *placeState) lacks() int { return max(s.Lacks, len(s.Bad)) }

// noteBad has the next full Mirror replace these objects on a copy.
func (e *Engine) noteBad(place string, names []string) error {
	if len(names) == 0 {
		return nil
	}
	return e.updatePlace(place, func(_ *vault.Tx, s *placeState) error {
		s.Bad, s.Counted = slices.Compact(slices.Sorted(slices.Values(append(s.Bad, names...)))), 0
		return nil
	})
}

// noteSlow spares later commands the wait for a copy, until a full Mirror reaches it.
func (e *Engine) noteSlow(place string) {
	_ = e.updatePlace(place, func(_ *vault.Tx, s *placeState) error { // or else the next one waits too
		s.Slow, s.Trouble = true, ErrNoAnswer.Error()
		return nil
	})
}

// shiftStored follows a correction of the vault's size, so that what each copy is behind by stays the same.
func (e *Engine) shiftStored(tx *vault.Tx, by int64) error {
	for i := 0; i < len(e.copies) && by != 0; i++ {
		s, err := loadPlace(tx, e.copies[i].Place)
		if err != nil {
			return err
		}
		s.Stored += by
		places.Put(tx, placeKey(tx, e.copies[i].Place), s)
	}
	return nil
}

// placeKey must outlast a new epoch, so it is not the store's keyed hash.
func placeKey(tx *vault.Tx, place string) []byte { return tx.Keys().Name("place", []byte(place)) }

func loadPlace(tx *vault.Tx, place string) (placeState, error) {
	s, _, err := places.Get(tx, placeKey(tx, place))
	return s, err
}

func (e *Engine) place(place string) (s placeState, err error) {
	err = e.store.View(func(tx *vault.Tx) error {
		s, err = loadPlace(tx, place)
		return err
	})
	return s, err
}

// updatePlace writes nothing if nothing changes, as in an idle round.
func (e *Engine) updatePlace(place string, change func(*vault.Tx, *placeState) error) error {
	return e.store.Update(func(tx *vault.Tx) error {
		s, err := loadPlace(tx, place)
		before := codec.Encode(s)
		if err == nil {
			err = change(tx, &s)
		}
		if err == nil && !bytes.Equal(before, codec.Encode(s)) {
			places.Put(tx, placeKey(tx, place), s)
		}
		return err
	})
}

// ForgetPlace drops what this device knows of a remote that it no longer uses.
func ForgetPlace(tx *vault.Tx, place string) { places.Delete(tx, placeKey(tx, place)) }

// NotePromotion records that the remote which is about to become a copy has all that this
// device has seen, and that what was found wrong on the promoted one is now main's damage.
func NotePromotion(tx *vault.Tx, place, promoted string) error {
	next, err := loadPlace(tx, promoted)
	if err != nil {
		return err
	}
	if err := HeedAllReports(tx); err != nil {
		return err
	}
	for _, name := range next.Bad {
		if id := hashOf(name); name == id.Name() {
			damagedObjects.Put(tx, id[:], true)
		}
	}
	s, err := loadPlace(tx, place)
	if err != nil {
		return err
	}
	state, err := loadState(tx)
	usage, _ := tx.Usage()
	s.Held, s.Header, s.Stored, s.Updated, s.Counted, s.Lacks, s.Trouble, s.Slow = nil, headerID(tx.Keys()), usage.Stored, state.LastSync, 0, 0, "", false
	for _, name := range slices.Sorted(maps.Keys(state.Live)) {
		s.Held = append(s.Held, idOf(name))
	}
	places.Put(tx, placeKey(tx, place), s)
	return err
}

// Standing is how a remote compares with main, as far as this device knows without asking.
type Standing struct {
	// Behind is how many sets of changes a copy lacks, and BehindBytes about how much file data.
	Behind      int
	BehindBytes int64
	// Lacks is how many objects it lacks or holds damaged, and has not got from another remote.
	Lacks             int
	Updated, Verified time.Time
	Trouble           string
	OldKeys           bool // it has yet to get the header of the present epoch
}

// StandingOf returns the standing of the remote with this Place. For main only Verified has a meaning.
func StandingOf(tx *vault.Tx, place string) (Standing, error) {
	p, err := loadPlace(tx, place)
	if err != nil {
		return Standing{}, err
	}
	state, err := loadState(tx)
	s := Standing{Behind: tx.PendingCount(), Lacks: p.lacks() + len(state.Gaps), Updated: unixTime(p.Updated), Verified: unixTime(p.Verified), Trouble: p.Trouble}
	for name, live := range state.Live {
		if !live.Part && !slices.Contains(p.Held, idOf(name)) {
			s.Behind++
		}
	}
	if p.Header != headerID(tx.Keys()) {
		s.Behind, s.OldKeys = max(s.Behind, 1), p.Header != logID{}
	}
	if usage, _ := tx.Usage(); s.Behind > 0 {
		s.BehindBytes = min(max(usage.Stored-p.Stored, 0), usage.Stored)
	}
	return s, err
}

func headerID(keys *crypto.Keyring) logID {
	sum := sha256.Sum256(keys.Header().Bytes())
	return logID(sum[:])
}

func unixTime(seconds int64) time.Time {
	if seconds == 0 {
		return time.Time{}
	}
	return time.Unix(seconds, 0).UTC()
}

func distanceOf(listing time.Duration) int { return bits.Len64(uint64(max(listing.Milliseconds(), 0))) }
