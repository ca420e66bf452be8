package cmd_test

import (
	"bufio"
	"encoding/base64"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/blankdrive/blankdrive/internal/system/companion"
	"github.com/blankdrive/blankdrive/internal/testing/testenv"
)

var firefoxShots = flag.String("firefox-shots", "", "keep Firefox's screenshots in this `FOLDER`")

const (
	debianExtension = "/usr/share/webext/keepassxc-browser"
	extensionUUID   = "0b1a9cd2-1111-4222-8333-444455556666"
	signInPage      = `<!doctype html><title>Sign in</title><body style="font: 16px sans-serif; margin: 90px"><h1>Sign in</h1>
<form method="post" action="/welcome"><p><input id="user" name="username" placeholder="Username" style="font-size: 20px">
<p><input id="pass" name="password" type="password" placeholder="Password" style="font-size: 20px"><p><button id="go" type="submit">Sign in</button></form>`
)

// firefox drives the browser through Marionette, its own protocol for tests.
type firefox struct {
	t       *testing.T
	conn    net.Conn
	replies *bufio.Reader
}

func (m *machine) startFirefox(t *testing.T, program string) *firefox {
	// All but loopback goes to a proxy that refuses it.
	proxy := httptest.NewServer(http.NotFoundHandler())
	t.Cleanup(proxy.Close)
	port := fmt.Sprint(proxy.Listener.Addr().(*net.TCPAddr).Port)
	var prefs []byte
	for name, value := range map[string]string{
		"marionette.port": "0", "network.proxy.type": "1", "network.proxy.failover_direct": "false", "network.proxy.allow_bypass": "false",
		"network.proxy.http": `"127.0.0.1"`, "network.proxy.http_port": port, "network.proxy.ssl": `"127.0.0.1"`, "network.proxy.ssl_port": port,
		"network.dns.disabled": "true", "network.trr.mode": "5", "network.connectivity-service.enabled": "false",
		"extensions.enabledScopes": "1", "signon.rememberSignons": "false", "dom.ipc.processPrelaunch.enabled": "false",
		"extensions.webextensions.uuids": fmt.Sprintf("%q", fmt.Sprintf("{%q:%q}", extensionID, extensionUUID)),
	} {
		prefs = fmt.Appendf(prefs, "user_pref(%q, %s);\n", name, value)
	}
	profile := filepath.Dir(m.write("profile/user.js", prefs))
	c := exec.Command(program, "--headless", "--marionette", "--remote-allow-system-access", "--no-remote", "--profile", profile)
	c.Env = m.envWith("TMPDIR="+m.dir, "MOZ_CRASHREPORTER_DISABLE=1")
	process, err := companion.Start(c)
	check(t, err)
	t.Cleanup(process.Stop)
	f := &firefox{t: t}
	eventually(t, process.Log, func() bool {
		port, _ := os.ReadFile(filepath.Join(profile, "MarionetteActivePort"))
		if len(port) > 0 {
			f.conn, err = net.Dial("tcp", "127.0.0.1:"+strings.TrimSpace(string(port)))
		}
		return f.conn != nil
	})
	t.Cleanup(func() {
		if t.Failed() {
			f.shoot("failed")
			t.Log(process.Log())
		}
		// Killed, it could still be writing to the profile while that is deleted.
		_, _ = f.try("Marionette:Quit", `{"flags":["eForceQuit"]}`)
		process.EndsWithin(20 * time.Second)
		f.conn.Close()
	})
	f.replies = bufio.NewReader(f.conn)
	_, err = f.read() // the greeting
	check(t, err)
	f.do("WebDriver:NewSession", `{}`)
	f.do("Addon:Install", `{"path":%q,"temporary":true}`, debianExtension)
	return f
}

func (f *firefox) read() ([]byte, error) {
	var size int
	_ = f.conn.SetDeadline(time.Now().Add(time.Minute))
	if _, err := fmt.Fscanf(f.replies, "%d:", &size); err != nil {
		return nil, err
	}
	text := make([]byte, size)
	_, err := io.ReadFull(f.replies, text)
	return text, err
}

// try returns the command's value, if that is a string.
func (f *firefox) try(command, params string) (string, error) {
	request := fmt.Sprintf("[0,1,%q,%s]", command, params)
	if _, err := fmt.Fprintf(f.conn, "%d:%s", len(request), request); err != nil {
		return "", err
	}
	text, err := f.read()
	var reply [4]json.RawMessage
	if err != nil || json.Unmarshal(text, &reply) != nil || string(reply[2]) != "null" {
		return "", fmt.Errorf("%s: %.400s %w", command, text, err)
	}
	var result struct{ Value string }
	_ = json.Unmarshal(reply[3], &result)
	return result.Value, nil
}

func (f *firefox) do(command, format string, args ...any) string {
	f.t.Helper()
	value, err := f.try(command, fmt.Sprintf(format, args...))
	check(f.t, err)
	return value
}

func (f *firefox) visit(url string) { f.do("WebDriver:Navigate", `{"url":%q}`, url) }

// await runs script until it returns some text. Its find also looks into the extension's closed shadow trees.
func (f *firefox) await(script string) (value string) {
	f.t.Helper()
	const find = `const find = (s) => [document, ...[...document.querySelectorAll("div")].map((e) => e.openOrClosedShadowRoot)].map((r) => r?.querySelector(s)).find(Boolean);`
	var err error
	eventually(f.t, func() string { return fmt.Sprint(script, " ", err) }, func() bool {
		if value, err = f.try("WebDriver:ExecuteScript", fmt.Sprintf(`{"script":%q,"args":[],"sandbox":"system"}`, find+script)); value == "" {
			time.Sleep(50 * time.Millisecond)
		}
		return value != ""
	})
	return value
}

// click uses the mouse, since the extension ignores a script's clicks. It waits for the element to be on top and at rest.
func (f *firefox) click(selector string) {
	f.t.Helper()
	at := ""
	for last := "?"; at != last; time.Sleep(100 * time.Millisecond) {
		last, at = at, f.await(fmt.Sprintf(`const e = find(%q), r = e.getBoundingClientRect(), x = Math.round(r.x + r.width/2), y = Math.round(r.y + r.height/2);
			return r.width && e.contains(e.getRootNode().elementFromPoint(x, y)) ? '"x":' + x + ',"y":' + y : ""`, selector))
	}
	f.do("WebDriver:PerformActions", `{"actions":[{"type":"pointer","id":"mouse","actions":[{"type":"pointerMove",%s},{"type":"pointerDown","button":0},{"type":"pointerUp","button":0}]}]}`, at)
}

func (f *firefox) fill(selector, text string) {
	f.t.Helper()
	f.await(fmt.Sprintf(`const e = find(%q); e.focus(); e.value = %q; return e.value`, selector, text))
}

func (f *firefox) shoot(name string) {
	if *firefoxShots != "" {
		text, _ := f.try("WebDriver:TakeScreenshot", `{"full":false}`)
		picture, _ := base64.StdEncoding.DecodeString(text)
		check(f.t, os.WriteFile(filepath.Join(*firefoxShots, name+".png"), picture, 0o600))
	}
}

func TestFirefoxFillsAndSaves(t *testing.T) {
	program := testenv.Program(t, "firefox-esr")
	if _, err := os.Stat(debianExtension); err != nil {
		testenv.Missing(t, "webext-keepassxc-browser")
	}
	posted := make(chan string, 8)
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost {
			posted <- r.FormValue("username") + " " + r.FormValue("password")
			fmt.Fprint(w, `<!doctype html><title>Welcome</title><h1 id="welcome" style="margin: 90px">Welcome</h1>`)
			return
		}
		fmt.Fprint(w, signInPage)
	}))
	t.Cleanup(site.Close)
	m := unlocked(t)
	m.addLogin("Loopback", site.URL, "correct horse")
	m.addLogin("Elsewhere", "https://elsewhere.example", "not this one")
	m.run("browser", "install", "firefox")
	m.answerDialogs("yes", masterPassword)
	f := m.startFirefox(t, program)
	signIn := func(want string) {
		t.Helper()
		f.click("#go")
		f.await(`return find("#welcome").textContent`)
		contains(t, <-posted, want)
	}

	f.visit("moz-extension://" + extensionUUID + "/popups/popup.html")
	f.await(`if (find("#connect-button").offsetWidth) return "there"; if (find("#reload-status-button").offsetWidth) location.reload()`)
	f.await(`window.wrappedJSObject.close = window.wrappedJSObject.focus; return "it would close the only tab"`)
	f.click("#connect-button")
	eventually(t, m.questions, func() bool { return m.count("browser", "list") == 1 })

	f.visit(site.URL)
	f.click(".kpxc-username-icon.unlock-moz")
	f.await(`return find("#pass").value`)
	f.shoot("filled")
	signIn("me correct horse")

	f.visit(site.URL + "/again")
	f.await(`return find(".kpxc-username-icon.unlock-moz").title`)
	m.run("lock")
	f.await(`return find(".kpxc-username-icon.lock-moz").title`)
	f.shoot("locked")
	f.click(".kpxc-username-icon.lock-moz")
	f.await(`return find(".kpxc-username-icon.unlock-moz").title`)
	contains(t, m.questions(), "master password")

	for _, step := range []struct{ user, password, button, title string }{
		{"me", "battery staple", "update", "Loopback"}, {"other", "a new one", "new", "127.0.0.1"},
	} {
		f.visit(site.URL + "/" + step.button)
		f.click(".kpxc-username-icon.unlock-moz")
		f.await(`return find("#pass").value`)
		f.fill("#user", step.user)
		f.fill("#pass", step.password)
		signIn(step.user + " " + step.password)
		f.await(`return find("#kpxc-banner-btn-new").textContent`)
		f.shoot(step.button)
		f.click("#kpxc-banner-btn-" + step.button)
		f.await(`return find(".kpxc-notification-success").textContent`)
		contains(t, m.run("get", step.title, "--field", "password"), step.password)
	}
	f.shoot("saved")
}
