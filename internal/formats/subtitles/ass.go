package subtitles

import (
	"slices"
	"strings"
)

// record is a line of ASS, whose columns the last Format line has named.
type record struct{ names, values []string }

func (r record) get(name string) string {
	if i := slices.Index(r.names, name); i >= 0 && i < len(r.values) {
		return strings.TrimSpace(r.values[i])
	}
	return ""
}

func parseASS(lines []string) (cues []Cue) {
	var names []string
	styles := map[string]record{}
	for _, line := range lines {
		kind, rest, _ := strings.Cut(line, ":")
		r := record{names, strings.SplitN(rest, ",", len(names))}
		switch strings.TrimSpace(kind) {
		case "Format":
			names = strings.Split(strings.ToLower(strings.ReplaceAll(rest, " ", "")), ",")
		case "Style":
			styles[r.get("name")] = r
		case "Dialogue":
			start, startOK := parseTime(r.get("start"))
			end, endOK := parseTime(r.get("end"))
			if !startOK || !endOK {
				continue
			}
			style := styles[r.get("style")]
			cue := Cue{Start: start, End: end, Top: slices.Contains([]string{"7", "8", "9"}, style.get("alignment"))}
			cue.setText(withoutComments(r.get("text")), Span{Italic: strings.HasSuffix(style.get("italic"), "1")})
			cues = append(cues, cue)
		}
	}
	return cues
}

// withoutComments makes an override of whatever stands in braces, as ASS shows none of it.
func withoutComments(text string) string {
	if !strings.Contains(text, "}") {
		return text
	}
	return strings.ReplaceAll(text, "{", `{\!`)
}
