package sshkeys

import (
	"slices"
	"strconv"
	"strings"

	"github.com/blankdrive/blankdrive/internal/entry"
)

// useField is "offer", "confirm", or "confirm" and the minutes for which a yes holds.
const useField = "SSH agent"

// Use is how the agent treats a key.
type Use struct {
	Offered bool `json:"offered"`
	Confirm bool `json:"confirm"`
	// RememberMinutes is how long a confirmation holds.
	RememberMinutes int `json:"remember_minutes,omitempty"`
}

func useOf(e *entry.Entry) Use {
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
