package subtitles

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/gogs/chardet"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"

	"github.com/blankdrive/blankdrive/internal/fault"
)

// Encoding is one that a user can choose.
type Encoding struct {
	Name   string `json:"name"`
	Script string `json:"script"`

	codec     encoding.Encoding
	alias     string // the detector's other name for it
	languages string
}

// Encodings lists the usual one for a language before the others.
func Encodings() []Encoding {
	const cyrillic, central = "ru uk bg sr mk be", "pl cs sk hu ro hr sl bs sq sr"
	return []Encoding{
		{"UTF-8", "Unicode", unicode.UTF8, "", ""},
		{"UTF-16LE", "Unicode", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "", ""},
		{"UTF-16BE", "Unicode", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "", ""},
		{"Windows-1252", "Western", charmap.Windows1252, "ISO-8859-1", "en fr de es it pt nl sv da no fi is ca id"},
		{"Windows-1250", "Central European", charmap.Windows1250, "", central},
		{"ISO-8859-2", "Central European", charmap.ISO8859_2, "", central},
		{"Windows-1251", "Cyrillic", charmap.Windows1251, "", cyrillic},
		{"KOI8-R", "Cyrillic", charmap.KOI8R, "", "ru"},
		{"ISO-8859-5", "Cyrillic", charmap.ISO8859_5, "", cyrillic},
		{"Windows-1253", "Greek", charmap.Windows1253, "ISO-8859-7", "el"},
		{"Windows-1254", "Turkish", charmap.Windows1254, "ISO-8859-9", "tr"},
		{"Windows-1255", "Hebrew", charmap.Windows1255, "ISO-8859-8-I", "he"},
		{"Windows-1256", "Arabic", charmap.Windows1256, "", "ar fa"},
		{"Windows-1257", "Baltic", charmap.Windows1257, "", "lt lv et"},
		{"Windows-1258", "Vietnamese", charmap.Windows1258, "", "vi"},
		{"Windows-874", "Thai", charmap.Windows874, "", "th"},
		{"GBK", "Simplified Chinese", simplifiedchinese.GB18030, "GB18030", "zh"},
		{"Big5", "Traditional Chinese", traditionalchinese.Big5, "", "zh"},
		{"Shift_JIS", "Japanese", japanese.ShiftJIS, "", "ja"},
		{"EUC-JP", "Japanese", japanese.EUCJP, "", "ja"},
		{"EUC-KR", "Korean", korean.EUCKR, "", "ko"},
	}
}

// Decode returns data as UTF-8, and the encoding that it used. If name is empty it
// guesses, among the encodings of language if that is a known two-letter code.
func Decode(data []byte, name, language string) (text, used string, err error) {
	if name == "" {
		name = cmp.Or(unicodeForm(data), guess(data, language))
	}
	all := Encodings()
	i := slices.IndexFunc(all, func(e Encoding) bool { return e.Name == name })
	if i < 0 {
		return "", "", fault.Usage.Errorf("there is no encoding %q", name)
	}
	decoded, err := all[i].codec.NewDecoder().Bytes(data)
	return string(decoded), name, err
}

func unicodeForm(data []byte) string {
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xfe")):
		return "UTF-16LE"
	case bytes.HasPrefix(data, []byte("\xfe\xff")):
		return "UTF-16BE"
	}
	// Without a mark, the colons of the times give UTF-16 away.
	if i := bytes.Index(data, []byte("\x00:\x00")); i >= 0 {
		return [...]string{"UTF-16BE", "UTF-16LE"}[i%2]
	}
	// A few broken bytes, as from an added advertisement, do not make it another encoding.
	var good, bad int
	for _, r := range string(data) {
		if r == utf8.RuneError {
			bad++
		} else if r >= utf8.RuneSelf {
			good++
		}
	}
	if good >= 4*bad {
		return "UTF-8"
	}
	return ""
}

func guess(data []byte, language string) string {
	candidates := slices.DeleteFunc(Encodings(), func(e Encoding) bool { return !slices.Contains(strings.Fields(e.languages), language) })
	// Tools name a file English when they know no better.
	if len(candidates) == 0 || language == "en" {
		candidates = slices.DeleteFunc(Encodings(), func(e Encoding) bool { return e.languages == "" })
	}
	// The detector goes by the frequency of letters, which times and English lines would drown.
	var sample []byte
	for line := range bytes.Lines(data) {
		if len(sample) < 64<<10 && slices.ContainsFunc(line, func(b byte) bool { return b >= utf8.RuneSelf }) {
			sample = append(sample, line...)
		}
	}
	results, _ := chardet.NewTextDetector().DetectAll(sample) // it fails when it has no result
	best, confidence := candidates[0].Name, 10                // which it gives to whatever is merely valid
	for _, e := range candidates {
		for _, r := range results {
			if r.Confidence > confidence && (strings.EqualFold(r.Charset, e.Name) || r.Charset == e.alias) {
				best, confidence = e.Name, r.Confidence
			}
		}
	}
	return best
}
