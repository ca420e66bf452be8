// Package kinds reads cards, identities and SSH keys out of notes and logins. They are stored as
// custom fields, under the names that their source gave them, so every version can edit them.
package kinds

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/blankdrive/blankdrive/internal/entry"
)

// Kind is what an entry's fields describe. It is "" for a plain login or note.
type Kind string

// The kinds, as commands and JSON spell them.
const (
	Card     Kind = "card"
	Identity Kind = "identity"
	SSHKey   Kind = "ssh-key"
)

// Marker is the custom field that names the kind.
const Marker = "Item type"

// Label returns the kind as a person reads it, which is also the Marker's value.
func (k Kind) Label() string {
	switch k {
	case Card:
		return "Card"
	case Identity:
		return "Identity"
	case SSHKey:
		return "SSH key"
	}
	return ""
}

// Mark makes e one of this kind.
func (k Kind) Mark(e *entry.Entry) { e.SetField(entry.Field{Name: Marker, Value: k.Label()}) }

// Of returns the kind of an entry.
func Of(e *entry.Entry) Kind {
	if len(e.Fields) == 0 || e.Type == entry.File {
		return ""
	}
	has := func(name string) bool { return index(e.Fields, name) >= 0 }
	marker, marked := e.Field(Marker)
	if !marked { // NordPass's older exports name no type
		if e.Password == "" && has("cardnumber") && (has("cardholdername") || has("cvc")) {
			return Card
		}
		return ""
	}
	switch simple(marker.Value) {
	case "card":
		if has("placeofissue") || has("issuedate") { // Dashlane's word for an identity card
			return Identity
		}
		return Card
	case "identity", "address", "name":
		return Identity
	case "sshkey":
		return SSHKey
	}
	return ""
}

// Part is one box of a kind's form.
type Part struct {
	Key    string `json:"key"`
	Label  string `json:"label"` // also the name of a new field
	Field  string `json:"field"` // the custom field that holds it, if one does
	Secret bool   `json:"secret"`
	Value  string `json:"-"`
}

// Form is an entry as its kind shows it. Fields that no part names stay custom fields.
type Form struct {
	Kind   Kind   `json:"kind"`
	Parts  []Part `json:"parts"`
	Hint   string `json:"hint"`             // for a list; it holds no more of a secret than a card's last four digits
	Expiry string `json:"expiry,omitempty"` // a card's, as MM/YY where it can be read
}

// Read returns the form of an entry, or nil if it has no kind.
func Read(e *entry.Entry) *Form {
	kind := Of(e)
	if kind == "" {
		return nil
	}
	f := &Form{Kind: kind, Parts: []Part{}}
	for _, s := range slots(kind) {
		p := Part{Key: s.key, Label: s.label, Secret: s.flags&secret != 0}
		for name := range strings.FieldsSeq(simple(s.label) + " " + s.names + " " + simple(s.key)) {
			if i := index(e.Fields, name); i >= 0 {
				p.Field, p.Value, p.Secret = e.Fields[i].Name, e.Fields[i].Value, p.Secret || e.Fields[i].Secret
				break
			}
		}
		if p.Field != "" || s.flags&rare == 0 {
			f.Parts = append(f.Parts, p)
		}
	}
	f.drop("expiry", "month", "year")
	f.drop("first-name", "full-name")
	f.drop("last-name", "full-name")
	switch kind {
	case Card:
		f.describeCard()
	case Identity:
		f.Hint = cmp.Or(f.plain("full-name"), join(" ", f.plain("first-name"), f.plain("last-name")), f.plain("email"), f.plain("city"))
	}
	return f
}

// Blank returns the form of a new entry.
func Blank(k Kind) *Form {
	var e entry.Entry
	k.Mark(&e)
	return Read(&e)
}

// Part returns the part with this key or label.
func (f *Form) Part(name string) (Part, bool) {
	name = simple(name)
	for _, p := range f.Parts {
		if simple(p.Key) == name || simple(p.Label) == name {
			return p, true
		}
	}
	return Part{}, false
}

// Shows reports whether the form stands for a custom field.
func (f *Form) Shows(field string) bool {
	return field == Marker || slices.ContainsFunc(f.Parts, func(p Part) bool { return p.Field == field })
}

// plain returns a part's value unless it is a secret.
func (f *Form) plain(key string) string {
	if p, _ := f.Part(key); !p.Secret {
		return strings.TrimSpace(p.Value)
	}
	return ""
}

// drop leaves out an empty part for which the source had others.
func (f *Form) drop(key string, others ...string) {
	if slices.ContainsFunc(f.Parts, func(p Part) bool { return slices.Contains(others, p.Key) }) {
		f.Parts = slices.DeleteFunc(f.Parts, func(p Part) bool { return p.Key == key && p.Field == "" })
	}
}

func index(fields []entry.Field, name string) int {
	return slices.IndexFunc(fields, func(f entry.Field) bool { return simple(f.Name) == name })
}

// simple reduces a name to its letters and digits, in lower case.
func simple(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

func join(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(p string) bool { return p == "" }), separator)
}
