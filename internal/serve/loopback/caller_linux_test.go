package loopback

import (
	"io"
	"net"
	"net/netip"
	"os"
	"syscall"
	"testing"
)

func TestCaller(t *testing.T) {
	listener, err := Listen(0)
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	must(err)
	defer listener.Close()
	port := listener.Addr().(*net.TCPAddr).Port
	accept := func() net.Conn {
		conn, err := listener.Accept()
		must(err)
		t.Cleanup(func() { _ = conn.Close() })
		return conn
	}
	connect := func() (*net.TCPConn, net.Conn) {
		client, err := net.DialTCP("tcp4", nil, listener.Addr().(*net.TCPAddr))
		must(err)
		t.Cleanup(func() { _ = client.Close() })
		return client, accept()
	}
	is := func(what string, conn net.Conn, want int) {
		t.Helper()
		if uid, known := Caller(conn.RemoteAddr().String(), port); !known || uid != want {
			t.Errorf("%s is %d, %t; want %d", what, uid, known, want)
		}
	}
	awaitEnd := func(conn net.Conn) { _, _ = io.Copy(io.Discard, conn) }

	client, conn := connect()
	is("a caller", conn, os.Geteuid())
	must(client.CloseWrite())
	awaitEnd(conn)
	is("one that has said all", conn, os.Geteuid())
	must(client.Close())
	is("one that has hung up", conn, Gone)

	client, conn = connect()
	must(client.SetLinger(0))
	must(client.Close())
	awaitEnd(conn)
	is("one that has broken off", conn, Gone)

	// Java reaches IPv4 addresses like this.
	if fd, err := syscall.Socket(syscall.AF_INET6, syscall.SOCK_STREAM, 0); err == nil {
		defer syscall.Close(fd)
		must(syscall.SetsockoptInt(fd, syscall.IPPROTO_IPV6, syscall.IPV6_V6ONLY, 0))
		must(syscall.Connect(fd, &syscall.SockaddrInet6{Port: port, Addr: netip.MustParseAddr("127.0.0.1").As16()}))
		is("one with an IPv6 socket", accept(), os.Geteuid())
	}
}
