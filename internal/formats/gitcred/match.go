package gitcred

import (
	"net/url"
	"slices"
	"strings"
)

// URL returns the address to store with a new login, which Match accepts.
func (c Credential) URL() string {
	path := c.Path
	if c.Host == "" { // so that the path is not read back as a host
		path = "/" + strings.TrimPrefix(path, "/")
	}
	return (&url.URL{Scheme: c.Protocol, Host: c.Host, Path: path}).String()
}

// Addressed reports whether the request says enough about its place to be answered or stored.
func (c Credential) Addressed() bool {
	return c.Protocol != "" && !strings.ContainsAny(c.Protocol, ":/") && (c.Host != "" || c.Path != "")
}

// IsAt reports whether address is the request's own place, and not one above it.
func (c Credential) IsAt(address string) bool {
	own, _ := c.Match(c.URL())
	rank, ok := c.Match(address)
	return ok && rank == own
}

// Match reports whether a login stored for address may answer the request:
// protocol, host and port must be the same, and an address without a protocol
// is https. If both have a path, the request's must lie at or under the stored
// one. Of several matches, the highest rank fits best.
func (c Credential) Match(address string) (rank int, ok bool) {
	switch {
	case !c.Addressed():
		return 0, false
	case address == c.URL():
		return 1 + len(repository(c.Path)), true
	}
	if address = strings.TrimSpace(address); !strings.Contains(address, "://") {
		// Such a name is an app's, and as a host could be a stranger's. Names that may be either have always matched.
		if first, _, _ := strings.Cut(strings.ToLower(address), "."); first == "com" || first == "org" {
			return 0, false
		}
		address = "https://" + address
	}
	stored, err := url.Parse(address)
	if err != nil || stored.Hostname() == "" || origin(stored.Scheme, stored.Host) != origin(c.Protocol, c.Host) {
		return 0, false
	}
	have, want := repository(stored.Path), repository(c.Path)
	switch {
	case have == "":
		return 1, true
	case want == "":
		return 0, true
	case strings.HasPrefix(want+"/", have+"/") && !strings.Contains("/"+want+"/", "/../"):
		return 1 + len(have), true
	}
	return 0, false
}

// origin folds ASCII only: Unicode's folding would make distinct hosts equal.
func origin(protocol, host string) string {
	folded := []byte(protocol + "://" + host)
	for i, c := range folded {
		if 'A' <= c && c <= 'Z' {
			folded[i] += 'a' - 'A'
		}
	}
	switch text := string(folded); {
	case strings.HasPrefix(text, "https://"):
		return strings.TrimSuffix(text, ":443")
	case strings.HasPrefix(text, "http://"):
		return strings.TrimSuffix(text, ":80")
	default:
		return text
	}
}

func repository(path string) string { return strings.TrimSuffix(strings.Trim(path, "/"), ".git") }

// LooksLikeToken knows the prefixes of the access tokens of GitHub, GitLab and Bitbucket.
func LooksLikeToken(password string) bool {
	return slices.ContainsFunc([]string{"ghp_", "gho_", "ghu_", "ghs_", "github_pat_", "glpat-", "gldt-", "ATBB", "ATATT", "ATCTT"}, func(prefix string) bool {
		return strings.HasPrefix(password, prefix)
	})
}
