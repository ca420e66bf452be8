package webui

import "github.com/blankdrive/blankdrive/internal/formats/markdown"

// markdownRequest has the text itself, so that an unsaved edit can be shown too.
type markdownRequest struct {
	Text string `json:"text"`
}

func parseMarkdown(_ *call, in markdownRequest) ([]markdown.Node, error) {
	if len(in.Text) > 512<<10 {
		return nil, errTooLarge("Markdown is rendered up to the limit of 512 KiB")
	}
	return markdown.Parse(in.Text), nil
}
