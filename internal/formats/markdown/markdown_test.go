package markdown

import (
	"context"
	"errors"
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

func parse(t *testing.T, text string) []Node {
	t.Helper()
	nodes, err := Parse(t.Context(), text)
	if err != nil {
		t.Fatal(err)
	}
	return nodes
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
		if got := outline(parse(t, text)); got != want {
			t.Errorf("%q gives %q, not %q", text, got, want)
		}
	}
}

func TestDeepNestingIsCutOff(t *testing.T) {
	got := outline(parse(t, strings.Repeat(">", 2000)+" end"))
	if depth := strings.Count(got, "("); depth > deepest+1 || !strings.Contains(got, "end") {
		t.Errorf("%d levels: %s", depth, got)
	}
}

func TestDocumentsOutOfProportionAreRefused(t *testing.T) {
	for name, text := range map[string]string{
		"short rows under a wide header": strings.Repeat("a|", 1000) + "\n" + strings.Repeat("-|", 1000) + "\n" + strings.Repeat("a\n", 1000),
		"many such tables":               strings.Repeat(strings.Repeat("a|", 100)+"\n"+strings.Repeat("-|", 100)+"\n"+strings.Repeat("a\n", 100)+"\n", 30),
		"escaped bars in code":           "a\n-|\n" + strings.Repeat("`\\|`\n", 10_000),
		"a long address, often used":     "[a]: " + strings.Repeat("u", 20_000) + "\n\n" + strings.Repeat("[a]\n\n", 1000),
		"endless definitions":            strings.Repeat("[a]: b\n", 5000),
		"endless emphasis":               strings.Repeat("*a **a ", 10_000),
	} {
		if _, err := Parse(t.Context(), text); !errors.Is(err, ErrTooComplex) {
			t.Errorf("%s: %v", name, err)
		}
	}
	long := parse(t, "a|b|c\n-|-|-\n"+strings.Repeat("**1**|[2](x)|`3_4`\n", 5000))
	if rows := len(long[0].Children); rows != 5001 {
		t.Errorf("a long table has %d rows", rows)
	}
}

func TestParseEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, unit := range []string{"[a](", ">", "- "} {
		if _, err := Parse(ctx, strings.Repeat(unit, 100_000)+"a"); !errors.Is(err, ErrTooComplex) {
			t.Errorf("%q: %v", unit, err)
		}
	}
}
