package oauth

import (
	"context"
	"crypto/subtle"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/blankdrive/blankdrive/internal/fault"
)

// answer is what Google's redirect carries: a code, or the name of a refusal.
type answer struct{ code, refusal string }

// parseAnswer reads a redirect address, with whatever quotes and line breaks
// copying added to it.
func parseAnswer(address, state string) (answer, error) {
	address = strings.Trim(strings.Join(strings.Fields(address), ""), `"'<>`)
	address, _, _ = strings.Cut(address, "#")
	query, _ := url.ParseQuery(address[strings.Index(address, "?")+1:])
	a := answer{query.Get("code"), query.Get("error")}
	if a == (answer{}) {
		return answer{}, fault.Usage.Errorf("that address holds no sign-in; allow access in the browser, then paste the whole address that begins with http://127.0.0.1")
	}
	if subtle.ConstantTimeCompare([]byte(query.Get("state")), []byte(state)) != 1 {
		return answer{}, fault.Usage.Errorf("that address is cut short or belongs to another sign-in; open the link above and paste the whole address that it ends at")
	}
	return a, nil
}

// redirect is the loopback server that the browser is sent back to.
type redirect struct {
	url, state string
	answers    chan answer
	server     *http.Server
}

func listen(state string) (*redirect, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, fmt.Errorf("cannot listen on 127.0.0.1 for Google's answer: %w", err)
	}
	r := &redirect{url: "http://" + listener.Addr().String(), state: state, answers: make(chan answer, 1)}
	r.server = &http.Server{Handler: r, ReadHeaderTimeout: 10 * time.Second, ErrorLog: log.New(io.Discard, "", 0)}
	go func() { _ = r.server.Serve(listener) }()
	return r, nil
}

func (r *redirect) ServeHTTP(w http.ResponseWriter, req *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	a, err := parseAnswer(req.URL.RawQuery, r.state)
	if err != nil {
		http.Error(w, "This is not the sign-in that BlankDrive is waiting for.", http.StatusBadRequest)
		return
	}
	text := "BlankDrive has Google's answer. Close this tab and return to BlankDrive."
	if a.refusal != "" {
		text = "Access was not granted. Return to BlankDrive to see what to do next."
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", "default-src 'none'")
	fmt.Fprintf(w, `<!doctype html><html lang="en"><meta name="color-scheme" content="light dark"><title>BlankDrive</title><h2>%s</h2>`, text)
	select {
	case r.answers <- a:
	default: // a reload
	}
}

// close lets the page finish, but does not wait for the spare connections that
// browsers open.
func (r *redirect) close() {
	ctx, cancel := context.WithTimeout(context.Background(), 300*time.Millisecond)
	defer cancel()
	_ = r.server.Shutdown(ctx)
	_ = r.server.Close()
}
