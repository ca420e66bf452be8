package webui

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"net/http"
	"strings"
	"sync"
	"time"
)

const (
	pageLinkLife   = 15 * time.Minute
	playerLinkLife = 12 * time.Hour
)

// grant is what a link leads to.
type grant struct {
	serve   handler
	expires time.Time
	// anyone lets a program without the browser's cookie follow the link.
	anyone bool
	once   bool
}

// grants are a session's links. Their key ends with the session.
type grants struct {
	key  string
	mu   sync.Mutex
	byID map[string]grant
}

func newGrants() *grants { return &grants{key: rand.Text(), byID: map[string]grant{}} }

func (g *grants) sign(id string) string {
	mac := hmac.New(sha256.New, []byte(g.key))
	mac.Write([]byte(id))
	return hex.EncodeToString(mac.Sum(nil)[:16])
}

type linkAnswer struct {
	URL     string    `json:"url"`
	Expires time.Time `json:"expires"`
}

func (g *grants) issue(to grant) linkAnswer {
	id := strings.ToLower(rand.Text())
	g.mu.Lock()
	defer g.mu.Unlock()
	g.byID[id] = to
	return linkAnswer{URL: "/link/" + id + "." + g.sign(id) + "/", Expires: to.expires}
}

func (g *grants) redeem(token string, hasCookie bool, now time.Time) (grant, bool) {
	id, signature, _ := strings.Cut(token, ".")
	if !same(signature, g.sign(id)) {
		return grant{}, false
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	to, ok := g.byID[id]
	if ok = ok && now.Before(to.expires) && (to.anyone || hasCookie); ok && to.once {
		delete(g.byID, id)
	}
	return to, ok
}

func (g *grants) expire(now time.Time) {
	g.mu.Lock()
	defer g.mu.Unlock()
	maps.DeleteFunc(g.byID, func(_ string, to grant) bool { return !now.Before(to.expires) })
}

func (s *server) serveLink(c *call) error {
	for _, ses := range s.open() {
		if to, ok := ses.grants.redeem(c.r.PathValue("token"), s.hasCookie(c.r, ses), s.now()); ok && ses.alive() {
			defer c.join(ses)()
			defer c.cutOnLock()()
			return to.serve(c)
		}
	}
	return &refusal{http.StatusUnauthorized, "link_ended", "this link has expired, or the vault was locked"}
}
