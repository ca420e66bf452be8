package medianames

import (
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// name is what one file's or folder's name says by itself.
type name struct {
	text      string // with spaces between its words, and without ids or a group's tag
	title     string
	year      int
	boxedYear bool // the year is in brackets
	tagged    bool // it has a word such as 1080p
	grouped   bool // it begins with a group's tag
	imdb      string
	tmdb      int
	numbering
}

func readName(raw string) name {
	var n name
	raw, p := norm.NFC.String(raw), re()
	if strings.Contains(raw, "tt") {
		if m := p.imdb.FindStringSubmatch(raw); m != nil {
			n.imdb, raw = strings.ToLower(m[1]), strings.Replace(raw, m[0], "", 1)
		}
	}
	raw = p.site.ReplaceAllString(raw, "")
	if strings.ContainsAny(raw, "[{(【") {
		if m := p.tmdb.FindStringSubmatch(raw); m != nil {
			n.tmdb, raw = number(m[1]), strings.Replace(raw, m[0], "", 1)
		}
		raw = p.note.ReplaceAllString(raw, "")
		// What is in brackets may be the title itself, or its year.
		if group := p.group.FindString(raw); group != "" && !isYear(strings.Trim(group, "[] _.-")) {
			if rest := splitWords(raw[len(group):]); len(rest) > 1 || len(rest) == 1 && !isYear(rest[0].text) {
				n.grouped, raw = true, p.boxed.ReplaceAllString(raw[len(group):], "$1 - $2 ")
			}
		}
	}
	n.text = spaced(raw)
	n.readTitle(n.text)
	n.numbering = readNumbering(&n)
	return n
}

// spaced puts spaces where a name has dots, underscores or hyphens in their place.
func spaced(s string) string {
	if !strings.ContainsAny(s, " ._") && strings.Count(s, "-") > 1 && s == strings.ToLower(s) && strings.ContainsFunc(s, unicode.IsLetter) {
		return strings.ReplaceAll(s, "-", " ")
	}
	s = strings.ReplaceAll(s, "_", " ")
	if dots := strings.Count(s, ".") - strings.Count(s, ". "); dots > 0 && dots >= strings.Count(s, " ") {
		s = re().initials.ReplaceAllStringFunc(strings.ReplaceAll(s, ".", " "), func(run string) string {
			return " " + strings.ReplaceAll(strings.TrimPrefix(run, " "), " ", ".") + " "
		})
	}
	return strings.Join(strings.Fields(s), " ")
}

type word struct {
	text string // in lower case
	at   int
}

func splitWords(s string) (words []word) {
	from := -1
	for i, r := range s + " " {
		if inside := unicode.IsLetter(r) || unicode.IsDigit(r) || r == '\''; inside && from < 0 {
			from = i
		} else if !inside && from >= 0 {
			words, from = append(words, word{strings.ToLower(s[from:i]), from}), -1
		}
	}
	return words
}

// beforeTags returns s and its words up to the first tag.
func beforeTags(s string) (string, []word, bool) {
	words, known := splitWords(s), roles()
	for i, w := range words {
		if known[w.text] == tag || i+1 < len(words) && (w.text == "web" || w.text == "blu") && known[w.text+"-"+words[i+1].text] == tag {
			return s[:w.at], words[:i], true
		}
	}
	return s, words, false
}

// readTitle takes the last year for the film's own, so that one in the title stays there.
func (n *name) readTitle(s string) {
	s, words, tagged := beforeTags(s)
	n.tagged, n.year, n.boxedYear = n.tagged || tagged, 0, false
	cut := len(s)
	for i, w := range words {
		if !isYear(w.text) {
			continue
		}
		boxed := strings.LastIndexAny(s[:w.at], "([") > strings.LastIndexAny(s[:w.at], ")]")
		if i == 0 && boxed && len(words) > 1 && !slices.ContainsFunc(words[1:], func(w word) bool { return isYear(w.text) }) {
			n.title, n.year, n.boxedYear = tidy(s[words[1].at:], tagged), number(w.text), true
			return
		}
		if i > 0 && !n.boxedYear {
			n.year, n.boxedYear, cut = number(w.text), boxed, w.at
		}
	}
	n.title = capitalised(tidy(s[:cut], tagged && n.year == 0))
}

// tidy drops what is left at the end of a title: brackets, punctuation and the names of editions.
func tidy(s string, beforeTag bool) string {
	for {
		s = strings.Trim(s, " -–,:")
		if open := strings.LastIndexAny(s, "([{"); open > 0 && (!strings.ContainsAny(s[open:], ")]}") || s[open] == '[' && strings.HasSuffix(s, "]")) {
			s = s[:open]
			continue
		}
		words := splitWords(s)
		if len(words) < 2 || strings.HasSuffix(s, ")") {
			break
		}
		last, before := words[len(words)-1], words[len(words)-2]
		if role := roles()[last.text]; role == edition || role == weakTag && beforeTag {
			s = s[:last.at]
		} else if len(words) > 2 && slices.Contains([]string{"directors cut", "director's cut", "extended cut", "extended edition", "special edition"}, before.text+" "+last.text) {
			s = s[:before.at]
		} else {
			break
		}
	}
	for _, article := range []string{"The", "A", "An"} {
		if at := len(s) - len(article) - 2; at > 0 && strings.EqualFold(s[at:], ", "+article) {
			return s[at+2:] + " " + s[:at]
		}
	}
	if strings.Count(s, ".") == 1 {
		s = strings.TrimSuffix(s, ".")
	}
	if !strings.ContainsFunc(s, func(r rune) bool { return !strings.ContainsRune("([{ ", r) }) {
		return ""
	}
	return s
}

// capitalised gives capitals to a title that has none.
func capitalised(s string) string {
	if s != strings.ToLower(s) {
		return s
	}
	words := strings.Fields(s)
	for i, w := range words {
		if i == 0 || !slices.Contains([]string{"a", "an", "and", "the", "of", "in", "on", "to", "for", "at"}, w) {
			words[i] = upperFirst(w)
		}
	}
	return strings.Join(words, " ")
}

func upperFirst(s string) string {
	if r, size := utf8.DecodeRuneInString(s); r != utf8.RuneError {
		return string(unicode.ToUpper(r)) + s[size:]
	}
	return s
}

func isYear(s string) bool {
	return len(s) == 4 && (s[0] == '1' || s[0] == '2') && number(s) >= 1895 && number(s) <= time.Now().Year()+1
}

func number(s string) int {
	n, err := strconv.Atoi(s)
	if err != nil {
		return None
	}
	return n
}

// Key is equal for titles that differ only in case, accents and punctuation.
func Key(title string) string {
	key := strings.Map(func(r rune) rune {
		// The marks of other scripts tell words apart.
		if unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r) && r > 0x36f {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKD.String(strings.ReplaceAll(title, "&", "and")))
	if key == "" {
		return title
	}
	return key
}

// Compare orders names as people count, with 2 before 10, and a folder's files together.
func Compare(a, b string) int {
	for a != "" && b != "" {
		if x, y := leadingDigits(a), leadingDigits(b); x != "" && y != "" {
			a, b = a[len(x):], b[len(y):]
			if x, y = strings.TrimLeft(x, "0"), strings.TrimLeft(y, "0"); len(x) != len(y) {
				return len(x) - len(y)
			} else if x != y {
				return strings.Compare(x, y)
			}
			continue
		}
		x, m := utf8.DecodeRuneInString(a)
		y, n := utf8.DecodeRuneInString(b)
		if order := rank(x) - rank(y); order != 0 {
			return order
		}
		a, b = a[m:], b[n:]
	}
	return len(a) - len(b)
}

func rank(r rune) int {
	if r == '/' {
		return 0
	}
	return int(unicode.ToLower(r))
}

func leadingDigits(s string) string {
	i := 0
	for i < len(s) && s[i] >= '0' && s[i] <= '9' {
		i++
	}
	return s[:i]
}
