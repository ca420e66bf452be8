package cmd

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/text/encoding/unicode"

	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/formats/shellwords"
	"github.com/blankdrive/blankdrive/internal/passwords/strength"
	"github.com/blankdrive/blankdrive/internal/system/tty"
)

// Without a terminal nothing is asked: each of these fails with `otherwise`,
// which names the flag to pass.

func (c *cli) askRequired(label, otherwise string) (string, error) {
	t := c.terminal()
	if t == nil {
		return "", fault.Usage.Errorf("%s", otherwise)
	}
	for {
		if answer, err := t.Ask(c.ctx, label+": "); err != nil || strings.TrimSpace(answer) != "" {
			return strings.TrimSpace(answer), err
		}
	}
}

// typedPath reads an answer as a shell would: ~ is the home folder, and a file dropped on a terminal arrives quoted.
func typedPath(answer string) string {
	user, _ := os.UserHomeDir()
	answer = strings.TrimSpace(answer)
	// A name such as Bob's.age or \\server\share is meant as it stands.
	line := shellwords.Split(answer, user)
	if len(line.Words) == 1 && line.Quote == 0 && !strings.HasPrefix(answer, `\\`) {
		return line.Words[0]
	} else if rest, ok := strings.CutPrefix(answer, "~/"); ok && user != "" {
		return filepath.Join(user, rest)
	}
	return answer
}

// afterInput lets a program that pipes into FILE - ask its own questions first, or two would read the terminal at once.
func (c *cli) afterInput(run func([]string) error) func([]string) error {
	return func(args []string) error {
		if args[0] == "-" && !tty.IsTerminal(os.Stdin) && c.terminal() != nil {
			if err := c.stdin.Wait(c.ctx); err != nil {
				return err
			}
		}
		return run(args)
	}
}

var errDeclined = errors.New("nothing was changed")

func (c *cli) confirm(question, otherwise string) error {
	t := c.terminal()
	if t == nil {
		return fault.Usage.Errorf("%s", otherwise)
	}
	c.endProgress()
	yes, err := t.Confirm(c.ctx, tty.Escape(question), false)
	if err == nil && !yes {
		return errDeclined
	}
	return err
}

// confirmer returns nil without a terminal, for a use case that then only warns.
func (c *cli) confirmer() func(question string) error {
	if c.terminal() == nil {
		return nil
	}
	return func(question string) error { return c.confirm(question, "") }
}

// secret reads file if there is one, and otherwise asks.
func (c *cli) secret(file, label, otherwise string) (string, error) {
	if file != "" {
		return c.readSecret(file)
	}
	t := c.terminal()
	if t == nil {
		return "", fault.Usage.Errorf("%s", otherwise)
	}
	c.endProgress()
	return t.AskSecret(c.ctx, tty.Escape(label)+": ")
}

// readFile reads at most limit bytes of a file, or for "-" of standard input.
func (c *cli) readFile(path string, limit int, limitName string) ([]byte, error) {
	source, name := c.stdin.Reader(c.ctx), "standard input"
	if path != "-" {
		f, err := tty.Await(c.ctx, func() (*os.File, error) { return os.Open(path) })
		if err != nil {
			return nil, err
		}
		defer f.Close()
		source, name = tty.NewInput(f).Reader(c.ctx), path
	}
	data, err := io.ReadAll(io.LimitReader(source, int64(limit)+1))
	if len(data) > limit {
		return nil, fault.Usage.Errorf("%s is larger than the limit of %s", name, limitName)
	}
	return data, err
}

// readSecret takes off one final line ending and, from a file, a byte-order mark. Nothing else.
func (c *cli) readSecret(path string) (string, error) {
	data, cached := c.pipes[path]
	if !cached {
		var err error
		if data, err = c.readFile(path, 4*entry.MaxPassword+8, "4,096 characters for a password"); err != nil {
			return "", err
		}
		if info, err := os.Stat(path); path == "-" || err == nil && !info.Mode().IsRegular() {
			c.pipes[path] = data
		}
	}
	if path != "-" {
		data = bytes.TrimPrefix(data, []byte("\ufeff"))
		// Windows PowerShell's > writes UTF-16.
		if text, err := unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM).NewDecoder().Bytes(data); err == nil {
			data = text
		}
	}
	return trimLineEnding(string(data)), nil
}

func trimLineEnding(text string) string {
	if line, ok := strings.CutSuffix(text, "\n"); ok {
		return strings.TrimSuffix(line, "\r")
	}
	return text
}

// pipedSecret reads standard input, or asks without echo if that is the terminal.
func (c *cli) pipedSecret(label string, limit int, limitName string) (string, error) {
	if tty.IsTerminal(os.Stdin) {
		return c.secret("", label, "")
	}
	data, err := c.readFile("-", limit, limitName)
	return trimLineEnding(string(data)), err
}

// newPassword reads one from file, or asks twice. It warns of a weak one.
func (c *cli) newPassword(file, label, flag string) (string, error) {
	for {
		password, err := c.secret(file, label, fmt.Sprintf("the %s is missing; pass %s", strings.ToLower(label), flag))
		if err != nil {
			return "", err
		}
		if err := device.CheckNewPassword(password); err != nil && file != "" {
			return "", err
		} else if err != nil {
			c.warn("%v.", err)
			continue
		}
		weak := strength.Estimate(password, "blankdrive")
		if weak.Score < 3 {
			c.warn("This password is weak: %s.\nWhoever gets a copy of the encrypted data can guess without limit.\n`blankdrive generate --passphrase` makes a strong one.", weak.Warning)
		}
		if file != "" {
			return password, nil
		}
		again, err := c.terminal().AskSecret(c.ctx, "Repeat it"+mark(weak.Score < 3, " (or press Enter to choose another)")+": ")
		if err != nil || again == password {
			return password, err
		}
		if again != "" {
			c.warn("The two differ. Try again.")
		}
	}
}
