//go:build unix

package agent

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
)

func (at location) sshSocket() (string, error) {
	if inHome := filepath.Join(at.path, SSHSocketName); len(inHome) <= maxSocketPath {
		return inHome, nil
	}
	socket := at.sockets()[len(at.sockets())-1] + "-ssh"
	if err := os.Mkdir(filepath.Dir(socket), 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return "", err
	}
	if !private(filepath.Dir(socket)) {
		return "", fmt.Errorf("%s must be a folder of your own with mode 0700; remove it and try again", filepath.Dir(socket))
	}
	return socket, nil
}

// Answers reports whether something listens at socket.
func Answers(socket string) bool {
	conn, err := net.DialTimeout("unix", socket, timeout)
	if err == nil {
		conn.Close()
	}
	return err == nil
}

// Listen opens a socket that only this user can use. It replaces one that was left behind, and nothing else.
func Listen(socket string) (net.Listener, error) {
	if len(socket) > maxSocketPath {
		return nil, fmt.Errorf("the socket's path is longer than the limit of %d bytes", maxSocketPath)
	}
	folder, err := os.Open(filepath.Dir(socket))
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	lockFolder(folder, timeout)
	if info, err := os.Lstat(socket); err == nil && info.Mode().Type() != fs.ModeSocket {
		return nil, fmt.Errorf("%s exists, and is not a socket", socket)
	} else if err == nil && Answers(socket) {
		return nil, fmt.Errorf("%s: %w", socket, ErrInUse)
	} else if err == nil {
		_ = os.Remove(socket) // or the next call fails
	}
	listener, err := net.Listen("unix", socket)
	if err != nil {
		return nil, err
	}
	if err := os.Chmod(socket, 0o600); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return ownListener{listener}, nil
}

// ownListener turns other users away, also in the moment before the socket has its mode.
type ownListener struct{ net.Listener }

func (l ownListener) Accept() (net.Conn, error) {
	for {
		conn, err := l.Listener.Accept()
		if err != nil || sameUser(conn) {
			return conn, err
		}
		conn.Close()
	}
}
