// Package webui is the console: the whole vault in a browser, served on
// loopback from files embedded in the program.
package webui

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"strconv"
	"sync"
	"syscall"
	"time"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/fault"
)

// Options say where the console listens.
type Options struct {
	// Port is the loopback port; 0 picks a free one.
	Port int
	// Ready, if set, is called with the console's address once it answers.
	Ready func(address string)
}

type server struct {
	home     *app.Home
	port     int
	now      func() time.Time
	throttle *throttle

	mu       sync.Mutex
	sessions []*session
	closed   bool
	workers  sync.WaitGroup
}

func newServer(home *app.Home, port int) *server {
	return &server{home: home, port: port, now: time.Now, throttle: newThrottle()}
}

// Serve runs the console until ctx ends, then locks every session and
// returns nil after a last short push.
func Serve(ctx context.Context, home *app.Home, opts Options) error {
	listener, err := listen(opts.Port)
	if err != nil {
		return err
	}
	s := newServer(home, listener.Addr().(*net.TCPAddr).Port)
	web := &http.Server{
		Handler: s.handler(), ReadHeaderTimeout: 30 * time.Second, IdleTimeout: 2 * time.Minute,
		MaxHeaderBytes: 256 << 10, // a browser sends the cookies of every program on localhost
		ErrorLog:       log.New(io.Discard, "", 0),
	}
	stopped := make(chan error, 1)
	go func() { stopped <- web.Serve(listener) }()
	if opts.Ready != nil {
		opts.Ready("http://" + listener.Addr().String())
	}
	select {
	case <-ctx.Done():
	case err = <-stopped:
	}
	_ = web.Close() // a change is committed before it is answered, so none is half made
	s.close()
	return err
}

func listen(port int) (net.Listener, error) {
	if port < 0 || port > 65535 {
		return nil, fault.Usage.Errorf("%d is not a port; give 1 to 65535, or 0 for any free one", port)
	}
	listener, err := net.Listen("tcp4", "127.0.0.1:"+strconv.Itoa(port))
	const busyOnWindows = syscall.Errno(10048)
	if errors.Is(err, syscall.EADDRINUSE) || errors.Is(err, busyOnWindows) {
		return nil, fmt.Errorf("port %d is already in use, perhaps by another console; pass --port with another number, or --port 0 for any free one", port)
	} else if err != nil {
		return nil, fmt.Errorf("cannot listen on port %d: %w", port, err)
	}
	return listener, nil
}

// close ends every session and waits for their last pushes.
func (s *server) close() {
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	for _, ses := range s.open() {
		ses.end()
	}
	s.workers.Wait()
}
