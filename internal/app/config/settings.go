// Package config is the form of what a device keeps sealed for itself: its remote, its
// Google account and its authenticator. It reads and writes nothing.
package config

import (
	"cmp"
	"slices"
)

// Settings is what one device keeps sealed for itself. It has a file of its
// own so that a damaged store can be rebuilt from the remote that it names.
type Settings struct {
	Epoch []byte `cbor:"1,keyasint"` // tells when it needs sealing anew
	// Remote is where the vault syncs to. Joined says that it has been there,
	// after which an empty remote is an error and not a fresh start.
	Remote *Location `cbor:"2,keyasint,omitempty"`
	Joined bool      `cbor:"3,keyasint,omitempty"`
	// Old is the remote that the vault last left, while a copy remains there.
	Old    *OldRemote `cbor:"4,keyasint,omitempty"`
	Google *Account   `cbor:"5,keyasint,omitempty"`
	// The place in Drive to use once it is connected.
	DriveHidden     bool           `cbor:"6,keyasint,omitempty"`
	DriveFolder     string         `cbor:"7,keyasint,omitempty"`
	SharedDrive     string         `cbor:"30,keyasint,omitempty"`
	SharedDriveName string         `cbor:"31,keyasint,omitempty"`
	TwoFactor       *TwoFactor     `cbor:"8,keyasint,omitempty"`
	Copies          []Copy         `cbor:"12,keyasint,omitempty"`
	Folders         []SyncedFolder `cbor:"13,keyasint,omitempty"`
	// Vanished is a remote that showed no vault when this device left it, and so has no note.
	Vanished *OldRemote `cbor:"14,keyasint,omitempty"`
	Browsers []Browser  `cbor:"40,keyasint,omitempty"`
	// TMDBKey is the user's own key or token, and their consent to look titles up.
	TMDBKey string `cbor:"15,keyasint,omitempty"`

	HardwareKeys []HardwareKey `cbor:"16,keyasint,omitempty"`
}

// HardwareKey is one that unlocks this device through an age plugin.
type HardwareKey struct {
	Name     string `cbor:"1,keyasint"`
	Identity string `cbor:"2,keyasint"` // the plugin's
	// Wrapped is an age key that is sealed to the hardware, and Recipient is its public half.
	Wrapped   []byte `cbor:"3,keyasint"`
	Recipient string `cbor:"4,keyasint"`
	Added     int64  `cbor:"5,keyasint,omitempty"` // in Unix seconds
}

// OldRemote is a remote that the vault has left, and how far the move has come.
type OldRemote struct {
	Location Location `cbor:"1,keyasint"`
	Noted    bool     `cbor:"2,keyasint,omitempty"` // it holds a note for other devices
	Gathered bool     `cbor:"3,keyasint,omitempty"` // what was written to it late has come along
	Left     int64    `cbor:"4,keyasint,omitempty"` // when, in Unix seconds
	// Returning says that the new remote may still hold a note from when the vault left it.
	Returning bool `cbor:"6,keyasint,omitempty"`
	// Split is where another device moved the vault at the same time.
	Split *Location `cbor:"5,keyasint,omitempty"`
}

// TwoFactor asks for an authenticator code at unlock, on this device. It is a check
// in the program and no part of the key.
type TwoFactor struct {
	URI      string   `cbor:"1,keyasint"`
	Backup   []string `cbor:"2,keyasint"`
	LastStep int64    `cbor:"3,keyasint,omitempty"`
}

// DriveLocation returns where in Drive the vault is, or would go.
func (c *Settings) DriveLocation() Location {
	return Location{Kind: Drive, Hidden: c.DriveHidden, Folder: cmp.Or(c.DriveFolder, DefaultDriveFolder),
		SharedDrive: c.SharedDrive, SharedDriveName: c.SharedDriveName}
}

// SetDriveLocation remembers l as the place in Drive.
func (c *Settings) SetDriveLocation(l Location) {
	c.DriveHidden, c.DriveFolder, c.SharedDrive, c.SharedDriveName = l.Hidden, l.Folder, l.SharedDrive, l.SharedDriveName
}

// Connect makes l the remote, and for Drive also the place to come back to.
func (c *Settings) Connect(l *Location) {
	c.Copies = slices.DeleteFunc(c.Copies, func(other Copy) bool { return l != nil && other.Location.Same(*l) })
	if c.Vanished != nil && (l == nil || c.Vanished.Location.Same(*l)) {
		c.Vanished = nil
	}
	if c.Remote = l; l != nil && l.Kind == Drive {
		c.SetDriveLocation(*l)
	}
}
