package browser

import (
	"context"
	"encoding/base64"
	"errors"
	"slices"
	"time"

	"github.com/blankdrive/blankdrive/internal/app/browsers"
	"github.com/blankdrive/blankdrive/internal/app/device"
	"github.com/blankdrive/blankdrive/internal/system/ask"
	"github.com/blankdrive/blankdrive/internal/system/pause"
)

func (h *host) fingerprint(ctx context.Context, c *call) (r reply, err error) {
	v, err := h.open(ctx, c)
	if err == nil {
		r.Hash, err = v.Browsers.Fingerprint()
	}
	return r, err
}

func (h *host) testAssociation(ctx context.Context, c *call) (reply, error) {
	v, err := h.open(ctx, c)
	if err != nil {
		return reply{}, err
	}
	return h.admit(v, c.peer, c.association)
}

func (h *host) admit(v *opened, p *peer, a association) (reply, error) {
	if err := p.present(v, a); err != nil {
		return reply{}, err
	}
	v.prepare.Do(func() {
		go func() { _ = v.WebLogins.Prepare() }() // a request meets the same error
	})
	hash, err := v.Browsers.Fingerprint()
	return reply{Hash: hash, ID: a.ID}, err
}

// approved returns the vault for a request that carries no credential of its own.
func (h *host) approved(ctx context.Context, c *call) (*opened, error) {
	v, err := h.open(ctx, c)
	if err != nil {
		return nil, err
	}
	return v, c.peer.check(v)
}

// stillApproved is for after a wait, during which the vault may have been locked or the browser revoked.
func (h *host) stillApproved(v *opened, c *call) error {
	if now, _ := h.vault.open(false); now != v {
		return device.ErrLocked
	}
	return c.peer.check(v)
}

func (h *host) associate(ctx context.Context, c *call) (reply, error) {
	v, err := h.open(ctx, c)
	if err != nil {
		return reply{}, err
	}
	if key, err := base64.StdEncoding.DecodeString(c.IDKey); err != nil || len(key) != 32 {
		return reply{}, refusal{codeNotApproved, "the extension's key is not valid"}
	}
	if c.answers != h.answers.Load() {
		return reply{}, refusal{codeDenied, "Connect was pressed twice, and the first time has been answered"}
	}
	defer h.answers.Add(1)
	request, err := v.Browsers.Request(h.kind, c.IDKey)
	if err != nil {
		return reply{}, err
	}
	h.awaitAnswer(ctx, v, request)
	r, err := h.admit(v, c.peer, association{request.Name, c.IDKey})
	if errors.Is(err, browsers.ErrNotApproved) {
		err = refusal{codeDenied, "this browser was not approved. If no dialog appeared, press Connect and run `blankdrive browser approve` in a terminal"}
	}
	return r, err
}

// awaitAnswer returns once the dialog or a terminal has answered, and refuses what neither has in time.
func (h *host) awaitAnswer(ctx context.Context, v *opened, request browsers.Browser) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	answer := make(chan bool, 1)
	h.work.Go(func() {
		yes, err := ask.Confirm(ctx, ask.Question{
			Text: "Let this browser fill in and save your logins?\nAgree only if you have just pressed Connect in its extension.",
			Yes:  "Approve", Details: []ask.Detail{{Label: "Browser", Value: request.Name}},
		})
		if err == nil {
			answer <- yes
		}
	})
	for len(answer) == 0 && pause.For(ctx, 100*time.Millisecond) {
		waiting, _ := v.Browsers.Waiting()
		if now, _ := h.vault.open(false); now != v || !slices.Contains(waiting, request) {
			break
		}
	}
	// It fails if a terminal came first, and the caller looks at what stands.
	_ = v.Browsers.Answer(request, len(answer) > 0 && <-answer)
}

func (h *host) lock(context.Context, *call) (reply, error) { return reply{}, h.vault.home.Lock() }
