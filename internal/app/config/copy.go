package config

import (
	"regexp"
	"slices"

	"github.com/blankdrive/blankdrive/internal/fault"
)

// Main is the name of Settings.Remote among the copies.
const Main = "main"

// Copy is a further remote that this device keeps current.
type Copy struct {
	Name     string   `cbor:"1,keyasint"`
	Location Location `cbor:"2,keyasint"`
	Joined   bool     `cbor:"3,keyasint,omitempty"` // as for the remote
}

// Copy returns the copy of that name, or nil.
func (c *Settings) Copy(name string) *Copy {
	if i := slices.IndexFunc(c.Copies, func(other Copy) bool { return other.Name == name }); i >= 0 {
		return &c.Copies[i]
	}
	return nil
}

// CheckCopyName refuses what cannot name a copy.
func CheckCopyName(name string) error {
	switch {
	case name == Main:
		return fault.Usage.Errorf("main is the remote that `blankdrive settings --remote` sets; choose another name for a copy, such as usb")
	case !regexp.MustCompile(`^[\pL\pN][\pL\pN._-]{0,31}$`).MatchString(name):
		return fault.Usage.Errorf("%q cannot name a copy; use up to 32 letters, digits, dots and dashes, and give the name before the place", name)
	}
	return nil
}

// Locations returns the remote's, if there is one, and then those of the copies.
func (c *Settings) Locations() (all []Location) {
	if c.Remote != nil {
		all = append(all, *c.Remote)
	}
	for _, other := range c.Copies {
		all = append(all, other.Location)
	}
	return all
}
