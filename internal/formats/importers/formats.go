package importers

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/blankdrive/blankdrive/internal/fault"
)

// A format is named for the program that wrote it. Which of that program's
// kinds of file it is, the content always tells.
const (
	onePassword = "1password"
	aegis       = "aegis"
	bitwarden   = "bitwarden"
	blankDrive  = "blankdrive"
	oldVault    = "blankdrive-ts"
	chrome      = "chrome"
	anyCSV      = "csv"
	dashlane    = "dashlane"
	firefox     = "firefox"
	googleAuth  = "google-authenticator"
	keePass     = "keepass"
	lastPass    = "lastpass"
	nordPass    = "nordpass"
	otpAuth     = "otpauth"
	pass        = "pass"
	protonPass  = "protonpass"
	safari      = "safari"
)

// Formats lists the values of Options.Format and Result.Format.
func Formats() []string {
	return []string{
		onePassword, aegis, bitwarden, blankDrive, oldVault, chrome, anyCSV, dashlane,
		firefox, googleAuth, keePass, lastPass, nordPass, otpAuth, pass, protonPass, safari,
	}
}

// parseFormat also takes the other names that people try.
func parseFormat(given string) (string, error) {
	name := strings.ToLower(strings.TrimSpace(given))
	for _, suffix := range []string{"-json", "-csv", "-xml", "-zip"} {
		name = strings.TrimSuffix(name, suffix)
	}
	switch name {
	case "", "auto", "json", "zip":
		return "", nil
	case "kdbx", "keepassxc", "xml":
		return keePass, nil
	case "1pux":
		return onePassword, nil
	case "proton":
		return protonPass, nil
	case "chromium", "edge", "brave", "opera", "vivaldi":
		return chrome, nil
	case "apple":
		return safari, nil
	case "gopass", "password-store":
		return pass, nil
	case "slasshy":
		return oldVault, nil
	}
	if !slices.Contains(Formats(), name) {
		return "", fault.Usage.Errorf("unknown format %q; use one of %s", given, strings.Join(Formats(), ", "))
	}
	return name, nil
}

// found records what the content turned out to be.
func (j *job) found(format string) error {
	if j.format != "" && j.format != format {
		return fmt.Errorf("the content is in the format %s, not %s; leave out --format", format, j.format)
	}
	j.Format = format
	return nil
}

const (
	advicePGP   = "this export is encrypted with PGP; decrypt it with gpg --decrypt, or export again without encryption"
	adviceSheet = "this is a spreadsheet; save it as CSV"
)

// refuseUnreadable says what to do with the files that people mistake for a
// readable export.
func refuseUnreadable(data []byte) error {
	head := data[:min(len(data), 64<<10)]
	switch {
	case bytes.HasPrefix(head, []byte("-----BEGIN PGP MESSAGE")):
		return errors.New(advicePGP)
	case bytes.HasPrefix(head, []byte("age-encryption.org/")), bytes.HasPrefix(head, []byte("-----BEGIN AGE ENCRYPTED FILE")):
		return errors.New("this file is sealed with age; `age -d -i YOUR_KEY FILE | blankdrive import -` imports it, and a passphrase needs no -i")
	case bytes.HasPrefix(head, []byte("\xd0\xcf\x11\xe0")):
		return errors.New(adviceSheet)
	case bytes.HasPrefix(head, []byte("SQLite format 3")):
		return errors.New("this is a program's own database; use that program's export")
	case bytes.HasPrefix(head, []byte("-------------------- Dashlane Secured Export")):
		return errors.New("only Dashlane opens a .dash file; export as CSV")
	case bytes.Contains(head, []byte("\n***5642bee8-a5ff-11dc-8314-0800200c9a66***")):
		return errors.New("this is 1Password's old 1PIF format; export as 1PUX or CSV")
	}
	return nil
}
