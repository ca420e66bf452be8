// Package site decides whether a stored web address and a page belong together.
package site

import (
	"net/netip"
	"net/url"
	"strconv"
	"strings"

	"golang.org/x/net/idna"
	"golang.org/x/net/publicsuffix"
)

// Address is an http or https address, in the form that is compared.
type Address struct {
	Host string // in lower-case ASCII, or an IP address
	// Site is the registrable domain, or else the host. Addresses that match have the same.
	Site string

	port    uint16 // 0 for the scheme's own
	secure  bool
	machine bool // the host has no registrable domain, so ports tell its services apart
	path    string
}

// Page reads the address of a page that a browser shows.
func Page(text string) (a Address, ok bool) {
	// A browser takes a backslash for a slash, and so ends the host there.
	scheme, rest, _ := strings.Cut(strings.ReplaceAll(text, `\`, "/"), "://")
	if a.secure = strings.EqualFold(scheme, "https"); !a.secure && !strings.EqualFold(scheme, "http") {
		return a, false
	}
	rest, _, _ = strings.Cut(rest, "#")
	rest, _, _ = strings.Cut(rest, "?")
	authority, path, _ := strings.Cut(rest, "/")
	a.path = strings.TrimRight("/"+path, "/")
	u, err := url.Parse("//" + authority[strings.LastIndexByte(authority, '@')+1:])
	if err != nil {
		return a, false
	}
	if u.Port() != "" {
		port, err := strconv.ParseUint(u.Port(), 10, 16)
		if err != nil || port == 0 {
			return a, false
		}
		if a.secure && port != 443 || !a.secure && port != 80 {
			a.port = uint16(port)
		}
	}
	return a, a.setHost(u.Hostname())
}

func (a *Address) setHost(host string) bool {
	if ip, err := netip.ParseAddr(host); err == nil {
		a.Host, a.Site, a.machine = ip.String(), ip.String(), true
		return true
	}
	host, err := idna.New(idna.MapForLookup(), idna.StrictDomainName(false), idna.CheckHyphens(false)).ToASCII(host)
	host = strings.TrimSuffix(host, ".")
	if err != nil || host == "" || strings.Trim(host, "abcdefghijklmnopqrstuvwxyz0123456789-_.") != "" {
		return false
	}
	a.Host = host
	a.Site, err = publicsuffix.EffectiveTLDPlusOne(host)
	// A name that ends in a number is some spelling of an IP address.
	if last := host[strings.LastIndexByte(host, '.')+1:]; err != nil || last == "" || last[0] >= '0' && last[0] <= '9' {
		a.Site, a.machine = host, true
	}
	return true
}

// Stored reads an address as people and importers write it. A bare host counts as
// https, except on the local network, where there seldom is a certificate.
func Stored(text string) (Address, bool) {
	text = strings.TrimSpace(text)
	if scheme, rest, found := strings.Cut(text, "://"); found && !strings.ContainsAny(scheme, "/?#") {
		return Page(scheme + "://" + strings.TrimPrefix(rest, "*."))
	}
	text = strings.TrimPrefix(text, "*.")
	authority, _, _ := strings.Cut(text, "/")
	a, ok := Page("https://" + text)
	switch {
	case !ok, strings.Contains(authority, "@"), a.port == 0 && isAppName(a.Host):
		return Address{}, false
	case a.isLocal() && !strings.HasSuffix(authority, ":443"):
		return Page("http://" + text)
	}
	return a, true
}

func (a Address) isLocal() bool {
	if ip, err := netip.ParseAddr(a.Host); err == nil {
		return ip.IsLoopback() || ip.IsPrivate()
	}
	return a.Host == "localhost"
}

// Fit says how well a stored address suits a page. The higher, the closer.
type Fit int

// The ways in which an address fits.
const (
	None Fit = iota
	SameSite
	SameHost
	SamePath
)

// Fit compares a stored address with a page.
func (a Address) Fit(page Address) Fit {
	switch {
	case a.Site != page.Site, a.secure && !page.secure, a.port != page.port && (a.port != 0 || a.machine):
		return None
	case a.Host != page.Host:
		return SameSite
	case a.path != "" && strings.HasPrefix(page.path+"/", a.path+"/"):
		return SamePath
	}
	return SameHost
}

// String leaves out the user, the query and the fragment, which may hold tokens.
func (a Address) String() string {
	scheme, host := "http://", a.Host
	if a.secure {
		scheme = "https://"
	}
	if strings.Contains(host, ":") {
		host = "[" + host + "]"
	}
	if a.port != 0 {
		host += ":" + strconv.Itoa(int(a.port))
	}
	return scheme + host + a.path
}
