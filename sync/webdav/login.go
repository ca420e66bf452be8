package webdav

import (
	"net/http"
	"strings"
	"sync"
)

type scheme int

const (
	anonymous scheme = iota
	basic
	digest
)

// login sends nothing until the server says how it wants the password, so a
// server that asks for Digest never sees it.
type login struct {
	user, password string

	mu        sync.Mutex
	scheme    scheme
	challenge digestChallenge
	count     int // uses of the challenge's nonce
}

func (l *login) authorize(req *http.Request) scheme {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch l.scheme {
	case basic:
		req.SetBasicAuth(l.user, l.password)
	case digest:
		l.count++
		req.Header.Set("Authorization", l.challenge.answer(l.user, l.password, req, l.count))
	}
	return l.scheme
}

// learn reports whether a request that used the given scheme should be repeated.
func (l *login) learn(reply *http.Response, used scheme) bool {
	if l.user == "" && l.password == "" {
		return false
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if reply.StatusCode != http.StatusUnauthorized {
		// Some servers show strangers no challenge and no folder either, which
		// would pass for an empty vault.
		hiding := used == anonymous && (reply.StatusCode == http.StatusForbidden || absent(reply.StatusCode))
		if hiding && l.scheme == anonymous {
			l.scheme = basic
		}
		return hiding
	}
	challenges := parseChallenges(strings.Join(reply.Header.Values("WWW-Authenticate"), ","))
	if used != digest {
		for _, c := range challenges {
			if c.scheme == "basic" {
				l.scheme = basic
				return used != basic
			}
		}
	}
	for _, c := range challenges {
		if d, ok := newDigestChallenge(c); ok {
			if d.nonce != l.challenge.nonce {
				l.challenge, l.count = d, 0
			}
			l.scheme = digest
			// Not every server says "stale" of a nonce it has dropped, or of
			// counts that parallel requests delivered out of order.
			return true
		}
	}
	return false
}

// challenge is one offer in WWW-Authenticate, with names in lower case.
type challenge struct {
	scheme string
	params map[string]string
}

func parseChallenges(text string) (found []challenge) {
	for {
		text = strings.TrimLeft(text, " \t,=")
		if text == "" {
			return found
		}
		end := strings.IndexAny(text+" ", " \t,=")
		word := strings.ToLower(text[:end])
		var isParam bool
		if text, isParam = strings.CutPrefix(strings.TrimLeft(text[end:], " \t"), "="); !isParam {
			found = append(found, challenge{word, map[string]string{}})
			continue
		}
		var value string
		if value, text = cutValue(strings.TrimLeft(text, " \t")); len(found) > 0 {
			found[len(found)-1].params[word] = value
		}
	}
}

func cutValue(text string) (value, rest string) {
	if !strings.HasPrefix(text, `"`) {
		value, rest, _ = strings.Cut(text, ",")
		return strings.TrimSpace(value), rest
	}
	var b strings.Builder
	for i := 1; i < len(text); i++ {
		if text[i] == '"' {
			return b.String(), text[i+1:]
		}
		if text[i] == '\\' && i+1 < len(text) {
			i++
		}
		b.WriteByte(text[i])
	}
	return b.String(), ""
}
