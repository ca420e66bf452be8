package webdav

import (
	"cmp"
	"crypto/md5"
	"crypto/rand"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"fmt"
	"hash"
	"net/http"
	"slices"
	"strings"
)

// digestChallenge is an offer of Digest authentication (RFC 7616).
type digestChallenge struct {
	realm, nonce, opaque, algorithm string
	newHash                         func() hash.Hash
	session                         bool
	counted                         bool // qop=auth, which all but the oldest servers ask for
}

func newDigestChallenge(c challenge) (digestChallenge, bool) {
	d := digestChallenge{realm: c.params["realm"], nonce: c.params["nonce"], opaque: c.params["opaque"], algorithm: cmp.Or(c.params["algorithm"], "MD5")}
	var name string
	name, d.session = strings.CutSuffix(strings.ToUpper(d.algorithm), "-SESS")
	d.newHash = map[string]func() hash.Hash{"MD5": md5.New, "SHA-256": sha256.New, "SHA-512-256": sha512.New512_256}[name]
	d.counted = slices.Contains(strings.Split(strings.ReplaceAll(c.params["qop"], " ", ""), ","), "auth")
	return d, c.scheme == "digest" && d.newHash != nil && (d.counted || c.params["qop"] == "")
}

func (d digestChallenge) answer(user, password string, req *http.Request, count int) string {
	uri, nc, cnonce := req.URL.RequestURI(), fmt.Sprintf("%08x", count), rand.Text()
	header := fmt.Sprintf("Digest username=%s, realm=%s, nonce=%s, uri=%s, algorithm=%s, response=%s",
		quote(user), quote(d.realm), quote(d.nonce), quote(uri), d.algorithm, quote(d.response(user, password, req.Method, uri, nc, cnonce)))
	if d.counted {
		header += ", qop=auth, nc=" + nc + ", cnonce=" + quote(cnonce)
	}
	if d.opaque != "" {
		header += ", opaque=" + quote(d.opaque)
	}
	return header
}

func (d digestChallenge) response(user, password, method, uri, nc, cnonce string) string {
	sum := func(parts ...string) string {
		h := d.newHash()
		h.Write([]byte(strings.Join(parts, ":")))
		return hex.EncodeToString(h.Sum(nil))
	}
	secret := sum(user, d.realm, password)
	if d.session {
		secret = sum(secret, d.nonce, cnonce)
	}
	if d.counted {
		return sum(secret, d.nonce, nc, cnonce, "auth", sum(method, uri))
	}
	return sum(secret, d.nonce, sum(method, uri))
}

func quote(text string) string {
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(text) + `"`
}
