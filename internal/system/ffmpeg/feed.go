package ffmpeg

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"io"
	"net"
	"net/http"
	"sync/atomic"
	"time"
)

// feed serves a source to one run, on loopback. It poses as an HTTP proxy, for two reasons: a proxy's
// password is given in the environment, which other users cannot read as they can a command
// line, and a request for any other address would come here too, and be refused.
type feed struct {
	src          Source
	host, secret string
	server       *http.Server
	cancel       context.CancelFunc
	failed       atomic.Pointer[error]
}

func startFeed(ctx context.Context, src Source) (*feed, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	f := &feed{src: src, host: listener.Addr().String(), secret: "feed:" + rand.Text(), cancel: cancel}
	f.server = &http.Server{Handler: f, ReadHeaderTimeout: time.Minute, BaseContext: func(net.Listener) context.Context { return ctx }}
	go func() { _ = f.server.Serve(listener) }() // until close
	return f, nil
}

func (f *feed) address() string { return "http://" + f.host + "/source" }
func (f *feed) proxy() string   { return "http://" + f.secret + "@" + f.host }

func (f *feed) close() {
	f.cancel()
	f.server.Close()
}

// failure returns the first error of the source.
func (f *feed) failure() error {
	if err := f.failed.Load(); err != nil {
		return *err
	}
	return nil
}

func (f *feed) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	want := "Basic " + base64.StdEncoding.EncodeToString([]byte(f.secret))
	if subtle.ConstantTimeCompare([]byte(r.Header.Get("Proxy-Authorization")), []byte(want)) != 1 {
		w.Header().Set("Proxy-Authenticate", `Basic realm="feed"`)
		w.WriteHeader(http.StatusProxyAuthRequired)
		return
	}
	if r.Method != http.MethodGet || r.RequestURI != f.address() {
		w.WriteHeader(http.StatusForbidden)
		return
	}
	note := func(err error) {
		if err != nil && !errors.Is(err, io.EOF) && r.Context().Err() == nil {
			f.failed.CompareAndSwap(nil, &err)
		}
	}
	file, err := f.src(r.Context())
	if err != nil {
		note(err)
		w.WriteHeader(http.StatusBadGateway)
		return
	}
	defer file.Close()
	w.Header().Set("Content-Type", "application/octet-stream")
	http.ServeContent(w, r, "", time.Time{}, notedReader{file, note})
}

// notedReader reports the errors that ServeContent swallows.
type notedReader struct {
	io.ReadSeeker
	note func(error)
}

func (r notedReader) Read(p []byte) (int, error) {
	n, err := r.ReadSeeker.Read(p)
	r.note(err)
	return n, err
}
