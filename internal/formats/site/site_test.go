package site

import "testing"

func TestFit(t *testing.T) {
	for _, c := range []struct {
		stored, page string
		want         Fit
	}{
		{"https://example.com", "https://example.com/login?next=/", SameHost},
		{" HTTPS://Example.COM./app/ ", "https://example.com/app/login", SamePath},
		{"https://example.com/app", "https://example.com/apple", SameHost},
		{"https://example.com/100%", "https://example.com", SameHost},
		{"https://www.example.co.uk", "https://login.example.co.uk", SameSite},
		{"https://*.example.com", "https://a_b.r3---x.example.com", SameSite},
		{"https://example.co.uk", "https://other.co.uk", None},
		{"https://example.com", "https://example.com.evil.test", None},
		{"https://example.com", "https://notexample.com", None},
		{"https://one.github.io", "https://two.github.io", None},
		{"https://github.io", "https://two.github.io", None},
		{"https://a.s3.amazonaws.com", "https://b.s3.amazonaws.com", None},

		{"https://example.com", "http://example.com", None},
		{"https://example.com", "http://example.com:443", None},
		{"https://localhost", "http://localhost", None},
		{"http://example.com", "https://example.com", SameHost},
		{"example.com/login?to=http://other.test", "https://example.com/login", SamePath},
		{"example.com", "http://example.com", None},
		{"192.168.1.1", "http://192.168.1.1", SameHost},
		{"192.168.1.1:443", "http://192.168.1.1:443", None},
		{"localhost:8080", "http://localhost:8080", SameHost},
		{"203.0.113.5", "http://203.0.113.5", None},

		{"https://example.com:443", "https://example.com:8443", SameHost},
		{"https://example.com:8443", "https://example.com", None},
		{"http://localhost:3000", "http://localhost:4000", None},
		{"http://localhost", "http://localhost:4000", None},
		{"http://localhost", "http://a.localhost", None},
		{"http://10.0.1.1", "http://10.9.1.1", None},
		{"http://010.0.1.1", "http://011.9.1.1", None},
		{"http://[0:0::1]:81", "http://[::1]:81/", SameHost},

		{"https://bücher.example", "https://xn--bcher-kva.example", SameHost},
		{"https://faß.de", "https://fass.de", None},
		{"https://apple.com", "https://аpple.com", None},
		{"https://example.com", "https://example.com@evil.test", None},
		{"https://example.com", "https://example.com:x@evil.test", None},
		{"https://example.com", `https://evil.test\@example.com`, None},
		{"https://example.com", "https://evil.test#@example.com", None},
		{"https://example.com", "https://evil.test?.example.com", None},
		{"https://example.com", "https://evil.test／.example.com", None},
		{"https://me:p@ss@example.com", "https://example.com", SameHost},

		{"me@example.com", "https://example.com", None},
		{"android://aGFzaA==@com.example.app/", "https://example.app", None},
		{"androidapp://com.example.app", "https://com.example.app", None},
		{"com.example.app", "https://example.app", None},
		{"ssh://example.com", "https://example.com", None},
		{"file:///home/me/a.html", "file:///home/me/a.html", None},
		{"https://example.com", "file://example.com/a.html", None},
		{"https://example.com", "example.com", None},
		{"", "https://", None},
	} {
		stored, ok := Stored(c.stored)
		page, pageOK := Page(c.page)
		got := None
		if ok && pageOK {
			got = stored.Fit(page)
		}
		if got != c.want {
			t.Errorf("%q on %q fits %d, want %d", c.stored, c.page, got, c.want)
		}
	}
}

func TestBareAppNamesFitNoPage(t *testing.T) {
	fits := func(stored, name string) bool {
		a, ok := Stored(stored)
		page, _ := Page("https://" + name)
		return ok && a.Fit(page) != None
	}
	for _, app := range []string{
		"de.thebank.app", "DE.TheBank.App", "Com.Example.Com", "com.cash", "de.thebank.app/", "de.thebank.app.", "uk.co.thebank.mobile",
		"za.co.thebank.app", "chat.example.app", "my.example.app", "de.thebank.tv", "de.thebank.id", "io.github.someone.notes.free",
	} {
		if fits(app, app) {
			t.Errorf("%s is offered to whoever registers it", app)
		}
		if !fits("https://"+app, app) {
			t.Errorf("https://%s is not offered to its site", app)
		}
	}
	for _, host := range []string{
		"example.com", "example.app", "id.me", "de.wikipedia.org", "id.example.com", "my.example.edu", "my.example.de", "id.example.co.uk", "app.example.io",
		"www.example.app", "login.example.bank", "app.example.app", "db.example.de", "my.nas.local", "de.example.app:8443", "news.example.com/login",
	} {
		if !fits(host, host) {
			t.Errorf("%s is not offered to its site", host)
		}
	}
}

func TestStringDropsTokens(t *testing.T) {
	a, _ := Page("https://me:secret@[::1]:8443/reset/?token=1#2")
	if got := a.String(); got != "https://[::1]:8443/reset" {
		t.Errorf("got %q", got)
	}
}
