package device

import (
	"fmt"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/app/activity"
	"github.com/blankdrive/blankdrive/internal/app/db"
	"github.com/blankdrive/blankdrive/internal/fault"
)

// Vault is a vault on this device, with its keys. It is safe for concurrent use.
type Vault struct {
	Home *Home
	Dir  Dir
	DB   *db.DB
	Log  *activity.Log

	decoy       *crypto.Key // set when the duress password opened it
	lockMark    []byte
	codeChecked bool
}

// Open returns the vault that keys open, without touching its files.
func (h *Home) Open(keys *crypto.Keyring) *Vault { return h.openDir(h.Root(), keys) }

func (h *Home) openDir(dir Dir, keys *crypto.Keyring) *Vault {
	store := db.New(dir.Path(StoreFile), keys, Name(), h.Now)
	return &Vault{Home: h, Dir: dir, DB: store, Log: activity.New(store, h.Notifyf, string(dir), h.Dir), lockMark: h.lockMark()}
}

// IsDecoy reports whether the duress password opened it.
func (v *Vault) IsDecoy() bool { return v.decoy != nil }

// The ways in which a vault stays shut.
var (
	ErrLocked = fault.Locked.Errorf("the vault is locked")
	// ErrRekeyed is ErrLocked for a session whose keys another process has replaced; the next session may well open.
	ErrRekeyed    = fmt.Errorf("%w for this command, because another one on this device has changed the keys meanwhile", ErrLocked)
	ErrCodeNeeded = fault.Locked.Errorf("this vault also needs an authenticator code")
)

// Identity is equal for sessions of one vault, whatever its password, and
// differs for a decoy and for a new vault in the same folder. It is no secret.
func (v *Vault) Identity() string { return fmt.Sprintf("%x %s", v.DB.Keys().Vault(), v.Dir) }

// UnlockID is Identity that also changes with every lock.
func (v *Vault) UnlockID() string { return fmt.Sprintf("%s %x", v.Identity(), v.lockMark) }
