// Package sshagent serves the vault's SSH keys to OpenSSH. It holds no key of its own: it
// opens the vault for each request, and so is locked whenever the vault is.
package sshagent

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"time"

	"golang.org/x/crypto/ssh/agent"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/app/sshkeys"
	"github.com/blankdrive/blankdrive/internal/system/ask"
	"github.com/blankdrive/blankdrive/internal/system/pause"
)

// Server is one SSH agent.
type Server struct {
	Home *app.Home
	// Held, if set, serves until the vault is locked. It is for a vault that a password file opened.
	Held *app.Session
	// Confirm asks the user before a signature.
	Confirm func(context.Context, ask.Question) (bool, error)
	// Unlock asks the user to unlock the vault.
	Unlock func(context.Context) (*app.Session, error)
	// Wanted, if set, ends the server once it returns false.
	Wanted func() bool

	asking   sync.Mutex // one question at a time
	declined time.Time  // when an unlock last was

	mu        sync.Mutex
	state     string // of the vault that index and confirmed belong to
	index     sshkeys.Index
	confirmed map[string]time.Time // by fingerprint
}

// Serve answers on listener until ctx ends.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()
	running.Go(func() {
		defer listener.Close()
		for pause.For(ctx, time.Second) && (s.Wanted == nil || s.Wanted()) {
			s.forgetIfLocked()
		}
	})
	for {
		conn, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return nil
		} else if err != nil {
			pause.For(ctx, 50*time.Millisecond) // out of descriptors, most likely
			continue
		}
		running.Go(func() { s.answer(ctx, conn) })
	}
}

// answer reads ahead, so that a question is withdrawn once the program that wanted it has gone.
func (s *Server) answer(ctx context.Context, conn net.Conn) {
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	ctx, gone := context.WithCancel(ctx)
	requests, ahead := io.Pipe()
	defer requests.Close()
	go func() {
		defer gone()
		_, err := io.Copy(ahead, conn)
		ahead.CloseWithError(err)
	}()
	_ = agent.ServeAgent(&client{s, ctx}, struct { // it ends when the other side does
		io.Reader
		io.Writer
	}{requests, conn})
}

func (s *Server) held() *app.Session {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.Held != nil && s.Held.Device.Check() != nil {
		s.Held = nil
	}
	return s.Held
}

func (s *Server) forgetIfLocked() {
	if s.held() != nil {
		return
	}
	if _, err := s.Home.Peek(); err != nil {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.follow("")
	}
}

// follow drops what was known of another vault, or of this one before a lock. The caller holds mu.
func (s *Server) follow(state string) {
	if state != s.state {
		s.state, s.index, s.confirmed = state, sshkeys.Index{}, map[string]time.Time{}
	}
}

// open returns the vault as it is now. Only a signature counts as use.
func (s *Server) open(use bool) (*app.Session, error) {
	open := s.Home.Recall
	if use {
		open = s.Home.Resume
	}
	v, err := open()
	if held := s.held(); errors.Is(err, device.ErrLocked) && held != nil {
		return held, nil
	}
	return v, err
}

// quietAfterDecline keeps a script's many connections from each asking again.
const quietAfterDecline = time.Minute

func (s *Server) openOrAsk(ctx context.Context, use bool) (*app.Session, error) {
	if v, err := s.open(use); !errors.Is(err, device.ErrLocked) {
		return v, err
	}
	s.asking.Lock()
	defer s.asking.Unlock()
	v, err := s.open(use)
	if !errors.Is(err, device.ErrLocked) || time.Since(s.declined) < quietAfterDecline || ctx.Err() != nil {
		return v, err
	}
	question, cancel := until(ctx, func() bool {
		_, err := s.Home.Peek()
		return err == nil
	})
	defer cancel()
	if v, err = s.Unlock(question); err == nil {
		return v, nil
	}
	// It may have been unlocked elsewhere.
	if v, err = s.open(use); err != nil && ctx.Err() == nil {
		s.declined = time.Now()
	}
	return v, err
}

// until returns the context of a question, which ends once the answer no longer matters.
func until(ctx context.Context, moot func() bool) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	go func() {
		for pause.For(ctx, 250*time.Millisecond) {
			if moot() {
				cancel()
			}
		}
	}()
	return ctx, cancel
}

// patience is how long a question stays open, which is about how long a server waits for a login.
const patience = 2 * time.Minute

func (s *Server) offered(v *app.Session) (offered []sshkeys.Key, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.follow(v.Device.UnlockID())
	keys, err := v.SSH.Held(&s.index)
	for _, k := range keys {
		if k.Offered {
			offered = append(offered, k)
		}
	}
	return offered, err
}

var errRefused = errors.New("the signature was not confirmed")

func (s *Server) confirm(ctx context.Context, v *app.Session, k sshkeys.Key, purpose []ask.Detail) error {
	s.asking.Lock()
	defer s.asking.Unlock()
	s.mu.Lock()
	last := s.confirmed[k.Fingerprint]
	s.mu.Unlock()
	// The wall clock, since the other stops while a laptop sleeps.
	if age := time.Since(last); age >= 0 && age < time.Duration(k.RememberMinutes)*time.Minute {
		return nil
	}
	// Waiting behind another question may have taken long, and a locked vault shows no title.
	if err := errors.Join(ctx.Err(), v.Device.Check()); err != nil {
		return err
	}
	ctx, cancel := until(ctx, func() bool { return v.Device.Check() != nil })
	defer cancel()
	yes, err := s.Confirm(ctx, ask.Question{
		Text: "Let a program use this SSH key?", Yes: "Allow",
		Details: append([]ask.Detail{{Label: "Key", Value: k.Title}, {Label: "Fingerprint", Value: k.Fingerprint}}, purpose...),
	})
	if err != nil || !yes {
		return errors.Join(errRefused, err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.state == v.Device.UnlockID() {
		s.confirmed[k.Fingerprint] = time.Now().Round(0)
	}
	return nil
}
