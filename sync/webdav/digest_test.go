package webdav

import (
	"crypto/md5"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
)

// digestOnly checks answers with code of its own, and renews its nonce often.
func digestOnly(t *testing.T) quirk {
	var served atomic.Int64
	sum := func(parts ...string) string { return fmt.Sprintf("%x", md5.Sum([]byte(strings.Join(parts, ":")))) }
	param := regexp.MustCompile(`(\w+)="?([^",]*)`)
	return func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		if _, _, sent := r.BasicAuth(); sent {
			t.Error("the password was sent to a server that asks for Digest")
		}
		got := map[string]string{}
		for _, match := range param.FindAllStringSubmatch(r.Header.Get("Authorization"), -1) {
			got[match[1]] = match[2]
		}
		nonce := fmt.Sprint("n=", served.Load()/100)
		if got["opaque"] != "o" || got["uri"] != r.RequestURI || len(got["nc"]) != 8 ||
			got["response"] != sum(sum(user, "dav", password), nonce, got["nc"], got["cnonce"], "auth", sum(r.Method, r.RequestURI)) {
			_, _ = io.Copy(io.Discard, r.Body)
			w.Header().Set("WWW-Authenticate", `Digest realm="dav", qop="auth-int, auth", opaque="o", nonce="`+nonce+`"`)
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		served.Add(1)
		server.ServeHTTP(w, r)
	}
}

// The example in section 3.9.1 of RFC 7616.
func TestDigestVectors(t *testing.T) {
	for algorithm, want := range map[string]string{
		"MD5":     "8ca523f5e9506fed4657c9700eebdbec",
		"SHA-256": "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1",
	} {
		d, ok := newDigestChallenge(parseChallenges(`Digest realm="http-auth@example.org", qop="auth, auth-int", algorithm=` + algorithm +
			`, nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v"`)[0])
		if !ok {
			t.Fatalf("%s is not accepted", algorithm)
		}
		if got := d.response("Mufasa", "Circle of Life", http.MethodGet, "/dir/index.html", "00000001", "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ"); got != want {
			t.Errorf("%s gives %s", algorithm, got)
		}
	}
}
