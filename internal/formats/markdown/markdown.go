// Package markdown parses GitHub's flavour of Markdown into a tree that holds no markup.
package markdown

import (
	"context"
	"strings"

	"github.com/yuin/goldmark/v2/ast"
	"github.com/yuin/goldmark/v2/extension"
	gfm "github.com/yuin/goldmark/v2/extension/ast"
)

// Node is a part of a document. Text has no Kind.
type Node struct {
	Kind     Kind   `json:"kind,omitempty"`
	Text     string `json:"text,omitempty"`     // also code, and a picture's description
	Target   string `json:"target,omitempty"`   // of a link or a picture, as written and not checked
	Language string `json:"language,omitempty"` // of a block of code
	Number   int    `json:"number,omitempty"`   // a heading's level, or the first number of a list
	Align    string `json:"align,omitempty"`    // of a cell
	Children []Node `json:"children,omitempty"`
}

// Kind is what a Node is.
type Kind string

// The kinds of node.
const (
	Paragraph  Kind = "paragraph"
	Heading    Kind = "heading"
	Quote      Kind = "quote"
	Rule       Kind = "rule"
	CodeBlock  Kind = "codeBlock"
	Bullets    Kind = "bullets"
	Numbers    Kind = "numbers"
	Item       Kind = "item"
	OpenTask   Kind = "openTask"
	DoneTask   Kind = "doneTask"
	Table      Kind = "table"
	Row        Kind = "row"
	HeaderCell Kind = "headerCell"
	Cell       Kind = "cell"
	Emphasis   Kind = "emphasis"
	Strong     Kind = "strong"
	Struck     Kind = "struck"
	Code       Kind = "code"
	Break      Kind = "break"
	Link       Kind = "link"
	Picture    Kind = "picture"
)

// deepest bounds the tree. What lies deeper is reduced to its text.
const deepest = 48

// Parse returns the blocks of a document. Front matter becomes a block of code.
// It returns ErrTooComplex for a document that is out of all proportion, and when ctx ends.
func Parse(ctx context.Context, text string) ([]Node, error) {
	text = strings.ReplaceAll(strings.TrimPrefix(text, "\ufeff"), "\r\n", "\n")
	blocks := []Node{}
	if rest, ok := strings.CutPrefix(text, "---\n"); ok {
		first, _, _ := strings.Cut(rest, "\n")
		if matter, body, closed := strings.Cut(rest, "\n---\n"); closed && strings.Contains(first, ":") {
			blocks, text = append(blocks, Node{Kind: CodeBlock, Language: "yaml", Text: matter}), body
		}
	}
	source := document(text)
	root, err := parseWithinLimits(ctx, source)
	if err != nil {
		return nil, err
	}
	return append(blocks, source.children(root, 0)...), nil
}

type document []byte

func (d document) children(parent ast.Node, depth int) (nodes []Node) {
	if depth > deepest {
		return []Node{{Text: d.plain(parent)}}
	}
	for child := range parent.Children() {
		nodes = append(nodes, d.convert(child, depth+1)...)
	}
	return nodes
}

func (d document) convert(from ast.Node, depth int) []Node {
	var n Node
	switch from := from.(type) {
	case *ast.Text:
		return d.text(from)
	case *ast.CodeSpan:
		return []Node{{Kind: Code, Text: from.Value.Value(d)}}
	case *ast.CodeBlock:
		language, _ := from.Language(d)
		return []Node{{Kind: CodeBlock, Language: language, Text: strings.TrimSuffix(from.Value.Str(d), "\n")}}
	case *ast.Image:
		return []Node{{Kind: Picture, Target: from.Destination.Value(d), Text: d.plain(from)}}
	case *ast.AutoLink:
		return []Node{{Kind: Link, Target: from.Destination.Value(d), Children: []Node{{Text: from.Label.Value(d)}}}}
	case *ast.RawHTML:
		return fromHTML(from.Value.Str(d))
	case *ast.HTMLBlock:
		return htmlBlock(from.Value.Str(d))
	case *ast.Link:
		n = Node{Kind: Link, Target: from.Destination.Value(d)}
	case *ast.Heading:
		n = Node{Kind: Heading, Number: from.Level}
	case *ast.List:
		if n.Kind = Bullets; from.Marker == '.' || from.Marker == ')' {
			n = Node{Kind: Numbers, Number: from.Start}
		}
	case *gfm.TableCell:
		if n = (Node{Kind: Cell, Align: alignment(from.Alignment)}); inHeader(from) {
			n.Kind = HeaderCell
		}
	default:
		n.Kind = plainKind(from)
	}
	if n.Children = d.children(from, depth); n.Kind == "" {
		return n.Children
	}
	return []Node{n}
}

// plainKind returns the kind of a node that has nothing but children, or "" for one that only wraps them.
func plainKind(n ast.Node) Kind {
	switch n.(type) {
	case *ast.Paragraph:
		return Paragraph
	case *ast.Blockquote:
		return Quote
	case *ast.ThematicBreak:
		return Rule
	case *ast.Emphasis:
		return Emphasis
	case *ast.Strong:
		return Strong
	case *gfm.Strikethrough:
		return Struck
	case *gfm.Table:
		return Table
	case *gfm.TableHeader, *gfm.TableRow:
		return Row
	case *ast.ListItem:
		switch status, _ := extension.TaskStatusOf(n); status {
		case extension.TaskStatusActive:
			return OpenTask
		case extension.TaskStatusCompleted:
			return DoneTask
		}
		return Item
	}
	return ""
}

func inHeader(cell ast.Node) bool {
	_, is := cell.Parent().(*gfm.TableHeader)
	return is
}

func alignment(a gfm.Alignment) string {
	if a == gfm.AlignNone {
		return ""
	}
	return a.String()
}

func (d document) text(t *ast.Text) []Node {
	switch text := t.Value.Value(d); {
	case t.HardLineBreak():
		return []Node{{Text: text}, {Kind: Break}}
	case t.SoftLineBreak():
		return []Node{{Text: text + "\n"}}
	default:
		return []Node{{Text: text}}
	}
}

// plain returns the text under root. It does not recurse, since a document may nest without end.
func (d document) plain(root ast.Node) string {
	var out strings.Builder
	for n := root.FirstChild(); n != nil && n != root; {
		if t, ok := n.(*ast.Text); ok {
			out.WriteString(d.text(t)[0].Text)
		}
		if n.HasChildren() {
			n = n.FirstChild()
			continue
		}
		for n != root && n.NextSibling() == nil {
			n = n.Parent()
		}
		if n != root {
			n = n.NextSibling()
		}
	}
	return out.String()
}
