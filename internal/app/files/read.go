package files

import (
	"context"
	"io"

	"github.com/blankdrive/blankdrive/crypto"
	"github.com/blankdrive/blankdrive/internal/app/remotes"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/sync"
	"github.com/blankdrive/blankdrive/vault"
)

// Reader reads a stored file, and goes on where it was if the vault turns out to have moved.
type Reader struct {
	*sync.Reader
	ctx     context.Context
	conn    *remotes.Conn
	engine  *sync.Engine
	content *vault.Content
	end     int64 // of what is expected, or 0
}

// Open returns a reader of a file's content, as Item or History gave it. The
// caller must close it.
func (s *Service) Open(ctx context.Context, c *vault.Content) (*Reader, error) {
	if err := CheckReadable(c); err != nil {
		return nil, err
	}
	e, err := s.conn.ReadEngine()
	if err != nil {
		return nil, err
	}
	return &Reader{Reader: e.Open(ctx, c), ctx: ctx, conn: s.conn, engine: e, content: c}, nil
}

// Expect says that exactly the next n bytes will be read.
func (r *Reader) Expect(n int64) {
	r.end = r.position() + n
	r.Reader.Expect(n)
}

func (r *Reader) Read(p []byte) (int, error) {
	for attempt := 0; ; attempt++ {
		n, err := r.Reader.Read(p)
		if err == nil || err == io.EOF || attempt == remotes.MaxRedirects { //nolint:errorlint // a wrapped EOF is a failure
			return n, err
		}
		// A failure of the remote that the vault has left meanwhile says nothing about the present one.
		if now, _ := r.conn.ReadEngine(); attempt > 0 || now == nil || now == r.engine {
			if err := r.conn.Resolve(r.ctx, err); err != nil {
				return 0, err
			}
		}
		if err := r.reopen(); err != nil {
			return 0, err
		}
	}
}

func (r *Reader) reopen() error {
	e, err := r.conn.ReadEngine()
	if err != nil {
		return err
	}
	at := r.position()
	_ = r.Close() // it only ends the read-ahead
	r.Reader, r.engine = e.Open(r.ctx, r.content), e
	if _, err = r.Seek(at, io.SeekStart); r.end > at {
		r.Reader.Expect(r.end - at)
	}
	return err
}

func (r *Reader) position() int64 {
	at, _ := r.Seek(0, io.SeekCurrent) // which cannot fail
	return at
}

// Copy writes length bytes of a file from offset, or all the rest if length is negative.
func (s *Service) Copy(ctx context.Context, w io.Writer, c *vault.Content, offset, length int64) error {
	r, err := s.Open(ctx, c)
	if err != nil {
		return err
	}
	defer r.Close()
	if rest := c.Stat.Size - offset; length < 0 || length > rest {
		length = rest
	}
	if _, err := r.Seek(offset, io.SeekStart); err != nil {
		return err
	}
	r.Expect(length)
	_, err = io.CopyBuffer(struct{ io.Writer }{w}, io.LimitReader(r, length), make([]byte, crypto.SegmentSize))
	return err
}

// CheckReadable fails unless c is a regular file whose bytes are kept.
func CheckReadable(c *vault.Content) error {
	switch {
	case c == nil || c.Stat.Kind != vault.Regular:
		return errNotRegular
	case c.Omitted:
		return vault.ErrForgotten
	}
	return nil
}

var errNotRegular = fault.Usage.Errorf("it is not a regular file")
