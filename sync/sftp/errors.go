package sftp

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"strings"
	"syscall"

	protocol "github.com/pkg/sftp"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote"
	"github.com/blankdrive/blankdrive/internal/remote/transport"
	"github.com/blankdrive/blankdrive/internal/system/companion"
)

var (
	errNoSSH = fault.Remote.Errorf("an sftp:// remote needs the program ssh, which is not on the PATH; " +
		"install OpenSSH's client (the package openssh-client, or the optional feature OpenSSH Client on Windows)")
	errNeedsPerson = errors.New("ssh was refused")
)

// explainDial words what ssh said before it gave up.
func (r *Remote) explainDial(ctx context.Context, ssh *companion.Process, cause error) error {
	log, words, host := ssh.Log(), transport.Printable(ssh.LastWords()), r.at.Host
	says := func(parts ...string) bool {
		return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(log, part) })
	}
	switch {
	case says("HOST IDENTIFICATION HAS CHANGED", "REVOKED HOST KEY"):
		return fault.Remote.Errorf("the host key of %s is not the one that ssh knows, so nothing was sent; ask the server's owner whether it changed, and run `%s` to see both", host, r.login())
	case says("Host key verification failed"):
		return fault.Remote.Errorf("%w: it does not know the host key of %s; run `%s` once and check the key that it shows", errNeedsPerson, host, r.login())
	case says("Permission denied (", "Permission denied, please", "Too many authentication failures"):
		return fault.Remote.Errorf("%w: %s accepted no key; BlankDrive needs `%s` to work without a question, so install a key with ssh-copy-id, or unlock yours with ssh-add (one that the vault serves, with `blankdrive unlock`)", errNeedsPerson, host, r.login())
	case says("subsystem request failed"):
		return fault.Remote.Errorf("%s does not offer SFTP; add `Subsystem sftp internal-sftp` to its sshd_config", host)
	case says("Bad configuration option", "bad configuration options", "Bad owner or permissions"):
		return fault.Remote.Errorf("ssh cannot use its config (%s); mend it and try again", words)
	case strings.Contains(cause.Error(), "packet too long"):
		return fault.Remote.Errorf("%s sent text in place of SFTP; see that the account may use SFTP, and that its shell's start-up files print nothing", host)
	case ctx.Err() != nil:
		words = "it did not answer"
	}
	err := fault.Remote.Errorf("cannot reach %s (%s); check the address and the network, and try again", host, words)
	if r.reached.Load() { // otherwise the user should hear soon
		return remote.Transient(err)
	}
	return err
}

// login is the command by which the user can try the same connection.
func (r *Remote) login() string {
	command := "ssh "
	if r.at.Port != "" {
		command += "-p " + r.at.Port + " "
	}
	if r.at.User != "" {
		command += r.at.User + "@"
	}
	return command + r.at.Host
}

// explain words the failure of a call.
func (r *Remote) explain(s *session, err error) error {
	status, refused := errors.AsType[*protocol.StatusError](err)
	switch {
	case err == nil, errors.Is(err, remote.ErrGone), errors.Is(err, remote.ErrNotFound), errors.Is(err, context.Canceled), fault.KindOf(err) != fault.Other:
		return err
	case errors.Is(err, fs.ErrPermission):
		return fault.Remote.Errorf("%s denies this user access to %s; check the folder's owner and permissions, and that the account is not read-only", r.at.Host, r.at.Path)
	case refused && r.isFull(s):
		return fault.Remote.Errorf("the disk that holds %s on %s is full; free some space and try again", r.at.Path, r.at.Host)
	case refused:
		return fault.Remote.Errorf("%s refused to use %s (%s); check that it is a folder, and that the account is within its quota", r.at.Host, r.at.Path, transport.Printable(status.Error()))
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, syscall.ENOTDIR):
		return fault.Remote.Errorf("%s on %s is not a folder, or vanished while in use; check the path and try again", r.at.Path, r.at.Host)
	}
	return transport.Broken(r.at.Host, err)
}

// isFull asks, since the protocol has one status for a full disk and most other failures.
func (r *Remote) isFull(s *session) bool {
	const largestObject = 25 << 20
	if _, ok := s.client.HasExtension("statvfs@openssh.com"); !ok {
		return false
	}
	disk, err := s.client.StatVFS(r.at.Path)
	return err == nil && disk.Blocks > 0 && disk.Bavail*disk.Frsize < largestObject
}
