//go:build linux

package ask

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/blankdrive/blankdrive/internal/testing/testenv"
)

// desktop puts only these scripts on the PATH. Each may write to $LOG.
func desktop(t *testing.T, scripts map[string]string) (log func() string) {
	dir := t.TempDir()
	for name, script := range scripts {
		if err := os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\n"+script), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	for _, name := range []string{PinentryVariable, "SSH_ASKPASS", "SSH_ASKPASS_REQUIRE", "WAYLAND_DISPLAY"} {
		t.Setenv(name, "")
	}
	t.Setenv("DISPLAY", "stand-in")
	t.Setenv("PATH", dir)
	t.Setenv("LOG", filepath.Join(dir, "log"))
	return func() string {
		text, _ := os.ReadFile(filepath.Join(dir, "log"))
		return string(text)
	}
}

func pinentrySaying(reply string) string {
	return `echo OK; while read -r line; do printf '%s\n' "$line" >>"$LOG"; case $line in GETPIN|CONFIRM) ` + reply + `;; *) echo OK;; esac; done`
}

func TestAnswers(t *testing.T) {
	const secret = " 100% s+cret "
	for _, c := range []struct{ program, yes, typed, no string }{
		{"pinentry", pinentrySaying("echo OK"), pinentrySaying(`echo 'S X'; echo 'D  100%25 s+cret '; echo OK`), pinentrySaying("echo ERR 83886179 cancelled")},
		{"zenity", "exit 0", "echo '" + secret + "'", "exit 1"},
		{"kdialog", "exit 0", "echo '" + secret + "'", "exit 1"},
		{"ssh-askpass", `test "$SSH_ASKPASS_PROMPT" = confirm`, "echo '" + secret + "'", "exit 1"},
	} {
		t.Run(c.program, func(t *testing.T) {
			q := Question{Text: "Go on?"}
			desktop(t, map[string]string{c.program: c.yes})
			if yes, err := Confirm(t.Context(), q); !yes || err != nil {
				t.Errorf("yes gave %v, %v", yes, err)
			}
			desktop(t, map[string]string{c.program: c.typed})
			if got, err := Secret(t.Context(), q); got != secret || err != nil {
				t.Errorf("the secret came as %q, %v", got, err)
			}
			desktop(t, map[string]string{c.program: c.no})
			if yes, err := Confirm(t.Context(), q); yes || err != nil {
				t.Errorf("no gave %v, %v", yes, err)
			}
			if _, err := Secret(t.Context(), q); !errors.Is(err, ErrCancelled) {
				t.Errorf("cancelling gave %v", err)
			}
		})
	}
}

func TestTypingNoIntoAskpassIsNo(t *testing.T) {
	desktop(t, map[string]string{"ssh-askpass": "echo no"})
	if yes, err := Confirm(t.Context(), Question{Text: "Go on?"}); yes || err != nil {
		t.Errorf("got %v, %v", yes, err)
	}
}

func TestBrokenDialogsArePassedOver(t *testing.T) {
	broken := map[string]string{"pinentry": pinentrySaying("echo ERR 83918950 no terminal"), "zenity": "echo cannot open display >&2; exit 1"}
	desktop(t, broken)
	if yes, err := Confirm(t.Context(), Question{Text: "Go on?"}); yes || !errors.Is(err, ErrNoDialog) {
		t.Errorf("with none that works: %v, %v", yes, err)
	}
	broken["kdialog"] = "exit 0"
	desktop(t, broken)
	if yes, err := Confirm(t.Context(), Question{Text: "Go on?"}); !yes || err != nil {
		t.Errorf("with one that works: %v, %v", yes, err)
	}
	if t.Setenv("DISPLAY", ""); Available() {
		t.Error("a dialog is available without a display")
	}
}

func TestPinentryForTerminalsIsNoDialog(t *testing.T) {
	desktop(t, map[string]string{"pinentry": `echo OK; while read -r line; do case $line in GETINFO*) echo D tty; echo OK;; CONFIRM) echo ERR 83886194 no;; *) echo OK;; esac; done`})
	if yes, err := Confirm(t.Context(), Question{Text: "Go on?"}); yes || !errors.Is(err, ErrNoDialog) {
		t.Errorf("got %v, %v", yes, err)
	}
}

func TestRealPinentryWithoutTerminalIsNoDialog(t *testing.T) {
	t.Setenv(PinentryVariable, testenv.Program(t, "pinentry-curses"))
	t.Setenv("GPG_TTY", "")
	if yes, err := Confirm(t.Context(), Question{Text: "Go on?"}); yes || !errors.Is(err, ErrNoDialog) {
		t.Errorf("got %v, %v", yes, err)
	}
}

func TestStoredTextCannotForgeTheQuestion(t *testing.T) {
	log := desktop(t, map[string]string{"pinentry": pinentrySaying("echo OK")})
	value := "a”\nCONFIRM %0A\\n<b>\u202e" + strings.Repeat("x", 5000)
	if _, err := Confirm(t.Context(), Question{Text: "Sign?", Details: []Detail{{"Key", value}}}); err != nil {
		t.Fatal(err)
	}
	want := "SETDESC Sign?%0A%0AKey: “a' CONFIRM %250A＼n‹b›\ufffd" + strings.Repeat("x", 59) + "…”\n"
	if !strings.Contains(log(), want) {
		t.Errorf("pinentry was told:\n%s", log())
	}
}

func TestEndingTheContextClosesTheDialog(t *testing.T) {
	const hang = `echo shown >>"$LOG"; /bin/sleep 600`
	for program, script := range map[string]string{"pinentry": pinentrySaying(hang), "zenity": hang} {
		log := desktop(t, map[string]string{program: script})
		ctx, cancel := context.WithCancel(t.Context())
		go func() {
			for !strings.Contains(log(), "shown") {
				time.Sleep(5 * time.Millisecond)
			}
			cancel()
		}()
		if yes, err := Confirm(ctx, Question{Text: "Go on?"}); yes || !errors.Is(err, context.Canceled) {
			t.Errorf("%s gave %v, %v", program, yes, err)
		}
	}
}
