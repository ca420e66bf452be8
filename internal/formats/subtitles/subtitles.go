// Package subtitles reads SRT, WebVTT and ASS in the encodings that people have.
package subtitles

import (
	"cmp"
	"html"
	"slices"
	"strconv"
	"strings"
)

// Cue is some text and its time on screen, in seconds.
type Cue struct {
	Start float64 `json:"start"`
	End   float64 `json:"end"`
	Top   bool    `json:"top,omitempty"`
	Spans []Span  `json:"spans"`
}

// Span is plain text in one style. It may hold line breaks.
type Span struct {
	Text   string `json:"text"`
	Italic bool   `json:"italic,omitempty"`
	Bold   bool   `json:"bold,omitempty"`
}

// Parse tells the format by the text, since extensions are often wrong, and skips what it cannot read.
func Parse(text string) []Cue {
	lines := strings.Split(strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "").Replace(text), "\n")
	cues := parseASS(lines)
	if len(cues) == 0 {
		cues = parseArrows(lines)
	}
	cues = slices.DeleteFunc(cues, func(c Cue) bool { return c.End <= c.Start || len(c.Spans) == 0 })
	slices.SortStableFunc(cues, func(a, b Cue) int { return cmp.Compare(a.Start, b.Start) })
	return cues
}

// parseArrows reads SRT and WebVTT, also where the empty lines between cues are missing.
func parseArrows(lines []string) []Cue {
	cues := []Cue{}
	for i, line := range lines {
		cue, ok := parseTiming(line)
		if !ok {
			continue
		}
		var text []string
		for _, next := range lines[i+1:] {
			if _, timing := parseTiming(next); timing {
				if n := len(text) - 1; n >= 0 && strings.Trim(text[n], "0123456789") == "" {
					text = text[:n]
				}
				break
			}
			if next = strings.TrimSpace(next); next != "" {
				text = append(text, next)
			} else if len(text) > 0 {
				break
			}
		}
		cue.setText(strings.Join(text, "\n"), Span{})
		cues = append(cues, cue)
	}
	return cues
}

func parseTiming(line string) (Cue, bool) {
	from, rest, _ := strings.Cut(line, "-->")
	to, settings, _ := strings.Cut(strings.TrimSpace(rest), " ")
	start, startOK := parseTime(from)
	end, endOK := parseTime(to)
	return Cue{Start: start, End: end, Top: strings.Contains(settings, "line:0")}, startOK && endOK
}

func parseTime(text string) (seconds float64, ok bool) {
	parts := strings.Split(strings.ReplaceAll(strings.TrimSpace(text), ",", "."), ":")
	if len(parts) == 4 { // some tools put a colon before the milliseconds
		parts = []string{parts[0], parts[1], parts[2] + "." + parts[3]}
	}
	for _, part := range parts {
		n, err := strconv.ParseFloat(part, 64)
		if err != nil || !(n >= 0 && n < 1e6) {
			return 0, false
		}
		seconds = seconds*60 + n
	}
	return seconds, len(parts) == 2 || len(parts) == 3
}

// setText reads both kinds of markup, since SRT files borrow that of ASS. All but italics, bold and the top position is dropped.
func (c *Cue) setText(text string, style Span) {
	text = strings.NewReplacer(`\N`, "\n", `\n`, " ", `\h`, "\u00a0").Replace(text[:min(len(text), 8192)])
	drawing := false
	for text != "" {
		n := markupLength(text)
		if n == 0 {
			if n = strings.IndexAny(text[1:], "<{") + 1; n == 0 {
				n = len(text)
			}
			if !drawing {
				c.add(html.UnescapeString(text[:n]), style)
			}
		} else {
			for code := range strings.SplitSeq(strings.ToLower(text[1:n-1]), `\`) {
				switch code {
				case "i", "i1", "/i", "i0":
					style.Italic = code == "i" || code == "i1"
				case "b", "b1", "/b", "b0":
					style.Bold = code == "b" || code == "b1"
				case "an7", "an8", "an9", "a6":
					c.Top = true
				case "p0", "p1", "p2", "p3", "p4":
					drawing = code != "p0"
				}
			}
		}
		text = text[n:]
	}
}

func (c *Cue) add(text string, style Span) {
	if last := len(c.Spans) - 1; last >= 0 && c.Spans[last].Italic == style.Italic && c.Spans[last].Bold == style.Bold {
		c.Spans[last].Text += text
		return
	}
	style.Text = text
	c.Spans = append(c.Spans, style)
}

// markupLength returns the length of the tag that text begins with, or zero.
func markupLength(text string) int {
	switch {
	case strings.HasPrefix(text, `{\`):
		return strings.IndexByte(text, '}') + 1
	case len(text) > 2 && text[0] == '<' && text[1] != ' ':
		return strings.IndexByte(text, '>') + 1
	}
	return 0
}
