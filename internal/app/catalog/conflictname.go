package catalog

import (
	"cmp"
	"fmt"
	"path"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/blankdrive/blankdrive/internal/entry"
)

// ConflictMark is in the name of every conflict copy.
const ConflictMark = " (conflict "

// ConflictName names a copy of the file at p for a device and a time; try counts from 1.
// It is the same on every device and legal on every system. It shortens the file's name to
// stay within the limits, so the path is too long only if its folder leaves no room for the mark.
func ConflictName(p, device string, t time.Time, try int) string {
	const longestDevice = 40
	device = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '-' || r == '.' {
			return r
		}
		return '_'
	}, cut(cmp.Or(device, "unknown"), longestDevice))
	mark := ConflictMark + device + t.UTC().Format(" 2006-01-02 150405")
	if try > 1 {
		mark += fmt.Sprint(" ", try)
	}
	return marked(p, mark+")", false)
}

// NumberedName returns p with a number, as in "notes (2).txt", within the same limits as ConflictName.
func NumberedName(p string, n int, folder bool) string {
	return marked(p, fmt.Sprintf(" (%d)", n), folder)
}

// marked puts mark at the end of a name, or before a file's extension.
func marked(p, mark string, folder bool) string {
	const longestName, longestExtension = 255, 16
	dir, file := path.Split(p)
	extension := path.Ext(strings.TrimLeft(file, "."))
	if folder || len(extension) > longestExtension {
		extension = ""
	}
	mark += extension
	stem := cut(strings.TrimSuffix(file, extension), longestName-len(mark))
	for stem != "" && utf8.RuneCountInString(dir+stem+mark) > entry.MaxTitle {
		stem = cut(stem, len(stem)-1)
	}
	return dir + stem + mark
}

func cut(text string, bytes int) string {
	if len(text) <= bytes {
		return text
	}
	return strings.ToValidUTF8(text[:bytes], "")
}
