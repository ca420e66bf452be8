package webui

import (
	"net/http"
	"strings"

	"github.com/blankdrive/blankdrive/internal/app/files"
	"github.com/blankdrive/blankdrive/internal/app/share"
)

type shareRequest struct {
	files.Selection
	Base       string `json:"base"`
	Recipients string `json:"recipients"` // one on each line
	Passphrase string `json:"passphrase"`
}

type shareAnswer struct {
	*share.Share
	linkAnswer
}

func linkShare(c *call, in shareRequest) (shareAnswer, error) {
	req := share.Request{Selection: in.Selection, Base: in.Base, Passphrase: in.Passphrase}
	if strings.TrimSpace(in.Recipients) != "" {
		req.Recipients = []string{in.Recipients}
	}
	sh, err := c.vault.Share.Prepare(req)
	if err != nil {
		return shareAnswer{}, err
	}
	serve := func(c *call) error {
		return c.stream(sh.Name+".age", func(b *body) error {
			b.begin = func() { describeFile(c.w.Header(), b.name, true) }
			if c.r.Method == http.MethodHead {
				return nil
			}
			return sh.Seal(c.ctx, b, nil)
		})
	}
	return shareAnswer{sh, c.session.grants.issue(grant{serve: serve, expires: c.session.now().Add(pageLinkLife)})}, nil
}
