//go:build unix

package vault

import (
	"os"
	"syscall"
)

// unlockFile drops bbolt's lock after it panicked. Closing would not: the
// mapping that it leaves behind keeps the file open.
func unlockFile(f *os.File) { _ = syscall.Flock(int(f.Fd()), syscall.LOCK_UN) }
