package importers

import (
	"encoding/base64"
	"mime"
	"path"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/blankdrive/blankdrive/internal/entry"
)

// passDraft reads one secret. By convention its first line is the password, and others may be
// "name: value". Whatever is not stays in the notes.
func passDraft(name string, plain []byte) *draft {
	d := &draft{}
	folder, title := path.Split(name)
	d.Entry.Title, d.Entry.Category = title, strings.TrimSuffix(folder, "/")
	text := string(plain)
	if file, ok := passFile(title, text); ok {
		d.kind, d.Files = kindNote, []File{file}
		return d
	}
	if strings.HasPrefix(text, "-----BEGIN ") { // a key or a certificate
		d.kind, d.Entry.Notes = kindNote, text
		return d
	}
	first, rest, _ := strings.Cut(strings.ReplaceAll(text, "\r\n", "\n"), "\n")
	if isOTPLine(first) || first == "---" {
		rest = first + "\n" + rest
	} else if first != "GOPASS-SECRET-1.0" {
		d.Entry.Password = first
	}
	d.readPassLines(strings.Split(rest, "\n"))
	d.readPassPath()
	if d.Entry.Password == "" {
		d.kind = kindNote
	}
	return d
}

// passFile knows binary secrets: bare, in gopass's headers, or in its older files of base64.
func passFile(name, text string) (File, bool) {
	if !utf8.ValidString(text) || strings.ContainsRune(text, 0) || len(text) > entry.MaxText {
		return memoryFile(name, []byte(text)), true
	}
	name, encoded := strings.CutSuffix(name, ".b64")
	var body strings.Builder
	for line := range strings.Lines(strings.TrimPrefix(text, "GOPASS-SECRET-1.0\n")) {
		switch key, value, _ := strings.Cut(line, ":"); simple(key) {
		case "contenttransferencoding":
			encoded = strings.EqualFold(strings.TrimSpace(value), "base64")
		case "contentdisposition":
			if _, parameters, err := mime.ParseMediaType(value); err == nil && parameters["filename"] != "" {
				name = parameters["filename"]
			}
		default:
			body.WriteString(strings.TrimSpace(line))
		}
	}
	data, err := base64.StdEncoding.DecodeString(body.String())
	return memoryFile(name, data), encoded && err == nil
}

func isIndented(line string) bool {
	return strings.HasPrefix(line, " ") || strings.HasPrefix(line, "\t") || strings.HasPrefix(line, "- ")
}

func (d *draft) readPassLines(lines []string) {
	var notes []string
	var email string
	for i, line := range lines {
		key, value, _ := strings.Cut(line, ":")
		// A value that goes on below, as in YAML, is easier to read where it stands.
		continued := i+1 < len(lines) && isIndented(lines[i+1])
		named := strings.HasPrefix(value, " ") || strings.HasPrefix(value, "\t") || simple(key) == key && value != "" && !strings.HasPrefix(value, "//")
		role, _ := roleOf(simple(key))
		switch value = strings.TrimSpace(value); {
		case isOTPLine(line):
			d.code("", line)
		case (strings.HasPrefix(line, "https://") || strings.HasPrefix(line, "http://")) && !strings.Contains(line, " "):
			d.url(line)
		case line == "---" && len(notes) == 0:
		case !named || continued || value == "" || isIndented(line) || strings.Count(key, " ") > 3 || strings.IndexFunc(key, unicode.IsLetter) < 0:
			notes = append(notes, line)
		case role == roleUsername && d.Entry.Username == "":
			d.Entry.Username = value
		case role == roleEmail && email == "":
			email = value
		case role == rolePassword && d.Entry.Password == "":
			d.Entry.Password = value
		case role == roleURL:
			d.url(value)
		case role == roleTOTP:
			if strings.HasPrefix(value, "//") { // as gopass writes it back
				value = "otpauth:" + value
			}
			d.code(key, value)
		case role == roleNotes:
			notes = append(notes, value)
		default:
			d.field(key, value, sensitive(key))
		}
	}
	d.login(d.Entry.Username, email)
	d.Entry.Notes = strings.Trim(strings.Join(notes, "\n"), "\n")
}

// readPassPath follows the layouts that pass's browser extensions expect: SITE, or SITE/USERNAME.
func (d *draft) readPassPath() {
	e := &d.Entry
	above, parent := path.Split(e.Category)
	site := e.Title
	if looksLikeSite(parent) && e.Password != "" && (e.Username == "" || e.Username == e.Title) {
		site, e.Title, e.Username, e.Category = parent, parent, e.Title, strings.TrimSuffix(above, "/")
	} else if looksLikeSite(parent) {
		site = parent
	}
	if len(d.urls) == 0 && e.Password != "" && looksLikeSite(site) {
		d.url(site)
	}
}

func looksLikeSite(name string) bool {
	ending := path.Ext(name)
	return len(ending) > 2 && len(ending) < len(name) && !strings.ContainsFunc(ending[1:], func(r rune) bool { return r < 'a' || r > 'z' }) &&
		!strings.ContainsFunc(name, func(r rune) bool { return r != '.' && r != '-' && !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}
