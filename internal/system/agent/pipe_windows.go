package agent

import (
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"github.com/Microsoft/go-winio"
	"golang.org/x/sys/windows"
)

func identify(path string) (string, folderID, error) {
	folder, err := os.Open(path)
	if err != nil {
		return "", folderID{}, err
	}
	defer folder.Close()
	var info windows.ByHandleFileInformation
	err = windows.GetFileInformationByHandle(windows.Handle(folder.Fd()), &info)
	file := uint64(info.FileIndexHigh)<<32 | uint64(info.FileIndexLow)
	return path, folderID{Device: uint64(info.VolumeSerialNumber), File: file}, err
}

func currentUser() (*windows.SID, error) {
	user, err := windows.GetCurrentProcessToken().GetTokenUser()
	if err != nil {
		return nil, err
	}
	return user.User.Sid, nil
}

func (at location) pipe(user *windows.SID) string {
	return fmt.Sprintf(`\\.\pipe\blankdrive-%s-%s`, user, at.id)
}

func dial(at location) (net.Conn, error) {
	user, err := currentUser()
	if err != nil {
		return nil, err
	}
	patience := timeout
	conn, err := winio.DialPipe(at.pipe(user), &patience)
	if errors.Is(err, winio.ErrTimeout) {
		return nil, err
	}
	if err != nil {
		return nil, errAbsent
	}
	if !sameUser(conn) {
		conn.Close()
		return nil, errAbsent
	}
	return conn, nil
}

// sameUser checks the pipe's owner, since anyone may create a pipe of any name.
// In the other direction, the pipe's ACL admits only that owner.
func sameUser(conn net.Conn) bool {
	pipe, ok := conn.(interface{ Fd() uintptr })
	if !ok {
		return false
	}
	security, err := windows.GetSecurityInfo(windows.Handle(pipe.Fd()), windows.SE_KERNEL_OBJECT, windows.OWNER_SECURITY_INFORMATION)
	if err != nil {
		return false
	}
	owner, _, err := security.Owner()
	if err != nil || owner == nil {
		return false
	}
	user, err := currentUser()
	return err == nil && owner.Equals(user)
}

type endpoint struct{ net.Listener }

func pipeConfig(user *windows.SID) *winio.PipeConfig {
	return &winio.PipeConfig{SecurityDescriptor: fmt.Sprintf("O:%sD:P(A;;GA;;;%s)", user, user), InputBufferSize: 4096, OutputBufferSize: 4096}
}

// listen claims home's pipe. It returns nil if handOver found an agent there.
func listen(at location, handOver func() bool) (*endpoint, error) {
	user, err := currentUser()
	if err != nil {
		return nil, err
	}
	// The name is taken while another agent is starting or exiting.
	for deadline := time.Now().Add(2 * timeout); ; time.Sleep(10 * time.Millisecond) {
		listener, err := winio.ListenPipe(at.pipe(user), pipeConfig(user))
		switch {
		case err == nil:
			return &endpoint{listener}, nil
		case handOver():
			return nil, nil
		case time.Now().After(deadline):
			return nil, err
		}
	}
}

// reachable is always true: a pipe cannot be deleted under its server.
func (e *endpoint) reachable() bool { return true }

func (e *endpoint) release() { e.Close() }

// evict reports false for the same reason.
func evict(location) bool { return false }
