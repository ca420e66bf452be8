package webui

import (
	"bufio"
	"errors"
	"io"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/catalog"
	"github.com/blankdrive/blankdrive/internal/app/files/upload"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/sync"
)

func listAttachments(c *call) ([]catalog.Row, error) {
	id, err := c.id()
	if err != nil {
		return nil, err
	}
	return c.vault.Entries.Attachments(id)
}

// attach takes one file, framed as in an upload, whose path is its name.
func attach(c *call) (done, error) {
	id, err := c.id()
	if err != nil {
		return done{}, err
	}
	defer c.cutOnLock()()
	body := bufio.NewReaderSize(c.r.Body, 64<<10)
	in, err := readPreface[filePreface](body)
	if err != nil || in.Size < 0 {
		return done{}, errMalformed
	}
	stream := upload.Stream{Path: in.Path, Data: io.LimitReader(body, in.Size), Size: in.Size}
	if in.Modified != nil {
		stream.ModTime = time.UnixMilli(*in.Modified)
	}
	err = c.vault.Uploads.Attach(c.ctx, id, stream)
	if _, cut := errors.AsType[*sync.SourceError](err); cut {
		err = fault.Usage.Errorf("%q did not arrive whole, and was not stored", in.Path)
	}
	_, _ = io.CopyN(io.Discard, body, 64<<20) // a browser that is still sending would not read a refusal
	return done{}, err
}
