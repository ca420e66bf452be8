package webui

import (
	"net/http"
	"strings"

	"github.com/blankdrive/blankdrive/internal/serve/loopback"
)

// Trusted types with no policy leave the page no way to turn text into markup.
const pagePolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; media-src 'self' blob:; " +
	"connect-src 'self'; frame-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; " +
	"require-trusted-types-for 'script'; trusted-types 'none'"

// guarded turns away what another site, or another port of this machine, asks a browser to send.
func (s *server) guarded(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", pagePolicy)
		h.Set("Cache-Control", "no-store")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("X-Frame-Options", "DENY")
		h.Set("Referrer-Policy", "same-origin")
		h.Set("Cross-Origin-Opener-Policy", "same-origin")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		switch {
		case !loopback.IsHost(r.Host, s.port):
			refuse(w, &refusal{http.StatusForbidden, "host", "the console answers only at its own loopback address"})
		case isForeign(r):
			refuse(w, &refusal{http.StatusForbidden, "origin", "the console answers only its own page"})
		default:
			next.ServeHTTP(w, r)
		}
	})
}

func isForeign(r *http.Request) bool {
	if origin, sent := r.Header["Origin"]; sent {
		return len(origin) != 1 || !strings.EqualFold(origin[0], "http://"+r.Host)
	}
	site := r.Header.Get("Sec-Fetch-Site")
	return strings.HasPrefix(r.URL.Path, "/api/") && site != "" && site != "same-origin" && site != "none"
}
