package webdav

import (
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	dav "golang.org/x/net/webdav"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/internal/testing/remotetest"
)

const user, password = "zoë", "hunter2"

// quirk stands between the remote and a WebDAV server.
type quirk func(w http.ResponseWriter, r *http.Request, server http.Handler)

func plain(w http.ResponseWriter, r *http.Request, server http.Handler) { server.ServeHTTP(w, r) }

func serve(t *testing.T, q quirk) (address, dir string) {
	dir = t.TempDir()
	handler := &dav.Handler{FileSystem: dav.Dir(dir), LockSystem: dav.NewMemLS()}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { q(w, r, handler) }))
	t.Cleanup(server.Close)
	return server.URL, dir
}

func open(t *testing.T, address string) *Remote {
	t.Helper()
	r, err := New(Config{URL: address, User: user, Password: password})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func basicOnly(status int) quirk {
	return func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		if u, p, _ := r.BasicAuth(); u != user || p != password {
			w.Header().Set("WWW-Authenticate", `Negotiate, Basic realm="a, b"`)
			w.WriteHeader(status)
			return
		}
		server.ServeHTTP(w, r)
	}
}

func TestConformance(t *testing.T) {
	for name, q := range map[string]quirk{
		"Basic":                 basicOnly(http.StatusUnauthorized),
		"hidden from strangers": basicOnly(http.StatusNotFound),
		"Digest":                digestOnly(t),
		"Range that is ignored": func(w http.ResponseWriter, r *http.Request, server http.Handler) {
			r.Header.Del("Range")
			server.ServeHTTP(w, r)
		},
		"folder that has moved": func(w http.ResponseWriter, r *http.Request, server http.Handler) {
			if rest, ok := strings.CutPrefix(r.URL.Path, "/old"); ok {
				_, _ = io.Copy(io.Discard, r.Body)
				http.Redirect(w, r, "/new"+rest, http.StatusMovedPermanently)
				return
			}
			server.ServeHTTP(w, r)
		},
	} {
		t.Run(name, func(t *testing.T) {
			remotetest.Run(t, func(t *testing.T) remote.Remote {
				address, _ := serve(t, q)
				return open(t, address+"/old/vault")
			})
		})
	}
}

func TestNamesAreEscaped(t *testing.T) {
	address, dir := serve(t, plain)
	for typed, stored := range map[string]string{"": "", "/Zoë's vault/a+b": "Zoë's vault/a+b", "/a%20b/100%25 %231/": "a b/100% #1"} {
		r, b := open(t, address+typed), remotetest.Blob("log/", 1, 10)
		remotetest.Put(t, r, b)
		remotetest.Holds(t, r, b)
		if _, err := os.Stat(filepath.Join(dir, stored, b.Name)); err != nil {
			t.Error(err)
		}
	}
}

func TestNewRefuses(t *testing.T) {
	for _, address := range []string{"", "dav.example.invalid/x", "http://example.invalid/x", "ftp://127.0.0.1/x", "https://u:hunter2@example.invalid", "https://example.invalid/a#b", "https://u:hunter2@example.invalid/100%"} {
		if _, err := New(Config{URL: address}); !errors.Is(err, fault.Usage) || strings.Contains(err.Error(), password) {
			t.Errorf("%q: %v", address, err)
		}
	}
}

func refuses(t *testing.T, r *Remote, want string) {
	t.Helper()
	_, putErr := r.Put(t.Context(), remotetest.Blob("data/", 1, 100))
	_, listErr := r.List(t.Context(), remote.Data)
	for _, err := range []error{putErr, listErr} {
		if !errors.Is(err, fault.Remote) || remote.IsTransient(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want a lasting error with %q", err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for status, want := range map[int]string{200: "WebDAV folder", 302: "circles", 403: "forbids", 405: "WebDAV folder", 413: "client_max_body_size", 507: "is full"} {
		address, _ := serve(t, func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
			w.Header().Set("Location", "/again")
			w.WriteHeader(status)
		})
		refuses(t, open(t, address), want)
	}
	for _, q := range []quirk{basicOnly(http.StatusUnauthorized), digestOnly(t)} {
		address, _ := serve(t, q)
		r := open(t, address)
		r.login.password = "wrong"
		refuses(t, r, "user name or password")
		r = open(t, address)
		r.login.user, r.login.password = "", ""
		refuses(t, r, "--remote-user")
	}
}

func TestBadCertificate(t *testing.T) {
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	refuses(t, open(t, server.URL), "certificate")
}

func TestCredentialsStayWithTheirHost(t *testing.T) {
	b := remotetest.Blob("data/", 1, 100)
	elsewhere, _ := serve(t, func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		if r.Header.Get("Authorization") != "" || r.Method != http.MethodGet {
			t.Errorf("another host got %s with %q", r.Method, r.Header.Get("Authorization"))
		}
		_, _ = w.Write(b.Data)
	})
	address, _ := serve(t, func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		basicOnly(http.StatusUnauthorized)(w, r, http.RedirectHandler(elsewhere, http.StatusTemporaryRedirect))
	})
	r := open(t, address)
	remotetest.Serves(t, r, b)
	refuses(t, r, "redirects to "+elsewhere)
}

func TestAFailedUploadLeavesNothing(t *testing.T) {
	for want, status := range map[string]int{"did not keep": http.StatusCreated, "is full": http.StatusInsufficientStorage} {
		address, dir := serve(t, func(w http.ResponseWriter, r *http.Request, server http.Handler) {
			if r.Method == http.MethodPut {
				r.Body = io.NopCloser(io.LimitReader(r.Body, 50))
				w.WriteHeader(status)
				w = httptest.NewRecorder()
			}
			server.ServeHTTP(w, r)
		})
		_, err := open(t, address).Put(t.Context(), remotetest.Blob("data/", 1, 100))
		if left, _ := os.ReadDir(filepath.Join(dir, "data")); err == nil || !strings.Contains(err.Error(), want) || len(left) > 0 {
			t.Errorf("error %v and files %v, want %q and none", err, left, want)
		}
	}
}

func TestOldLeftoversAreSwept(t *testing.T) {
	address, dir := serve(t, plain)
	r, b := open(t, address), remotetest.Blob("data/", 1, 10)
	remotetest.Put(t, r, b)
	ages := map[string]time.Duration{uploadPrefix + "old": 48 * time.Hour, uploadPrefix + "busy": 0, "notes.txt": 48 * time.Hour}
	for name, age := range ages {
		path, when := filepath.Join(dir, "data", name), time.Now().Add(-age)
		if err := errors.Join(os.WriteFile(path, nil, 0o600), os.Chtimes(path, when, when)); err != nil {
			t.Fatal(err)
		}
	}
	remotetest.Holds(t, r, b)
	remotetest.Put(t, r, b)
	for name := range ages {
		if _, err := os.Stat(filepath.Join(dir, "data", name)); (err != nil) != (name == uploadPrefix+"old") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAPartialListingIsAnError(t *testing.T) {
	const start = `<d:multistatus xmlns:d="DAV:"><d:response><d:href>/data/</d:href><d:propstat><d:status>HTTP/1.1 200 OK</d:status></d:propstat></d:response>`
	var listing atomic.Value
	address, _ := serve(t, func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.WriteHeader(http.StatusMultiStatus)
		fmt.Fprint(w, listing.Load())
	})
	listing.Store(start + "</d:multistatus>")
	remotetest.Holds(t, open(t, address))
	for _, text := range []string{
		"", "<html></html>", start,
		start + "</d:multistatus>Internal Server Error",
		start + "<d:response><d:href>/data/</d:href><d:status>HTTP/1.1 507 Insufficient Storage</d:status></d:response></d:multistatus>",
	} {
		listing.Store(text)
		if _, err := open(t, address).List(t.Context(), remote.Data); !remote.IsTransient(err) {
			t.Errorf("%q: %v", text, err)
		}
	}
}
