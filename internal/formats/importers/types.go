// Package importers reads what other password managers and authenticators
// export. It only parses: storing the records is the caller's business.
package importers

import (
	"context"
	"io"
	"time"

	"github.com/blankdrive/blankdrive/internal/entry"
)

// The limits on an import.
const (
	MaxSize  = 256 << 20 // bytes of a file, and of what it unpacks to
	MaxDepth = 64        // levels of nesting
)

// Options says how to read an export. The zero value reads any that is not
// encrypted.
type Options struct {
	// Format is one of Formats, or "" to detect it from the content.
	Format string
	// Password is called at most once, and only if the export is encrypted.
	Password func() (string, error)
	// KeyFile is the content of a KeePass key file.
	KeyFile []byte
	// Encoding names the character set of a text file that does not mark its own.
	Encoding string
	// Chunks fetches a chunk of a file in a TypeScript vault. Each chunk is
	// opened once unread, to learn whether it is there, and again for its data.
	Chunks func(ctx context.Context, c Chunk) (io.ReadCloser, error)
	// Decrypt returns the plaintext of one file of a pass store, or more than limit bytes of it.
	Decrypt func(path string, limit int64) ([]byte, error)
}

// Chunk names one sealed piece of a file in a TypeScript vault.
type Chunk struct {
	Name    string // its file name, on Drive and once downloaded
	DriveID string // "" if the old vault did not record one
	// Account is how the old vault signed in to Drive; nil if it did not. Only
	// the OAuth client that stored a chunk is allowed to see it.
	Account *DriveAccount
}

// DriveAccount is the user's own OAuth client and its grant.
type DriveAccount struct {
	ClientID     string `json:"clientId"`
	ClientSecret string `json:"clientSecret"`
	RefreshToken string `json:"refresh_token"` // "" if the old vault was signed out
}

// Result is everything that an export holds.
type Result struct {
	Format  string // one of Formats
	Records []Record
	Skipped []Skip
	Notices []string // sentences for the user; they hold no secret
}

// Skip is something in the export that did not become a record.
type Skip struct {
	Title  string `json:"title"`
	Reason string `json:"reason"`
}

// Record is one entry with all that belongs to it. Entry and every entry in
// History pass entry.Validate.
type Record struct {
	Entry    entry.Entry
	Modified time.Time // zero if the export does not say
	History  []Past    // oldest first
	Trashed  bool
	Files    []File // attachments, each named by one distinct path element
	Content  *File  // the data of an entry of type entry.File
}

// Past is an earlier state of an entry.
type Past struct {
	Entry entry.Entry
	Time  time.Time // zero if the export does not say
}

// File is data that is read on demand.
type File struct {
	Name string
	Size int64
	// Open may be called more than once. Damage is reported in place of io.EOF.
	Open func(ctx context.Context) (io.ReadCloser, error)

	sum func() string // identifies the content, for the record's fingerprint
}
