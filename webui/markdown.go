package webui

import (
	"context"
	"time"

	"github.com/blankdrive/blankdrive/internal/formats/markdown"
)

// markdownTime is many times what the largest ordinary document takes.
const markdownTime = 2 * time.Second

// markdownRequest has the text itself, so that an unsaved edit can be shown too.
type markdownRequest struct {
	Text string `json:"text"`
}

func parseMarkdown(c *call, in markdownRequest) ([]markdown.Node, error) {
	if len(in.Text) > 512<<10 {
		return nil, errTooLarge("Markdown is rendered up to the limit of 512 KiB")
	}
	ctx, cancel := context.WithTimeout(c.ctx, markdownTime)
	defer cancel()
	nodes, err := markdown.Parse(ctx, in.Text)
	if err != nil {
		return nil, errTooLarge(err.Error())
	}
	return nodes, nil
}
