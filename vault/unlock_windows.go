package vault

import "os"

// unlockFile has nothing to do: closing the handle drops bbolt's lock.
func unlockFile(*os.File) {}
