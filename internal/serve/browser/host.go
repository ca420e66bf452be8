// Package browser is the native messaging host of the KeePassXC-Browser extension. A
// browser starts it, and speaks to it over standard input and output.
package browser

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"sync"
	"sync/atomic"

	"github.com/blankdrive/blankdrive/internal/app"
)

const (
	maxQueued = 256 // requests of one action
	maxEchoed = 256 // bytes of a name that a reply repeats
)

// action is one kind of request.
type action struct {
	run func(context.Context, *call) (reply, error)
	// queue is set for what may wait for a person or a remote, while the extension gives
	// others half a second. Each action keeps its order, since an error names no request.
	queue chan *call
}

// call is a request that has been opened.
type call struct {
	request
	envelope *envelope
	channel  *channel
	peer     *peer
	refused  error
	// answers is how many requests for approval had been answered when it came.
	answers int64
}

type host struct {
	kind    string // of browser
	vault   *keeper
	actions map[string]action
	work    sync.WaitGroup
	answers atomic.Int64 // to requests for approval

	sending sync.Mutex
	out     io.Writer

	channel *channel // only the reading goroutine uses it
	mu      sync.Mutex
	peer    *peer
}

// Serve answers one browser until in ends. kind names the browser to the user.
func Serve(ctx context.Context, home *app.Home, kind string, in io.Reader, out io.Writer) error {
	ctx, cancel := context.WithCancel(ctx)
	h := &host{kind: kind, vault: &keeper{home: home}, out: out, peer: &peer{}}
	queued := func(run func(context.Context, *call) (reply, error)) action {
		a := action{run, make(chan *call, maxQueued)}
		h.work.Go(func() {
			for c := range a.queue {
				h.answer(ctx, a, c)
			}
		})
		return a
	}
	h.actions = map[string]action{
		"get-databasehash":    {run: h.fingerprint},
		"test-associate":      {run: h.testAssociation},
		"generate-password":   {run: h.generate},
		"lock-database":       {run: h.lock},
		"associate":           queued(h.associate),
		"get-logins":          queued(h.logins),
		"set-login":           queued(h.save),
		"get-totp":            queued(h.code),
		"get-database-groups": queued(h.groups),
		"create-new-group":    {run: h.newGroup},
	}
	h.work.Go(func() { h.watch(ctx) })

	frame, err := readFrame(in)
	for ; err == nil; frame, err = readFrame(in) {
		h.receive(ctx, frame)
	}
	// A login that is still queued is saved on this device all the same.
	cancel()
	for _, a := range h.actions {
		if a.queue != nil {
			close(a.queue)
		}
	}
	h.work.Wait()
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (h *host) receive(ctx context.Context, frame []byte) {
	e := &envelope{}
	if err := json.Unmarshal(frame, e); len(e.Action) > maxEchoed || len(e.RequestID) > maxEchoed {
		h.send(failure(&envelope{}, refusal{codeBadAction, "the action is not known"}))
		return
	} else if err != nil {
		h.send(failure(e, refusal{codeUnreadable, "the message is malformed"}))
		return
	}
	if e.Action == "change-public-keys" {
		h.exchangeKeys(e)
		return
	}
	a, known := h.actions[e.Action]
	if !known {
		h.send(failure(e, refusal{codeBadAction, "BlankDrive does not offer that"}))
		return
	}
	c := &call{envelope: e, channel: h.channel, peer: h.currentPeer(), answers: h.answers.Load()}
	c.request, c.refused = h.channel.open(e)
	if a.queue == nil {
		h.answer(ctx, a, c)
		return
	}
	select {
	case a.queue <- c:
	default:
		h.send(failure(e, refusal{codeDenied, "too many requests are waiting"}))
	}
}

// exchangeKeys begins anew: whoever has the new keys has proved nothing yet.
func (h *host) exchangeKeys(e *envelope) {
	c, answer, err := newChannel(e)
	if err != nil {
		h.send(failure(e, err))
		return
	}
	h.mu.Lock()
	h.channel, h.peer = c, &peer{}
	h.mu.Unlock()
	h.send(answer)
}

func (h *host) currentPeer() *peer {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.peer
}

func (h *host) answer(ctx context.Context, a action, c *call) {
	var r reply
	var sealed envelope
	err := c.refused
	if err == nil {
		r, err = a.run(ctx, c)
	}
	if err == nil {
		sealed, err = c.channel.seal(c.envelope, r)
	}
	if err != nil {
		sealed = failure(c.envelope, err)
	}
	h.send(sealed)
}

func (h *host) send(e envelope) {
	frame, _ := json.Marshal(e) // it has only strings and numbers
	h.sending.Lock()
	defer h.sending.Unlock()
	_ = writeFrame(h.out, frame) // a browser that has gone also ends our input
}
