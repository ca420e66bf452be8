package config

// Browser is a browser's extension that the user approved, or is being asked about.
type Browser struct {
	Name string `cbor:"1,keyasint"`
	// Digest is of the name and the key that the extension shows.
	Digest [32]byte     `cbor:"2,keyasint"`
	State  BrowserState `cbor:"3,keyasint,omitempty"`
	Since  int64        `cbor:"4,keyasint"` // in Unix seconds
	Used   int64        `cbor:"5,keyasint,omitempty"`
}

// BrowserState says what a browser may do.
type BrowserState int

// Only a decoy has the last two.
const (
	BrowserWaiting BrowserState = iota
	BrowserApproved
	BrowserInherited // approved for as long as the real vault approves it
	BrowserRevoked   // so that it is not inherited again
)
