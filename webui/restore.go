package webui

import (
	"context"
	"errors"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/oauth"
)

// restoration is a restore under way. It is only in memory.
type restoration struct {
	ticket  string
	expires time.Time
	signIn  signIn
	found   atomic.Pointer[driveVaults]
}

// driveVaults is what a sign-in has found.
type driveVaults struct {
	account *config.Account
	places  []config.Location
}

type restoreSignIn struct {
	ticketed
	signInRequest
}

type restoreState struct {
	signInState
	Vaults []string `json:"vaults"`
}

func (r *restoration) state() restoreState {
	out := restoreState{r.signIn.get(), []string{}}
	if found := r.found.Load(); found != nil {
		for _, place := range found.places {
			out.Vaults = append(out.Vaults, place.String())
		}
	}
	return out
}

func (s *server) restoreProgress(_ *call, in ticketed) (restoreState, error) {
	r, err := s.admitted(in)
	if err != nil {
		return restoreState{}, err
	}
	return r.state(), nil
}

// signInToRestore answers as soon as there is a consent page to go to. restoreProgress tells the rest.
func (s *server) signInToRestore(_ *call, in restoreSignIn) (restoreState, error) {
	r, err := s.admitted(in.ticketed)
	if err != nil {
		return restoreState{}, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), consentPatience)
	report, started := r.signIn.restart(cancel), make(chan error, 2)
	r.found.Store(nil)
	go func() {
		defer cancel()
		account, err := s.signInWithoutVault(ctx, in.signInRequest, func(consent string) {
			report(signInState{Consent: consent})
			started <- nil
		})
		if err == nil {
			report(signInState{Connecting: true})
		}
		started <- err
		var places []config.Location
		if err == nil {
			places, err = s.findVaults(ctx, account, in.SharedDrive)
		}
		if err == nil && ctx.Err() == nil {
			r.found.Store(&driveVaults{account, places})
		}
		report(signInState{Problem: describe(err)})
	}()
	err = <-started
	return r.state(), err
}

func (s *server) signInWithoutVault(ctx context.Context, in signInRequest, show func(consent string)) (*config.Account, error) {
	if len(in.ServiceKey) > 0 {
		key, err := in.serviceKey()
		if err != nil {
			return nil, err
		}
		return s.home.SignInAsService(ctx, key)
	}
	client, err := in.client(oauth.Client{}, false)
	if err != nil {
		return nil, fault.Usage.Wrap(err)
	}
	return s.home.SignIn(ctx, client, oauth.LoginOptions{AllDrives: in.SharedDrive != "", Show: show})
}

func (s *server) findVaults(ctx context.Context, account *config.Account, sharedDrive string) (places []config.Location, err error) {
	within := config.Location{Kind: config.Drive}
	if sharedDrive != "" {
		if within, err = remotes.InSharedDrive(ctx, &s.home.Home, account, within, sharedDrive); err != nil {
			return nil, err
		}
	}
	if places, err = s.home.FindVaults(ctx, account, within); err == nil && len(places) == 0 {
		err = fault.NoMatch.Errorf("no vault was found there. Check that it is the right account, and a client of the same Cloud project as before. A vault in a shared drive needs that drive's name")
	}
	return places, err
}

type restoreRequest struct {
	ticketed
	Remote remoteRequest `json:"remote"`
	Vault  int           `json:"vault"` // in Drive, which of those found
	// Password is the master password or, with RecoveryKey, the new one.
	Password      string `json:"password"`
	RecoveryKey   string `json:"recovery_key"`
	OtherPassword string `json:"other_password"`
}

var errOtherPassword = &refusal{http.StatusUnauthorized, "other_password_needed", "another device has set a different master password; enter that one too"}

func (r *restoration) request(in restoreRequest) (req app.RestoreRequest, err error) {
	req.RecoveryKey = in.RecoveryKey
	req.Password = func() (string, error) { return in.Password, nil }
	req.OtherPassword = func() (string, error) {
		if in.OtherPassword == "" {
			return "", errOtherPassword
		}
		return in.OtherPassword, nil
	}
	req.From, err = in.Remote.resolve(func() (config.Location, error) {
		found := r.found.Load()
		if found == nil || in.Vault < 0 || in.Vault >= len(found.places) {
			return config.Location{}, fault.Usage.Errorf("sign in to Google first")
		}
		req.Google = found.account
		return found.places[in.Vault], nil
	})
	return req, err
}

func (s *server) restore(c *call, in restoreRequest) (sessionAnswer, error) {
	r, err := s.admitted(in.ticketed)
	if err != nil {
		return sessionAnswer{}, err
	}
	req, err := r.request(in)
	if err != nil {
		return sessionAnswer{}, err
	}
	return s.enter(c, func(home *app.Home) (*app.Session, error) {
		v, err := home.Restore(c.ctx, req)
		if v == nil {
			return nil, err
		}
		s.admission.replace(nil)
		if err != nil && !errors.Is(err, context.Canceled) { // what could be read is here
			home.Notifyf("Not everything came: %v.", err)
		}
		return v, nil
	})
}

type recoveryRequest struct {
	RecoveryKey string `json:"recovery_key"`
	Password    string `json:"password"` // the new one
}

func (s *server) recoverVault(c *call, in recoveryRequest) (sessionAnswer, error) {
	return s.enter(c, func(home *app.Home) (*app.Session, error) {
		v, err := home.Recover(c.ctx, in.RecoveryKey, func() (string, error) { return in.Password, nil })
		if err == nil {
			v.Device.NoteHardwareKeys()
		}
		return v, err
	})
}
