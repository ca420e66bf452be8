package entry

import (
	"strings"
	"unicode/utf8"

	"github.com/blankdrive/blankdrive/internal/fault"
)

// The limits on an entry.
const (
	MaxTitle    = 1024     // characters; also a path, a category and a field's name
	MaxPassword = 4096     // characters
	MaxText     = 1 << 20  // bytes of notes, and of any other value
	MaxTotal    = 16 << 20 // bytes of all values together
)

// Validate refuses an entry that is incomplete or past a limit.
func (e *Entry) Validate() error {
	if e.Type == File {
		if err := ValidatePath(e.Title); err != nil {
			return err
		}
	}
	switch {
	case e.Type != Login && e.Type != Note && e.Type != File:
		return fault.Usage.Errorf("unknown type of entry %q", e.Type)
	case e.Type != File && strings.TrimSpace(e.Title) == "":
		return fault.Usage.Errorf("the title is empty")
	case e.Type != File && !utf8.ValidString(e.Title):
		return fault.Usage.Errorf("the title is not valid UTF-8 text")
	case e.ExpiryDays < NeverExpires:
		return fault.Usage.Errorf("expiry must be a number of days, not %d", e.ExpiryDays)
	case utf8.RuneCountInString(e.Title) > MaxTitle:
		return fault.Usage.Errorf("the title is longer than the limit of 1,024 characters")
	case utf8.RuneCountInString(e.Category) > MaxTitle:
		return fault.Usage.Errorf("the category is longer than the limit of 1,024 characters")
	case utf8.RuneCountInString(e.Password) > MaxPassword:
		return fault.Usage.Errorf("the password is longer than the limit of 4,096 characters")
	case len(e.Notes) > MaxText:
		return fault.Usage.Errorf("the text is larger than the limit of 1 MiB; store it as a file instead")
	case max(len(e.Username), len(e.URL), len(e.TOTP)) > MaxText:
		return fault.Usage.Errorf("a value is larger than the limit of 1 MiB")
	}
	return validateFields(e.Fields)
}

func validateFields(fields []Field) error {
	total := 0
	names := make(map[string]bool, len(fields))
	for _, f := range fields {
		switch {
		case strings.TrimSpace(f.Name) == "":
			return fault.Usage.Errorf("a custom field has no name")
		case !utf8.ValidString(f.Name):
			return fault.Usage.Errorf("a field's name is not valid UTF-8 text")
		case utf8.RuneCountInString(f.Name) > MaxTitle:
			return fault.Usage.Errorf("a field's name is longer than the limit of 1,024 characters")
		case len(f.Value) > MaxText:
			return fault.Usage.Errorf("field %q is larger than the limit of 1 MiB", f.Name)
		case names[f.Name]:
			return fault.Usage.Errorf("two custom fields are named %q", f.Name)
		}
		names[f.Name] = true
		total += len(f.Name) + len(f.Value) + 16
	}
	if total > MaxTotal {
		return fault.Usage.Errorf("the custom fields together are larger than the limit of 16 MiB")
	}
	return nil
}

// ValidatePath refuses a file's path unless it is relative, clean and within
// the limit. Names that only some systems forbid are checked on download.
func ValidatePath(path string) error {
	if utf8.RuneCountInString(path) > MaxTitle {
		return fault.Usage.Errorf("the path is longer than the limit of 1,024 characters")
	}
	for part := range strings.SplitSeq(path, "/") {
		if part == "" || part == "." || part == ".." || strings.ContainsRune(part, 0) {
			return fault.Usage.Errorf("%q is not a path inside the vault: use names joined by /, without . or .. parts", path)
		}
	}
	return nil
}
