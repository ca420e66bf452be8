// Package webui is the console: the whole vault in a browser, served on
// loopback from files embedded in the program.
package webui

import (
	"context"
	"net"
	"sync"
	"time"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/serve/loopback"
)

// Options say where the console listens.
type Options struct {
	// Port is the loopback port; 0 picks a free one.
	Port int
	// Ready, if set, is called with the console's address once it answers.
	Ready func(address string)
}

type server struct {
	home      *app.Home
	port      int
	now       func() time.Time
	throttle  *throttle
	admission *admission

	mu       sync.Mutex
	sessions []*session
	closed   bool
	workers  sync.WaitGroup
}

func newServer(home *app.Home, port int) *server {
	return &server{home: home, port: port, now: time.Now, throttle: newThrottle(), admission: newAdmission()}
}

// Serve runs the console until ctx ends, then locks every session and
// returns nil after a last short push.
func Serve(ctx context.Context, home *app.Home, opts Options) error {
	listener, err := loopback.Listen(opts.Port)
	if err != nil {
		return err
	}
	s := newServer(home, listener.Addr().(*net.TCPAddr).Port)
	defer s.close()
	return loopback.Serve(ctx, listener, s.handler(), opts.Ready)
}

// close ends every session and waits for their last pushes.
func (s *server) close() {
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	s.admission.replace(nil)
	for _, ses := range s.open() {
		ses.end()
	}
	s.workers.Wait()
}
