// Package gpg decrypts through the user's own gpg, with their keys, agent and pinentry.
package gpg

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"

	"github.com/blankdrive/blankdrive/internal/fault"
)

// ErrUnreadable concerns one message alone: it is damaged, or for someone else's key.
var ErrUnreadable = errors.New("gpg cannot decrypt it")

// Program is how gpg is run.
type Program struct {
	// Passphrase, if not empty, opens the secret key in place of gpg's own prompt.
	Passphrase string
	// Attended lets gpg's agent ask the user.
	Attended bool
}

// Decrypt returns the plaintext of a file. Of one over limit bytes it returns only one byte more.
func (p Program) Decrypt(ctx context.Context, path string, limit int64) ([]byte, error) {
	program, err := exec.LookPath("gpg")
	if err != nil {
		if program, err = exec.LookPath("gpg2"); err != nil {
			return nil, errors.New("a pass store is read through gpg, which is not on the PATH")
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	cmd := exec.CommandContext(ctx, program, "--batch", "--status-fd", "2", "--no-auto-key-retrieve", "--output", "-")
	switch {
	case p.Passphrase != "":
		cmd.Args, cmd.Stdin = append(cmd.Args, "--pinentry-mode", "loopback", "--passphrase-fd", "0"), strings.NewReader(p.Passphrase+"\n")
	case p.Attended:
		cmd.Stdin = os.Stdin // from which gpg learns the terminal for its prompt
	default:
		cmd.Args = append(cmd.Args, "--pinentry-mode", "error")
	}
	var log bytes.Buffer
	cmd.Args, cmd.Stderr = append(cmd.Args, "--decrypt", "--", path), &log
	out, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return nil, err
	}
	plain, err := io.ReadAll(io.LimitReader(out, limit+1))
	if int64(len(plain)) > limit {
		cancel()
		_ = cmd.Wait()
		return plain, nil
	}
	// The exit code says too little: a signature that cannot be checked fails it, and some garbage passes.
	if _ = cmd.Wait(); err == nil && cmd.ProcessState.Exited() && status(log.String(), "DECRYPTION_OKAY") != nil && status(log.String(), "DECRYPTION_FAILED") == nil {
		return plain, nil
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	return nil, p.explain(log.String())
}

// status returns the rest of each of gpg's status lines that begins with keyword.
func status(log, keyword string) (rests []string) {
	for line := range strings.Lines(log) {
		if rest, ok := strings.CutPrefix(line, "[GNUPG:] "+keyword); ok {
			rests = append(rests, strings.TrimSpace(rest))
		}
	}
	return rests
}

func (p Program) explain(log string) error {
	const noSecretKey = 17 // in the low half of an error's number
	switch {
	case slices.ContainsFunc(status(log, "ERROR pkdecrypt_failed"), func(text string) bool {
		code, _ := strconv.Atoi(text)
		return code&0xffff != noSecretKey
	}):
		if p.Passphrase == "" && !p.Attended {
			return fault.Locked.Errorf("the gpg key is locked; pass its passphrase with --source-password-file")
		}
		return fault.Locked.Errorf("gpg could not use the secret key: its passphrase is wrong or was not given, or its card is away")
	case status(log, "NO_SECKEY") != nil:
		return fmt.Errorf("%w: it is for a key that you do not have", ErrUnreadable)
	}
	return fmt.Errorf("%w: it is damaged", ErrUnreadable)
}
