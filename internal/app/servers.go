package app

import (
	"github.com/blankdrive/blankdrive/internal/fault"
	"github.com/blankdrive/blankdrive/internal/remote"
)

func openServer(l Location) (remote.Remote, error) {
	return nil, fault.Usage.Errorf("this version cannot use a remote of the kind %q", l.Kind)
}
