package webui

import (
	"context"
	"io/fs"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/config"
	"github.com/blankdrive/blankdrive/internal/app/device"
)

func TestEveryDataRouteIsClosed(t *testing.T) {
	r := start(t)
	open := []string{"GET /{$}", "GET /static/{path...}", "GET /api/status", "POST /api/unlock", "POST /api/init", "POST /api/strength",
		"POST /api/recover", "POST /api/restore/begin"}
	cookieOnly, tokenOnly, mixed := *r.client, r.stranger(), r.stranger().unlock()
	cookieOnly.token, tokenOnly.token, mixed.token = "", r.token, r.token
	callers := map[string]*client{"nothing": r.stranger(), "the cookie": &cookieOnly, "the token": tokenOnly, "halves of two sessions": mixed}
	fill := strings.NewReplacer("{id}", must(r.vault.Entries.Add(login("Bank", "me", "secret"))).ID.String(), "{token}", "a.b", "{name...}", "")
	for _, rt := range r.server.routes() {
		if slices.Contains(open, rt.pattern) {
			continue
		}
		method, path, ok := strings.Cut(rt.pattern, " ")
		if !ok {
			method, path = http.MethodPost, rt.pattern+"anything"
		}
		for has, c := range callers {
			equal(t, rt.pattern+" with "+has, c.do(method, fill.Replace(path), "{}").status, http.StatusUnauthorized)
		}
	}
	equal(t, "status with the cookie alone", decode[statusAnswer](t, cookieOnly.get("/api/status")), statusAnswer{Exists: true})
	equal(t, "entries with both", len(decode[[]catalog.Row](t, r.get("/api/entries"))), 1)
	equal(t, "a second vault", post(r.stranger(), "/api/init", credentials{Password: "other"}).status, http.StatusConflict)
}

func TestForeignRequestsAreRefused(t *testing.T) {
	r := start(t)
	port := strconv.Itoa(r.server.port)
	for _, header := range [][2]string{
		{"Host", "example.com:" + port}, {"Host", "localhost.example.com:" + port}, {"Host", "127.0.0.1"}, {"Host", "127.0.0.1:1"},
		{"Origin", "https://example.com"}, {"Origin", "null"}, {"Origin", ""}, {"Origin", "http://127.0.0.1:1"},
		{"Sec-Fetch-Site", "same-site"}, {"Sec-Fetch-Site", "cross-site"},
	} {
		for _, path := range []string{"/api/lock", "/api/unlock"} {
			equal(t, path+" with "+strings.Join(header[:], ": "), r.do(http.MethodPost, path, "{}", header[:]...).status, http.StatusForbidden)
		}
	}
	equal(t, "the page under another name", r.get("/", "Host", "example.com").status, http.StatusForbidden)
	equal(t, "the page as localhost", r.get("/", "Host", "localhost:"+port).status, http.StatusOK)
	equal(t, "its own origin", r.do(http.MethodPost, "/api/activity", "", "Origin", r.base).status, http.StatusOK)
}

func TestHeadersAndLimits(t *testing.T) {
	r := start(t)
	policy := r.get("/").header.Get("Content-Security-Policy")
	if !strings.Contains(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
		t.Errorf("the policy is %q", policy)
	}
	equal(t, "caching", r.get("/api/entries").header.Get("Cache-Control"), "no-store")
	cookie := must(http.ParseSetCookie(post(r.stranger(), "/api/unlock", credentials{Password: master}).header.Get("Set-Cookie")))
	equal(t, "a strict cookie", cookie.HttpOnly && cookie.SameSite == http.SameSiteStrictMode, true)

	equal(t, "a large request", post(r.client, "/api/entries", patch{Notes: new(strings.Repeat("x", maxJSON))}).code(), "too_large")
	equal(t, "a malformed request", r.do(http.MethodPost, "/api/entries", "{").status, http.StatusBadRequest)
	equal(t, "a malformed id", r.get("/api/entries/x").status, http.StatusNotFound)
	equal(t, "an import that names a path", r.do(http.MethodPost, "/api/import",
		framed(importPreface{Name: tempFile(t, "x.csv", []byte("title,username,password\na,b,c\n"))}, "")).status, http.StatusBadRequest)

	files := 0
	check(t, fs.WalkDir(static, "static", func(path string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			files++
			equal(t, path, r.get("/"+path).status, http.StatusOK)
		}
		return err
	}))
	equal(t, "files are embedded", files > 0, true)
	equal(t, "a folder", r.get("/static/css").status, http.StatusNotFound)
}

func TestWrongPasswordsAreSlowed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // on a simulated clock
		gate := newThrottle()
		wait := func(outcome error) time.Duration {
			began := time.Now()
			equal(t, "outcome", gate.try(t.Context(), func() error { return outcome }), outcome)
			return time.Since(began)
		}
		for _, ms := range []time.Duration{0, 250, 500, 1000, 2000, 4000, 8000, 8000} {
			equal(t, "pause", wait(crypto.ErrWrongKey), ms*time.Millisecond)
		}
		equal(t, "pause before the right password", wait(nil), 8*time.Second)
		equal(t, "pause after it", wait(device.ErrCodeNeeded)+wait(nil), 0)
	})
}

func TestServe(t *testing.T) {
	t.Parallel()
	home := &app.Home{Home: device.Home{Dir: t.TempDir()}}
	v := createVault(t, home)
	check(t, v.Mover.Connect(t.Context(), &config.Location{Kind: config.Folder, Address: t.TempDir()}, false, nil))
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	ready, ended := make(chan string), make(chan error, 1)
	go func() { ended <- Serve(ctx, home, Options{Ready: func(address string) { ready <- address }}) }()
	address := must(url.Parse(<-ready))
	equal(t, "host", address.Hostname(), "127.0.0.1")

	err := Serve(ctx, home, Options{Port: must(strconv.Atoi(address.Port()))})
	if err == nil || !strings.Contains(err.Error(), "already in use") {
		t.Errorf("a busy port gives %v", err)
	}
	decode[catalog.Row](t, post(newClient(t, address.String()).unlock(), "/api/entries", patch{Type: "note", Title: new("Last words")}))
	stop()
	check(t, <-ended)
	equal(t, "changes left unsent", must(v.Remote.State()).Pending, 0)
}
