package remotes

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	gosync "sync"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// How long a copy may take to answer: in the wake of a change, in a sync, and where nobody waits or the copy is the point.
const (
	quickPatience = refreshTimeout
	syncPatience  = 8 * time.Second
	fullPatience  = 30 * time.Second
)

func (conn *Conn) copies(store *vault.Store, c config.Settings) (copies []sync.Copy) {
	if conn.home.Offline || c.Remote == nil {
		return nil
	}
	for _, other := range c.Copies {
		l := other.Location
		copies = append(copies, sync.Copy{
			Name: other.Name, Place: l.Note(), Joined: other.Joined, Near: l.Kind == config.Folder, Lag: lagOf(l),
			Open: func() (remote.Remote, error) {
				// Were its folder this home, a sweep would take what waits here for garbage.
				if err := conn.home.CheckApart(&l); err != nil {
					return nil, err
				}
				return conn.openRemote(store, l, c)
			},
		})
	}
	return copies
}

// CopyResult says what bringing one copy up to date did.
type CopyResult struct {
	Name    string      `json:"name"`
	Current bool        `json:"current"`
	Sent    sync.Amount `json:"sent"`
	Deleted sync.Amount `json:"deleted"`
	// Carried is the sets of changes that other devices had written there.
	Carried int    `json:"carried"`
	Trouble string `json:"trouble,omitempty"`
	err     error
}

// mirrorAll brings every copy up to date, all at once. Main must have been synced just before.
// A copy that is away is no error, and only its result says so.
func (conn *Conn) mirrorAll(ctx context.Context, password string, opts sync.MirrorOptions) []CopyResult {
	c, err := conn.device.Settings()
	if err != nil || len(c.Copies) == 0 || c.Remote == nil || conn.home.Offline {
		return nil
	}
	results := make([]CopyResult, len(c.Copies))
	for round := range 2 { // what one has brought must reach the others
		var group gosync.WaitGroup
		for i, other := range c.Copies {
			if round == 0 || results[i].err == nil {
				group.Go(func() { results[i].add(conn.mirror(ctx, other, password, opts)) })
			}
		}
		group.Wait()
		if len(results) == 1 || !slices.ContainsFunc(results, func(r CopyResult) bool { return r.Carried > 0 }) {
			break
		}
	}
	return results
}

func (r *CopyResult) add(next CopyResult) {
	next.Sent = sync.Amount{Objects: r.Sent.Objects + next.Sent.Objects, Bytes: r.Sent.Bytes + next.Sent.Bytes}
	next.Deleted = sync.Amount{Objects: r.Deleted.Objects + next.Deleted.Objects, Bytes: r.Deleted.Bytes + next.Deleted.Bytes}
	next.Carried += r.Carried
	*r = next
}

func (conn *Conn) mirror(ctx context.Context, other config.Copy, password string, opts sync.MirrorOptions) CopyResult {
	// A folder that has gone since it was added is an unplugged disk.
	opts.Fill = opts.Fill || !other.Joined && (other.Location.Kind != config.Folder || device.Dir(other.Location.Address).Has(remote.Data))
	did, err := conn.mirrorOnce(ctx, other.Name, opts)
	if _, changed := errors.AsType[*sync.KeysChangedError](err); changed && !opts.Quick {
		// Another device has set new keys there, which main must get first.
		if err = conn.resolve(ctx, config.Settings{}, password, err); err == nil {
			err = conn.Online(ctx, password, func(e *sync.Engine, o sync.Options) error {
				o.Quick = true
				_, err := e.Sync(ctx, o)
				return err
			})
		}
		if err == nil {
			did, err = conn.mirrorOnce(ctx, other.Name, opts)
		}
	}
	if err == nil && !other.Joined && !opts.Drain {
		err = conn.device.UpdateSettings(func(c *config.Settings) error {
			if now := c.Copy(other.Name); now != nil && now.Location == other.Location {
				now.Joined = true
			}
			return nil
		})
	}
	if did.Mended > 0 {
		conn.home.Notifyf("main got back from %s the %s that it had lost.", other.Name, message.Count(did.Mended, "object", "objects"))
	}
	result := CopyResult{Name: other.Name, Current: err == nil && did.Lacks == 0, Sent: did.Sent, Deleted: did.Deleted, Carried: did.Carried, err: err}
	if err != nil {
		result.Trouble = explainCopy(other, err.Error())
	} else if did.Lacks > 0 {
		result.Trouble = fmt.Sprintf("it lacks %s; `blankdrive verify` names the files", message.Count(did.Lacks, "object", "objects"))
	}
	return result
}

func (conn *Conn) mirrorOnce(ctx context.Context, name string, opts sync.MirrorOptions) (sync.Mirrored, error) {
	c, err := conn.device.Settings()
	if err != nil {
		return sync.Mirrored{}, err
	}
	if c.Copy(name) == nil || c.Remote == nil {
		return sync.Mirrored{}, errors.New("another command has removed it")
	}
	l, err := conn.connection(c)
	if err != nil {
		return sync.Mirrored{}, err
	}
	return l.engine.Mirror(ctx, name, opts)
}

// explainCopy puts the engine's reasons in a user's words, and says what to do.
func explainCopy(other config.Copy, trouble string) string {
	switch trouble {
	case sync.ErrNoVault.Error():
		return fmt.Sprintf("it is away or empty; if its disk is there and was wiped, `blankdrive remote add %s %s` fills it again", other.Name, strings.TrimPrefix(other.Location.Flags(), "--remote "))
	case sync.ErrOtherVault.Error():
		return "it holds another vault, which was left untouched"
	case (&sync.KeysChangedError{}).Error():
		return "another device has changed the keys there; `blankdrive sync` on a terminal asks for its password"
	}
	return trouble
}

// MirrorQuickly passes a change that has just reached main on to the copies that are there, and keeps quiet about the others.
func (conn *Conn) MirrorQuickly(ctx context.Context) {
	conn.mirrorAll(ctx, "", sync.MirrorOptions{Quick: true, Patience: quickPatience})
}

// MirrorUpload is MirrorQuickly after an upload, which may be the point of a copy, so it says which have not got it.
func (conn *Conn) MirrorUpload(ctx context.Context) {
	for _, r := range conn.mirrorAll(ctx, "", sync.MirrorOptions{Quick: true, Patience: quickPatience}) {
		if r.err != nil && !errors.Is(r.err, sync.ErrNoVault) && !errors.Is(r.err, sync.ErrNoAnswer) {
			why := r.Trouble
			if syncCures(r.err) {
				why += ". `blankdrive sync` brings it up to date"
			}
			conn.home.Notifyf("The copy %s does not have this yet: %s.", r.Name, why)
		}
	}
}

// syncCures reports whether a copy's trouble takes only another try. The others name what must be put right first.
func syncCures(err error) bool {
	_, newKeys := errors.AsType[*sync.KeysChangedError](err)
	return remote.IsTransient(err) || errors.Is(err, sync.ErrDataMissing) || fault.KindOf(err) == fault.Other && !newKeys
}

func (conn *Conn) hasCopies() bool {
	c, _ := conn.device.Settings()
	return len(c.Copies) > 0 && c.Remote != nil && !conn.home.Offline
}
