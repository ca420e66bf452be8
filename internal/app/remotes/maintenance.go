package remotes

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/sync/folder"
	"github.com/blankdrive/blankdrive/vault"
)

// Maintenance checks, repairs, frees and erases what a vault has stored.
type Maintenance struct {
	home   *device.Home
	device *device.Vault
	db     *db.DB
	conn   *Conn
}

// NewMaintenance returns the maintenance of the vault that remote belongs to.
func NewMaintenance(remote *Conn) *Maintenance {
	return &Maintenance{home: remote.home, device: remote.device, db: remote.db, conn: remote}
}

// VerifyResult is the result of a check.
type VerifyResult struct {
	Checked  sync.Amount `json:"checked"`
	Mended   int         `json:"mended"`
	Problems []Damage    `json:"problems"`
	Copies   []CopyCheck `json:"copies,omitempty"`
}

// Verify checks the vault, and with repair repairs what it can. Damage that is
// left is an error, which comes with the result.
func (m *Maintenance) Verify(ctx context.Context, deep, repair bool, progress sync.Progress) (VerifyResult, error) {
	return m.VerifyWith(ctx, sync.VerifyOptions{Deep: deep, Progress: progress}, repair)
}

// VerifyWith is Verify with more options. It also checks each copy that is there, and heals each remote from the others.
func (m *Maintenance) VerifyWith(ctx context.Context, opts sync.VerifyOptions, repair bool) (VerifyResult, error) {
	cause := m.db.Current().Check()
	rebuilt := errors.Is(cause, vault.ErrStoreDamaged)
	if rebuilt {
		if err := m.conn.Rebuild(ctx, cause, repair); err != nil {
			return VerifyResult{}, err
		}
	}
	var found, left *sync.Verified
	err := m.conn.onlineOrLocal(ctx, func(e *sync.Engine) (err error) {
		if found, err = e.VerifyWith(ctx, opts); err != nil {
			return err
		}
		if left = found; repair && len(found.Problems) > 0 {
			left, err = m.repair(ctx, e, found, opts)
		}
		if l, _ := m.conn.Location(); err == nil && l != nil && !m.home.Offline {
			err = e.NoteVerified(l.Note(), opts, len(left.Problems) == 0)
		}
		return err
	})
	if err != nil {
		return VerifyResult{}, err
	}
	result := VerifyResult{Checked: left.Checked, Mended: max(len(found.Problems)-len(left.Problems), 0)}
	if result.Problems, err = m.conn.describeProblems(left.Problems); err != nil {
		return result, err
	}
	if err := m.verifyCopies(ctx, opts, repair, &result); err != nil {
		return result, err
	}
	if state, err := m.conn.State(); err == nil && state.Pending > 0 && m.db.Keys().Format() >= 2 && len(found.Problems) > 0 {
		_ = m.conn.QuickSync(ctx) // tells other devices of the damage, or that it is mended; or else the next sync does
	}
	if len(result.Problems) == 0 {
		result.Problems, err = m.reportLosses(repair, rebuilt)
		return result, err
	}
	if areOfAnotherVault(left.Problems) && len(left.Problems) == len(result.Problems) {
		return result, errMingled
	}
	next := "`blankdrive verify --repair` repairs what it can"
	if opts.Deep && slices.ContainsFunc(result.Problems, func(d Damage) bool { return len(d.Entries)+d.Thumbnails == 0 }) {
		next = "`blankdrive verify --deep --repair` repairs what it can" // only a deep check looks at what no file needs
	}
	if repair {
		next = "this device has no intact copy of them; repair from another device, or upload the same files again"
	}
	return result, fault.Damaged.Errorf("%s damaged or missing, and all else is intact; %s", message.Count(len(result.Problems), "object is", "objects are"), next)
}

// repair returns what is left of the problems. It gives up the thumbnails that it cannot save.
func (m *Maintenance) repair(ctx context.Context, e *sync.Engine, found *sync.Verified, opts sync.VerifyOptions) (*sync.Verified, error) {
	if err := e.Repair(ctx, found); err != nil {
		return nil, err
	}
	left, err := e.VerifyWith(ctx, opts)
	if err != nil {
		return nil, err
	}
	var affected []vault.ID
	for _, p := range left.Problems {
		affected = append(affected, p.Entries...)
	}
	dropped := 0
	if len(affected) > 0 {
		err = m.db.Update(func(tx *vault.Tx) (err error) {
			dropped, err = tx.PurgePreviews(affected...)
			return err
		})
	}
	if err != nil || dropped == 0 {
		return left, err
	}
	m.home.Notifyf("Dropped %s that could not be read; the console makes thumbnails again, and `blankdrive library fetch` posters.", message.Count(dropped, "picture", "pictures"))
	return m.repair(ctx, e, left, opts)
}

// Collect reclaims the space of what has been unneeded for the grace period. An
// error can come with what was freed before it.
func (m *Maintenance) Collect(ctx context.Context, opts sync.CollectOptions) (sync.Collected, error) {
	result, err := m.CollectEverywhere(ctx, opts)
	return result.Collected, err
}

// Collected says what a collection did on main, and on each copy.
type Collected struct {
	sync.Collected
	Copies []CopyResult `json:"copies,omitempty"`
}

// CollectEverywhere is Collect that also says what became of the copies. One that is away follows when it is back.
func (m *Maintenance) CollectEverywhere(ctx context.Context, opts sync.CollectOptions) (result Collected, err error) {
	mirroring := sync.MirrorOptions{Patience: syncPatience, Grace: opts.Grace}
	if !opts.DryRun && opts.Grace >= 24*time.Hour && m.conn.hasCopies() && m.conn.Pull(ctx, "") == nil {
		m.conn.mirrorAll(ctx, "", mirroring) // what other devices have written there may need data
	}
	if result.Collected, err = m.collect(ctx, opts); err == nil && !opts.DryRun {
		mirroring.Whole = true
		result.Copies = m.conn.mirrorAll(ctx, "", mirroring)
		m.tidy(ctx, result.Copies)
	}
	return result, err
}

// tidy removes what interrupted writes have left on this device, on main, and on the copies that have just answered.
func (m *Maintenance) tidy(ctx context.Context, copies []CopyResult) {
	removeLeftovers(ctx, folder.New(string(m.device.Dir)))
	c, err := m.device.Settings()
	if err != nil || c.Remote == nil {
		return
	}
	places := []config.Location{*c.Remote}
	for _, r := range copies {
		if other := c.Copy(r.Name); other != nil && r.err == nil {
			places = append(places, other.Location)
		}
	}
	for _, l := range places {
		if !l.MayBeOnDisk() { // the others leave nothing, or clear it away as they write
			continue
		}
		if r, err := m.conn.openRemote(m.db.Current(), l, c); err == nil {
			removeLeftovers(ctx, r)
		}
	}
}

func (m *Maintenance) collect(ctx context.Context, opts sync.CollectOptions) (result sync.Collected, err error) {
	if opts.Grace < 24*time.Hour {
		return result, fault.Usage.Errorf("the grace period must be at least a day, to cover other devices' uploads; --now frees what you have purged at once")
	}
	if c, err := m.device.Settings(); err == nil && c.Remote != nil && m.home.Offline {
		return result, ErrOffline
	}
	opts.Unfinished = opts.Now && !m.conn.isUploading()
	err = m.conn.onlineOrLocal(ctx, func(e *sync.Engine) error {
		c, err := m.device.Settings()
		if err = cmp.Or(err, m.conn.checkMayDelete(c.Remote)); err == nil && m.device.Dir.SharesData(c.Remote) {
			err = m.conn.checkMayDelete(&config.Location{Kind: config.Folder, Address: m.home.Dir})
		}
		if err == nil {
			result, err = e.CollectWith(ctx, opts)
		}
		return err
	})
	return result, err
}

// reportLosses returns what a rebuild could not save as damage, until the user
// accepts it with a repair. The repair that has just rebuilt the store does not count.
func (m *Maintenance) reportLosses(repair, rebuilt bool) ([]Damage, error) {
	out := []Damage{}
	var losses []vault.Loss
	empty := false
	err := m.db.View(func(tx *vault.Tx) (err error) {
		empty = tx.Count() == 0
		losses, err = tx.Losses()
		return err
	})
	if err != nil || len(losses) == 0 {
		return out, err
	}
	for _, l := range losses {
		if (l.Entry != vault.ID{} || empty) && (!repair || rebuilt) {
			out = append(out, Damage{Object: device.StoreFile, Reason: db.DescribeLoss(l), Entries: []catalog.Row{}})
		} else if !rebuilt {
			m.home.Notifyf("%s", db.DescribeLoss(l))
		}
	}
	switch {
	case len(out) > 0:
		return out, fault.Damaged.Errorf("what no remote had was lost with the local store; make those changes again, or accept the loss with `blankdrive verify --repair`")
	case repair:
		return out, m.db.Update((*vault.Tx).ForgetLosses)
	}
	return out, nil
}
