package markdown

import (
	"bytes"
	"context"
	"errors"

	"github.com/yuin/goldmark/v2/ast"
	"github.com/yuin/goldmark/v2/extension"
	"github.com/yuin/goldmark/v2/parser"
	"github.com/yuin/goldmark/v2/text"
	"github.com/yuin/goldmark/v2/util"
)

// ErrTooComplex means that a document would take too much time or memory.
var ErrTooComplex = errors.New("this Markdown is too complex to be rendered")

// The parser's cost is quadratic in some inputs, and it cannot be cancelled. So it gets rules that
// match nothing and panic when the time is up. What it does in one go is counted beforehand.
const (
	mostCells       = 200_000 // a short row is filled up to the header's width
	mostEscapedBars = 4000
	mostDelimiters  = 10_000  // of emphasis, in one block
	mostDefinitions = 4000    // of links, in one block
	mostTargetBytes = 8 << 20 // a reference repeats its address
)

// overLimit is what the rules panic with.
type overLimit struct{}

func stopIf(over bool) {
	if over {
		panic(overLimit{})
	}
}

func parseWithinLimits(ctx context.Context, source document) (root ast.Node, err error) {
	defer func() {
		if cause := recover(); cause == (overLimit{}) {
			err = ErrTooComplex
		} else if cause != nil {
			panic(cause)
		}
	}()
	root = parser.New(
		parser.WithExtensions(extension.NewGFMParser()),
		parser.WithBlockParsers(util.Prioritized[parser.BlockParser](blockLimit{ctx}, 0)),
		parser.WithInlineParsers(util.Prioritized[parser.InlineParser](&inlineLimit{ctx: ctx}, -1)),
		parser.WithParagraphTransformers(util.Prioritized[parser.ParagraphTransformer](&paragraphLimit{ctx: ctx}, 0)),
	).Parse(source)
	size := 0
	return root, ast.Walk(root, func(n ast.Node, entering bool) (ast.WalkStatus, error) {
		if link, ok := n.(*ast.Link); ok && entering {
			size += len(link.Destination.Value(source))
		} else if picture, ok := n.(*ast.Image); ok && entering {
			size += len(picture.Destination.Value(source))
		}
		stopIf(size > mostTargetBytes)
		return ast.WalkContinue, nil
	})
}

// blockLimit is asked wherever a quote or a list could begin.
type blockLimit struct{ ctx context.Context }

func (blockLimit) Trigger() []byte { return []byte(">-+*0123456789") }

func (l blockLimit) Open(ast.Node, text.Reader, parser.Context) (ast.Node, parser.State) {
	stopIf(l.ctx.Err() != nil)
	return nil, parser.NoChildren
}

func (blockLimit) Continue(ast.Node, text.Reader, parser.Context) parser.State { return parser.Close }
func (blockLimit) Close(ast.Node, text.Reader, parser.Context)                 {}
func (blockLimit) CanInterruptParagraph() bool                                 { return true }
func (blockLimit) CanAcceptIndentedLine() bool                                 { return false }

// inlineLimit is asked wherever emphasis, code, a link or HTML could begin or end.
type inlineLimit struct {
	ctx        context.Context
	block      ast.Node
	delimiters int
}

func (*inlineLimit) Trigger() []byte { return []byte(" *_~`![]<(") }

func (l *inlineLimit) Parse(block ast.Node, reader text.Reader, _ parser.Context) ast.Node {
	if block != l.block {
		l.block, l.delimiters = block, 0
	}
	if c := reader.Peek(); c == '*' || c == '_' || c == '~' {
		l.delimiters++
	}
	stopIf(l.delimiters > mostDelimiters || l.ctx.Err() != nil)
	return nil
}

// paragraphLimit sees each paragraph before it can become a table, or definitions of links.
type paragraphLimit struct {
	ctx                context.Context
	cells, escapedBars int
}

func (l *paragraphLimit) Transform(paragraph *ast.Paragraph, reader text.Reader, _ parser.Context) {
	columns, definitions := 0, 0
	for _, segment := range paragraph.Source() {
		line := segment.Bytes(reader.Source())
		if len(bytes.Trim(line, "|-: \t\r\n\v\f")) == 0 { // as under a header
			columns = max(columns, bytes.Count(line, []byte("|"))+1)
		}
		l.cells += columns
		definitions += bytes.Count(line, []byte("]:"))
		l.escapedBars += bytes.Count(line, []byte(`\|`))
	}
	stopIf(l.cells > mostCells || l.escapedBars > mostEscapedBars || definitions > mostDefinitions || l.ctx.Err() != nil)
}
