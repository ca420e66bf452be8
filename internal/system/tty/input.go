// Package tty talks to a person at a terminal: prompts, colours, tables and a
// progress bar.
package tty

import (
	"context"
	"errors"
	"io"
	"sync"
)

// Input reads a stream in a way that a context can interrupt. A read that was
// given up on serves the next reader, so no goroutine is left to steal a key,
// and nothing is read that nobody asked for.
type Input struct {
	source io.Reader
	mu     sync.Mutex
	result chan readResult // of the read in flight, or nil
	buf    []byte
	rest   []byte
	err    error
}

type readResult struct {
	n   int
	err error
}

// NewInput returns an Input for source.
func NewInput(source io.Reader) *Input { return &Input{source: source} }

// Reader returns a reader that fails once ctx ends.
func (in *Input) Reader(ctx context.Context) io.Reader {
	return readerFunc(func(p []byte) (int, error) { return in.read(ctx, p) })
}

func (in *Input) read(ctx context.Context, p []byte) (int, error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if len(in.rest) == 0 && in.err == nil {
		if ctx.Err() != nil {
			return 0, context.Cause(ctx)
		}
		if in.result == nil {
			if cap(in.buf) < len(p) {
				in.buf = make([]byte, len(p))
			}
			result, buf := make(chan readResult, 1), in.buf[:len(p)]
			in.result = result
			go func() {
				n, err := in.source.Read(buf)
				result <- readResult{n, err}
			}()
		}
		select {
		case r := <-in.result:
			in.result, in.rest, in.err = nil, in.buf[:r.n], r.err
		case <-ctx.Done():
			return 0, context.Cause(ctx)
		}
	}
	if n := copy(p, in.rest); n > 0 {
		in.rest = in.rest[n:]
		return n, nil
	}
	err := in.err
	in.err = nil // a terminal can be read again after Ctrl-D
	return 0, err
}

// unread gives a byte back for the next reader.
func (in *Input) unread(b byte) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.rest = append([]byte{b}, in.rest...)
}

// Wait returns once there is something to read, or the stream has ended.
func (in *Input) Wait(ctx context.Context) error {
	b := make([]byte, 1)
	n, err := in.read(ctx, b)
	if n == 1 {
		in.unread(b[0])
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// Line reads up to a line break, a byte at a time so that the rest stays for others.
func (in *Input) Line(ctx context.Context) (string, error) {
	const longest = 1 << 20
	var line []byte
	for b := make([]byte, 1); len(line) < longest; {
		n, err := in.read(ctx, b)
		if errors.Is(err, io.EOF) && len(line) > 0 || n == 1 && b[0] == '\n' {
			break
		} else if err != nil {
			return "", err
		}
		line = append(line, b[:n]...)
	}
	if n := len(line); n > 0 && line[n-1] == '\r' {
		line = line[:n-1]
	}
	return string(line), nil
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }
