// Package ask puts a question to the user from a process that has no terminal,
// through a dialog program that the machine has.
package ask

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"unicode"
)

var (
	// ErrNoDialog means that nobody could be asked.
	ErrNoDialog = errors.New("no dialog can be shown here; it takes a desktop with pinentry, zenity or kdialog, or SSH_ASKPASS")
	// ErrCancelled means that the user closed the dialog without giving the secret.
	ErrCancelled = errors.New("the question was cancelled")
)

const (
	title    = "BlankDrive"
	maxValue = 80 // characters
)

// Question is what a dialog shows.
type Question struct {
	// Text and Yes, the label of the button that agrees, must be the program's own words.
	Text, Yes string
	// Details holds whatever comes from the vault or from another program.
	Details []Detail
}

// Detail is shown on a line of its own, shortened and in quotes.
type Detail struct{ Label, Value string }

// Confirm asks for a yes or a no. Closing the dialog is a no, and ending ctx closes it.
func Confirm(ctx context.Context, q Question) (bool, error) {
	_, err := show(ctx, q.prompt(false))
	if errors.Is(err, ErrCancelled) {
		return false, nil
	}
	return err == nil, err
}

// Secret asks for text that is hidden as it is typed.
func Secret(ctx context.Context, q Question) (string, error) { return show(ctx, q.prompt(true)) }

// Available reports whether there is a dialog program to try.
func Available() bool { return len(dialogs()) > 0 }

// prompt is a question made safe to show.
type prompt struct {
	text, yes string
	secret    bool
}

// A dialog returns ErrCancelled for a no. Any other error means that it showed nothing.
type dialog func(context.Context, prompt) (string, error)

func show(ctx context.Context, p prompt) (string, error) {
	failure := ErrNoDialog
	for _, d := range dialogs() {
		answer, err := d(ctx, p)
		if ctx.Err() != nil {
			return "", context.Cause(ctx)
		}
		if err == nil || errors.Is(err, ErrCancelled) {
			return answer, err
		}
		failure = fmt.Errorf("%w (%w)", ErrNoDialog, err)
	}
	return "", failure
}

func (q Question) prompt(secret bool) prompt {
	p := prompt{text: q.Text, yes: q.Yes, secret: secret}
	if p.yes == "" {
		p.yes = "OK"
	}
	if len(q.Details) > 0 {
		p.text += "\n"
	}
	for _, d := range q.Details {
		p.text += "\n" + d.Label + ": “" + inert(d.Value) + "”"
	}
	return p
}

// inert keeps a value on one line and inside its quotes. Dialog programs read
// markup and backslash escapes, each in its own way, so those get look-alikes.
func inert(value string) string {
	runes := []rune(strings.Join(strings.Fields(value), " "))
	if len(runes) > maxValue {
		runes = append(runes[:maxValue-1], '…')
	}
	return strings.Map(func(r rune) rune {
		switch {
		case r == '<':
			return '‹'
		case r == '>':
			return '›'
		case r == '&':
			return '＆'
		case r == '\\':
			return '＼'
		case unicode.Is(unicode.Quotation_Mark, r):
			return '\''
		case !unicode.IsPrint(r):
			return unicode.ReplacementChar
		}
		return r
	}, string(runes))
}
