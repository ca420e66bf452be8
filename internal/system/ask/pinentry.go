package ask

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/blankdrive/blankdrive/internal/system/companion"
)

// maxDescription keeps a command within Assuan's 1,000 bytes a line.
const maxDescription = 960

func pinentry(program string) dialog {
	return func(ctx context.Context, p prompt) (string, error) {
		// A pipe of our own, since Wait closes StdoutPipe's before all is read.
		replies, theirs, err := os.Pipe()
		if err != nil {
			return "", err
		}
		defer replies.Close()
		cmd := exec.Command(program)
		cmd.Stdout = theirs
		commands, err := cmd.StdinPipe()
		var process *companion.Process
		if err == nil {
			process, err = companion.Start(cmd)
		}
		if theirs.Close(); err != nil {
			return "", err
		}
		defer process.Stop()
		defer context.AfterFunc(ctx, process.Stop)()
		answer, err := assuan{commands, bufio.NewScanner(replies)}.converse(p)
		if err != nil {
			return "", fmt.Errorf("%s: %w", filepath.Base(program), err)
		}
		return answer, nil
	}
}

// assuan is the line protocol that pinentry speaks.
type assuan struct {
	commands io.Writer
	replies  *bufio.Scanner
}

func (a assuan) converse(p prompt) (string, error) {
	final := "CONFIRM"
	if p.secret {
		final = "GETPIN"
	}
	answer, err := a.reply() // the greeting
	if err == nil {
		// One for terminals would pass off its failure as the user's no. An old one does not say.
		if flavor, _ := a.send("GETINFO flavor"); flavor == "tty" || strings.HasSuffix(flavor, "curses") {
			err = errors.New("it needs a terminal")
		}
	}
	for _, command := range []string{"SETTITLE " + title, "SETDESC " + escape(p.text), "SETOK " + escape(p.yes), "SETPROMPT Answer:", final} {
		if err == nil {
			answer, err = a.send(command)
		}
	}
	return answer, err
}

func (a assuan) send(command string) (string, error) {
	if _, err := fmt.Fprintln(a.commands, command); err != nil {
		return "", err
	}
	return a.reply()
}

func (a assuan) reply() (string, error) {
	var data strings.Builder
	for a.replies.Scan() {
		switch word, rest, _ := strings.Cut(a.replies.Text(), " "); word {
		case "D":
			data.WriteString(rest)
		case "OK":
			if answer, err := url.PathUnescape(data.String()); err == nil {
				return answer, nil
			}
			return "", io.ErrUnexpectedEOF // the error would quote the secret
		case "ERR":
			number, reason, _ := strings.Cut(rest, " ")
			const timedOut, cancelled, notConfirmed, fullyCancelled = 62, 99, 114, 198
			switch code, _ := strconv.Atoi(number); code & 0xffff {
			case timedOut, cancelled, notConfirmed, fullyCancelled:
				return "", ErrCancelled
			}
			return "", errors.New(reason)
		}
	}
	return "", io.ErrUnexpectedEOF
}

func escape(text string) string {
	var b strings.Builder
	for _, r := range text {
		switch {
		case b.Len() > maxDescription:
			return b.String() + "…"
		case r == '%' || r < ' ':
			fmt.Fprintf(&b, "%%%02X", r)
		default:
			b.WriteRune(r)
		}
	}
	return b.String()
}
