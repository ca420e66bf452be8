//go:build unix

package cmd_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"filippo.io/age"
	"filippo.io/age/plugin"
)

// plugIn makes a new token, and returns its identity file.
func (m *machine) plugIn(name, pin string) string {
	key, err := age.GenerateX25519Identity()
	check(m.t, err)
	token := m.write(name, []byte(strings.TrimSpace(key.String()+" "+pin)))
	return m.write(name+".txt", []byte("#    Serial: 1\r\n"+plugin.EncodeIdentity("soft", []byte(token))+"\r\n"))
}

// withoutPassword is the same machine for someone who has no password file.
func (m *machine) withoutPassword() *machine {
	other := *m
	other.env = slices.DeleteFunc(slices.Clone(m.env), func(v string) bool { return strings.HasPrefix(v, "BLANKDRIVE_PASSWORD_FILE=") })
	return &other
}

func TestHardwareKeyUnlocks(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	bare, identity := m.withoutPassword(), m.plugIn("token", "")
	m.pipe("hunter2", "add", "Bank", "--password-stdin")
	opens := func() {
		t.Helper()
		m.run("lock")
		bare.exits(3, "get", "Bank")
		bare.run("unlock")
		if got := bare.run("get", "Bank", "--field", "password"); strings.TrimSpace(got) != "hunter2" {
			t.Fatalf("got %q", got)
		}
	}
	bare.refuses(3, "master password is needed", "key", "add", identity)
	m.refuses(3, "no hardware key", "unlock", "--key")
	m.run("key", "add", identity)
	m.refuses(2, "there already", "key", "add", identity)
	opens()

	// A new password reaches the key while it is unplugged.
	check(t, os.Rename(m.path("token"), m.path("drawer")))
	contains(t, m.exits(0, "passwd", "--new-password-file", m.write("new", []byte("another long pass phrase"))).err, "still unlocks")
	m.write("master", []byte("another long pass phrase"))
	m.run("lock")
	bare.refuses(3, "no token is plugged in", "unlock")
	m.plugIn("token", "")
	bare.refuses(3, "is another one", "unlock")
	m.run("get", "Bank")
	check(t, os.Rename(m.path("drawer"), m.path("token")))
	opens()

	// A damaged file costs one unlock by password.
	slots, err := os.ReadFile(m.path(".blankdrive/hardware"))
	check(t, err)
	for _, damaged := range [][]byte{slots[:100], append(slices.Clone(slots[:len(slots)-1]), ^slots[len(slots)-1])} {
		m.write(".blankdrive/hardware", damaged)
		m.run("unlock")
		opens()
	}

	m.refuses(4, "key list", "key", "remove", "typo")
	m.run("key", "remove", "soft")
	m.run("lock")
	bare.exits(3, "unlock")
	m.write(".blankdrive/hardware", slots)
	bare.refuses(3, "it was removed", "unlock")
	contains(t, m.exits(0, "unlock").err, "no longer in this device's settings")
	if got := m.run("key", "list", "--json"); strings.TrimSpace(got) != "[]" {
		t.Errorf("the list is %s", got)
	}
}

func TestHardwareKeyIsRefusedUnlessItWorks(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	plain, err := age.GenerateX25519Identity()
	check(t, err)
	m.refuses(2, "plain age key", "key", "add", m.write("plain", []byte(plain.String())))
	m.refuses(2, "AGE-PLUGIN-", "key", "add", m.write("public", []byte(plain.Recipient().String())))
	m.refuses(1, "age-plugin-absent is not on the PATH", "key", "add", m.write("absent", []byte(plugin.EncodeIdentity("absent", nil))))
	m.refuses(1, "wrong PIN", "key", "add", m.plugIn("token", "1234"))
	if _, err := os.Stat(m.path(".blankdrive/hardware")); err == nil {
		t.Error("a key was kept")
	}
}

func TestHardwareKeyOnATerminal(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.run("key", "add", m.plugIn("spare", ""), "--name", "Spare")
	check(t, os.Remove(m.path("spare")))
	s := m.onTerminal("key", "add", m.plugIn("token", "1234"))
	s.answer("Token PIN:", "1234")
	s.ends(0)

	m.run("lock")
	s = m.withoutPassword().onTerminal("key", "list")
	s.answer("Enter for your hardware key", "")
	s.expect("Token PIN:")
	s.press("\x03")
	s.expect("Error: interrupted")
	s.ends(1)
	s = m.withoutPassword().onTerminal("key", "list")
	s.answer("Enter for your hardware key", "")
	s.answer("Token PIN:", "0000")
	s.expect("wrong PIN")
	s.answer("Enter for your hardware key", "")
	s.answer("Token PIN:", "1234")
	s.expect(`Spare +age-plugin-soft`)
	s.ends(0)

	m.run("lock")
	s = m.withoutPassword().onTerminal("unlock")
	s.answer("Enter for your hardware key", "a typo")
	s.answer("Enter for your hardware key", masterPassword)
	s.ends(0)

	m.run("destruct", "--confirm", "destroy my vault")
	if _, err := os.Stat(m.path(".blankdrive")); err == nil {
		t.Error("destruct left the home folder")
	}
}

func TestHardwareKeyOfTheDecoy(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.run("add", "Real", "--generate")
	duress := m.write("duress", []byte("a password for bad days"))
	m.run("duress", "--new-password-file", duress)
	m.run("lock")
	m.run("key", "add", m.plugIn("token", ""), "--password-file", duress)
	bare := m.withoutPassword()
	bare.run("unlock")
	bare.exits(4, "get", "Real")
}
