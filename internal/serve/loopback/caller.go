package loopback

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"strings"
)

// Gone stands for the user of a caller that has hung up, and so could have been anyone.
const Gone = -2

// The states of a socket, as Linux lists them.
const (
	established = "01"
	listening   = "0A"
)

// Caller returns the user whose program holds the other end of a connection to port.
// Only Linux tells, and only of a caller in the same network namespace.
func Caller(remoteAddr string, port int) (uid int, known bool) {
	from, err := netip.ParseAddrPort(remoteAddr)
	if err != nil || !from.Addr().Is4() {
		return 0, false
	}
	to := netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), uint16(port))
	theirs := findSocket(from, to)
	if !theirs.held {
		theirs = findSocket(asIPv6(from), asIPv6(to))
	}
	if theirs.held {
		return theirs.uid, true
	}
	// The listener shows that the table is kept. Our end is read last, so that no hanging up goes unseen.
	if findSocket(to, netip.AddrPortFrom(netip.IPv4Unspecified(), 0)).state == listening && findSocket(to, from).state != established {
		return Gone, true
	}
	return 0, false
}

func asIPv6(a netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom16(a.Addr().As16()), a.Port())
}

type socket struct {
	state string
	uid   int
	held  bool // by a program; one that was closed is listed as root's
}

// findSocket returns the zero socket if Linux lists none with these ends.
func findSocket(local, remote netip.AddrPort) socket {
	path := "/proc/net/tcp"
	if local.Addr().Is6() {
		path += "6"
	}
	table, _ := os.ReadFile(path)
	near, far := spell(local), spell(remote)
	for line := range strings.Lines(string(table)) {
		if f := strings.Fields(line); len(f) > 9 && f[1] == near && f[2] == far {
			uid, err := strconv.Atoi(f[7])
			return socket{state: f[3], uid: uid, held: err == nil && f[9] != "0"}
		}
	}
	return socket{}
}

func spell(a netip.AddrPort) (text string) {
	for word := range slices.Chunk(a.Addr().AsSlice(), 4) {
		text += fmt.Sprintf("%08X", binary.NativeEndian.Uint32(word))
	}
	return fmt.Sprintf("%s:%04X", text, a.Port())
}
