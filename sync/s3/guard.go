package s3

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"net/http"

	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/transport"
)

// A page of 1,000 keys is well under a megabyte.
const maxListing = 16 << 20

// guard checks listings before minio-go reads them. It would take any web page
// for an empty bucket, and a reply of any size into memory.
type guard struct{ next http.RoundTripper }

func (g guard) RoundTrip(req *http.Request) (*http.Response, error) {
	reply, err := g.next.RoundTrip(req)
	if err != nil || req.URL.RawQuery == "" {
		return reply, err
	}
	reply.Body = transport.Limit(reply.Body, maxListing)
	if reply.StatusCode != http.StatusOK || !req.URL.Query().Has("list-type") {
		return reply, nil
	}
	buffered := bufio.NewReader(reply.Body)
	start, err := buffered.Peek(512)
	if err == nil || errors.Is(err, io.EOF) {
		if bytes.Contains(start, []byte("ListBucketResult")) {
			reply.Body = struct {
				io.Reader
				io.Closer
			}{buffered, reply.Body}
			return reply, nil
		}
		err = fault.Remote.Errorf("%s does not answer like an S3 store; check --endpoint and its port", req.URL.Host)
	}
	reply.Body.Close()
	return nil, err
}
