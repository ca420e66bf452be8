package loopback

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"os"
	"strconv"
	"strings"
)

// Caller returns the user whose program holds the other end of a connection to port.
// Only Linux tells, and only of a caller in the same network namespace.
func Caller(remoteAddr string, port int) (uid int, known bool) {
	from, err := netip.ParseAddrPort(remoteAddr)
	if err != nil || !from.Addr().Is4() {
		return 0, false
	}
	table, err := os.ReadFile("/proc/net/tcp")
	if err != nil {
		return 0, false
	}
	spell := func(ip [4]byte, port int) string {
		return fmt.Sprintf("%08X:%04X", binary.NativeEndian.Uint32(ip[:]), port)
	}
	theirs, ours := spell(from.Addr().As4(), int(from.Port())), spell([4]byte{127, 0, 0, 1}, port)
	const established = "01" // a socket that was closed is listed as root's
	for line := range strings.Lines(string(table)) {
		if f := strings.Fields(line); len(f) > 7 && f[1] == theirs && f[2] == ours && f[3] == established {
			uid, err := strconv.Atoi(f[7])
			return uid, err == nil
		}
	}
	return 0, false
}
