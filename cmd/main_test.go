package cmd_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/blankdrive/blankdrive/cmd"
	"github.com/blankdrive/blankdrive/internal/limits"
	"github.com/blankdrive/blankdrive/internal/testing/drivetest"
)

// TestMain puts this binary on PATH as blankdrive, so tests run it as a process.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"age-plugin-soft": softKey, "blankdrive": func() {
		if os.Getenv(lowLimits) != "" {
			limits.FilesInMainStore, limits.LargeLog = 20, 5000
		}
		os.Exit(cmd.Main())
	}})
}

// lowLimits, in the environment, makes a small vault work as a large one does.
const lowLimits = "BLANKDRIVE_TEST_LOW_LIMITS"

const masterPassword = "orbit lantern mosaic tundra"

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script",
		Setup: func(env *testscript.Env) error {
			env.Setenv("HOME", env.WorkDir)
			env.Setenv("USERPROFILE", env.WorkDir)
			env.Setenv("TZ", "UTC")
			file := filepath.Join(env.WorkDir, "master")
			env.Setenv("BLANKDRIVE_PASSWORD_FILE", file)
			return os.WriteFile(file, []byte(masterPassword+"\n"), 0o600)
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			// exits N ARGS... runs blankdrive and wants that exit code.
			"exits": func(ts *testscript.TestScript, _ bool, args []string) {
				code := 0
				if exit, ok := errors.AsType[*exec.ExitError](ts.Exec("blankdrive", args[1:]...)); ok {
					code = exit.ExitCode()
				}
				if strconv.Itoa(code) != args[0] {
					ts.Fatalf("exit code %d, want %s", code, args[0])
				}
			},
		},
	})
}

// machine is one user's computer: a home folder and an environment of its own.
type machine struct {
	t       testing.TB
	dir     string
	env     []string
	program string
}

func newMachine(t testing.TB) *machine {
	m := &machine{t: t, dir: t.TempDir(), program: "blankdrive"}
	m.env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + m.dir, "USERPROFILE=" + m.dir, "SYSTEMROOT=" + os.Getenv("SYSTEMROOT"), "TERM=xterm"}
	t.Cleanup(func() { m.try("", "lock") })
	return m
}

// scripted returns a machine that has the master password in a file.
func scripted(t testing.TB) *machine {
	m := newMachine(t)
	m.env = append(m.env, "BLANKDRIVE_PASSWORD_FILE="+m.write("master", []byte(masterPassword+"\n")))
	return m
}

// unlocked returns a machine with a new vault and a running agent.
func unlocked(t testing.TB, initFlags ...string) *machine {
	m := scripted(t)
	m.run(append([]string{"init"}, initFlags...)...)
	m.run("unlock")
	return m
}

func (m *machine) path(name string) string { return filepath.Join(m.dir, filepath.FromSlash(name)) }

func (m *machine) write(name string, data []byte) string {
	m.t.Helper()
	check(m.t, os.MkdirAll(filepath.Dir(m.path(name)), 0o700))
	check(m.t, os.WriteFile(m.path(name), data, 0o600))
	return m.path(name)
}

func (m *machine) holds(name string, want []byte) {
	m.t.Helper()
	got, err := os.ReadFile(m.path(name))
	if err != nil || !bytes.Equal(got, want) {
		m.t.Fatalf("%s has %d bytes that are not the %d wanted (%v)", name, len(got), len(want), err)
	}
}

func (m *machine) envWith(more ...string) []string { return slices.Concat(m.env, more) }

func (m *machine) command(args ...string) *exec.Cmd {
	c := exec.Command(m.program, args...)
	c.Dir, c.Env = m.dir, m.env
	return c
}

type outcome struct {
	out, err string
	code     int
}

func (m *machine) try(stdin string, args ...string) outcome {
	c := m.command(args...)
	var out, errOut strings.Builder
	c.Stdin, c.Stdout, c.Stderr = strings.NewReader(stdin), &out, &errOut
	_ = c.Run() // the exit code tells
	return outcome{out.String(), errOut.String(), c.ProcessState.ExitCode()}
}

func (m *machine) exits(code int, args ...string) outcome {
	m.t.Helper()
	o := m.try("", args...)
	if o.code != code {
		m.t.Fatalf("%q: exit code %d, want %d\n%s%s", args, o.code, code, o.out, o.err)
	}
	return o
}

func (m *machine) run(args ...string) string {
	m.t.Helper()
	return m.exits(0, args...).out
}

func (m *machine) pipe(stdin string, args ...string) string {
	m.t.Helper()
	o := m.try(stdin, args...)
	if o.code != 0 {
		m.t.Fatalf("%q: exit code %d\n%s", args, o.code, o.err)
	}
	return o.out
}

func (m *machine) useDrive(drive *drivetest.Server) {
	m.env = append(m.env, "BLANKDRIVE_GOOGLE_URL="+drive.URL)
	m.write("client.json", drive.ClientJSON())
}

// signIn runs a command that signs in, and plays the browser.
func (m *machine) signIn(args ...string) outcome {
	m.t.Helper()
	c := m.command(append(args, "--credentials", "client.json", "--no-browser")...)
	var out, errOut strings.Builder
	c.Stdout = &out
	stderr, err := c.StderrPipe()
	check(m.t, err)
	check(m.t, c.Start())
	check(m.t, drivetest.PlayBrowser(io.TeeReader(stderr, &errOut)))
	_ = c.Wait()
	return outcome{out.String(), errOut.String(), c.ProcessState.ExitCode()}
}

func (m *machine) mustSignIn(args ...string) string {
	m.t.Helper()
	o := m.signIn(args...)
	if o.code != 0 {
		m.t.Fatalf("%q: exit code %d\n%s", args, o.code, o.err)
	}
	return o.out
}

// onDrive returns an unlocked machine whose vault is in the stand-in.
func onDrive(t testing.TB, initFlags ...string) (*machine, *drivetest.Server) {
	drive, m := drivetest.Start(t), scripted(t)
	m.useDrive(drive)
	m.mustSignIn(append([]string{"init", "--drive"}, initFlags...)...)
	m.run("unlock")
	return m, drive
}

func noise(seed byte, n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data)
	return data
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func contains(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Fatalf("%q is not in:\n%s", part, text)
		}
	}
}

// eventually waits for something that must happen; the limit only ends a hang.
func eventually(t testing.TB, what func() string, happened func() bool) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	for !happened() {
		if ctx.Err() != nil {
			t.Fatal("never happened: " + what())
		}
		time.Sleep(10 * time.Millisecond)
	}
}
