package markdown

import (
	"fmt"
	"strings"
	"testing"
)

func outline(nodes []Node) string {
	var out strings.Builder
	for _, n := range nodes {
		if n.Kind == "" {
			out.WriteString(n.Text)
			continue
		}
		details := n.Target + n.Language + n.Align
		if n.Number != 0 {
			details += fmt.Sprint(n.Number)
		}
		fmt.Fprintf(&out, "%s(%s%s)", strings.TrimSuffix(string(n.Kind)+":"+details, ":"), n.Text, outline(n.Children))
	}
	return out.String()
}

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		"":                                  "",
		"\ufeff## A &amp; \\*b\r\n":         "heading:2(A & *b)",
		"a  \nb\n~~c~~ **d** `<e>`":         "paragraph(abreak()b\nstruck(c) strong(d) code(<e>))",
		"3. a\n4. b":                        "numbers:3(item(paragraph(a))item(paragraph(b)))",
		"- [x] a\n- [ ] b":                  "bullets(doneTask(paragraph(a))openTask(paragraph(b)))",
		"a|b\n-|-:\nc|d":                    "table(row(headerCell(a)headerCell:right(b))row(cell(c)cell:right(d)))",
		"```go\r\nx := 1\r\n```":            "codeBlock:go(x := 1)",
		"[a][r] ![b *c*](<d e>)\n\n[r]: f":  "paragraph(link:f(a) picture:d e(b c))",
		"www.example.com":                   "paragraph(link:http://www.example.com(www.example.com))",
		"---\ntitle: a\n---\nb":             "codeBlock:yaml(title: a)paragraph(b)",
		"<script>alert(1)</script>":         "",
		"<!-- a -->":                        "",
		"a <b onclick=x>b</b>":              "paragraph(a b)",
		`<p><img src="a.png" alt="b">c</p>`: "paragraph(picture:a.png(b)c)",
	} {
		if got := outline(Parse(text)); got != want {
			t.Errorf("%q gives %q, not %q", text, got, want)
		}
	}
}

func TestDeepNestingIsCutOff(t *testing.T) {
	got := outline(Parse(strings.Repeat(">", 2000) + " end"))
	if depth := strings.Count(got, "("); depth > deepest+1 || !strings.Contains(got, "end") {
		t.Errorf("%d levels: %s", depth, got)
	}
}
