// Package gitcred speaks git's credential helper protocol, and decides which
// stored addresses a request may be answered from.
package gitcred

import (
	"bufio"
	"fmt"
	"io"
	"net/url"
	"strings"

	"github.com/blankdrive/blankdrive/internal/fault"
)

// Credential is what git asks about, or asks to store or erase.
type Credential struct {
	Protocol string
	Host     string // with the port, if one was given
	Path     string // only under credential.useHttpPath
	Username string
	Password string
}

// Read reads attributes up to a blank line, and skips those it does not know.
func Read(r io.Reader) (Credential, error) {
	var c Credential
	lines := bufio.NewScanner(r)
	for lines.Scan() && lines.Text() != "" {
		name, value, found := strings.Cut(lines.Text(), "=")
		if !found || !oneLine(value) {
			return Credential{}, fault.Usage.Errorf("git's credential request must be lines of NAME=VALUE")
		}
		switch name {
		case "protocol":
			c.Protocol = value
		case "host":
			c.Host = value
		case "path":
			c.Path = value
		case "username":
			c.Username = value
		case "password":
			c.Password = value
		case "url":
			u, err := url.Parse(value)
			if err != nil {
				return Credential{}, fault.Usage.Errorf("the url in git's credential request is not valid")
			}
			c = Credential{Protocol: u.Scheme, Host: u.Host, Path: strings.TrimPrefix(u.Path, "/"), Username: u.User.Username()}
			c.Password, _ = u.User.Password()
		}
	}
	if err := lines.Err(); err != nil {
		return Credential{}, fault.Usage.Errorf("cannot read git's credential request: %w", err)
	}
	return c, nil
}

// Write answers a request. It writes nothing if a value would break out of its
// line, and leaves an empty one for git to ask about.
func Write(w io.Writer, username, password string) error {
	var answer strings.Builder
	for _, pair := range [...][2]string{{"username", username}, {"password", password}} {
		if !oneLine(pair[1]) {
			return fault.Usage.Errorf("the %s holds a line break or a NUL byte, which git cannot be given", pair[0])
		}
		if pair[1] != "" {
			fmt.Fprintf(&answer, "%s=%s\n", pair[0], pair[1])
		}
	}
	_, err := io.WriteString(w, answer.String())
	return err
}

func oneLine(value string) bool { return !strings.ContainsAny(value, "\n\r\x00") }
