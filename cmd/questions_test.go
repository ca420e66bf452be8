//go:build unix

package cmd_test

import (
	"os"
	"strings"
	"testing"
)

func TestPicker(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	for _, user := range []string{"anna", "boris", "carla"} {
		m.run("add", "Mail", "--username", user, "--generate")
	}
	for _, cancel := range []string{"\x03", "\x1b"} {
		s := m.onTerminal("get", "Mail")
		s.expect("Filter: ")
		s.press(cancel)
		s.expect("interrupted")
		s.ends(1)
	}

	// All is typed ahead: each key reaches the picker or the shell, whichever it was meant for.
	s := m.onTerminal()
	s.expect(`blankdrive \(.*\)> `)
	s.press("get Mail --field username\rnobody\r\x15BORIS\rget Mail\r\x1bget carla --field username\r")
	s.expect(`\nboris\r`)
	s.expect("interrupted")
	s.expect(`\ncarla\r`)
	s.answer(`blankdrive \(.*\)> `, "exit")
	s.ends(0)

	m.env = append(m.env, "TERM=dumb")
	s = m.onTerminal("get", "Mail", "--field", "username")
	s.answer("Number: ", "carla")
	s.answer("Number: ", "1")
	s.expect(`\ncarla\r`)
	s.ends(0)
	if strings.Contains(s.all(), "\x1b") {
		t.Errorf("a dumb terminal got %q", s.all())
	}
}

func TestCtrlCDropsTheLineAfterAnAmbiguousTab(t *testing.T) {
	t.Parallel()
	s := unlocked(t).onTerminal()
	for _, tabs := range []string{"\t", "\t\t"} {
		s.expect(`blankdrive \(.*\)> `)
		s.press("s" + tabs)
		s.expect("settings")
		s.press("\x03")
		s.expect(`\^C`)
	}
	s.answer(`blankdrive \(.*\)> `, "exit")
	s.ends(0)
}

func TestAmbiguousTabShowsWholeTitles(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.run("add", "my mail a", "--generate")
	m.run("add", "my mail b", "--generate")
	s := m.onTerminal()
	s.expect(`blankdrive \(.*\)> `)
	s.press("get my\\ mail\\ \t")
	s.expect(`my\\ mail\\ a +my\\ mail\\ b`)
}

func TestAddAndEditAskInOneOrder(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	for _, args := range [][]string{{"add"}, {"edit", "add-Title"}} {
		s := m.onTerminal(args...)
		for _, label := range []string{"Title", "Username", "Password", "URL", "Category", "Notes"} {
			s.answer(label+"[^\n]*: ", args[0]+"-"+label)
		}
		s.ends(0)
		for _, label := range []string{"Username", "Password", "URL", "Category", "Notes"} {
			contains(t, m.run("get", args[0]+"-Title", "--field", strings.ToLower(label)), args[0]+"-"+label)
		}
	}
}

func TestMoveAsksFirst(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.run("upload", m.write("paper", noise(1, 2048)))
	for _, typed := range [][]string{
		{`(?s)1 file \(2.0 KiB\).*this machine.*dirve \(a new folder\).*moved, not copied.*--remote drive`, "settings", "--remote", "dirve"},
		{"not mounted", "settings", "--remote", "dirve/vault"},
		{"not mounted", "init", "--home", "other", "--remote", "dirve/vault"},
	} {
		s := m.onTerminal(typed[1:]...)
		s.expect(typed[0])
		s.answer(`\[y/N\] `, "")
		s.expect("nothing was changed")
		s.ends(1)
		if _, err := os.Stat(m.path("dirve")); err == nil {
			t.Fatalf("%q made the folder", typed[1:])
		}
	}
	s := m.onTerminal("settings", "--remote", "usb")
	s.answer(`Move the vault\?`, "y")
	s.expect("Copied .* 1 file to .*usb")
	s.ends(0)
	for _, args := range [][]string{{"settings", "--remote", "usb"}, {"settings", "--remote", "nas", "--yes"}} {
		s = m.onTerminal(args...)
		s.expect(`Remote +\S+` + args[2])
		s.ends(0)
	}

	m, _ = onDrive(t)
	s = m.onTerminal("settings", "--folder", "other")
	s.answer(`(?s)BlankDrive/vault.*BlankDrive/other.*Move the vault\?`, "y")
	s.expect("Copied .*BlankDrive/other")
	s.ends(0)
}

func TestInjectAsksBeforeItReplacesItsTemplate(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.pipe("hunter2", "add", "Bank", "--password-stdin")
	template := m.write("config.tpl", []byte("{{ bd://Bank/password }}"))
	s := m.onTerminal("inject", "-i", "config.tpl", "-o", template)
	s.answer("Replace the template", "n")
	s.ends(1)
	text, err := os.ReadFile(template)
	check(t, err)
	contains(t, string(text), "bd://Bank")
}
