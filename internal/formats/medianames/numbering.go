package medianames

import (
	"regexp"
	"slices"
	"strings"
)

// numbering is what a name says of an episode.
type numbering struct {
	season, episode, last int
	date                  string
	before, after         string // the text around the numbers
	explicit              bool   // such as S01E02, which can be nothing else
	worded                bool   // such as "Episode 2"
	dashed                bool   // such as "Title - 02"
	padded                bool
}

func readNumbering(n *name) numbering {
	s, p := n.text, re()
	out := numbering{season: None, episode: None}
	if !strings.ContainsAny(s, "0123456789") {
		return out
	}
	find := func(pattern *regexp.Regexp) []string {
		at := pattern.FindStringSubmatchIndex(s)
		if at == nil {
			return nil
		}
		out.before, out.after = s[:at[0]], s[at[1]:]
		if strings.ContainsAny(s[at[0]:at[0]+1], ")]%!") {
			out.before = s[:at[0]+1]
		}
		if strings.ContainsAny(s[at[1]-1:at[1]], "([") || pattern == p.glued && at[1] > at[5] {
			out.after = s[at[1]-1:]
		}
		groups := make([]string, len(at)/2-1)
		for i := range groups {
			if at[2*i+2] >= 0 {
				groups[i] = s[at[2*i+2]:at[2*i+3]]
			}
		}
		return groups
	}
	for _, pattern := range []*regexp.Regexp{p.marked, p.crossed, p.spelt, p.glued, p.bare} {
		// "10x10 (2018)" is a film.
		if m := find(pattern); m != nil && (pattern != p.crossed || out.before != "" || n.year == 0) {
			out.season, out.episode, out.explicit = number(m[0]), number(m[1]), true
			if last := number(m[2]); last > out.episode && last < out.episode+10 {
				out.last = last
			}
			return out
		}
	}
	if m := find(p.dated); m != nil {
		out.season, out.date = number(m[0]), strings.Join(m, "-")
		return out
	}
	for _, pattern := range []*regexp.Regexp{p.lone, p.loneAfter, p.dashed} {
		if m := find(pattern); m != nil && (!isYear(m[0]) || n.grouped && pattern == p.dashed && number(m[0]) < 1950) {
			out.episode, out.padded = number(m[0]), m[0][0] == '0'
			out.dashed, out.worded = pattern == p.dashed, pattern != p.dashed
			out.season, out.before = cutSeason(out.before)
			return out
		}
	}
	// A bare number counts only where the folder or the neighbours say so.
	s, _, _ = beforeTags(s)
	if m := find(p.counted); m != nil && !isYear(m[0]) {
		out.episode, out.padded = number(m[0]), m[0][0] == '0'
		out.season, out.before = cutSeason(out.before)
	}
	return out
}

// cutSeason returns the season that s names, and what stands before it.
func cutSeason(s string) (season int, before string) {
	for _, pattern := range []*regexp.Regexp{re().season, re().seasonAfter} {
		if at := pattern.FindStringSubmatchIndex(s); at != nil {
			text := strings.ToLower(strings.Join(pattern.FindStringSubmatch(s)[1:], ""))
			if i := slices.Index(strings.Fields("one two three four five six seven eight nine ten"), text); i >= 0 {
				return i + 1, s[:at[0]]
			}
			return number(text), s[:at[0]]
		}
	}
	return None, s
}

// ordinal is the number that a lesson or a module begins with.
type ordinal struct {
	major, number int    // "2.5" has both
	label         string // the rest of the name
	worded        bool   // such as "Lesson 3"
	marked        bool   // padded or set off, which the number in "12 Angry Men" is not
}

func readOrdinal(raw string) ordinal {
	p := re()
	if m := p.leading.FindStringSubmatch(raw); m != nil && !isYear(m[1]) {
		o := ordinal{major: None, number: number(m[1]), label: label(raw[len(m[0]):])}
		if m[2] != "" {
			o.major, o.number = o.number, number(m[2])
		}
		o.marked = m[1][0] == '0' || strings.ContainsAny(m[0], "#-)_") || strings.HasSuffix(m[0], ". ")
		return o
	}
	for _, pattern := range []*regexp.Regexp{p.module, p.lesson} {
		if at := pattern.FindStringSubmatchIndex(raw); at != nil {
			return ordinal{major: None, number: number(raw[at[2]:at[3]]), label: label(raw[at[1]:]), worded: true, marked: true}
		}
	}
	return ordinal{major: None, number: None, label: label(raw)}
}

// label makes a lesson's name readable. It keeps a single dot, as in Node.js.
func label(s string) string {
	if !strings.Contains(s, " ") {
		if s == strings.ToLower(s) {
			s = strings.ReplaceAll(s, "-", " ")
		}
		if strings.Count(s, ".") > 1 {
			s = strings.ReplaceAll(s, ".", " ")
		}
	}
	return upperFirst(strings.TrimSpace(strings.ReplaceAll(s, "_", " ")))
}

// Label returns the number that a lesson's or a module's name begins with, or None, and the name without it.
func Label(raw string) (int, string) {
	o := readOrdinal(raw)
	if o.label == "" {
		return o.number, label(raw)
	}
	return o.number, o.label
}
