// Package clip puts a secret on the clipboard, and takes it off again later.
package clip

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/blankdrive/blankdrive/internal/agent"
	"github.com/blankdrive/blankdrive/internal/detach"
)

// Argument is the sole argument of the process that tends the clipboard. A
// main function that sees it must call Main.
const Argument = "--internal-clipboard"

// Copy returns once secret is on the clipboard. A background process clears it
// after the delay, unless something else was copied; a delay of 0 means never.
func Copy(secret string, after time.Duration) error {
	if _, err := find(); err != nil {
		return err
	}
	// The background process copies too, because xclip and wl-copy linger and
	// would hold on to the caller's pipes and terminal.
	input := append(binary.BigEndian.AppendUint64(nil, uint64(after)), secret...)
	defer clear(input)
	return detach.Start(Argument, input)
}

// Main is the background process.
func Main() error {
	input, err := detach.Input()
	if err != nil {
		return err
	}
	agent.Harden()
	ctx, cancel := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer cancel()

	p, err := place(input)
	detach.Report(err)
	if err != nil || p.after <= 0 {
		return err
	}
	wait(ctx, p.after)
	return p.withdraw()
}

// A placed secret is remembered only by its hash.
type placed struct {
	board clipboard
	after time.Duration
	sum   [sha256.Size]byte
}

func place(input io.Reader) (p placed, err error) {
	if err := binary.Read(input, binary.BigEndian, &p.after); err != nil {
		return p, err
	}
	secret, err := io.ReadAll(input)
	defer clear(secret)
	if err != nil {
		return p, err
	}
	if p.board, err = find(); err != nil {
		return p, err
	}
	p.sum = sha256.Sum256(secret)
	if err := p.board.write(secret); err != nil {
		return p, err
	}
	// xclip can return before it owns the selection.
	for range 10 {
		if ours, _ := p.stillThere(); ours {
			break
		}
		time.Sleep(20 * time.Millisecond)
	}
	return p, nil
}

func (p placed) stillThere() (bool, error) {
	text, err := p.board.read()
	defer clear(text)
	return sha256.Sum256(text) == p.sum, err
}

func (p placed) withdraw() error {
	if ours, err := p.stillThere(); !ours {
		return err
	}
	return p.board.write(nil)
}

// wait watches the wall clock too, since timers stand still during suspend.
func wait(ctx context.Context, delay time.Duration) {
	deadline := time.Now().Add(delay).Round(0)
	ctx, cancel := context.WithTimeout(ctx, delay)
	defer cancel()
	for ctx.Err() == nil && time.Now().Before(deadline) {
		select {
		case <-ctx.Done():
		case <-time.After(time.Second):
		}
	}
}
