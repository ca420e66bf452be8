package markdown

import (
	"encoding/xml"
	"strings"
)

// htmlBlock reduces a block of HTML to a paragraph, if it has anything to show.
func htmlBlock(html string) []Node {
	nodes := fromHTML(html)
	for _, n := range nodes {
		if n.Kind == Picture || strings.TrimSpace(n.Text) != "" {
			return []Node{{Kind: Paragraph, Children: nodes}}
		}
	}
	return nil
}

// fromHTML keeps the text, line breaks and pictures of raw HTML, which READMEs often begin with.
// Whatever it cannot read stays as it was written, as text.
func fromHTML(html string) (nodes []Node) {
	d := xml.NewDecoder(strings.NewReader(html))
	d.Strict, d.Entity = false, xml.HTMLEntity
	for hidden := false; d.InputOffset() < int64(len(html)); {
		at := d.InputOffset()
		token, err := d.RawToken()
		if err != nil {
			return append(nodes, Node{Text: html[at:]})
		}
		switch token := token.(type) {
		case xml.CharData:
			if !hidden {
				nodes = append(nodes, Node{Text: string(token)})
			}
		case xml.EndElement:
			hidden = false
		case xml.StartElement:
			switch strings.ToLower(token.Name.Local) {
			case "script", "style":
				hidden = true
			case "br":
				nodes = append(nodes, Node{Kind: Break})
			case "img":
				nodes = append(nodes, Node{Kind: Picture, Target: attribute(token, "src"), Text: attribute(token, "alt")})
			}
		}
	}
	return nodes
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if strings.EqualFold(a.Name.Local, name) {
			return a.Value
		}
	}
	return ""
}
