//go:build unix

package clip

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"time"
)

const toolTimeout = 5 * time.Second

// A clipboard is the command lines that reach one.
type clipboard struct {
	display            string // the variable that must be set, if any
	copy, paste, clear string
}

func find() (clipboard, error) {
	if runtime.GOOS == "darwin" {
		return clipboard{copy: "/usr/bin/pbcopy", paste: "/usr/bin/pbpaste", clear: "/usr/bin/pbcopy"}, nil
	}
	for _, c := range []clipboard{
		{"WAYLAND_DISPLAY", "wl-copy --type text/plain", "wl-paste --no-newline", "wl-copy --clear"},
		{"DISPLAY", "xclip -selection clipboard", "xclip -selection clipboard -out", "xclip -selection clipboard"},
		{"DISPLAY", "xsel --clipboard --input", "xsel --clipboard --output", "xsel --clipboard --clear"},
	} {
		if os.Getenv(c.display) == "" {
			continue
		}
		if _, err := exec.LookPath(strings.Fields(c.copy)[0]); err == nil {
			return c, nil
		}
	}
	switch {
	case os.Getenv("WAYLAND_DISPLAY") != "":
		return clipboard{}, errors.New("cannot reach the clipboard: install wl-clipboard")
	case os.Getenv("DISPLAY") != "":
		return clipboard{}, errors.New("cannot reach the clipboard: install xclip or xsel")
	default:
		return clipboard{}, errors.New("there is no clipboard here: it takes a graphical session, with xclip, xsel or wl-clipboard installed")
	}
}

func (c clipboard) write(text []byte) error {
	ctx, cancel := context.WithTimeout(context.Background(), toolTimeout)
	defer cancel()
	line := c.copy
	if len(text) == 0 {
		line = c.clear
	}
	cmd := command(ctx, line)
	cmd.Stdin = bytes.NewReader(text)
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("cannot reach the clipboard: %s failed (%w); is this a graphical session?", cmd.Args[0], err)
	}
	return nil
}

func (c clipboard) read() ([]byte, error) {
	ctx, cancel := context.WithTimeout(context.Background(), toolTimeout)
	defer cancel()
	return command(ctx, c.paste).Output()
}

func command(ctx context.Context, line string) *exec.Cmd {
	words := strings.Fields(line)
	cmd := exec.CommandContext(ctx, words[0], words[1:]...)
	cmd.WaitDelay = time.Second
	if runtime.GOOS == "darwin" {
		// pbcopy takes its encoding from the locale.
		cmd.Env = append(os.Environ(), "LC_ALL=en_US.UTF-8")
	}
	return cmd
}
