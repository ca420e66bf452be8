package webui

import (
	"context"
	"strings"
	"sync"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/oauth"
)

const consentPatience = 10 * time.Minute

type signInState struct {
	Consent    string   `json:"consent"` // where the user is awaited
	Connecting bool     `json:"connecting"`
	Problem    *refusal `json:"problem"`
}

// signIn is a session's latest attempt to sign in to Google.
type signIn struct {
	mu     sync.Mutex
	state  signInState
	cancel context.CancelFunc
	serial int
}

func (g *signIn) get() signInState {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.state
}

// restart ends the attempt before, and returns how the new one reports.
func (g *signIn) restart(cancel context.CancelFunc) (report func(signInState)) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.cancel != nil {
		g.cancel()
	}
	g.serial++
	g.state, g.cancel = signInState{}, cancel
	serial := g.serial
	return func(state signInState) {
		g.mu.Lock()
		defer g.mu.Unlock()
		if g.serial == serial {
			g.state = state
		}
	}
}

// signInRequest gives a client's file, or its id and secret, or nothing for the stored client.
type signInRequest struct {
	File   []byte `json:"file"`
	ID     string `json:"id"`
	Secret string `json:"secret"`
	// SharedDrive is the name or id of one to keep the vault in. ServiceKey needs it, and takes the client's place.
	SharedDrive string `json:"shared_drive"`
	ServiceKey  []byte `json:"service_key"`
}

func (in signInRequest) client(stored oauth.Client, ok bool) (oauth.Client, error) {
	typed := oauth.Client{ID: strings.TrimSpace(in.ID), Secret: strings.TrimSpace(in.Secret)}
	switch {
	case len(in.File) > 0:
		return oauth.ParseClient(in.File)
	case typed.ID != "" && typed.Secret != "":
		return typed, nil
	case ok && typed == oauth.Client{}:
		return stored, nil
	}
	return typed, fault.Usage.Errorf("choose the client's JSON file, or enter both its ID and its secret")
}

// beginSignIn answers as soon as there is a consent page to go to. The state tells the rest.
func beginSignIn(c *call, in signInRequest) (signInState, error) {
	ses := c.session
	if len(in.ServiceKey) > 0 {
		return signInState{}, signInAsService(c, in)
	}
	inDrive, err := c.vault.Mover.DriveLocation()
	if err != nil {
		return signInState{}, err
	}
	allDrives := in.SharedDrive != "" || inDrive.SharedDrive != ""
	client, err := in.client(c.vault.Google.Client())
	if err != nil {
		return signInState{}, fault.Usage.Wrap(err)
	}
	ctx, cancel := context.WithTimeout(ses.ctx, consentPatience)
	report, started := ses.signIn.restart(cancel), make(chan error, 2)
	go func() {
		defer cancel()
		account, err := ses.vault.Home().SignIn(ctx, client, oauth.LoginOptions{AllDrives: allDrives, Show: func(consent string) {
			report(signInState{Consent: consent})
			started <- nil
		}})
		started <- err
		if err == nil {
			report(signInState{Connecting: true})
			err = ses.useAccount(account, in.SharedDrive)
		}
		report(signInState{Problem: describe(err)})
	}()
	err = <-started
	return ses.signIn.get(), err
}

func (in signInRequest) serviceKey() (oauth.ServiceKey, error) {
	key, err := oauth.ParseServiceKey(in.ServiceKey)
	if err == nil && in.SharedDrive == "" {
		err = fault.Usage.Errorf("a service account has no storage of its own in Drive; add %s to a shared drive with the role Manager, and enter that drive's name", key.Email)
	}
	return key, err
}

func signInAsService(c *call, in signInRequest) error {
	key, err := in.serviceKey()
	if err != nil {
		return err
	}
	c.session.signIn.restart(nil)
	account, err := c.vault.Home().SignInAsService(c.ctx, key)
	if err != nil {
		return err
	}
	return c.session.useAccount(account, in.SharedDrive)
}

func (ses *session) useAccount(account *config.Account, sharedDrive string) error {
	defer ses.hold()()
	defer ses.syncer.soon()
	return ses.syncer.alone(ses.ctx, func() error {
		if sharedDrive != "" {
			return ses.vault.Google.UseSharedDrive(ses.ctx, account, sharedDrive, ses.syncer)
		}
		_, err := ses.vault.Google.UseAccount(ses.ctx, account, ses.syncer)
		return err
	})
}

// signOut also ends an attempt to sign in.
func signOut(c *call) (done, error) {
	c.session.signIn.restart(nil)
	return done{}, c.vault.Google.SignOut()
}
