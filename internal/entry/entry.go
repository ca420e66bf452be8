// Package entry is the plain form of what a vault holds, and its limits.
package entry

import "time"

// Type is the kind of an entry, as commands and JSON spell it.
type Type string

// The types of entry.
const (
	Login Type = "password"
	Note  Type = "note"
	File  Type = "file"
)

// NeverExpires is the ExpiryDays of a password that is exempt from expiry.
const NeverExpires = -1

// Entry is one state of a login, a note or a file.
type Entry struct {
	Type     Type
	Title    string // a file's is its slash-separated path
	Username string
	Password string
	URL      string
	Notes    string // a note's text too, which may be any bytes
	Category string // nested folders are joined by "/"
	Favorite bool
	TOTP     string // an otpauth:// URI
	// ExpiryDays is 0 for the default period, or NeverExpires.
	ExpiryDays      int
	PasswordChanged time.Time
	Created         time.Time
	Fields          []Field // unique names, in the user's order
	AttachedTo      string  // for a file, the id of the entry that it came with
	Origin          string  // for an imported entry, the fingerprint of its source record
}

// Field is a named value of the user's own.
type Field struct {
	Name   string `json:"name"`
	Value  string `json:"value"`
	Secret bool   `json:"secret"`
}

// Field returns the custom field of that name.
func (e *Entry) Field(name string) (Field, bool) {
	for _, f := range e.Fields {
		if f.Name == name {
			return f, true
		}
	}
	return Field{}, false
}

// SetField adds f, or replaces the field of the same name.
func (e *Entry) SetField(f Field) {
	for i := range e.Fields {
		if e.Fields[i].Name == f.Name {
			e.Fields[i] = f
			return
		}
	}
	e.Fields = append(e.Fields, f)
}
