package app

import "fmt"

// Identity is equal for sessions of one vault, whatever its password, and
// differs for a decoy and for a new vault in the same folder. It is no secret.
func (s *Session) Identity() string { return fmt.Sprintf("%x %s", s.keys().Vault(), s.dir) }
