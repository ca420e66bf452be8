package davserver

import (
	"net/http"
	"strconv"
	"strings"

	"github.com/blankdrive/blankdrive/internal/app/files"
)

func (q *request) get() error {
	n := q.tree.at(q.path)
	if n == nil {
		return errNotFound
	} else if n.folder {
		return q.notAllowed("this is a WebDAV folder; open its address in a file manager")
	}
	it, err := q.vault.Entries.Item(n.id)
	if err != nil {
		return err
	} else if it.Summary.Deleted { // a large tree lags
		return errNotFound
	}
	reader, err := q.vault.Files.Open(q.ctx, it.Content)
	if err != nil {
		return err
	}
	defer reader.Close()

	if strings.Contains(q.r.Header.Get("Range"), ",") {
		q.r.Header.Del("Range") // several ranges would be read from a goroutine that outlives the request
	}
	n = newNode(&it.Summary)
	h := q.w.Header()
	h.Set("ETag", n.tag())
	h.Set("Content-Type", n.mediaType())
	h.Set("Last-Modified", n.modified.UTC().Format(http.TimeFormat)) // ServeContent takes the start of 1970 for no date
	d := &download{ResponseWriter: q.w, request: q, reader: reader}
	http.ServeContent(d, q.r, "", n.modified, d)
	if part := h.Get("Content-Range"); d.reading && d.begun && (part == "" || strings.HasPrefix(part, "bytes 0-")) {
		q.vault.Files.NoteDownload(n.id, "through WebDAV")
	}
	switch {
	case d.err == nil:
		d.begin()
	case d.begun:
		q.report(d.err)
		panic(http.ErrAbortHandler) // a clean end could pass for the whole file
	default:
		for _, name := range []string{"Content-Range", "ETag", "Last-Modified"} {
			h.Del(name)
		}
	}
	return d.err
}

// download is both ends of http.ServeContent, which ignores a failed read. It
// holds the status back until there is data, so an early failure gets its own.
type download struct {
	http.ResponseWriter
	request        *request
	reader         *files.Reader
	status         int
	reading, begun bool
	err            error
}

func (d *download) Seek(offset int64, whence int) (int64, error) {
	return d.reader.Seek(offset, whence)
}

func (d *download) Read(p []byte) (n int, err error) {
	// A player asks for all the rest, then hangs up at the next seek.
	if !d.reading && !strings.HasSuffix(d.request.r.Header.Get("Range"), "-") {
		length, _ := strconv.ParseInt(d.Header().Get("Content-Length"), 10, 64)
		d.reader.Expect(length)
	}
	d.reading = true
	if d.err = d.request.ctx.Err(); d.err == nil {
		n, d.err = d.reader.Read(p)
	}
	return n, d.err
}

func (d *download) WriteHeader(status int) { d.status = status }

func (d *download) Write(p []byte) (int, error) {
	d.begin()
	d.request.server.touch(d.request.mount) // data that moves is use; a paused player is not
	return d.ResponseWriter.Write(p)
}

func (d *download) begin() {
	if !d.begun {
		d.begun = true
		d.ResponseWriter.WriteHeader(d.status)
	}
}
