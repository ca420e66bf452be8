package agent

import (
	"fmt"
	"net"

	"github.com/Microsoft/go-winio"
)

func (at location) sshSocket() (string, error) {
	user, err := currentUser()
	if err != nil {
		return "", err
	}
	return at.pipe(user) + "-ssh", nil
}

// Answers reports whether something listens at the pipe.
func Answers(pipe string) bool {
	conn, err := winio.DialPipe(pipe, new(timeout))
	if err == nil {
		conn.Close()
	}
	return err == nil
}

// Listen opens a named pipe that only this user can use.
func Listen(pipe string) (net.Listener, error) {
	user, err := currentUser()
	if err != nil {
		return nil, err
	}
	if Answers(pipe) {
		return nil, fmt.Errorf("%s: %w", pipe, ErrInUse)
	}
	return winio.ListenPipe(pipe, pipeConfig(user))
}
