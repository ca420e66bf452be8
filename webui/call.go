package webui

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/blankdrive/blankdrive/internal/app"
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/vault"
)

const maxJSON = 4 << 20

// call is one request. On a public route it has no session and no vault.
type call struct {
	w       http.ResponseWriter
	r       *http.Request
	ctx     context.Context
	session *session
	vault   *app.Session
}

// A handler returns an error only while it has written nothing.
type handler func(*call) error

// done is the answer of a call that has nothing to report.
type done struct{}

// answer makes a handler that replies in JSON.
func answer[Out any](fn func(*call) (Out, error)) handler {
	return func(c *call) error {
		out, err := fn(c)
		if err == nil {
			writeJSON(c.w, http.StatusOK, out)
		}
		return err
	}
}

// withJSON makes a handler that takes JSON and replies in JSON.
func withJSON[In, Out any](fn func(*call, In) (Out, error)) handler {
	return answer(func(c *call) (out Out, err error) {
		in, err := readJSON[In](c)
		if err != nil {
			return out, err
		}
		return fn(c, in)
	})
}

func readJSON[In any](c *call) (in In, err error) {
	data, err := io.ReadAll(http.MaxBytesReader(c.w, c.r.Body, maxJSON))
	if _, large := errors.AsType[*http.MaxBytesError](err); large {
		return in, errTooLarge("the request is larger than the limit of 4 MiB")
	}
	if err != nil || json.Unmarshal(data, &in) != nil {
		return in, errMalformed
	}
	return in, nil
}

func writeJSON[T any](w http.ResponseWriter, status int, v T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(v) // it fails only when the caller has gone
}

// readPreface reads the line of JSON that comes before a file's bytes in a
// streamed body. It returns io.EOF at a clean end.
func readPreface[T any](body *bufio.Reader) (preface T, err error) {
	line, err := body.ReadSlice('\n')
	switch {
	case errors.Is(err, io.EOF) && len(line) == 0:
		return preface, io.EOF
	case err != nil || json.Unmarshal(line, &preface) != nil:
		return preface, errMalformed
	}
	return preface, nil
}

func (c *call) id() (vault.ID, error) {
	id, ok := vault.ParseID(c.r.PathValue("id"))
	if !ok {
		return id, fault.NoMatch.Errorf("there is no such entry")
	}
	return id, nil
}

// cutOnLock breaks the connection when the session ends, even in the middle of
// a read or a write that waits for the other side.
func (c *call) cutOnLock() (stop func()) {
	cut := make(chan struct{})
	cancel := context.AfterFunc(c.session.ctx, func() {
		defer close(cut)
		control := http.NewResponseController(c.w)
		_ = control.SetReadDeadline(time.Unix(1, 0)) // it fails only if the connection is gone
		_ = control.SetWriteDeadline(time.Unix(1, 0))
	})
	return func() {
		if !cancel() {
			<-cut
			panic(http.ErrAbortHandler)
		}
	}
}
