package agent

import (
	"errors"
	"fmt"
	"io"

	"github.com/blankdrive/blankdrive/internal/system/detach"
)

// SSHArgument is the sole argument of the process that serves SSH keys in the background. It
// is a process of its own because its socket must outlast the key.
const SSHArgument = "--internal-ssh-agent"

// SSHSocketName is the name of its socket in the home folder, where the system has such sockets.
const SSHSocketName = "ssh.sock"

// ErrInUse means that something answers at a socket already.
var ErrInUse = errors.New("an agent is running there already")

// SSHSocket returns where home's SSH agent listens, unless it is told otherwise.
func SSHSocket(home string) (string, error) {
	at, err := locate(home)
	if err != nil {
		return "", err
	}
	return at.sshSocket()
}

// StartSSH starts that process unless something answers at its socket.
func StartSSH(home string) error {
	socket, err := SSHSocket(home)
	if err == nil && !Answers(socket) {
		err = detach.Start(SSHArgument, []byte(home))
	}
	if err != nil {
		return fmt.Errorf("cannot start the SSH agent: %w", err)
	}
	return nil
}

// ReadSSHHome is the first call in that process. It must then call detach.Report.
func ReadSSHHome() (string, error) {
	input, err := detach.Input()
	if err != nil {
		return "", err
	}
	Harden()
	home, err := io.ReadAll(input)
	return string(home), err
}
