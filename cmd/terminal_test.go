//go:build unix

package cmd_test

import (
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/term"

	"github.com/blankdrive/blankdrive/internal/formats/otp"
	"github.com/blankdrive/blankdrive/internal/testing/drivetest"
)

// screen is a command on a pseudo-terminal.
type screen struct {
	t       testing.TB
	command *exec.Cmd
	pty     *os.File
	fresh   term.State
	mu      sync.Mutex
	text    string
	seen    int
}

func (m *machine) onTerminal(args ...string) *screen {
	return m.startOnTerminal(m.command(args...))
}

func (m *machine) startOnTerminal(command *exec.Cmd) *screen {
	s := &screen{t: m.t, command: command}
	master, slave, err := pty.Open()
	check(m.t, err)
	defer slave.Close()
	check(m.t, pty.Setsize(master, &pty.Winsize{Rows: 50, Cols: 200}))
	s.pty = master
	s.fresh = s.state()
	s.command.Env = append(s.command.Env, "NO_COLOR=1")
	s.command.Stdin, s.command.Stdout, s.command.Stderr = slave, slave, slave
	s.command.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	check(m.t, s.command.Start())
	m.t.Cleanup(func() {
		_ = s.command.Process.Kill()
		_ = s.command.Wait()
		master.Close()
	})
	go func() {
		for buf := make([]byte, 4096); ; {
			n, err := master.Read(buf)
			s.mu.Lock()
			s.text += string(buf[:n])
			s.mu.Unlock()
			if err != nil {
				return
			}
		}
	}()
	return s
}

func (s *screen) state() term.State {
	state, err := term.GetState(int(s.pty.Fd()))
	check(s.t, err)
	return *state
}

func (s *screen) all() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text
}

// expect waits for pattern in what has not been matched yet, and returns its last group.
func (s *screen) expect(pattern string) (found string) {
	s.t.Helper()
	re := regexp.MustCompile(pattern)
	eventually(s.t, func() string { return pattern + " in\n" + s.all()[s.seen:] }, func() bool {
		rest := s.all()[s.seen:]
		at := re.FindStringSubmatchIndex(rest)
		if at != nil {
			found, s.seen = rest[at[len(at)-2]:at[len(at)-1]], s.seen+at[1]
		}
		return at != nil
	})
	return found
}

func (s *screen) press(keys string) {
	_, err := s.pty.WriteString(keys)
	check(s.t, err)
}

func (s *screen) answer(prompt, text string) {
	s.t.Helper()
	s.expect(prompt)
	s.press(text + "\r")
}

// enter types a line at the shell's next prompt, which must show state.
func (s *screen) enter(state, line string) {
	s.t.Helper()
	s.answer(`blankdrive \(`+state+`\)> `, line)
	s.expect(`\n`)
}

func (s *screen) ends(code int) {
	s.t.Helper()
	_ = s.command.Wait()
	if got := s.command.ProcessState.ExitCode(); got != code {
		s.t.Fatalf("exit code %d, want %d\n%s", got, code, s.all())
	}
	if s.state() != s.fresh {
		s.t.Error("the terminal was not put back as it was")
	}
}

func TestShellFromNothing(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	s := m.onTerminal()
	s.answer(`Create one\?`, "")
	s.answer("Master password: ", "password1")
	s.answer(`(?s)weak.*choose another`, "")
	s.answer("Master password: ", masterPassword)
	s.answer("Repeat it: ", masterPassword)
	s.expect(`Recovery key`)

	const open = "unlocked, local"
	s.enter(open, "add")
	s.answer("Title: ", "My Bank")
	s.answer("Username: ", "anna")
	s.answer("Password", "typed-secret-9d1")
	s.answer("URL: ", "")
	s.answer("Category: ", "")
	s.answer("Notes: ", "")
	s.enter(open, `add "My Shop" --generate`)
	s.enter(open, "get my")
	s.answer("Filter: ", "bank")
	s.expect("anna")
	if text := s.all(); strings.Contains(text, masterPassword) || strings.Contains(text, "typed-secret") {
		t.Fatal("a password was shown")
	}
	s.enter(open, "ge\x01\x05t My\\ B\t--show-p\t")
	s.expect("typed-secret-9d1")
	s.enter(open, "blankdrive get My\\ B\t--field=passw\t")
	s.expect("typed-secret-9d1")
	s.enter(open, "get --nope x\t")
	if s.expect("for its use"); strings.Contains(s.all(), "[Debug]") {
		t.Error("completion wrote into the line")
	}
	s.enter(open, "get anna")
	s.expect("••••")
	s.enter(open, "lits")
	s.expect("Did you mean")
	s.enter(open, "?")
	s.expect("history")

	// Ctrl-C ends a prompt, a program or a half-typed line, and not the shell.
	s.enter(open, "passwd")
	s.expect("Master password: ")
	s.press("\x03")
	s.expect("interrupted")
	s.enter(open, "run -- sh -c 'stty -echo; echo ready; exec sleep 600'")
	s.expect(`ready\r`)
	s.press("\x03")
	s.expect(`blankdrive \(`)
	s.press("half a line\x03")
	s.expect(`\^C`)

	m.run("lock")
	s.enter(open, "list")
	s.answer("Master password: ", "wrong")
	s.answer(`(?s)Try again.*Master password: `, masterPassword)
	s.expect("My Shop")
	s.enter(open, "lock")
	s.enter("locked", "exit")
	s.ends(0)

	if history, _ := os.ReadFile(m.path(".blankdrive/history")); len(history) == 0 || strings.Contains(string(history), "Shop") {
		t.Error("the history is not stored sealed")
	}
	s = m.onTerminal()
	s.enter("locked", "history 50")
	s.answer("Master password: ", masterPassword)
	s.expect(`add "My Shop" --generate`)
	s.expect(`blankdrive \(unlocked`)
	s.press("\x04")
	s.ends(0)
}

func TestSyncSaysThatThePasswordWasWrong(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	m.write("master", []byte(masterPassword))
	m.write("next", []byte("gravel pelican onion walrus"))
	m.exits(0, "settings", "--remote", "nas")
	m.exits(0, "init", "--restore", "--remote", "nas", "--home", "b", "--password-file", "master")
	m.exits(0, "passwd", "--home", "b", "--password-file", "master", "--new-password-file", "next")
	s := m.onTerminal("sync")
	s.answer("Master password there: ", "a typo")
	s.answer(`(?s)Try again.*Master password there: `, "gravel pelican onion walrus")
	s.ends(0)
}

func TestAuthByPasting(t *testing.T) {
	t.Parallel()
	drive, m := drivetest.Start(t), unlocked(t)
	m.useDrive(drive)
	s := m.onTerminal("auth", "--no-browser")
	s.answer(`(?s)Desktop app.*client id: `, drivetest.ClientID)
	s.answer("Client secret: ", drivetest.ClientSecret)
	browser := http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	reply, err := browser.Get(s.expect(`\n(http://127\S+)\r`))
	check(t, err)
	reply.Body.Close()
	s.answer("paste", "nonsense")
	s.answer("Warning", reply.Header.Get("Location"))
	s.expect("syncs with Google Drive")
	s.ends(0)

	m.write("file", noise(1, 1<<20))
	s = m.onTerminal("upload", "file")
	s.expect(`Uploading .*% .*/ 1.0 MiB .*/s .* left`)
	s.ends(0)
}

func TestAuthenticatorGate(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	s := m.onTerminal("2fa")
	s.expect("not part of the key")
	key, err := otp.Parse(s.expect(`Secret: (\w+)\r`))
	check(t, err)
	s.answer("code that it shows", "12345")
	s.answer(`(?s)Wrong code.*code that it shows`, key.Code(time.Now()))
	backup := s.expect(`  (\w{5}-\w{5})\r`)
	s.ends(0)

	m.run("lock")
	contains(t, m.exits(3, "list").err, "--code-file")
	for _, code := range []string{key.Code(time.Now()), strings.ToLower(backup)} {
		m.pipe(code+"\n", "list", "--code-file", "-")
		if o := m.try(code+"\n", "list", "--code-file", "-"); o.code != 3 {
			t.Errorf("a code worked twice: exit code %d", o.code)
		}
	}
	m.pipe(key.Code(time.Now().Add(30*time.Second)), "2fa", "disable", "--code-file", "-")
	m.run("list")
}

func TestNoteInEditorAndEscapedTables(t *testing.T) {
	t.Parallel()
	m := unlocked(t)
	editor := m.write("editor", []byte("#!/bin/sh\nprintf 'more\\r\\n\\377' >> \"$1\"; echo \"$1\" > \"$HOME/edited\"\n"))
	check(t, os.Chmod(editor, 0o700))
	m.env = append(m.env, "EDITOR=sh "+editor)
	m.onTerminal("note", "add", "Odd\x1b[2J").ends(0)
	m.onTerminal("note", "edit", "odd").ends(0)
	if got := m.run("note", "view", "odd"); got != "more\r\n\xffmore\r\n\xff" {
		t.Errorf("the note is %q", got)
	}
	temporary, err := os.ReadFile(m.path("edited"))
	check(t, err)
	if _, err := os.Stat(strings.TrimSpace(string(temporary))); err == nil {
		t.Error("the temporary file is still there")
	}
	contains(t, m.run("list"), `Odd\x1b[2J`)
}

func TestConflictIsSettledByAsking(t *testing.T) {
	t.Parallel()
	m := unlocked(t, "--remote", "usb")
	m.run("add", "Bank", "--generate")
	m.run("init", "--restore", "--remote", "usb", "--home", "b")
	m.pipe("secret-a", "edit", "Bank", "--password-stdin", "--offline")
	m.pipe("secret-b", "edit", "Bank", "--password-stdin", "--home", "b")
	m.run("sync")
	s := m.onTerminal("sync", "--conflicts")
	s.answer("Show the values", "show")
	second := s.expect(`\n  Keep (secret-.)`)
	s.press("\x1b[B\r")
	s.ends(0)
	contains(t, m.run("get", "Bank", "--field", "password"), second)
	contains(t, m.run("sync", "--conflicts", "--json"), "[]")
}
