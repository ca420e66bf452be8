// Package remotes is all that a vault does with its remote: connecting, syncing,
// moving and following, verifying, and freeing space.
package remotes

import (
	"context"
	"errors"
	"slices"
	gosync "sync"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/internal/system/sysinfo"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/sync/folder"
	"github.com/blankdrive/blankdrive/vault"
)

// Conn is a vault's way to its remote. It follows moves and password changes,
// and rebuilds a damaged store from there. It is safe for concurrent use.
type Conn struct {
	home   *device.Home
	device *device.Vault
	db     *db.DB
	log    *activity.Log

	mu   gosync.Mutex
	link *link
	// pulled is the last Refresh, which a push that follows at once can build on.
	pulled atomic.Pointer[pull]
	// unattended says that nobody is there to be told of a wait.
	unattended atomic.Bool
	// refreshing lets requests that come together share one pull.
	refreshing gosync.Mutex
}

// NewConn returns the connection of a vault, without touching the remote.
func NewConn(v *device.Vault) *Conn { return &Conn{home: v.Home, device: v, db: v.DB, log: v.Log} }

// Location returns where the remote is, or nil if there is none.
func (conn *Conn) Location() (*config.Location, error) {
	c, err := conn.device.Settings()
	return c.Remote, err
}

// OwnFolders returns the folders on this machine that the vault itself writes to.
func (conn *Conn) OwnFolders() []string {
	folders := []string{conn.home.Dir}
	c, _ := conn.device.Settings()
	for _, l := range c.Locations() {
		if l.Kind == config.Folder {
			folders = append(folders, l.Address)
		}
	}
	return folders
}

// Reserved returns the paths in those folders that only the vault may write.
func (conn *Conn) Reserved() device.Reserved { return conn.home.Reserved(conn.OwnFolders()[1:]...) }

// Mounts returns the folders on this machine that show the vault's files.
func (conn *Conn) Mounts() []string { return conn.home.Mounts() }

// EngineAt returns an engine for a remote other than the present one.
func (conn *Conn) EngineAt(l *config.Location) (*sync.Engine, error) {
	c, err := conn.device.Settings()
	if err != nil {
		return nil, err
	}
	return conn.engineFor(conn.db.Current(), l, c)
}

// link is a session's connection to its remote, kept for warm sockets and caches.
type link struct {
	store  *vault.Store
	to     config.Location
	joined bool
	opened time.Time
	grant  string
	copies []config.Copy
	engine *sync.Engine
	remote remote.Remote
}

// driveLag is how long Drive may take to list a new file before it counts as lost.
const driveLag = 10 * time.Minute

var (
	ErrNoRemote  = errors.New("no remote is connected; run `blankdrive auth` for Google Drive, or `blankdrive settings --remote FOLDER`")
	errSignedOut = fault.Remote.Errorf("this device is not signed in to Google; run `blankdrive auth`")
)

// ErrOffline means that something needs the network, which the user has ruled out.
var ErrOffline = fault.Remote.Errorf("this needs the network, and --offline is set")

func (conn *Conn) newEngine(store *vault.Store, l *config.Location, r remote.Remote) *sync.Engine {
	return sync.New(conn.engineConfig(store, l, r))
}

func (conn *Conn) engineConfig(store *vault.Store, l *config.Location, r remote.Remote) sync.Config {
	cfg := sync.Config{
		Store: store, Remote: r, Offline: l != nil && r == nil, Workers: conn.home.Workers,
		Local: wrap(conn.home, newStaging(conn.device.Dir, l)), Quarantine: folder.New(conn.device.Dir.Path(device.DamagedDir)),
		Observer: observer{home: conn.home},
	}
	preferences := conn.home.Preferences()
	cfg.NoCompression, cfg.FixedPieces = !preferences.Compression, preferences.FixedPieces
	if cfg.Workers == 0 {
		cfg.Workers = workersFor(sysinfo.FreeMemory())
		if r == nil || l != nil && l.Kind == config.Folder { // there is no round trip to hide
			cfg.Workers = min(cfg.Workers, 3)
		}
	}
	if l != nil {
		cfg.Lag, cfg.Place, cfg.Near = lagOf(*l), l.Note(), l.Kind == config.Folder
	}
	return cfg
}

func lagOf(l config.Location) time.Duration {
	switch {
	case l.SharedDrive != "":
		return time.Hour
	case l.Kind == config.Drive || l.Kind == config.Rclone: // which may be Drive too
		return driveLag
	}
	return 0
}

// observer notes what an engine learns of the vault's own remote. For any other, conn is nil.
type observer struct {
	home *device.Home
	conn *Conn
	at   config.Location
}

func (o observer) Notify(message string) {
	if o.conn == nil || !o.conn.unattended.Load() {
		o.home.Notifyf("%s", message)
	}
}

// NotifyOnce is for what would not be said again, so the agent keeps it for the next command.
func (o observer) NotifyOnce(message string) { o.home.Notifyf("%s", message) }

func (o observer) Joined() error {
	if o.conn == nil {
		return nil
	}
	return o.conn.markJoined(o.at)
}

func (o observer) Pulled(at time.Time) {
	if o.conn != nil {
		o.conn.NotePull(o.at, at)
	}
}

// workersFor leaves room on a small machine: each transfer holds a chunk.
func workersFor(free uint64) int {
	switch {
	case free > 2<<30:
		return 5
	case free > 512<<20:
		return 2
	}
	return 1
}

// engineFor returns an engine for the remote at l, or for this device alone if l is nil.
func (conn *Conn) engineFor(store *vault.Store, l *config.Location, c config.Settings) (*sync.Engine, error) {
	if l == nil {
		return conn.newEngine(store, nil, nil), nil
	}
	r, err := conn.openRemote(store, *l, c)
	if err != nil {
		return nil, err
	}
	return conn.newEngine(store, l, r), nil
}

// connection returns the link to the vault's own remote. Its remote is nil if
// there is none, or while offline.
func (conn *Conn) connection(c config.Settings) (*link, error) {
	next := &link{store: conn.db.Current(), joined: c.Joined, copies: c.Copies, opened: time.Now()}
	if c.Remote != nil {
		next.to = *c.Remote
	}
	if c.Google != nil {
		next.grant = c.Google.Grant()
	}
	conn.mu.Lock()
	defer conn.mu.Unlock()
	if l := conn.link; l != nil && l.store == next.store && l.to == next.to && l.grant == next.grant && slices.Equal(l.copies, next.copies) && (c.Joined || !l.joined) {
		l.joined = c.Joined
		return l, nil
	}
	if c.Remote != nil && !conn.home.Offline {
		var err error
		if next.remote, err = conn.openRemote(next.store, next.to, c); err != nil {
			return nil, err
		}
	}
	cfg := conn.engineConfig(next.store, c.Remote, next.remote)
	cfg.Observer = observer{conn.home, conn, next.to}
	next.engine = sync.NewWithCopies(cfg, conn.copies(next.store, c))
	conn.link = next
	return next, nil
}

// ReadEngine returns the engine through which file data is read.
func (conn *Conn) ReadEngine() (*sync.Engine, error) {
	c, err := conn.device.Settings()
	if err != nil {
		return nil, err
	}
	l, err := conn.connection(c)
	if errors.Is(err, errSignedOut) {
		// What waits on this device, or is on a copy, can still be read.
		cfg := conn.engineConfig(conn.db.Current(), c.Remote, nil)
		return sync.NewWithCopies(cfg, conn.copies(cfg.Store, c)), nil
	} else if err != nil {
		return nil, err
	}
	return l.engine, nil
}

// Quota returns how full the remote's account is, or nil if it does not say.
func (conn *Conn) Quota(ctx context.Context) (*remote.Quota, error) {
	c, err := conn.device.Settings()
	if err != nil {
		return nil, err
	}
	l, err := conn.connection(c)
	if err != nil {
		return nil, err
	}
	quoter, ok := l.remote.(remote.Quoter)
	if !ok {
		return nil, nil
	}
	ctx, cancel := context.WithTimeout(ctx, 4*QuickTimeout)
	defer cancel()
	q, err := quoter.Quota(ctx)
	if err != nil {
		return nil, fault.Remote.Wrap(err)
	}
	return &q, nil
}

// checkMayDelete is for what deletes objects that the vault does not name.
func (conn *Conn) checkMayDelete(remotes ...*config.Location) error {
	for _, l := range remotes {
		if conn.home.CheckApart(l) != nil {
			return fault.Other.Errorf("nothing was deleted, because %s is both a remote and a home folder; "+
				"restore the vault into a home folder of its own, or move it with `blankdrive settings --remote`", l.Address)
		}
	}
	return nil
}

// MarkUploading keeps `gc --now` from taking an upload that is under way for one that failed.
func (conn *Conn) MarkUploading() (done func()) {
	lock := flock.New(conn.device.Dir.Path(device.UploadsFile), flock.SetPermissions(0o600))
	_ = lock.RLock() // without it the upload can fail, but never falsely succeed
	return func() { _ = lock.Close() }
}

func (conn *Conn) isUploading() bool {
	lock := flock.New(conn.device.Dir.Path(device.UploadsFile), flock.SetPermissions(0o600))
	defer lock.Close()
	idle, _ := lock.TryLock()
	return !idle
}

// IsOffline reports whether there is a remote that the user has ruled out.
func (conn *Conn) IsOffline() bool {
	l, _ := conn.Location()
	return l != nil && conn.home.Offline
}
