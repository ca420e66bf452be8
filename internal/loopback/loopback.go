// Package loopback keeps a server to this machine.
package loopback

import (
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"syscall"

	"github.com/blankdrive/blankdrive/internal/fault"
)

// Listen listens on 127.0.0.1. Port 0 picks a free one.
func Listen(port int) (net.Listener, error) {
	if port < 0 || port > 65535 {
		return nil, fault.Usage.Errorf("%d is not a port; give 1 to 65535, or 0 for any free one", port)
	}
	listener, err := net.Listen("tcp4", "127.0.0.1:"+strconv.Itoa(port))
	const busyOnWindows = syscall.Errno(10048)
	if errors.Is(err, syscall.EADDRINUSE) || errors.Is(err, busyOnWindows) {
		return nil, fmt.Errorf("port %d is already in use; pass --port with another number, or --port 0 for any free one", port)
	} else if err != nil {
		return nil, fmt.Errorf("cannot listen on port %d: %w", port, err)
	}
	return listener, nil
}

// IsHost reports whether a request's Host names this machine and port. A site
// that points its own name at 127.0.0.1 cannot make a browser send one that does.
func IsHost(header string, port int) bool {
	host, asked, err := net.SplitHostPort(header)
	if err != nil {
		host, asked = header, "80"
	}
	return asked == strconv.Itoa(port) && (host == "127.0.0.1" || strings.EqualFold(host, "localhost"))
}
