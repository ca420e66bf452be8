// Package fault sorts errors into the kinds that exit codes and HTTP statuses
// are made from. Test for a kind with errors.Is.
package fault

import (
	"errors"
	"fmt"
)

// Kind is a class of failure. Its value is the process's exit code.
type Kind int

// Scripts depend on these numbers.
const (
	Other   Kind = 1
	Usage   Kind = 2 // wrong usage or invalid input
	Locked  Kind = 3 // locked, wrong password or code, or password changed elsewhere
	NoMatch Kind = 4 // no match, or several
	Damaged Kind = 5 // damaged or tampered data
	Remote  Kind = 6 // remote unreachable, full, or in need of sign-in
)

func (k Kind) Error() string { return fmt.Sprintf("failure of kind %d", int(k)) }

// Errorf formats an error of this kind; %w works as in fmt.Errorf.
func (k Kind) Errorf(format string, args ...any) error {
	return &kinded{kind: k, err: fmt.Errorf(format, args...)}
}

// Wrap gives err this kind and keeps its message. It returns nil for nil.
func (k Kind) Wrap(err error) error {
	if err == nil {
		return nil
	}
	return &kinded{kind: k, err: err}
}

// KindOf returns the outermost kind in err's chain, or Other.
func KindOf(err error) Kind {
	if k, ok := errors.AsType[*kinded](err); ok {
		return k.kind
	}
	return Other
}

type kinded struct {
	kind Kind
	err  error
}

func (e *kinded) Error() string        { return e.err.Error() }
func (e *kinded) Unwrap() error        { return e.err }
func (e *kinded) Is(target error) bool { return target == error(e.kind) }
