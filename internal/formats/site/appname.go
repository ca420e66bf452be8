package site

import (
	"slices"
	"strings"

	"golang.org/x/net/publicsuffix"
)

// isAppName reports whether a host without a scheme or a port may be an app's, which is a domain written
// backwards. Read as a host, de.thebank.app would belong to whoever registers thebank.app, and
// so would every name under it. Where both readings are likely, it is taken for an app's.
func isAppName(name string) bool {
	labels := strings.Split(strings.ToLower(name), ".")
	first, last := labels[0], labels[len(labels)-1]
	switch {
	case slices.Contains([]string{"com", "org", "net"}, first):
		return len(labels) > 1
	case len(labels) < 3, len(labels) == 3 && first == last: // the latter has one owner, whichever way it is read
		return false
	case !isTopLevel(first), !isTopLevel(last), slices.Contains([]string{"com", "org", "net", "edu", "gov"}, last):
		return false
	case len(last) == 2: // de.thebank.tv, but not app.example.io or my.example.de
		return len(first) == 2 && first != "my" && first != "id"
	}
	return true
}

func isTopLevel(label string) bool {
	_, listed := publicsuffix.PublicSuffix("x." + label)
	_, below := publicsuffix.PublicSuffix("x.co." + label) // the list has co.za, but not za
	return listed || below
}
