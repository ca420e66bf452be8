package webui

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/blankdrive/blankdrive/internal/app"
)

// session is one browser's unlocked vault. A request must show both cookie and
// token: the cookie also reaches other ports, and the token is kept on the disk.
type session struct {
	vault         *app.Session
	cookie, token string
	now           func() time.Time
	ctx           context.Context
	end           context.CancelFunc

	notices *notices
	syncer  *syncer
	grants  *grants
	signIn  signIn
	damaged stampedCount

	thumbnails *thumbnailSaver

	rekeying atomic.Int32
	mu       sync.Mutex
	used     time.Time
	holds    int
}

// begin starts a session for the caller, with the vault that open returns.
func (s *server) begin(c *call, open func(*app.Home) (*app.Session, error)) (*session, error) {
	ses := &session{cookie: rand.Text(), token: rand.Text(), now: s.now, notices: &notices{}, grants: newGrants()}
	home := *s.home
	home.Notify, home.Password = ses.notices.add, nil
	var err error
	if ses.vault, err = open(&home); err != nil {
		return nil, err
	}
	ses.syncer, ses.thumbnails = newSyncer(ses.vault), newThumbnailSaver(ses.vault)
	ses.touch()
	// The new cookie replaces the old, which would leave that session out of the user's reach.
	for _, old := range s.open() {
		if s.hasCookie(c.r, old) {
			old.end()
		}
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil, errLocked
	}
	ses.ctx, ses.end = context.WithCancel(context.Background())
	s.sessions = append(s.sessions, ses)
	s.workers.Go(func() { ses.syncer.run(ses.ctx) })
	s.workers.Go(func() { ses.thumbnails.run(ses.ctx) })
	s.workers.Go(func() { s.watch(ses) })
	http.SetCookie(c.w, &http.Cookie{Name: s.cookieName(), Value: ses.cookie, Path: "/", HttpOnly: true, SameSite: http.SameSiteStrictMode})
	return ses, nil
}

// watch ends a session that makes no requests, and forgets it once it has ended.
func (s *server) watch(ses *session) {
	tick := time.NewTicker(time.Second)
	defer tick.Stop()
	for ses.alive() {
		select {
		case <-tick.C:
			ses.grants.expire(ses.now())
		case <-ses.ctx.Done():
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sessions = slices.DeleteFunc(s.sessions, func(other *session) bool { return other == ses })
}

func (s *server) open() []*session {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.sessions)
}

func (s *server) cookieName() string { return "blankdrive-" + strconv.Itoa(s.port) }

func same(a, b string) bool { return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1 }

func (s *server) hasCookie(r *http.Request, ses *session) bool {
	return slices.ContainsFunc(r.CookiesNamed(s.cookieName()), func(c *http.Cookie) bool { return same(c.Value, ses.cookie) })
}

// sessionOf returns the caller's session, or nil.
func (s *server) sessionOf(r *http.Request) *session {
	token := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
	for _, ses := range s.open() {
		if same(token, ses.token) && s.hasCookie(r, ses) && ses.alive() {
			return ses
		}
	}
	return nil
}

// alive ends the session if it was idle for too long or the vault was locked elsewhere.
func (ses *session) alive() bool {
	if ses.ctx.Err() == nil && (ses.idle() || !ses.unlocked()) {
		ses.end()
	}
	return ses.ctx.Err() == nil
}

func (ses *session) unlocked() bool {
	// While this session changes the keys, the header is briefly ahead of it.
	for range 40 {
		rekeying := ses.rekeying.Load() > 0
		if ses.vault.Device.Check() == nil {
			return true
		} else if !rekeying {
			break
		}
		time.Sleep(50 * time.Millisecond)
	}
	return false
}

// rekey runs fn, which may give the vault new keys, without that ending the session.
func (ses *session) rekey(fn func() error) error {
	ses.rekeying.Add(1)
	defer ses.rekeying.Add(-1)
	return fn()
}

func (ses *session) idle() bool {
	limit := ses.vault.Home().Preferences().Idle()
	ses.mu.Lock()
	defer ses.mu.Unlock()
	// The monotonic clock stops while a laptop sleeps, so the wall clock is asked too.
	now := ses.now()
	return limit > 0 && ses.holds == 0 && max(now.Sub(ses.used), now.Round(0).Sub(ses.used)) >= limit
}

func (ses *session) touch() { ses.adjust(0) }

// hold keeps the session from going idle until release is called.
func (ses *session) hold() (release func()) {
	ses.adjust(1)
	return func() { ses.adjust(-1) }
}

func (ses *session) adjust(holds int) {
	ses.mu.Lock()
	defer ses.mu.Unlock()
	ses.used, ses.holds = ses.now(), ses.holds+holds
}
