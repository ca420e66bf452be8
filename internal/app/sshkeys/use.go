package sshkeys

import (
	"slices"
	"strconv"
	"strings"

	"github.com/blankdrive/blankdrive/internal/entry"
	"github.com/blankdrive/blankdrive/internal/formats/sshkey"
	"github.com/blankdrive/blankdrive/vault"
)

// useField is "offer", "confirm", or "confirm" and the minutes for which a yes holds.
const (
	useField    = "SSH agent"
	useConflict = "field:" + useField
)

// Use is how the agent treats a key.
type Use struct {
	Offered bool `json:"offered"`
	Confirm bool `json:"confirm"`
	// RememberMinutes is how long a confirmation holds.
	RememberMinutes int `json:"remember_minutes,omitempty"`
}

// useOf takes the strictest of what devices chose at once, until the user settles it.
func useOf(it *vault.Item) Use {
	use := useIn(&it.Entry)
	for _, v := range disputed(it) {
		other := useIn(&v.Entry)
		switch {
		case !use.Offered || !other.Offered:
			return Use{}
		case other.Confirm && (!use.Confirm || other.RememberMinutes < use.RememberMinutes):
			use = other
		}
	}
	return use
}

// disputed returns the versions that disagree on the use, the one shown first.
func disputed(it *vault.Item) []vault.Version {
	for _, c := range it.Conflicts {
		if c.Field == useConflict {
			return c.Versions
		}
	}
	return nil
}

func useIn(e *entry.Entry) Use {
	field, _ := e.Field(useField)
	switch word, minutes, _ := strings.Cut(strings.ToLower(strings.TrimSpace(field.Value)), " "); word {
	case "offer":
		return Use{Offered: true}
	case "confirm":
		n, _ := strconv.ParseUint(minutes, 10, 16)
		return Use{Offered: true, Confirm: true, RememberMinutes: int(n)}
	}
	return Use{}
}

func (u Use) set(e *entry.Entry) {
	switch {
	case !u.Offered:
		e.Fields = slices.DeleteFunc(e.Fields, func(f entry.Field) bool { return f.Name == useField })
	case !u.Confirm:
		e.SetField(entry.Field{Name: useField, Value: "offer"})
	case u.RememberMinutes == 0:
		e.SetField(entry.Field{Name: useField, Value: "confirm"})
	default:
		e.SetField(entry.Field{Name: useField, Value: "confirm " + strconv.Itoa(u.RememberMinutes)})
	}
}

// Withhold takes the choice to offer a key out of an entry, and reports whether it had one.
// Whoever wrote a file must not decide what the agent of its reader signs with.
func Withhold(e *entry.Entry) bool {
	if !useIn(e).Offered {
		return false
	}
	e.Fields = slices.Clone(e.Fields)
	Use{}.set(e)
	return true
}

// AsGiven undoes what offering has added to an entry, so that a key that had a passphrase
// leaves with it. The opened key stays where nothing else may hold the original.
func AsGiven(e *entry.Entry, hasAttachments bool) {
	Withhold(e)
	if hasAttachments || len(sshkey.Given(e)) > 0 {
		e.Fields = slices.DeleteFunc(slices.Clone(e.Fields), func(f entry.Field) bool { return f.Name == sshkey.OpenedField })
	}
}
