package subtitles

import (
	"slices"
	"strings"
	"unicode"
)

// languages has each one's two-letter code, then the other words for it in file names and tags.
const languages = "en eng english,fr fre fra french français,de ger deu german deutsch,es spa spanish español,it ita italian," +
	"pt por pob portuguese brazilian,nl dut nld dutch,sv swe swedish,da dan danish,no nor nob nb norwegian,fi fin finnish," +
	"is ice isl icelandic,ca cat catalan,id ind indonesian,pl pol polish,cs cze ces cz czech,sk slo slk slovak,hu hun hungarian," +
	"ro rum ron romanian,hr hrv croatian,sl slv slovenian,bs bos bosnian,sq alb sqi albanian,sr srp serbian,ru rus russian," +
	"uk ukr ukrainian,bg bul bulgarian,mk mac mkd macedonian,be bel belarusian,el gre ell greek,tr tur turkish,he heb hebrew," +
	"ar ara arabic,fa per fas persian farsi,lt lit lithuanian,lv lav latvian,et est estonian,vi vie vietnamese,th tha thai," +
	"zh chi zho chs cht chinese,ja jpn jp japanese,ko kor korean,hi hin hindi,ta tam tamil,te tel telugu,ms may msa malay"

// Language returns the two-letter code of the first language named in a label such as "eng.forced" or "2_English", or "".
func Language(label string) string {
	for word := range strings.FieldsFuncSeq(strings.ToLower(label), func(r rune) bool { return !unicode.IsLetter(r) }) {
		for entry := range strings.SplitSeq(languages, ",") {
			if words := strings.Fields(entry); slices.Contains(words, word) {
				return words[0]
			}
		}
	}
	return ""
}
