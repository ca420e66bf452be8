//go:build unix

package cmd

import (
	"path"
	"strconv"
	"syscall"
)

// withholdDescriptor keeps a password file that came as /dev/fd/N from the program.
func withholdDescriptor(file string) {
	dir, name := path.Split(file)
	if fd, err := strconv.Atoi(name); err == nil && fd > 2 && (dir == "/dev/fd/" || dir == "/proc/self/fd/") {
		syscall.CloseOnExec(fd)
	}
}
