// Package app opens a vault and puts its use cases together. Each subject has a
// package below this one; commands, the console and the servers parse their
// input, call one use case, and show the result.
package app

import (
	"context"

	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/browsers"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/entries"
	"github.com/blankdrive/blankdrive/internal/app/exchange"
	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/app/files/upload"
	"github.com/blankdrive/blankdrive/internal/app/folders"
	"github.com/blankdrive/blankdrive/internal/app/gitlogin"
	"github.com/blankdrive/blankdrive/internal/app/health"
	"github.com/blankdrive/blankdrive/internal/app/history"
	"github.com/blankdrive/blankdrive/internal/app/library"
	"github.com/blankdrive/blankdrive/internal/app/message"
	"github.com/blankdrive/blankdrive/internal/app/playback"
	"github.com/blankdrive/blankdrive/internal/app/previews"
	"github.com/blankdrive/blankdrive/internal/app/rekey"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/internal/app/share"
	"github.com/blankdrive/blankdrive/internal/app/sshkeys"
	"github.com/blankdrive/blankdrive/internal/app/trash"
	"github.com/blankdrive/blankdrive/internal/app/volume"
	"github.com/blankdrive/blankdrive/internal/app/weblogin"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/sync"
)

// Session is an unlocked vault: a service for each subject. It is safe for concurrent use.
type Session struct {
	Entries  *entries.Service
	Trash    *trash.Service
	Files    *files.Service
	Uploads  *upload.Service
	Previews *previews.Service
	History  *history.Service
	Folders  *folders.Service
	Exchange *exchange.Service
	Share    *share.Service
	SSH      *sshkeys.Service
	Git      *gitlogin.Service
	Health   *health.Service
	Volume   *volume.Service
	Library  *library.Service
	Playback *playback.Service

	WebLogins *weblogin.Service
	Browsers  *browsers.Service

	Remote      *remotes.Conn
	Mover       *remotes.Mover
	Copies      *remotes.Copies
	Google      *remotes.Google
	Maintenance *remotes.Maintenance

	Device   *device.Vault
	Keys     *rekey.Service
	Activity *activity.Log

	home *Home
	db   *db.DB
}

// session hands each subject what it needs of an unlocked vault.
func (h *Home) session(v *device.Vault) *Session {
	store, log, conn := v.DB, v.Log, remotes.NewConn(v)
	store.Rebuild = func(cause error) error { return conn.Rebuild(context.Background(), cause, false) }
	s := &Session{home: h, db: store, Device: v, Activity: log, Remote: conn}
	s.Entries = entries.New(store, log, h.Notifyf)
	s.Trash = trash.New(store, log, h.Notifyf, conn)
	s.Files = files.New(store, log, h.Notifyf, conn)
	s.Uploads = upload.New(store, log, h.Notifyf, conn)
	s.Playback = playback.New(v, s.Files)
	s.Previews = previews.New(store, conn, s.Files, s.Uploads)
	s.Folders = folders.New(v, conn, s.Uploads)
	s.Volume = volume.New(v, conn, s.Uploads)
	s.History = history.New(store, log, h.Notifyf, conn)
	s.Exchange = exchange.New(store, log, h.Notifyf, conn, s.Files, s.Uploads)
	s.Share = share.New(store, log, s.Files, s.Exchange)
	s.SSH = sshkeys.New(store, log, s.Entries, s.Files)
	s.Git = gitlogin.New(store, log, h.Notifyf, s.Entries, s.Trash)
	s.WebLogins, s.Browsers = weblogin.New(store, s.Entries), browsers.New(v)
	s.Health = health.New(store, h.Offline, h.HIBPURL)
	s.Library = library.New(v, s.Previews)
	s.Mover, s.Maintenance = remotes.NewMover(conn), remotes.NewMaintenance(conn)
	s.Google, s.Keys = remotes.NewGoogle(s.Mover), rekey.New(v, conn)
	s.Copies = remotes.NewCopies(s.Mover)
	return s
}

// Home returns the folder that the session was opened from.
func (s *Session) Home() *Home { return s.home }

// Stamp changes whenever any process writes to the local store.
func (s *Session) Stamp() string { return s.db.Stamp() }

// CheckRestorable syncs, and fails unless the remote then holds all that this device does, a mount's cache included.
func (s *Session) CheckRestorable(ctx context.Context, progress sync.Progress) error {
	if _, err := s.Volume.Send(ctx, progress); err != nil {
		return err
	}
	if err := s.Maintenance.CheckRestorable(ctx, progress); err != nil {
		return err
	}
	unsent, err := s.Volume.Unsent()
	if err == nil && unsent.Changes > 0 {
		err = fault.Remote.Errorf("the remote lacks %s in the mount", message.Count(unsent.Changes, "change", "changes"))
	}
	return err
}

// Destroy deletes the vault from this device and, with remoteToo, from its remote and
// its copies. force leaves those that are away, whose names it returns.
func (s *Session) Destroy(ctx context.Context, remoteToo, force bool) (left []string, err error) {
	if err := s.haltWriters(ctx); err != nil {
		return nil, err
	}
	if remoteToo {
		if left, err = s.Maintenance.Erase(ctx, force); err != nil {
			return nil, err
		}
	}
	return left, s.Device.Wipe(s.Maintenance.OwnData())
}
