package webui

import (
	"context"
	"crypto/rand"
	"errors"
	"net/http"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/serve/loopback"
	"github.com/blankdrive/blankdrive/internal/system/ask"
)

// admission says who may restore. A restore reads this user's folders and runs their ssh and
// rclone, and no password can guard it, since every user of the machine reaches the port.
type admission struct {
	// caller is loopback.Caller, and confirm is ask.Confirm.
	caller  func(remoteAddr string, port int) (uid int, known bool)
	confirm func(context.Context, ask.Question) (bool, error)

	asking  sync.Mutex
	current atomic.Pointer[restoration]
}

func newAdmission() *admission { return &admission{caller: loopback.Caller, confirm: ask.Confirm} }

const ticketLife = time.Hour

var errNoTicket = &refusal{http.StatusUnauthorized, "no_ticket", "this restore has expired, or another tab has begun one; reload the page"}

var errStranger = &refusal{http.StatusForbidden, "not_admitted", "only the user who started the console can create or restore a vault with it"}

type ticketed struct {
	Ticket string `json:"ticket"`
}

func (s *server) checkNoVault() error {
	if s.home.Exists() {
		return device.ErrVaultExists
	}
	return s.home.CanRestore()
}

// admit gives the console's own user the ticket that every step of a restore needs.
func (s *server) admit(c *call) (ticketed, error) {
	if err := s.checkNoVault(); err != nil {
		return ticketed{}, err
	}
	if err := s.admission.checkUser(c, s.port); err != nil {
		return ticketed{}, err
	}
	r := &restoration{ticket: rand.Text(), expires: s.now().Add(ticketLife)}
	s.admission.replace(r)
	return ticketed{r.ticket}, nil
}

// replace ends the restore before, with its sign-in. next may be nil.
func (a *admission) replace(next *restoration) {
	if old := a.current.Swap(next); old != nil {
		old.signIn.restart(nil)
	}
}

// isStranger reports whether the system names another user as the caller. Whoever creates the vault
// can go on to set its remote, which reaches as far as a restore.
func (a *admission) isStranger(c *call, port int) bool {
	uid, known := a.caller(c.r.RemoteAddr, port)
	return known && uid != os.Geteuid() && uid != 0
}

// checkUser asks the system who is calling and, where it cannot tell, the person at the desktop.
func (a *admission) checkUser(c *call, port int) error {
	refused := func(why string) error { return &refusal{http.StatusForbidden, "not_admitted", why} }
	switch uid, known := a.caller(c.r.RemoteAddr, port); {
	case known && uid == os.Geteuid():
		return nil
	case known && uid != 0: // root may be relaying for this user, as WSL does
		return errStranger
	case !a.asking.TryLock():
		return refused("a question is open on the desktop; answer that first")
	}
	defer a.asking.Unlock()
	yes, err := a.confirm(c.ctx, ask.Question{Text: "Did you just choose to restore a vault in BlankDrive's console?", Yes: "Restore"})
	switch {
	case errors.Is(err, ask.ErrNoDialog):
		return refused("the console cannot tell here that it is you who asks; run `blankdrive init --restore` in a terminal")
	case err == nil && !yes:
		return refused("the restore was not allowed on the desktop")
	}
	return err
}

// admitted returns the restore that a ticket belongs to.
func (s *server) admitted(in ticketed) (*restoration, error) {
	r := s.admission.current.Load()
	if r == nil || !same(in.Ticket, r.ticket) || s.now().After(r.expires) {
		return nil, errNoTicket
	}
	return r, s.checkNoVault()
}
