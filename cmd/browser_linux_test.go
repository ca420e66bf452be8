package cmd_test

import (
	"encoding/binary"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/blankdrive/blankdrive/internal/system/agent"
)

const totpSecret = "JBSWY3DPEHPK3PXP"

func TestBrowserFillsAndSaves(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.addLogin("Shop", "https://www.shop.example", "first", "--category", "Home/Buying")
	m.addLogin("Till", "pay.shop.example", "till")
	m.addLogin("Bank", "https://bank.example", "bank", "--set", "URL 2=https://cards.example", "--set", "KP2A_URL_1=https://loans.example", "--set", "Support=https://chat.example")
	m.pipe(totpSecret, "totp", "add", "Bank")
	m.pipe("protocol=https\nhost=shop.example\nusername=me\npassword=token\n", "git-credential", "store")
	x := m.approvedExtension()
	contains(t, m.questions(), "Browser: “Firefox”")

	shop := x.offers("https://www.shop.example/login", "Shop", "Till").Entries[0]
	if shop.Login != "me" || shop.Password != "first" || shop.TOTP != "" {
		t.Fatalf("got %+v", shop)
	}
	x.offers("https://pay.shop.example", "Till", "Shop")
	for _, url := range []string{"http://www.shop.example", "https://chat.example", "file:///shop.example"} {
		x.offers(url)
	}
	x.logins(14, "")

	// A code is only for a login that a page has been offered.
	bank := strings.Split(m.run("get", "Bank", "--json"), `"id": "`)[1][:32]
	x.call(6, hostRequest{Action: "get-totp", UUID: bank})
	x.offers("https://loans.example", "Bank")
	if x.offers("https://cards.example", "Bank").Entries[0].TOTP == "" {
		t.Fatal("the login does not say that it has a code")
	}
	before, code := m.run("get", "Bank", "--field", "totp"), x.call(0, hostRequest{Action: "get-totp", UUID: bank}).TOTP
	if len(code) != 6 || !strings.Contains(before+" "+m.run("get", "Bank", "--field", "totp"), code) {
		t.Fatalf("the code is %q", code)
	}

	for _, url := range []string{"https://www.shop.example", "http://bank.example"} {
		x.call(6, hostRequest{Action: "set-login", UUID: bank, URL: url, Password: "taken"})
	}
	x.call(6, hostRequest{Action: "set-login", UUID: shop.UUID, URL: "https://shop.example"})
	x.call(6, hostRequest{Action: "set-login", UUID: "nonsense", URL: "https://shop.example", Password: "x"})
	x.call(6, hostRequest{Action: "set-login", URL: "https://shop.example", Password: strings.Repeat("x", 5000)})
	contains(t, m.run("get", "Bank", "--field", "password"), "bank")
	generated := x.call(0, hostRequest{Action: "generate-password"}).Password
	if r := x.call(0, hostRequest{Action: "set-login", UUID: shop.UUID, URL: "https://shop.example", Password: generated}); r.Error != "success" || len(generated) != 20 {
		t.Fatalf("saving %q gave %+v", generated, r)
	}
	if e := x.offers("https://www.shop.example", "Shop", "Till").Entries[0]; e.Login != "me" || e.Password != generated || m.count("versions", "Shop") != 2 {
		t.Fatalf("the login is now %+v", e)
	}

	home := x.call(0, hostRequest{Action: "get-database-groups"}).Groups.Groups[0].Children[0]
	if home.Name != "Home" || home.Children[0].Name != "Buying" {
		t.Fatalf("the groups are %+v", home)
	}
	made := x.call(0, hostRequest{Action: "create-new-group", GroupName: "Web/New"})
	for _, r := range []hostRequest{{Login: "one", GroupUUID: made.UUID}, {Login: "one"}, {Login: "two", GroupUUID: home.UUID}} {
		r.Action, r.URL, r.Password = "set-login", "https://www.new.example/join?token=abc", "new"
		x.call(0, r)
	}
	x.offers("https://new.example", "new.example", "new.example (two)")
	contains(t, m.run("get", "new.example", "--json"), `"Web/New"`, `"https://www.new.example/join"`)
	contains(t, m.run("get", "new.example (two)", "--field", "category"), "Home")

	m.run("delete", "Bank", "--force")
	x.offers("https://bank.example")
	x.call(6, hostRequest{Action: "get-totp", UUID: bank})
	contains(t, m.run("auditlog"), "by Firefox", "browser Firefox approved")
}

func TestBrowserUpdateLosesNoLogin(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.addLogin("Shop", "https://shop.example", "mine")
	x := m.approvedExtension()
	shop := x.offers("https://shop.example", "Shop").Entries[0].UUID
	update := func(username, password, title string) {
		t.Helper()
		x.call(0, hostRequest{Action: "set-login", UUID: shop, URL: "https://shop.example", Login: username, Password: password})
		contains(t, m.run("get", title, "--field", "password"), password)
	}
	update("partner", "theirs", "shop.example")
	contains(t, m.run("get", "Shop", "--json", "--show-password"), `"me"`, `"mine"`)
	update("Me", "changed", "Shop")
	m.run("delete", "Shop", "--force")
	update("", "after the deletion", "shop.example (Me)")
}

func (x *extension) getsNothing(code int, uuid string) {
	x.m.t.Helper()
	for _, action := range []string{"get-totp", "set-login", "generate-password", "get-database-groups", "create-new-group"} {
		x.call(code, hostRequest{Action: action, UUID: uuid, URL: "https://shop.example", Password: "x", GroupName: "x", pairing: pairing{ID: x.ID}})
	}
	x.logins(code, "https://shop.example")
	x.test(code)
}

func TestBrowserApproval(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.addLogin("Shop", "https://shop.example", "first")
	m.run("browser", "install")
	m.exits(4, "browser", "approve", "--force")

	// With no dialog a terminal approves, and the host answers the rest meanwhile.
	edge := m.startHost(m.manifest(".config/microsoft-edge/NativeMessagingHosts/"+hostManifest).Path, chromeOrigin)
	edge.ID = "Edge"
	edge.connect()
	eventually(t, func() string { return "a request" }, func() bool { return m.try("", "browser", "approve").code == 2 })
	edge.connect() // pressed again, which asks no second time
	edge.getsNothing(8, "")
	s := m.onTerminal("browser", "approve")
	s.answer("Let it fill", "n")
	s.ends(1)
	contains(t, edge.expect(6).Error, "blankdrive browser approve")
	contains(t, edge.expect(6).Error, "twice")
	s = m.onTerminal("browser", "approve")
	s.expect("Press Connect")
	edge.connect()
	s.answer("Let it fill", "y")
	s.ends(0)
	edge.expect(0)
	shop := edge.offers("https://shop.example", "Shop").Entries[0].UUID

	x := m.approvedExtension()
	refused := m.startFirefoxHost()
	refused.connect()
	refused.expect(6)
	for _, refused.ID = range []string{"Firefox", "Firefox-2"} {
		refused.getsNothing(8, shop)
	}
	if n := m.count("browser", "list"); n != 2 {
		t.Fatalf("%d browsers are listed", n)
	}

	// New keys prove nothing, and a new master password keeps the approval.
	x.exchangeKeys()
	x.call(8, hostRequest{Action: "generate-password"})
	m.run("passwd", "--new-password-file", m.path("master"))
	x.test(0)

	m.exits(4, "browser", "revoke", "Safari")
	m.exits(2, "browser", "revoke")
	edge.test(0)
	m.run("browser", "revoke", "edge")
	edge.getsNothing(8, shop)
	edge.awaitSignal("database-locked")
	x.offers("https://shop.example", "Shop")
	m.run("browser", "revoke", "--all")
	x.getsNothing(8, shop)
}

func TestBrowserLocksAndUnlocks(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.addLogin("Shop", "https://shop.example", "first")
	x := m.approvedExtension()
	shop := x.offers("https://shop.example", "Shop").Entries[0].UUID
	s := m.onTerminal("2fa")
	secret := s.expect(`[A-Z2-7]{32}`)
	m.pipe(secret, "totp", "add", "Shop")
	s.answer("that it shows", strings.TrimSpace(m.run("get", "Shop", "--field", "totp")))
	backup := s.expect(`[A-Z2-7]{5}-[A-Z2-7]{5}`)
	s.ends(0)

	x.call(0, hostRequest{Action: "lock-database"})
	x.awaitSignal("database-locked")
	x.call(1, hostRequest{Action: "get-databasehash"})
	x.getsNothing(1, shop) // although the environment names the password file
	lacks(t, m.questions(), "password")

	m.answerDialogs("wrong", masterPassword, backup)
	x.reopen()
	x.awaitSignal("database-unlocked")
	contains(t, m.questions(), "Wanted by: “Firefox”", "That was not right", "authenticator code")
	x.call(6, hostRequest{Action: "get-totp", UUID: shop}) // it was offered before the lock
	x.offers("https://shop.example", "Shop")

	// Asking again and again is no use of the vault.
	check(t, agent.SetIdle(m.path(".blankdrive"), time.Second))
	eventually(t, func() string { return "the idle lock" }, func() bool {
		x.write(x.seal(hostRequest{Action: "get-databasehash"}, randomBytes(24)))
		x.write(x.seal(hostRequest{Action: "get-logins", URL: "https://shop.example", Keys: []pairing{x.pairing}}, randomBytes(24)))
		return x.read().ErrorCode+x.read().ErrorCode > 0
	})
}

func TestBrowserShowsTheDecoy(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.addLogin("Real", "https://shop.example", "real")
	duress := m.write("duress", []byte("a second password"))
	m.run("duress", "--new-password-file", duress)
	x := m.approvedExtension()
	real := x.offers("https://shop.example", "Real")
	x.call(0, hostRequest{Action: "create-new-group", GroupName: "Offshore"})

	m.run("lock")
	x.awaitSignal("database-locked")
	m.answerDialogs("a second password")
	x.reopen()
	x.awaitSignal("database-unlocked")
	if hash := x.call(0, hostRequest{Action: "get-databasehash"}).Hash; hash != real.Hash || hash == "" {
		t.Fatalf("the decoy shows as %q, and the vault as %q", hash, real.Hash)
	}
	x.test(0)
	x.offers("https://shop.example")
	if groups := x.call(0, hostRequest{Action: "get-database-groups"}).Groups.Groups[0].Children; len(groups) > 0 {
		t.Fatalf("the decoy has the groups %+v", groups)
	}
	x.call(6, hostRequest{Action: "set-login", UUID: real.Entries[0].UUID, URL: "https://shop.example", Password: "x"})
	x.call(0, hostRequest{Action: "set-login", URL: "https://shop.example", Password: "decoy"})
	x.offers("https://shop.example", "shop.example")
	contains(t, m.run("browser", "list"), "Firefox")
	stranger := m.startFirefoxHost()
	stranger.pairing = pairing{x.ID, "another key"}
	stranger.test(8)

	// What is approved and revoked in the decoy counts only there.
	m.answerDialogs("yes")
	stranger.connect()
	stranger.ID = stranger.expect(0).ID
	m.run("browser", "revoke", "Firefox")
	x.test(8)
	m.run("unlock")
	stranger.getsNothing(8, real.Entries[0].UUID)
	x.offers("https://shop.example", "Real")
}

func TestBrowserHostRefusesBadMessages(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	x := m.startHost("blankdrive", chromeOrigin, "--parent-window=0")
	hash, nonce := hostRequest{Action: "get-databasehash"}, randomBytes(24)
	x.write(x.seal(hash, nonce))
	if v := x.expect(0).Version; v < "2.7.0" || v >= "2.7.7" {
		t.Fatalf("version %s has no generator, or has passkeys", v)
	}
	for _, used := range [][]byte{nonce, plusOne(nonce)} {
		x.write(x.seal(hash, used))
		contains(t, x.expect(4).Error, "used before")
	}
	for _, c := range []struct {
		code  int
		spoil func(*hostFrame)
	}{
		{4, func(f *hostFrame) { f.Message[20]++ }},
		{4, func(f *hostFrame) { f.Nonce = f.Nonce[:23] }},
		{13, func(f *hostFrame) { f.Message = nil }},
		{3, func(f *hostFrame) { f.ClientID = "other" }},
		{12, func(f *hostFrame) { f.Action = "lock-database" }},
		{12, func(f *hostFrame) { f.Action = "passkeys-get" }},
		{9, func(f *hostFrame) { f.Action, f.PublicKey = "change-public-keys", make([]byte, 32) }},
		{9, func(f *hostFrame) { f.Action, f.PublicKey = "change-public-keys", []byte{9} }},
	} {
		f := x.seal(hash, randomBytes(24))
		f.RequestID = "abc"
		c.spoil(&f)
		if x.write(f); x.expect(c.code).RequestID != "abc" {
			t.Fatal("the error lacks the request's id")
		}
	}
	for _, frame := range []string{"", "{", "[]", `{"action":"get-logins","nonce":"!"}`} {
		x.writeRaw([]byte(frame))
		x.expect(4)
	}
	x.call(8, hostRequest{Action: "associate", IDKey: "short"})
	x.call(0, hash)
	if code := x.quit(); code != 0 {
		t.Fatalf("exit code %d at the end of input", code)
	}
	for _, size := range []uint32{5, 1<<32 - 1} {
		x = m.startHost("blankdrive", "/anywhere/"+hostManifest, extensionID)
		check(t, binary.Write(x.in, binary.NativeEndian, size))
		if code := x.quit(); code != 1 {
			t.Fatalf("exit code %d after a length of %d and nothing more", code, size)
		}
	}
}

func TestBrowserStaysCurrentAndWithinAFrame(t *testing.T) {
	t.Parallel()
	m, remote := withFolderRemote(t)
	m.run("unlock", "--offline") // so that no agent syncs in the host's place
	x, other := m.approvedExtension(), restoredFrom(t, remote)
	other.addLogin("Shop", "https://shop.example", "first")
	eventually(t, func() string { return "a pull after a miss" }, func() bool {
		x.write(x.seal(hostRequest{Action: "get-logins", URL: "https://shop.example", Keys: []pairing{x.pairing}}, randomBytes(24)))
		return len(x.read().Entries) == 1
	})
	csv := "name,url,username,password\n"
	for i := range 300 {
		csv += fmt.Sprintf("Long %d,https://long.example,u%d,%s\n", i, i, strings.Repeat("p", 4000))
	}
	m.run("import", m.write("long.csv", []byte(csv)))
	if n := len(x.logins(0, "https://long.example").Entries); n < 150 || n == 300 {
		t.Fatalf("%d logins came", n)
	}
	// The browser quits before the reply.
	x.write(x.seal(hostRequest{Action: "set-login", URL: "https://new.example", Password: "saved"}, randomBytes(24)))
	x.out.Close()
	x.quit()
	contains(t, other.run("get", "new.example", "--field", "password"), "saved")
}

func TestBrowserInstallAndRemove(t *testing.T) {
	t.Parallel()
	m := scripted(t)
	m.exits(1, "browser", "install")
	odd := m.path("it's a $vault")
	m.run("init", "--home", odd)
	m.run("init")
	theirs := []byte(`{"name": "org.keepassxc.keepassxc_browser", "path": "/usr/bin/keepassxc-proxy"}`)
	m.write(firefoxManifest, theirs)
	m.write("snap/chromium/current", nil)
	m.exits(2, "browser", "install", "safari")
	contains(t, m.exits(2, "browser", "install").err, "KeePassXC", "--force")
	m.holds(firefoxManifest, theirs)
	m.lacks(".config")

	contains(t, m.exits(0, "browser", "install", "--force").err, "Chromium is a Snap")
	m.run("browser", "install")
	for _, dir := range []string{"google-chrome", "chromium", "microsoft-edge", "BraveSoftware/Brave-Browser"} {
		if n := m.manifest(".config/" + dir + "/NativeMessagingHosts/" + hostManifest); n.Origins[0] != chromeOrigin || n.Extensions != nil {
			t.Fatalf("%s has %+v", dir, n)
		}
	}
	contains(t, m.run("browser", "remove"), "KeePassXC is back in Firefox")
	m.holds(firefoxManifest, theirs)
	contains(t, m.run("browser", "remove"), "not registered")
	if left, _ := os.ReadDir(m.path(".config")); len(left) > 0 {
		t.Fatalf("%v is left", left)
	}

	// KeePassXC writes its manifest again when it starts.
	m.run("browser", "install", "firefox", "--force")
	theirs = append(theirs, '\n')
	m.write(firefoxManifest, theirs)
	contains(t, m.run("browser", "status"), "KeePassXC")
	m.run("browser", "remove")
	m.holds(firefoxManifest, theirs)

	m.run("browser", "install", "--force")
	contains(t, m.exits(2, "browser", "install", "firefox", "--home", odd).err, "the vault in")
	m.run("browser", "install", "firefox", "--home", odd, "--force")
	m.run("unlock", "--home", odd)
	t.Cleanup(func() { m.try("", "lock", "--home", odd) })
	m.answerDialogs("yes")
	x := m.startFirefoxHost()
	x.connect()
	x.expect(0)
	m.run("destruct", "--home", odd, "--confirm", "destroy my vault")
	m.holds(firefoxManifest, theirs)
	m.lacks("it's a $vault")
	contains(t, m.run("browser", "status"), "this vault")
}
